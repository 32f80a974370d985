"""Refinements drawn onto one lattice: for maps, raster exports, and holes that cross them."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from checks.geo.lattice import Block, Lattice, Window

_MOST_PER_SIDE = 65_536


class Mosaic:
    """Divides each coarse cell as finely as the finest refinement. Without any, it is the grid."""

    def __init__(self, extent: Lattice, refinements: Sequence[Lattice] | None) -> None:
        self.lattice, self._tiles = extent, refinements
        if not refinements:
            return
        finest = np.min([tile.spacing for tile in refinements], axis=0)
        most = max(_MOST_PER_SIDE // max(extent.window.shape), 1)
        across, down = (
            min(math.ceil(side / step - 1e-3), most)
            for side, step in zip(extent.spacing, finest, strict=True)
        )
        a, _, west, _, e, north = extent.transform
        self.lattice = Lattice(
            extent.rows * down, extent.cols * across, (a / across, 0.0, west, 0.0, e / down, north)
        )
        middles = np.array([tile.corners(tile.rows / 2, tile.cols / 2) for tile in refinements])
        rows, cols = np.floor(extent.locate(*middles.T)).astype(int)
        self._cells = np.column_stack(
            [rows * down, (rows + 1) * down, cols * across, (cols + 1) * across]
        )

    def paint(
        self,
        window: Window,
        read: Callable[[Sequence[Block]], Iterable[NDArray[Any]]],
        empty: np.generic,
    ) -> NDArray[Any]:
        """Each cell takes the nearest node of its coarse cell's refinement."""
        if not self._tiles:
            return next(iter(read([Block(0, window)])))
        painted = np.full(window.shape, empty)
        top, bottom, left, right = self._cells.T
        meets = (
            (top < window.bottom)
            & (bottom > window.top)
            & (left < window.right)
            & (right > window.left)
        )
        blocks = [
            Block(index, self._tiles[index].window) for index in np.flatnonzero(meets).tolist()
        ]
        for block, values in zip(blocks, read(blocks), strict=True):
            tile, cell = self._tiles[block.tile], self._cells[block.tile]
            down = np.arange(max(cell[0], window.top), min(cell[1], window.bottom))
            across = np.arange(max(cell[2], window.left), min(cell[3], window.right))
            down, rows = _nearest(down, tile.locate(*self.lattice.centres(down, 0))[0], tile.rows)
            across, cols = _nearest(
                across, tile.locate(*self.lattice.centres(0, across))[1], tile.cols
            )
            painted[np.ix_(down - window.top, across - window.left)] = values[np.ix_(rows, cols)]
        return painted


def _nearest(
    cells: NDArray[np.int64], places: NDArray[np.float64], nodes: int
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    # A refinement may stop short of its cell's edge by less than a node. That seam is no hole.
    reached = (places > -1) & (places < nodes + 1)
    return cells[reached], np.clip(np.floor(places[reached]), 0, nodes - 1).astype(np.int64)
