"""Counts a block's nodes into dense bins. The arrays are flat, and depth is `sign` times `z`.

Each works out the bins of a strip before it counts them, so that the arithmetic vectorises. The
last entry of each table is spare: it takes the nodes that have no value. Neighbours mostly share a
bin, and would each wait for the last one's count, so in the small tables an entry has `LANES`
counts that take turns.
"""

import math

import numpy as np
from numpy.typing import NDArray

from checks.arrays import Counts, Doubles, Floats
from checks.jit import kernel

Table = NDArray[np.int32]

RATIO_BINS = 512  # of 0.01; the few nodes beyond are left to numpy
LANES = 4
_STRIP = 1024
_NO_RATIO = 0x7FF0000000000000  # infinity's bits


@kernel
def _in_lane(place: float, spare: float, node: int) -> np.int32:
    return np.int32(place if place < spare else spare) * LANES + (node & (LANES - 1))


@kernel
def count_depths(
    z: Floats, sign: float, first_fine: int, fine: Table, first_coarse: int, coarse: Table
) -> None:
    """In bins of 0.1 m and of 1 m. Whatever lies beyond `fine` goes to its spare entry."""
    places = np.empty((2, _STRIP), np.uint32)
    spare_fine, spare_coarse = float(fine.size // LANES - 1), float(coarse.size // LANES - 1)
    for start in range(0, z.size, _STRIP):
        heights = z[start : start + _STRIP]
        for i in range(heights.size):
            depth = sign * np.float64(heights[i])
            tenths, metres = np.rint(depth * 10) - first_fine, np.rint(depth) - first_coarse
            places[0, i] = _in_lane(tenths, spare_fine, i)
            places[1, i] = _in_lane(metres, spare_coarse, i)
        for i in range(heights.size):
            fine[places[0, i]] += 1
            coarse[places[1, i]] += 1


@kernel
def count_densities(
    z: Floats, density: Floats, scale: float, first_row: int, width: int, table: Table
) -> None:
    """By the row of the depth, which is `scale` times `z`, and by densities below `width`."""
    places = np.empty(_STRIP, np.uint32)
    spare = float(table.size - 1)
    for start in range(0, z.size, _STRIP):
        heights, values = z[start : start + _STRIP], density[start : start + _STRIP]
        for i in range(heights.size):
            soundings = np.trunc(np.float64(values[i]))
            place = (np.trunc(scale * heights[i]) - first_row) * width + soundings
            fits = (soundings >= 0) & (soundings < width) & (place == place)
            places[i] = np.int32(place if fits else spare)
        for i in range(heights.size):
            table[places[i]] += 1


@kernel
def count_ratios(
    z: Floats,
    uncertainty: Floats,
    factor: float,
    curve: tuple[float, float, float, float, float],
    zones: Doubles,
    scale: float,
    first_row: int,
    table: Table,
    of_zones: Table,
    is_left: NDArray[np.bool_],
) -> tuple[Doubles, Counts]:
    """Uncertainty over the TVU `curve`, into `table` by depth, and over three (a, b) of `zones`.

    A node with a ratio that is not positive, or is beyond the bins, is only marked in `is_left`.
    Returns each of the four ratios' least and greatest, and how many nodes pass each zone.
    """
    shallow_a, shallow_b, split, deep_a, deep_b = curve
    (a1, b1), (a2, b2), (a3, b3) = zones[0], zones[1], zones[2]
    ratios, places = np.empty((4, _STRIP)), np.empty((4, _STRIP), np.uint32)
    # Positive doubles are ordered as their bits are, and a search among integers vectorises.
    bits, extremes = ratios.view(np.int64), np.zeros((4, 2), np.int64)
    extremes[:, 0] = _NO_RATIO
    passed, spare, most = np.zeros(4, np.int64), float(table.size - 1), (RATIO_BINS - 1) / 100
    for start in range(0, z.size, _STRIP):
        heights, values = z[start : start + _STRIP], uncertainty[start : start + _STRIP]
        left = is_left[start : start + _STRIP]
        for i in range(heights.size):
            depth, value = abs(np.float64(heights[i])), factor * values[i]
            a, b = (deep_a, deep_b) if depth > split else (shallow_a, shallow_b)
            of_tvu = value / math.sqrt(a * a + (b * depth) * (b * depth))
            tightest = value / (a1 + b1 * depth)
            fits = (value > 0) & (of_tvu < most) & (tightest < most)
            left[i] = (tightest == tightest) & ~fits
            ratios[0, i] = of_tvu if fits else np.inf
            ratios[1, i] = tightest if fits else np.inf
            ratios[2, i] = value / (a2 + b2 * depth) if fits else np.inf
            ratios[3, i] = value / (a3 + b3 * depth) if fits else np.inf
        for i in range(heights.size):
            row = np.trunc(scale * heights[i]) - first_row
            place = row * RATIO_BINS + np.rint(ratios[0, i] * 100)
            places[0, i] = np.int32(place if place < spare else spare)
        for k in range(1, 4):
            passing = 0
            for i in range(heights.size):
                places[k, i] = _in_lane(np.rint(ratios[k, i] * 100), float(RATIO_BINS), i)
                passing += ratios[k, i] <= 1
            passed[k] += passing
        for k in range(4):
            low, high = extremes[k, 0], extremes[k, 1]
            for i in range(heights.size):
                low = min(low, bits[k, i])
                high = max(high, bits[k, i] if bits[k, i] < _NO_RATIO else 0)
            extremes[k, 0], extremes[k, 1] = low, high
        for i in range(heights.size):
            table[places[0, i]] += 1
            of_zones[0, places[1, i]] += 1
            of_zones[1, places[2, i]] += 1
            of_zones[2, places[3, i]] += 1
    return extremes.view(np.float64), passed[1:]
