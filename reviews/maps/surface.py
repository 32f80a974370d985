"""Reads derived rasters: a grid's nodes, or a result's layer."""

import json
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from checks.arrays import Doubles
from checks.geo.crs import Crs
from checks.geo.lattice import Lattice, Window
from reviews.maps.pyramid import Cells, Pyramid
from reviews.models import Dataset, Folder, Run

SURFACE_FILE = "surface.json"
_BLOCK = 256  # nodes a side, as the pyramid stores them


def _lattice(stored: list[Any]) -> Lattice:
    return Lattice(stored[0], stored[1], tuple(stored[2]))


class Placed:
    """A pyramid, and where on Earth it lies."""

    def __init__(self, folder: Path, stem: str = "cells") -> None:
        self._folder = folder
        self._stored = json.loads((folder / SURFACE_FILE).read_text())
        self.crs = Crs(self._stored["crs"])
        self.lattice = _lattice(self._stored["lattice"])
        self.pyramid = Pyramid(folder / stem, self.lattice)
        self._middle = float(self.lattice.corners(self.lattice.rows / 2, self.lattice.cols / 2)[0])

    @classmethod
    @lru_cache(32)
    def _load(cls, folder: Path) -> Self:
        return cls(folder)

    @classmethod
    def layer_of(cls, run: Run, key: str) -> Self:
        return cls._load(Folder.path_of(run.folder_id) / "layers" / key)

    def from_lonlat(self, lon: ArrayLike, lat: ArrayLike) -> tuple[Doubles, Doubles]:
        return self.crs.from_lonlat(lon, lat, self._middle)


class Surface(Placed):
    """A grid's own nodes, as heights: negative below datum."""

    def __init__(self, folder: Path) -> None:
        super().__init__(folder, "depth")
        self.layers: list[str] = self._stored["layers"]
        self.depth_range: list[float] | None = self._stored["depth_range"]
        self.ground_scale: list[float] = self._stored["ground_scale"]
        self._refined = self._stored["refinements"] is not None
        self.tiles = [
            _lattice(tile) for tile in self._stored["refinements"] or [self._stored["lattice"]]
        ]
        self._starts = np.cumsum([0, *(tile.window.size for tile in self.tiles)])
        corners = np.array(
            [tile.corners([0, 0, tile.rows, tile.rows], [0, tile.cols] * 2) for tile in self.tiles]
        )
        self._low, self._high = corners.min(axis=2), corners.max(axis=2)

    @classmethod
    def of(cls, dataset: Dataset) -> Self | None:
        return cls.in_folder(dataset.derived_id)

    @classmethod
    def in_folder(cls, key: object) -> Self | None:
        folder = Folder.path_of(key)
        return cls._load(folder) if (folder / SURFACE_FILE).exists() else None

    @property
    def finest_spacing(self) -> tuple[float, float]:
        return min(tile.spacing for tile in self.tiles)

    def ground_spacing(self, tile: int) -> list[float]:
        return [
            side * scale
            for side, scale in zip(self.tiles[tile].spacing, self.ground_scale, strict=True)
        ]

    def read(self, layer: str, tile: int, window: Window) -> Cells:
        """The window may reach beyond the tile; there, and for a missing layer, it is empty."""
        lattice, values = self.tiles[tile], np.full(window.shape, np.nan, np.float32)
        inside = window.grown(0, lattice)
        if layer not in self.layers or min(inside.shape) <= 0:
            return values
        if self._refined:
            path, offset = self._folder / f"{layer}.nodes", 4 * int(self._starts[tile])
            nodes = np.fromfile(path, "<f4", lattice.window.size, offset=offset)
            found = nodes.reshape(lattice.window.shape)[inside.slices]
        else:
            found = Pyramid(self._folder / layer, lattice).read(inside)
        values[inside.within(window).slices] = found
        return values

    def windows_over(self, x: Doubles, y: Doubles) -> Iterator[tuple[int, Window]]:
        """In each tile, the nodes under the bounding box of these positions."""
        if not x.size or np.isnan(x + y).any():
            return
        meets = (self._low <= [x.max(), y.max()]) & (self._high >= [x.min(), y.min()])
        for tile in np.flatnonzero(meets.all(axis=1)).tolist():
            rows, cols = (np.floor(places).astype(int) for places in self.tiles[tile].locate(x, y))
            around = Window(
                int(rows.min()), int(rows.max()) + 1, int(cols.min()), int(cols.max()) + 1
            )
            if min((window := around.grown(0, self.tiles[tile])).shape) > 0:
                yield tile, window

    def reaches(self, x: Doubles, y: Doubles) -> NDArray[np.bool_]:
        """Whether positions lie within the grid's outer edges, be the nodes there empty or not."""
        rows, cols = self.lattice.locate(x, y)
        return (rows >= 0) & (rows < self.lattice.rows) & (cols >= 0) & (cols < self.lattice.cols)

    def overview(self, layer: str, window: Window, level: int) -> Cells:
        """A window of a pyramid's level. Version 0.1.0 stored such levels of depths alone."""
        pyramid = Pyramid(self._folder / layer, self.lattice)
        if pyramid.has(level):
            return pyramid.read(window, level)
        return self.resampled(layer, pyramid.level(level).cropped(window))

    def resampled(self, layer: str, lattice: Lattice) -> Doubles:
        """The node under each centre of another lattice in the same system."""
        x, y = lattice.centres(*np.indices(lattice.window.shape))
        return self.values_at(layer, x.ravel(), y.ravel()).reshape(x.shape)

    def heights_at(self, x: Doubles, y: Doubles) -> Doubles:
        return self.values_at("depth", x, y)

    def values_at(self, layer: str, x: Doubles, y: Doubles) -> Doubles:
        values = np.full(len(x), np.nan)
        known = np.flatnonzero(~np.isnan(x + y))
        by_x = known[np.argsort(x[known])]
        sorted_x = x[by_x]
        for tile, window in self.windows_over(x[known], y[known]):
            first = np.searchsorted(sorted_x, self._low[tile, 0])
            last = np.searchsorted(sorted_x, self._high[tile, 0], "right")
            own = by_x[first:last]
            rows, cols = np.floor(self.tiles[tile].locate(x[own], y[own])).astype(int)
            inside = (
                (rows >= window.top)
                & (rows < window.bottom)
                & (cols >= window.left)
                & (cols < window.right)
            )
            own, rows, cols = own[inside], rows[inside], cols[inside]
            blocks = rows // _BLOCK * window.right + cols // _BLOCK
            for number in np.unique(blocks):
                at = blocks == number
                top, left = (int(axis[at][0]) // _BLOCK * _BLOCK for axis in (rows, cols))
                block = self.read(layer, tile, Window(top, top + _BLOCK, left, left + _BLOCK))
                values[own[at]] = block[rows[at] - top, cols[at] - left]
        return values


def plain(values: NDArray[Any], places: int | None) -> Any:
    """Nested lists for JSON, with None for NaN."""
    exact = values.astype(np.float64)
    rounded = ((exact if places is None else exact.round(places)) + 0.0).astype(object)
    rounded[np.isnan(values)] = None
    return rounded.tolist()
