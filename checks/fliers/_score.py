"""The score that orders the review queue, and on which check 8 flags. See docs/fliers.md."""

import math

import numpy as np
from numpy.typing import NDArray

from checks.arrays import Doubles, Floats, Indexes
from checks.jit import kernel

Curve = tuple[float, float, float, float, float]  # the fields of checks.standards.Tvu

# A flier has up to three nodes, so two of a node's neighbours may be as wrong as it is.
_COMPANIONS = 2
_MAD_TO_SIGMA = 1.4826
# On a smooth seabed, a node one TVU clear of its neighbours scores 6.
SCORE_PER_TVU = 6.0
# A larger patch hides in its own neighbours, as does the corner of a quay; ask more of both.
_PATCH_DISCOUNT = 3.0
_ENOUGH_NEIGHBOURS = 14  # of 24: what a node on a straight edge has
_EDGE_RADIUS = 5  # as far as the search from a sliver goes


@kernel
def _tvu(curve: Curve, z: float) -> float:
    a, b = (curve[3], curve[4]) if abs(z) > curve[2] else (curve[0], curve[1])
    return math.sqrt(a * a + (b * z) ** 2)


@kernel
def _at(z: Floats, row: int, col: int) -> float:
    return float(z[row, col]) if 0 <= row < z.shape[0] and 0 <= col < z.shape[1] else np.nan


@kernel
def _median(values: Doubles, count: int) -> float:
    """Sorts the first `count` values in place; 0 if there are none."""
    for i in range(1, count):
        value, j = values[i], i
        while j > 0 and values[j - 1] > value:
            values[j] = values[j - 1]
            j -= 1
        values[j] = value
    return (values[(count - 1) // 2] + values[count // 2]) / 2 if count else 0.0


@kernel
def _slope(
    window: Doubles, down: int, across: int, differences: Doubles, rough: Doubles, used: int
) -> tuple[float, int]:
    """The median step along one axis. Appends to `rough` how far each step is from it."""
    count = 0
    for r in range(5 - down):
        for c in range(5 - across):
            differences[count] = window[r + down, c + across] - window[r, c]
            count += not np.isnan(differences[count])
    slope = _median(differences, count)
    for k in range(count):
        rough[used + k] = abs(differences[k] - slope)
    return slope, used + count


@kernel
def score(z: Floats, rows: Indexes, cols: Indexes, curve: Curve) -> tuple[Floats, Floats]:
    """Each node's score, and its height above the seabed around it (NaN without neighbours)."""
    scores, offsets = np.zeros(rows.size, np.float32), np.full(rows.size, np.nan, np.float32)
    window, values, rough = np.empty((5, 5)), np.empty(25), np.empty(40)
    for i in range(rows.size):
        for r in range(5):
            for c in range(5):
                window[r, c] = _at(z, rows[i] + r - 2, cols[i] + c - 2)
        centre, window[2, 2] = window[2, 2], np.nan
        eastward, steps = _slope(window, 0, 1, values, rough, 0)
        southward, steps = _slope(window, 1, 0, values, rough, steps)
        count = 0
        for r in range(5):
            for c in range(5):
                values[count] = window[r, c] - eastward * (c - 2) - southward * (r - 2)
                count += not np.isnan(values[count])
        if count == 0:
            continue
        seabed = _median(values, count)
        offsets[i] = centre - seabed
        if count < 3:
            continue
        skipped = min(_COMPANIONS, (count - 1) // 2)
        clearance = (
            centre - values[count - 1 - skipped] if centre > seabed else values[skipped] - centre
        )
        floor = _tvu(curve, seabed) / SCORE_PER_TVU
        noise = _MAD_TO_SIGMA / math.sqrt(2) * _median(rough, steps)
        for k in range(count):
            values[k] = abs(values[k] - seabed)
        spread = _MAD_TO_SIGMA * _median(values, count)
        as_patch = abs(centre - seabed) / math.hypot(spread, floor) / _PATCH_DISCOUNT
        scores[i] = max(clearance / math.hypot(noise, floor), as_patch)
    return scores, offsets


@kernel
def worth_scoring(
    z: Floats, rows: Indexes, cols: Indexes, curve: Curve, share: float
) -> NDArray[np.bool_]:
    """Whether a node stands out enough, by `share` of the TVU, to be worth the medians.

    The middle of two opposite neighbours does not depend on the slope, so a flier stands clear
    of most such middles. With too few pairs to tell, a difference from any neighbour counts.
    """
    worth, window = np.zeros(rows.size, np.bool_), np.empty(25, np.float32)
    for i in range(rows.size):
        row, col = rows[i], cols[i]
        centre = np.float64(z[row, col])
        least = share * _tvu(curve, centre)
        if 2 <= row < z.shape[0] - 2 and 2 <= col < z.shape[1] - 2:
            for k in range(25):  # unsigned indexes need no test for wrapping round
                window[k] = z[np.uint64(row + k // 5 - 2), np.uint64(col + k % 5 - 2)]
        else:
            for k in range(25):
                window[k] = _at(z, row + k // 5 - 2, col + k % 5 - 2)
        pairs = above = below = apart = 0
        for k in range(12):
            one, other = centre - window[k], centre - window[24 - k]
            pairs += not np.isnan(one + other)
            above += one + other >= 2 * least
            below += one + other <= -2 * least
            apart += (abs(one) >= least) | (abs(other) >= least)
        worth[i] = apart > 0 and max(above, below) >= min(pairs - _COMPANIONS, pairs // 2 + 1)
    return worth


@kernel
def mend_edge_offsets(z: Floats, rows: Indexes, cols: Indexes, offsets: Floats) -> None:
    """Where a node has few neighbours, measure it from the median plane of a wider window.

    At the edge of the data a flier can tilt the plane of the 5 × 5 window, or be all of it.
    """
    side = 2 * _EDGE_RADIUS + 1
    window, values = np.empty((side, side)), np.empty(side * side)
    slopes = np.empty(2)
    for i in range(rows.size):
        near = -1
        for k in range(25):
            near += not np.isnan(_at(z, rows[i] + k // 5 - 2, cols[i] + k % 5 - 2))
        if near >= _ENOUGH_NEIGHBOURS:
            continue
        for r in range(side):
            for c in range(side):
                window[r, c] = _at(z, rows[i] + r - _EDGE_RADIUS, cols[i] + c - _EDGE_RADIUS)
        centre, window[_EDGE_RADIUS, _EDGE_RADIUS] = window[_EDGE_RADIUS, _EDGE_RADIUS], np.nan
        for down in range(2):
            count = 0
            for r in range(side - down):
                for c in range(side - 1 + down):
                    values[count] = window[r + down, c + 1 - down] - window[r, c]
                    count += not np.isnan(values[count])
            # A step or two may be the flier's own.
            slopes[down] = _median(values, count) if count >= 5 else 0.0
        count = 0
        for r in range(side):
            for c in range(side):
                values[count] = (
                    window[r, c] - slopes[0] * (c - _EDGE_RADIUS) - slopes[1] * (r - _EDGE_RADIUS)
                )
                count += not np.isnan(values[count])
        if count:
            offsets[i] = centre - _median(values, count)
