"""Puts two grids on one lattice, block by block."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from checks.change._box_mean import box_mean, cell_index
from checks.change._places import Floats, is_same, lattice_points, moved
from checks.errors import InputError
from checks.io import Grid, Lattice, Window

Method = Literal["nearest", "bilinear", "average"]
Cells = NDArray[np.float32]

_COARSER = 1.5  # above this ratio of cell sizes, the coarser grid gives the lattice
_BLOCK = (512, 1024)
_KNOT_STEP = 16  # positions are projected this many cells apart, and interpolated between
_ON_EDGE = 1e-7  # of a cell: a centre on an edge always falls the same way, despite rounding
_AREA_KNOTS = 33


def cell_size(grid: Grid) -> float:
    return math.sqrt(math.prod(grid.ground_spacing(grid.mosaic.lattice)))


@dataclass(frozen=True)
class Alignment:
    """`source` is resampled onto the cells of `target`."""

    target: Grid
    source: Grid
    method: Method
    target_is_earlier: bool

    @classmethod
    def of(cls, earlier: Grid, later: Grid, method: Method) -> "Alignment":
        if (earlier.crs is None) != (later.crs is None):
            lacking = later if earlier.crs else earlier
            raise InputError(
                f"{lacking.name} has no coordinate system (CRS), and the other grid has."
            )
        if cell_size(later) > _COARSER * cell_size(earlier) * (1 + 1e-9):
            return cls(later, earlier, method, target_is_earlier=False)
        return cls(earlier, later, method, target_is_earlier=True)

    @property
    def lattice(self) -> Lattice:
        return self.target.mosaic.lattice

    @property
    def grids(self) -> tuple[Grid, Grid]:
        """The earlier and the later."""
        return (self.target, self.source) if self.target_is_earlier else (self.source, self.target)

    @property
    def _is_parallel(self) -> bool:
        turned = any(grid.mosaic.lattice.transform[n] for grid in self.grids for n in (1, 3))
        return is_same(self.source.crs, self.target.crs) and not turned

    def describe(self) -> str:
        rows, cols = self._locate(
            np.array([0, self.lattice.rows]), np.array([0, self.lattice.cols])
        )
        shifts = np.array([rows - [0, self.lattice.rows], cols - [0, self.lattice.cols]])
        same_crs = is_same(self.source.crs, self.target.crs)
        if same_crs and np.abs(shifts - np.rint(shifts[:, :1])).max() < 1e-6:
            return "Their cells coincide, so neither was resampled."
        source, target = (
            (
                f"{grid.name} ({cell_size(grid):.4g} "
                f"m{f', {grid.crs.label}' if grid.crs and not same_crs else ''})"
            )
            for grid in (self.source, self.target)
        )
        why = "earlier" if self.target_is_earlier else "coarser"
        return f"{source} was resampled ({self.method}) onto the cells of the {why} grid, {target}."

    def windows(self, shape: tuple[int, int] | None) -> list[Window]:
        """Those that the source may reach; smaller where it is finer, so that memory stays flat."""
        shrink = 2 ** max(round(math.log2(cell_size(self.target) / cell_size(self.source))), 0)
        shrink *= 1 if self._is_parallel else 2  # then every cell has a position of its own
        shape = shape or (max(_BLOCK[0] // shrink, 1), max(_BLOCK[1] // shrink, 1))
        x, y = lattice_points(self.source.mosaic.lattice)
        rows, cols = self.lattice.locate(
            *moved(x, y, self.source.crs, self.target.crs, self.lattice)
        )
        reach = self.lattice.window
        # A projection may fold over far from its zone, so only like extents can be ruled out.
        if np.isfinite(rows + cols).all() and self._extents_are_alike():
            margin = 2 + int(0.01 * max(np.ptp(rows), np.ptp(cols)))
            ends = (rows.min(), rows.max(), cols.min(), cols.max())
            reach = Window(*map(int, ends)).grown(margin, self.lattice)
        return [
            Window(top, top + shape[0], left, left + shape[1]).grown(0, self.lattice)
            for top in range(reach.top // shape[0] * shape[0], reach.bottom, shape[0])
            for left in range(reach.left // shape[1] * shape[1], reach.right, shape[1])
            if min(reach.shape) > 0
        ]

    def _extents_are_alike(self) -> bool:
        source, target = (
            cell_size(grid) * max(grid.mosaic.lattice.window.shape)
            for grid in (self.source, self.target)
        )
        return source < 10 * target

    def row_areas(self) -> Floats:
        """Square metres of a cell in each row; in degrees or in Mercator, that varies."""
        lattice, crs = self.lattice, self.target.crs
        a, b, _, d, e, _ = lattice.transform
        knots = np.linspace(0, lattice.rows - 1, _AREA_KNOTS)
        scales = [
            math.prod(crs.ground_scale(Lattice(1, 1, (a, b, x, d, e, y)))) if crs else 1.0
            for x, y in zip(*lattice.corners(knots, (lattice.cols - 1) / 2), strict=True)
        ]
        return np.interp(np.arange(lattice.rows), knots, scales) * abs(a * e - b * d)

    def read(self, layer: str, window: Window) -> tuple[Cells, Cells]:
        """The earlier and the later grid's values in a window of the lattice."""
        own = self.target.read_mosaic(layer, window)
        is_void = layer == "depth" and np.isnan(own).all()
        other = own if is_void else self._resampled(layer, window)
        return (own, other) if self.target_is_earlier else (other, own)

    def _locate(self, rows: Any, cols: Any) -> tuple[Floats, Floats]:
        """From fractional rows and columns of the target to those of the source."""
        lattice = self.source.mosaic.lattice
        x, y = self.lattice.corners(rows, cols)
        return lattice.locate(*moved(x, y, self.target.crs, self.source.crs, lattice))

    def _centres(self, window: Window) -> tuple[Floats, Floats]:
        """Where the window's centres lie in the source, as arrays that broadcast to its shape."""
        rows, cols = np.arange(window.top, window.bottom), np.arange(window.left, window.right)
        if self._is_parallel:
            return self._locate(rows + 0.5, 0.5)[0][:, None], self._locate(0.5, cols + 0.5)[1][None]
        (i, down), (j, across) = np.divmod(rows, _KNOT_STEP), np.divmod(cols, _KNOT_STEP)
        knot_rows, knot_cols = (np.arange(k[0], k[-1] + 2) * _KNOT_STEP + 0.5 for k in (i, j))
        i, j, found = i - i[0], j - j[0], []
        for knots in self._locate(knot_rows[:, None], knot_cols[None]):
            lines = knots[:, j] + np.diff(knots, axis=1)[:, j] * (across / _KNOT_STEP)
            found.append(lines[i] + np.diff(lines, axis=0)[i] * (down / _KNOT_STEP)[:, None])
        return found[0], found[1]

    def _half_cell(self) -> tuple[float, float]:
        """Half the height and the width of a target cell, in the source's rows and columns."""
        middle = np.array(self.lattice.window.shape) / 2
        rows, cols = self._locate(middle[0] + np.array([0, 1, 0]), middle[1] + np.array([0, 0, 1]))
        return float(np.hypot(*(rows[1:] - rows[0]))) / 2, float(
            np.hypot(*(cols[1:] - cols[0]))
        ) / 2

    def _resampled(self, layer: str, window: Window) -> Cells:
        lattice, (rows, cols) = self.source.mosaic.lattice, self._centres(window)
        down, across = np.floor(rows + _ON_EDGE), np.floor(cols + _ON_EDGE)
        inside = (down >= 0) & (down < lattice.rows) & (across >= 0) & (across < lattice.cols)
        if not inside.any():
            return np.full(window.shape, np.nan, np.float32)
        half = self._half_cell() if self.method == "average" else (0.5, 0.5)
        margin = 0 if self.method == "nearest" else math.ceil(max(half)) + 1
        near = Window(*_span(down, inside), *_span(across, inside)).grown(margin, lattice)
        cells = self.source.read_mosaic(layer, near)
        i = cell_index(down - near.top, near.shape[0])
        j = cell_index(across - near.left, near.shape[1])
        values = cells.take(i[:, 0], 0).take(j[0], 1) if self._is_parallel else cells[i, j]
        if self.method != "nearest":
            mean, share = box_mean(cells, rows - near.top, cols - near.left, half)
            # Interpolation never fills an empty node; an average needs half of its cell covered.
            inside &= share >= 0.5 - 1e-6 if self.method == "average" else ~np.isnan(values)
            values = mean.astype(np.float32)
        values[~inside] = np.nan
        return values


def _span(axis: Floats, inside: NDArray[np.bool_]) -> tuple[int, int]:
    """The first row or column that is used, and the one after the last. `axis` may broadcast."""
    stretched = tuple(number for number, length in enumerate(axis.shape) if length == 1)
    used = axis[inside.any(axis=stretched, keepdims=True)]
    return int(used.min()), int(used.max()) + 1
