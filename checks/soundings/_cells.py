"""The loops over cells. Depths are whole millimetres and every sum is an integer, so the order
of the soundings changes nothing.

Each takes soundings sorted by cell: those of cell n are at `order[starts[n]:starts[n + 1]]`.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from checks.arrays import Doubles, Floats, Indexes, Mask
from checks.jit import kernel

Whole = NDArray[np.int32]

# What is summed for each beam of each line. A square is split, or its sum could overflow.
GRIDDED, DEPTHS, COMPARED, WITHIN, DIFFERENCES, SQUARES_HIGH, SQUARES_LOW, ANGLES, ANGLED = range(9)
SUMS, LOW_BITS = 9, 20
LEAST_IN_CELL = 3  # soundings that make a reference
# A pair of lines and the difference of their means in a cell, as one number.
LINE_BITS, DIFFERENCE_BITS = 15, 32

_LOW = 2**LOW_BITS - 1
_AT_95_PERCENT = 1.96


@kernel
def sort_by_cell(cells: Whole, count: int) -> tuple[Whole, Indexes]:
    starts = np.zeros(count + 2, np.int64)
    for cell in cells:
        starts[cell + 2] += 1
    for cell in range(count):
        starts[cell + 2] += starts[cell + 1]
    order = np.empty(len(cells), np.int32)
    for index, cell in enumerate(cells):
        order[starts[cell + 1]] = index
        starts[cell + 1] += 1
    return order, starts[:-1]


@kernel
def fill_nodes(
    order: Whole, starts: Indexes, depths: Whole, tvus: Whole, is_mean: bool, bands: Floats
) -> None:
    """Set the height, the density and the uncertainty of each cell that has soundings.

    The height is that of the mean, or else of the shoalest sounding.
    """
    for cell in range(len(starts) - 1):
        own = order[starts[cell] : starts[cell + 1]]
        count = len(own)
        if not count:
            continue
        shoalest = np.int64(depths[own[0]])
        for index in own:
            shoalest = min(shoalest, depths[index])
        total = high = low = with_tvu = tvu_high = tvu_low = 0
        for index in own:
            below: Any = depths[index] - shoalest
            tvu: Any = np.int64(tvus[index])
            total += below
            high, low = high + (below**2 >> LOW_BITS), low + (below**2 & _LOW)
            with_tvu += tvu > 0
            tvu_high, tvu_low = tvu_high + (tvu**2 >> LOW_BITS), tvu_low + (tvu**2 & _LOW)
        uncertainty = -1.0
        if count > 1:
            squares = high * 2.0**LOW_BITS + low - total / count * total
            uncertainty = _AT_95_PERCENT * math.sqrt(max(squares, 0.0) / (count - 1))
        if with_tvu:
            uncertainty = max(
                uncertainty, math.sqrt((tvu_high * 2.0**LOW_BITS + tvu_low) / with_tvu)
            )
        bands[0, cell] = -(shoalest + (total / count if is_mean else 0.0)) / 1000
        bands[1, cell] = count
        bands[2, cell] = uncertainty / 1000 if uncertainty >= 0 else np.nan


def fill_medians(cells: Whole, starts: Indexes, depths: Whole, heights: Floats) -> None:
    keys = cells.astype(np.int64)
    keys <<= 32
    keys += depths
    keys.sort()
    (filled,) = np.nonzero(np.diff(starts))
    ends = starts[filled] + starts[filled + 1]
    middle = keys[[(ends - 1) // 2, ends // 2]] - (filled << 32)
    heights[filled] = -middle.mean(axis=0) / 1000


@kernel
def _limit_squared(depth: float, curve: Doubles) -> Any:
    """(√2 × TVU)², in millimetres. `curve` is a, b, the depth of the split, and a and b below."""
    a, b = (curve[3], curve[4]) if abs(depth) > curve[2] * 1000 else (curve[0], curve[1])
    return 2 * ((a * 1000) ** 2 + (b * depth) ** 2)


@kernel
def compare_lines(
    order: Whole,
    starts: Indexes,
    depths: Whole,
    lines: Whole,
    beam_rows: Whole,
    angles: NDArray[np.int16],
    no_angle: int,
    is_reference: Mask,
    curve: Doubles,
    sums: Indexes,
    disagrees: Mask,
) -> tuple[Indexes, Indexes]:
    """Add each sounding to its row of `sums`, and mark cells in which most comparisons fail.

    Returns the differences between pairs of lines, and each cell with each of its lines.
    """
    counts, totals = np.zeros(len(is_reference), np.int64), np.zeros(len(is_reference), np.int64)
    present = np.empty(len(is_reference), np.int64)
    pairs, covered, covers = [np.int64(n) for n in range(0)], np.empty(len(order), np.int64), 0
    for cell in range(len(starts) - 1):
        own = order[starts[cell] : starts[cell + 1]]
        found = reference_count = reference_total = balance = 0
        for index in own:
            line = lines[index]
            if not counts[line]:
                present[found] = line
                found += 1
            counts[line] += 1
            totals[line] += depths[index]
            reference_count += is_reference[line]
            reference_total += depths[index] * is_reference[line]
        for index in own:
            line, depth, row = lines[index], depths[index], beam_rows[index]
            sums[row, GRIDDED] += 1
            sums[row, DEPTHS] += depth
            others = reference_count - counts[line] * is_reference[line]
            if others < LEAST_IN_CELL:
                continue
            mean = (reference_total - totals[line] * is_reference[line]) / others
            is_within = (mean - depth) ** 2 <= _limit_squared(min(mean, depth), curve)
            difference = np.int64(np.rint(mean - depth))
            sums[row, COMPARED] += 1
            sums[row, WITHIN] += is_within
            sums[row, DIFFERENCES] += difference
            sums[row, SQUARES_HIGH] += difference**2 >> LOW_BITS
            sums[row, SQUARES_LOW] += difference**2 & _LOW
            if angles[index] != no_angle:
                sums[row, ANGLES] += angles[index]
                sums[row, ANGLED] += 1
            balance += 1 if is_within else -1
        disagrees[cell] = balance < 0
        for first in present[:found]:
            for second in present[:found]:
                if first < second and min(counts[first], counts[second]) >= LEAST_IN_CELL:
                    apart = totals[second] / counts[second] - totals[first] / counts[first]
                    pair = (first << LINE_BITS | second) << DIFFERENCE_BITS
                    pairs.append(pair + 2 ** (DIFFERENCE_BITS - 1) + np.int64(np.rint(apart)))
        for line in present[:found]:
            covered[covers] = cell << LINE_BITS | line
            covers += 1
            counts[line] = totals[line] = 0
    return np.array(pairs, np.int64), covered[:covers]
