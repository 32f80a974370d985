"""Refinements drawn onto one lattice, for maps and raster exports. Checks never count on it."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from checks.io._geometry import Block, Lattice, Window

_MOST_PER_SIDE = 32_768


class Mosaic:
    """Without refinements, `lattice` is the grid's own."""

    def __init__(self, extent: Lattice, refinements: Sequence[Lattice] | None) -> None:
        self.lattice, self._tiles = extent, refinements
        if not refinements:
            return
        corners = np.array([tile.corners([0, tile.rows], [0, tile.cols]) for tile in refinements])
        (west, east), (north, south) = corners.transpose(1, 2, 0)
        width, height = east.max() - west.min(), north.max() - south.min()
        cell = max(
            min(min(tile.spacing) for tile in refinements), max(width, height) / _MOST_PER_SIDE
        )
        placed = (cell, 0.0, float(west.min()), 0.0, -cell, float(north.max()))
        self.lattice = Lattice(
            math.ceil(height / cell - 1e-6), math.ceil(width / cell - 1e-6), placed
        )
        self._top, self._left = self.lattice.locate(west, north)
        self._bottom, self._right = self.lattice.locate(east, south)

    def tiles_in(self, window: Window) -> list[int]:
        if not self._tiles:
            return [0]
        rows = (self._top < window.bottom) & (self._bottom > window.top)
        return list(
            np.flatnonzero(
                rows & (self._left < window.right) & (self._right > window.left)
            ).tolist()
        )

    def paint(
        self,
        window: Window,
        read: Callable[[Sequence[Block]], Iterable[NDArray[Any]]],
        empty: np.generic,
    ) -> NDArray[Any]:
        """Each cell takes the nearest node of the refinement that covers its centre."""
        if not self._tiles:
            return next(iter(read([Block(0, window)])))
        painted = np.full(window.shape, empty)
        x, _ = self.lattice.centres(0, np.arange(window.left, window.right))
        _, y = self.lattice.centres(np.arange(window.top, window.bottom), 0)
        blocks = [Block(index, self._tiles[index].window) for index in self.tiles_in(window)]
        for block, values in zip(blocks, read(blocks), strict=True):
            tile = self._tiles[block.tile]
            rows = np.floor(tile.locate(0, y)[0]).astype(int)
            cols = np.floor(tile.locate(x, 0)[1]).astype(int)
            down, across = (rows >= 0) & (rows < tile.rows), (cols >= 0) & (cols < tile.cols)
            painted[np.ix_(down, across)] = values[np.ix_(rows[down], cols[across])]
        return painted
