"""Heights and colours under points, with no interpolation."""

import numpy as np

from checks.arrays import Doubles
from checks.geo.crs import Crs, moved
from checks.geo.lattice import Lattice, Window
from checks.io import Grid
from checks.io.imagery import Image

_BLOCK = 1024


def _cells(
    x: Doubles, y: Doubles, crs: Crs, own: Crs | None, lattice: Lattice, as_sandpyper: bool
) -> tuple[Doubles, Doubles]:
    rows, cols = lattice.locate(*moved(x, y, crs, own, lattice))
    # Sandpyper rounds a position counted from the cell's corner, which is half a cell off.
    whole = np.rint if as_sandpyper else np.floor
    return whole(rows), whole(cols)


def heights_at(grid: Grid, x: Doubles, y: Doubles, crs: Crs, as_sandpyper: bool) -> Doubles:
    """Reads only the blocks that hold points, however large the grid."""
    lattice, heights = grid.mosaic.lattice, np.full(len(x), np.nan)
    down, across = _cells(x, y, crs, grid.crs, lattice, as_sandpyper)
    inside = np.flatnonzero(
        (down >= 0) & (down < lattice.rows) & (across >= 0) & (across < lattice.cols)
    )
    if not len(inside):
        return heights
    rows, cols = down[inside].astype(np.int64), across[inside].astype(np.int64)
    blocks = rows // _BLOCK * lattice.cols + cols // _BLOCK
    order = np.argsort(blocks, kind="stable")
    for own in np.split(order, np.flatnonzero(np.diff(blocks[order])) + 1):
        top, left = int(rows[own].min()), int(cols[own].min())
        window = Window(top, int(rows[own].max()) + 1, left, int(cols[own].max()) + 1)
        heights[inside[own]] = grid.read_mosaic("depth", window)[rows[own] - top, cols[own] - left]
    return heights


def colours_at(image: Image, x: Doubles, y: Doubles, crs: Crs, as_sandpyper: bool) -> Doubles:
    """Bands 1 to 3, by band and point."""
    cells = _cells(x, y, crs, image.require_crs(), image.lattice, as_sandpyper)
    colours = image.sample([0, 1, 2], *cells)
    if as_sandpyper:
        colours[colours == 0] = np.nan
    elif image.bands[0].nodata is None and "alpha" not in image.colours:
        colours[:, (colours == 0).all(axis=0)] = np.nan
    return colours
