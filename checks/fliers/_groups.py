"""Checks 4 and 5: groups of up to three nodes that are detached from the grid.

Each question is local, so no labelling of the whole grid is needed.
"""

import numpy as np
from numpy.typing import NDArray

from checks.arrays import Floats, Indexes
from checks.jit import kernel

_SMALL = 3
_SIDES = ((-1, 0), (0, 1), (1, 0), (0, -1))
_RAYS = ((-1, 0), (-1, 1), (0, 1), (1, 1), (1, 0), (1, -1), (0, -1), (-1, -1))
_RAY_STEPS = 4
_MANUAL_REACH = 5
# To a fellow member, from there to a probe, and on until the probe's group proves large.
REACH = (_SMALL - 1) + _MANUAL_REACH + _SMALL


@kernel
def _group_size(z: Floats, row: int, col: int, members: Indexes) -> int:
    """0 off the data; else the size of the side-connected group, counted up to four."""
    if not (0 <= row < z.shape[0] and 0 <= col < z.shape[1]) or np.isnan(z[row, col]):
        return 0
    members[0, 0], members[0, 1] = row, col
    size, done = 1, 0
    while done < size:
        for down, across in _SIDES:
            r, c = members[done, 0] + down, members[done, 1] + across
            new = 0 <= r < z.shape[0] and 0 <= c < z.shape[1] and not np.isnan(z[r, c])
            for k in range(size):
                new = new and (members[k, 0] != r or members[k, 1] != c)
            if new:
                if size == _SMALL:
                    return _SMALL + 1
                members[size, 0], members[size, 1] = r, c
                size += 1
        done += 1
    return size


@kernel
def _sort_in_scan_order(members: Indexes, size: int) -> None:
    for i in range(size):
        for j in range(i + 1, size):
            if (-members[j, 0], members[j, 1]) < (-members[i, 0], members[i, 1]):
                for axis in range(2):
                    members[i, axis], members[j, axis] = members[j, axis], members[i, axis]


@kernel
def _search_rays(z: Floats, members: Indexes, size: int, scratch: Indexes) -> tuple[int, float]:
    """QC Tools' search. Returns the member to flag (−1: none) and the height found (NaN: none)."""
    rows, cols = z.shape
    last = -1
    for member in range(size):
        row, col = members[member, 0], members[member, 1]
        if not (_RAY_STEPS <= row < rows - _RAY_STEPS and _RAY_STEPS <= col < cols - _RAY_STEPS):
            continue
        last = -1 if row == rows - _RAY_STEPS - 1 or col == _RAY_STEPS else member
        for step in range(1, _RAY_STEPS + 1):
            for down, across in _RAYS:
                r, c = row + down * step, col + across * step
                if _group_size(z, r, c, scratch) > _SMALL:
                    return member, float(z[r, c])
    return last, np.nan


@kernel
def _search_nearest(z: Floats, members: Indexes, size: int, scratch: Indexes) -> tuple[int, float]:
    """The manual's search, with the same answer as `_search_rays`."""
    for reach in range(1, _MANUAL_REACH + 1):
        for member in range(size):
            row, col = members[member, 0], members[member, 1]
            for r in range(row + reach, row - reach - 1, -1):
                for c in range(
                    col - reach, col + reach + 1, 1 if abs(r - row) == reach else 2 * reach
                ):
                    if _group_size(z, r, c, scratch) > _SMALL:
                        return member, float(z[r, c])
    return size - 1, np.nan


@kernel
def detached(
    z: Floats, rows: Indexes, cols: Indexes, manual: bool
) -> tuple[Floats, NDArray[np.bool_]]:
    """For the one node that stands for each small group: its difference from the large group
    nearby (NaN for all other nodes), and whether there is no such group."""
    difference = np.full(rows.size, np.nan, np.float32)
    isolated = np.zeros(rows.size, np.bool_)
    members, scratch = np.empty((_SMALL, 2), np.int64), np.empty((_SMALL, 2), np.int64)
    for i in range(rows.size):
        row, col = rows[i], cols[i]
        if 0 < row < z.shape[0] - 1 and 0 < col < z.shape[1] - 1:
            empty_sides = 0
            for down, across in _SIDES:
                empty_sides += np.isnan(z[row + down, col + across])
            if empty_sides < 2:  # three neighbours already make a large group
                continue
        size = _group_size(z, row, col, members)
        if size > _SMALL:
            continue
        _sort_in_scan_order(members, size)
        if manual:
            member, found = _search_nearest(z, members, size, scratch)
        else:
            member, found = _search_rays(z, members, size, scratch)
        if member >= 0 and members[member, 0] == row and members[member, 1] == col:
            difference[i] = abs(z[row, col] - np.float32(found))
            isolated[i] = np.isnan(found)
    return difference, isolated
