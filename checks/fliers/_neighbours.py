"""Checks 1, 3, 6 and 7: a node against its neighbours, and the sweep that spaces flags out."""

import math

import numpy as np
from numpy.typing import NDArray

from checks.arrays import Floats, Indexes
from checks.jit import kernel

# Rows, columns, and how many steps the search may take over empty nodes.
_DIRECTIONS = (
    (-1, 0, 3), (0, 1, 3), (1, 0, 3), (0, -1, 3), (-1, 1, 2), (1, 1, 2), (1, -1, 2), (-1, -1, 2),
)  # fmt: skip
# Of n neighbours, how many must differ: three quarters up to 4, then four fifths.
_NEEDED = (0, 1, 2, 3, 3, 4, 5, 6, 7)


@kernel
def laplacian(z: Floats, rows: Indexes, cols: Indexes) -> Floats:
    """|L|. A neighbour beyond the border takes the node's value; an empty one gives NaN."""
    out = np.empty(rows.size, np.float32)
    for i in range(rows.size):
        r, c = rows[i], cols[i]
        twice = 2 * np.float64(z[r, c])
        down = np.float64(z[max(r - 1, 0), c]) + z[min(r + 1, z.shape[0] - 1), c] - twice
        across = np.float64(z[r, max(c - 1, 0)]) + z[r, min(c + 1, z.shape[1] - 1)] - twice
        out[i] = abs(np.float32(down) + np.float32(across))
    return out


@kernel
def _ranked(values: Floats, count: int, rank: int) -> np.float32:
    """The `rank`-th smallest, from 0, of the first `count` values."""
    for i in range(count):
        smaller = equal = 0
        for j in range(count):
            smaller += values[j] < values[i]
            equal += values[j] == values[i]
        if smaller <= rank < smaller + equal:
            return np.float32(values[i])
    return np.float32(np.nan)


@kernel
def count_lone(z: Floats, top: int, bottom: int, left: int, right: int) -> int:
    """The valid nodes for which the search finds no neighbour."""
    lone = 0
    for row in range(top, bottom):
        here, west = z[row, left + 1 : right], z[row, left : right - 1]
        starts = np.int32(z[row, left] == z[row, left])
        for i in range(here.size):  # vectorised; only a run's first node can be lone
            starts = np.int32(starts + ((here[i] == here[i]) & (west[i] != west[i])))
        for col in range(left, right):
            if not starts:
                break
            if np.isnan(z[row, col]) or (col > left and not np.isnan(z[row, col - 1])):
                continue
            starts, found = np.int32(starts - 1), False
            for down, across, reach in _DIRECTIONS:
                for step in range(1, reach + 1):
                    r, c = row + down * step, col + across * step
                    if 0 <= r < z.shape[0] and 0 <= c < z.shape[1]:
                        found |= not np.isnan(z[r, c])
            lone += not found
    return lone


@kernel
def compare_neighbours(
    z: Floats, rows: Indexes, cols: Indexes, height: np.float32, manual: bool
) -> tuple[NDArray[np.uint16], NDArray[np.uint8], Floats, Floats, Floats]:
    """Compare nodes with the first valid node in each of eight directions.

    Returns the steps taken (two bits a direction, 0 if nothing was found); the number of
    neighbours; the difference that enough of them reach for check 3, if that is `height` or
    more; the largest difference; and the TVU at the shoalest neighbour. A difference is NaN
    where the rules leave the node untested.
    """
    steps, counts = np.zeros(rows.size, np.uint16), np.zeros(rows.size, np.uint8)
    adjacent = np.full(rows.size, np.nan, np.float32)
    largest, tvu = adjacent.copy(), adjacent.copy()
    rises = np.empty(8, np.float32)
    directions = np.array(_DIRECTIONS)
    last_row, last_col = z.shape[0] - 1, z.shape[1] - 1
    for i in range(rows.size):
        row, col = rows[i], cols[i]
        centre, count, taken, beyond = z[row, col], 0, 0, 0
        shoalest, most = np.float32(-np.inf), np.float32(0)
        for direction in range(8):
            down, across, reach = (
                directions[direction, 0],
                directions[direction, 1],
                directions[direction, 2],
            )
            for step in range(1, reach + 1):
                r, c = row + down * step, col + across * step
                if not (0 <= r <= last_row and 0 <= c <= last_col):
                    break
                other = z[np.uint64(r), np.uint64(c)]  # unsigned: no test for wrapping round
                if not np.isnan(other):
                    rise = centre - other
                    rises[count] = abs(rise) if manual else rise
                    shoalest, most = max(shoalest, other), max(most, abs(rise))
                    beyond += abs(rise) >= height
                    taken |= step << 2 * direction
                    count += 1
                    break
        steps[i], counts[i] = taken, count
        outer_row = not manual and (row == 0 or row == last_row)
        if count == 0 or (not manual and (col == 0 or col == last_col)):
            continue
        needed = count if outer_row else _NEEDED[count]
        if beyond >= needed:
            adjacent[i] = max(
                _ranked(rises, count, count - needed), -_ranked(rises, count, needed - 1)
            )
        if not outer_row:
            depth = -np.float64(shoalest)
            a, b = (0.5, 0.013) if depth <= 100 else (1.0, 0.023)  # NOAA's Orders 1 and 2
            largest[i], tvu[i] = most, math.sqrt(a * a + (b * depth) ** 2)
    return steps, counts, adjacent, largest, tvu


@kernel
def _is_flagged(order: Indexes, flags: NDArray[np.uint8], place: int) -> bool:
    found = np.searchsorted(order, place)
    return bool(found < order.size and order[found] == place and flags[found] != 0)


@kernel
def sweep(
    order: Indexes,
    width: int,
    steps: NDArray[np.uint16],
    hits: NDArray[np.bool_],
    flags: NDArray[np.uint8],
    number: int,
    spacing: Indexes,
) -> None:
    """Flag hits in scan order, skipping those with a flag on a neighbour or within `spacing`.

    `order` is each node's ascending place in the scan, which starts at the south-west corner.
    `spacing` lists further (row, column) offsets.
    """
    for i in np.flatnonzero(hits):
        blocked = flags[i] != 0
        for direction in range(8):
            down, across, _ = _DIRECTIONS[direction]
            step = np.int64(steps[i]) >> 2 * direction & 3
            blocked = blocked or _is_flagged(
                order, flags, order[i] + step * (across - down * width)
            )
        for k in range(len(spacing)):
            down, across = spacing[k, 0], spacing[k, 1]
            if 0 <= order[i] % width + across < width:
                blocked = blocked or _is_flagged(order, flags, order[i] + across - down * width)
        if not blocked:
            flags[i] = number
