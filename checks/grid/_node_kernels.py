"""The per-node tests. Each sets its bit in `failed`, and returns (total, failed)."""

import math

import numpy as np
from numpy.typing import NDArray

from checks.arrays import Counts, Doubles, Floats
from checks.jit import kernel

Bytes = NDArray[np.uint8]

BITS = {"density": 1, "tvu": 2, "resolution": 4}
_DENSITY_BIT, _TVU_BIT, _RESOLUTION_BIT = BITS.values()
HAS_DEPTH = 8  # the highest bit
# Depths are binned by their leading float32 bits: 512 bins to each doubling, from 1/128 m.
DEPTH_SHIFT, FIRST_DEPTH_BIN, DEPTH_BINS = 14, 120 << 9, 21 << 9


@kernel
def judge_density(density: Floats, least: int, failed: Bytes, histogram: Counts) -> tuple[int, int]:
    """The histogram's last bin counts whatever does not fit the others."""
    count, beyond = 0, np.float32(histogram.size - 1)
    # A row's bins are worked out before they are counted, so that the first loop vectorises.
    places = np.empty(density.shape[1], np.uint16)
    with_empty = np.zeros(histogram.size + 1, np.int64)
    for row in range(len(density)):
        values, marks = density[row], failed[row]
        for i in range(values.size):
            value = values[i]
            fails = np.trunc(value) < least
            count += fails
            marks[i] |= _DENSITY_BIT * fails
            place = np.uint16(value if (value >= 0) & (value < beyond) else beyond)
            places[i] = place + np.uint16(value != value)
        for i in range(values.size):
            with_empty[places[i]] += 1
    histogram += with_empty[:-1]
    return density.size - with_empty[-1], count


@kernel
def judge_uncertainty(
    z: Floats, uncertainty: Floats, curve: tuple[float, float, float, float, float], failed: Bytes
) -> tuple[int, int]:
    total = count = 0
    heights, values, marks = z.reshape(-1), uncertainty.reshape(-1), failed.reshape(-1)
    shallow_a, shallow_b, split, deep_a, deep_b = curve
    for i in range(values.size):
        depth = abs(np.float64(heights[i]))
        a, b = (deep_a, deep_b) if depth > split else (shallow_a, shallow_b)
        fails = abs(float(values[i])) > math.sqrt(a * a + (b * depth) * (b * depth))
        total += values[i] == values[i]
        count += fails
        marks[i] |= _TVU_BIT * fails
    return total, count


@kernel
def judge_resolution(
    z: Floats, spacing: float, ranges: Doubles, slack: float, failed: Bytes
) -> tuple[int, int]:
    total = count = 0
    for row in range(len(z)):
        heights, marks = z[row], failed[row]
        for i in range(heights.size):
            total += heights[i] == heights[i]
            marks[i] |= HAS_DEPTH * (heights[i] == heights[i])
        for k in range(len(ranges)):
            start, factor, constant, multiplier = (
                ranges[k, 0],
                ranges[k, 1],
                ranges[k, 2],
                ranges[k, 3],
            )
            end = ranges[k + 1, 0] if k + 1 < len(ranges) else np.inf
            if spacing <= multiplier * (factor * start + constant) * slack:
                continue  # the limit only grows with depth
            for i in range(heights.size):
                depth = abs(np.float64(heights[i]))
                fails = (
                    (depth >= start)
                    & (depth < end)
                    & (spacing > multiplier * (factor * depth + constant) * slack)
                )
                count += fails
                marks[i] |= _RESOLUTION_BIT * fails
    return total, count


@kernel
def curves_exceeded(z: Floats, uncertainty: Floats, curves: Doubles, exceeded: int) -> int:
    """How many of these ever looser (a, b) some node exceeds; at least `exceeded`."""
    for row in range(len(z)):
        heights, values = z[row], uncertainty[row]
        while exceeded < len(curves):
            a, b, count = curves[exceeded, 0], curves[exceeded, 1], 0
            for i in range(values.size):
                depth = np.float64(heights[i])
                count += abs(float(values[i])) > math.sqrt(a * a + (b * depth) * (b * depth))
            if count == 0:
                break
            exceeded += 1
    return exceeded


@kernel
def worst_by_depth(z: Floats, uncertainty: Floats, worst: Floats) -> None:
    """Raise each depth bin's entry to the largest uncertainty there."""
    bits, values = z.reshape(-1).view(np.uint32), uncertainty.reshape(-1)
    for i in range(values.size):
        place = np.uint64(
            min(max(((bits[i] & 0x7FFFFFFF) >> DEPTH_SHIFT) - FIRST_DEPTH_BIN, 0), DEPTH_BINS)
        )
        if abs(values[i]) > worst[place]:  # an empty depth falls in the spare last bin
            worst[place] = abs(values[i])


@kernel
def compare_layers(z: Floats, other: Floats) -> tuple[int, int, int, int]:
    """The nodes that have both, one without the other, an `other` of 0, and that and a depth."""
    heights, values = z.reshape(-1), other.reshape(-1)
    both = differing = zeros = zeros_with_depth = 0
    for i in range(values.size):
        has_depth, has_other = heights[i] == heights[i], values[i] == values[i]
        both += has_depth & has_other
        differing += has_depth != has_other
        zeros += values[i] == 0
        zeros_with_depth += has_depth & (values[i] == 0)
    return both, differing, zeros, zeros_with_depth
