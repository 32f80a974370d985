"""Heights and colours under points, with no interpolation."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from checks.arrays import Doubles, Floats
from checks.change.profiles._points import Points
from checks.geo.crs import Crs, moved
from checks.geo.lattice import Cells, Lattice, Window
from checks.io import Grid
from checks.io.imagery import Image

_BLOCK_BITS = 10  # blocks of 1024² cells are read at once
_MOST_WAITING = 2**21  # points

_Found = dict[int, list[tuple[NDArray[Any], ...]]]


def _cells(
    x: Doubles, y: Doubles, crs: Crs, own: Crs | None, lattice: Lattice, as_sandpyper: bool
) -> tuple[Doubles, Doubles]:
    rows, cols = lattice.locate(*moved(x, y, crs, own, lattice))
    # Sandpyper rounds a position counted from the cell's corner, which is half a cell off.
    whole = np.rint if as_sandpyper else np.floor
    return whole(rows), whole(cols)


def _by_block(
    lines: Sequence[Points], crs: Crs, own: Crs | None, lattice: Lattice, as_sandpyper: bool
) -> Iterator[Cells]:
    """For each block with points: their numbers, the window around them, and their cells in it.

    So only those blocks are read, however large the grid, and seldom twice, whatever the order.
    """
    found: _Found = defaultdict(list)
    across, first, waiting = (lattice.cols >> _BLOCK_BITS) + 1, 0, 0
    for points in lines:
        for batch, x, y in points.batches():
            rows, cols = _cells(x, y, crs, own, lattice, as_sandpyper)
            inside = (rows >= 0) & (rows < lattice.rows) & (cols >= 0) & (cols < lattice.cols)
            numbers = np.arange(first + batch.start, first + batch.stop, dtype=np.int32)[inside]
            down, right = rows[inside].astype(np.int64), cols[inside].astype(np.int64)
            blocks = (down >> _BLOCK_BITS) * across + (right >> _BLOCK_BITS)
            order = np.argsort(blocks, kind="stable")
            cells = [(axis & (2**_BLOCK_BITS - 1)).astype(np.int16) for axis in (down, right)]
            for same in np.split(order, np.flatnonzero(np.diff(blocks[order])) + 1):
                if len(same):
                    found[int(blocks[same[0]])].append((numbers[same], *(a[same] for a in cells)))
            if (waiting := waiting + len(numbers)) >= _MOST_WAITING:
                yield from _taken_from(found, across)
                waiting = 0
        first += len(points)
    yield from _taken_from(found, across)


def _taken_from(found: _Found, across: int) -> Iterator[Cells]:
    """Empties `found`, whose blocks are numbered by rows of so many `across`."""
    for block in sorted(found):
        numbers, rows, cols = map(np.concatenate, zip(*found.pop(block), strict=True))
        top, left = (index << _BLOCK_BITS for index in divmod(block, across))
        window = Window(
            top + int(rows.min()),
            top + int(rows.max()) + 1,
            left + int(cols.min()),
            left + int(cols.max()) + 1,
        )
        yield Cells(numbers, window, rows - rows.min(), cols - cols.min())


def heights_at(grid: Grid, lines: Sequence[Points], crs: Crs, as_sandpyper: bool) -> Floats:
    """Of all these lines' points, one set after the other."""
    heights = np.full(sum(map(len, lines)), np.nan, np.float32)
    blocks = _by_block(lines, crs, grid.crs, grid.mosaic.lattice, as_sandpyper)
    for numbers, found in grid.depths_at(blocks):
        heights[numbers] = found
    return heights


def colours_at(image: Image, points: Points, crs: Crs, as_sandpyper: bool) -> Doubles:
    """Bands 1 to 3, by band and point."""
    colours = np.full((3, len(points)), np.nan)
    blocks = _by_block([points], crs, image.require_crs(), image.lattice, as_sandpyper)
    for cells in blocks:
        bands = image.read([0, 1, 2], cells.window, np.float64)
        colours[:, cells.numbers] = bands[:, cells.rows, cells.cols]
    if as_sandpyper:
        colours[colours == 0] = np.nan
    elif image.bands[0].nodata is None and "alpha" not in image.colours:
        colours[:, (colours == 0).all(axis=0)] = np.nan
    return colours
