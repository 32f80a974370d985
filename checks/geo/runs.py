"""Kernels on runs: rows of (row, start, end) for each stretch of marked cells, in reading order."""

import numpy as np
from numpy.typing import NDArray

from checks.arrays import Indexes, Mask
from checks.jit import kernel

Runs = NDArray[np.int32]


def runs_of(mask: Mask) -> Runs:
    edges = np.zeros((mask.shape[0], mask.shape[1] + 1), bool)
    edges[:, :-1] = mask
    edges[:, 1:] ^= mask
    rows, cols = np.divmod(np.flatnonzero(edges), edges.shape[1])
    return np.column_stack([rows[::2], cols[::2], cols[1::2]]).astype(np.int32)


@kernel
def _root(parents: Indexes, item: int) -> int:
    while parents[item] != item:
        parents[item] = parents[parents[item]]
        item = parents[item]
    return item


@kernel
def _join(parents: Indexes, one: int, other: int) -> None:
    one, other = _root(parents, one), _root(parents, other)
    parents[max(one, other)] = min(one, other)


@kernel
def connect(runs: Runs, owners: Indexes, count: int, diagonal: int) -> Indexes:
    """Join the owners of runs that touch, and number the groups in the order of their first owner.

    `diagonal` is 1 if cells that share only a corner touch, else 0.
    """
    parents = np.arange(count)
    above = 0
    for i in range(len(runs)):
        row, start, end = runs[i, 0], runs[i, 1], runs[i, 2]
        if i and runs[i - 1, 0] == row and runs[i - 1, 2] == start:  # across a block's edge
            _join(parents, owners[i - 1], owners[i])
        while runs[above, 0] < row - 1 or (
            runs[above, 0] < row and runs[above, 2] + diagonal <= start
        ):
            above += 1
        k = above
        while runs[k, 0] < row and runs[k, 1] < end + diagonal:
            _join(parents, owners[k], owners[i])
            k += 1
    return _numbered(parents)


@kernel
def connect_near(places: Indexes, width: int, owners: Indexes, count: int, reach: int) -> Indexes:
    """As `connect`, for cells that are at most `reach` rows and columns apart.

    `places` is row × `width` + column, ascending. Rows must end `reach` short of the width.
    """
    parents = np.arange(count)
    for rows_up in range(reach + 1):
        first = 0
        for i in range(len(places)):
            middle = places[i] - rows_up * width
            while places[first] < middle - reach:
                first += 1
            # Cells of one row are joined to each other, so the first and the last will do.
            last = np.searchsorted(places, middle + reach, "right") - 1
            if first <= last:
                _join(parents, owners[i], owners[first])
                _join(parents, owners[i], owners[last])
    return _numbered(parents)


@kernel
def _numbered(parents: Indexes) -> Indexes:
    groups, found = np.empty(len(parents), np.int64), 0
    for item in range(len(parents)):
        root = _root(parents, item)
        groups[item] = found if root == item else groups[root]
        found += root == item
    return groups


@kernel
def paint(runs: Runs, values: Indexes, canvas: NDArray[np.integer]) -> None:
    for i in range(len(runs)):
        canvas[runs[i, 0], runs[i, 1] : runs[i, 2]] = values[i]


@kernel
def largest_along(runs: Runs, values: NDArray[np.uint16]) -> Indexes:
    largest = np.empty(len(runs), np.int64)
    for i in range(len(runs)):
        largest[i] = values[runs[i, 0], runs[i, 1] : runs[i, 2]].max()
    return largest


@kernel
def first_peaks(runs: Runs, values: NDArray[np.uint16], ceiling: int) -> Indexes:
    """In each run, the first column with the largest value. Those over `ceiling` count as it."""
    columns = np.empty(len(runs), np.int64)
    for i in range(len(runs)):
        largest = -1
        for col in range(runs[i, 1], runs[i, 2]):
            value = min(values[runs[i, 0], col], ceiling)
            if value > largest:
                largest, columns[i] = value, col
    return columns


@kernel
def spans(mask: Mask, squares: bool) -> NDArray[np.uint16]:
    """At each cell, the side of the largest full square that has it as its south-east corner;
    or the length of the longest straight line that ends there."""
    rows, cols = mask.shape
    found = np.zeros((rows, cols), np.uint16)
    above = np.zeros(cols, np.int64)
    for row in range(rows):
        left = corner = marked = 0
        for col in range(cols):
            marked |= mask[row, col]
        if not marked:
            above[:] = 0
            continue
        for col in range(cols):
            up = above[col]
            if not mask[row, col]:
                left = above[col] = 0
            elif squares:
                left = above[col] = min(left, up, corner) + 1
            else:
                left, above[col] = left + 1, up + 1
            corner = up
            found[row, col] = min(max(left, above[col]), 65535)
    return found


@kernel
def rims(runs: Runs, groups: Indexes, z: NDArray[np.float32], top: int, left: int) -> Indexes:
    """(group, row, col) in `z` of each valid node beside a run. Runs count from top, left."""
    found = []
    for i in range(len(runs)):
        row = runs[i, 0] + top
        for r in range(max(row - 1, 0), min(row + 2, z.shape[0])):
            for c in range(max(runs[i, 1] + left - 1, 0), min(runs[i, 2] + left + 1, z.shape[1])):
                if not np.isnan(z[r, c]):
                    found.append((groups[i], r, c))
    listed = np.empty((len(found), 3), np.int64)
    for i, (group, r, c) in enumerate(found):
        listed[i, 0], listed[i, 1], listed[i, 2] = group, r, c
    return listed


@kernel
def trace(
    runs: Runs, groups: Indexes, labels: NDArray[np.int32]
) -> tuple[NDArray[np.int32], Indexes, Indexes]:
    """The outlines of side-connected groups: corners as (row, col), each ring's end, and its group.

    `labels` holds each cell's group + 1, within a margin of one empty cell. A group's outer ring
    comes before its holes. Where a group touches itself at a corner the ring crosses over, so
    that no ring touches itself.
    """
    cells = (runs[:, 2] - runs[:, 1]).sum()
    corners = np.empty((5 * min(cells, 2 * len(runs)) + 5, 2), np.int32)
    ends, owners = np.empty(2 * len(runs), np.int64), np.empty(2 * len(runs), np.int64)
    walked = np.zeros(labels.shape, np.bool_)  # along a cell's north side
    used = rings = 0
    for i in range(len(runs)):
        row, label = runs[i, 0] + 1, groups[i] + 1
        for col in range(runs[i, 1] + 1, runs[i, 2] + 1):
            if labels[row - 1, col] == label or walked[row, col]:
                continue
            # Walk east, keeping cell (r, c) of the group on the right hand.
            r, c, down, across, first = row, col, 0, 1, used
            while True:
                if across == 1:
                    walked[r, c] = True
                turns_left = labels[r + down - across, c + across + down] == label
                if not turns_left and labels[r + down, c + across] == label:
                    r, c = r + down, c + across
                else:
                    corners[used, 0] = r - 1 + (down - across > 0)
                    corners[used, 1] = c - 1 + (down + across > 0)
                    used += 1
                    if turns_left:
                        r, c, down, across = r + down - across, c + across + down, -across, down
                    else:
                        down, across = across, -down
                if r == row and c == col and across == 1:
                    break
            corners[used] = corners[first]
            used += 1
            ends[rings], owners[rings] = used, groups[i]
            rings += 1
    return corners[:used], ends[:rings], owners[:rings]
