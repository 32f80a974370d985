"""Values between a grid's cells: means over boxes, and bilinear interpolation."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from checks.arrays import Doubles


def cell_index(places: Doubles, length: int) -> NDArray[np.intp]:
    return np.clip(np.nan_to_num(places), 0, length - 1).astype(np.intp)


def box_mean(
    cells: NDArray[np.float32], rows: Doubles, cols: Doubles, half: tuple[float, float]
) -> tuple[Doubles, Doubles]:
    """The mean over a box around each position, weighted by area, and the share that has data.

    Over a box of one cell, this is bilinear interpolation.
    """
    present = ~np.isnan(cells)
    # Counted from one of the values, so that the running sums stay small and exact.
    base = float(cells.flat[present.argmax()])
    total, weight = (
        _box_sum(values, rows, cols, half)
        for values in (np.where(present, cells - np.float64(base), 0.0), present)
    )
    with np.errstate(invalid="ignore", divide="ignore"):
        return base + total / weight, weight / (4 * half[0] * half[1])


def _box_sum(
    values: NDArray[Any], rows: Doubles, cols: Doubles, half: tuple[float, float]
) -> Doubles:
    """From a summed-area table, which is bilinear between the cells' corners."""
    if rows.shape[1] == cols.shape[0] == 1:  # parallel axes: one at a time is far quicker
        return _span_sums(_span_sums(values, cols, half[1], axis=1), rows, half[0], axis=0)
    height, width = values.shape
    table = np.zeros((height + 1, width + 1))
    np.cumsum(values, axis=0, out=table[1:, 1:])
    np.cumsum(table, axis=1, out=table)
    total = np.zeros(np.broadcast_shapes(rows.shape, cols.shape))
    for south in (-1, 1):
        y = np.clip(rows + south * half[0], 0, height)
        i = cell_index(y, height)
        y -= i
        for east in (-1, 1):
            x = np.clip(cols + east * half[1], 0, width)
            j = cell_index(x, width)
            x -= j
            for row, share in ((i, 1 - y), (i + 1, y)):
                total += (table[row, j] * (1 - x) + table[row, j + 1] * x) * (south * east * share)
    return total


def _span_sums(values: NDArray[Any], places: Doubles, half: float, axis: int) -> Doubles:
    """Along an axis, over `half` a span to either side of each place."""
    length = values.shape[axis]
    start, end = np.clip(places - half, 0, length), np.clip(places + half, 0, length)
    first, last = cell_index(start, length), cell_index(end, length)

    def at(table: NDArray[Any], cells: NDArray[np.intp]) -> NDArray[Any]:
        return table.take(cells.ravel(), axis)  # far quicker than indexing

    if half <= 0.5:  # no span holds a whole cell besides its first and last
        border = np.minimum(first + 1, end)
        return at(values, first) * (border - start) + at(values, last) * (end - border)
    before = np.cumsum(values, axis, np.float64) - values
    parts = at(values, last) * (end - last) - at(values, first) * (start - first)
    return at(before, last) - at(before, first) + parts


def bilinear(cells: Doubles, rows: Doubles, cols: Doubles) -> Doubles:
    """By (band, position); NaN where any of the four nodes around a position is empty."""
    padded = np.pad(cells, ((0, 0), (1, 1), (1, 1)), "edge")
    (top, down), (left, across) = np.divmod(rows - 0.5, 1), np.divmod(cols - 0.5, 1)
    above, before = top.astype(int) + 1, left.astype(int) + 1

    def along(row: NDArray[np.intp]) -> Doubles:
        first = padded[:, row, before]
        return first + (padded[:, row, before + 1] - first) * across

    upper = along(above)
    return upper + (along(above + 1) - upper) * down
