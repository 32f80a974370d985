"""Chooses the lattice on which two grids are compared, and reads both on it."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from checks.arrays import Doubles, Floats
from checks.errors import InputError
from checks.geo.crs import is_same, moved
from checks.geo.lattice import Lattice, Window, lattice_points
from checks.geo.resampling import Frame, Method, Resampler
from checks.io import Grid

_COARSER = 1.5  # above this ratio of cell sizes, the coarser grid gives the lattice
_BLOCK = (512, 1024)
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

    @cached_property
    def _resampler(self) -> Resampler:
        source, target = (Frame(one.mosaic.lattice, one.crs) for one in (self.source, self.target))
        return Resampler(source, target, self.method)

    def describe(self) -> str:
        same_crs = is_same(self.source.crs, self.target.crs)
        if same_crs and self._resampler.shift is not None:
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
        shrink *= (
            1 if self._resampler.is_parallel else 2
        )  # then every cell has a position of its own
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

    def row_areas(self) -> Doubles:
        """Square metres of a cell in each row; in degrees or in Mercator, that varies."""
        lattice, crs = self.lattice, self.target.crs
        a, b, _, d, e, _ = lattice.transform
        knots = np.linspace(0, lattice.rows - 1, _AREA_KNOTS)
        scales = [
            math.prod(crs.ground_scale(Lattice(1, 1, (a, b, x, d, e, y)))) if crs else 1.0
            for x, y in zip(*lattice.corners(knots, (lattice.cols - 1) / 2), strict=True)
        ]
        return np.interp(np.arange(lattice.rows), knots, scales) * abs(a * e - b * d)

    def read(self, layer: str, window: Window) -> tuple[Floats, Floats]:
        """The earlier and the later grid's values in a window of the lattice."""
        own = self.target.read_mosaic(layer, window)
        is_void = layer == "depth" and np.isnan(own).all()
        other = own if is_void else self._resampled(layer, window)
        return (own, other) if self.target_is_earlier else (other, own)

    def _resampled(self, layer: str, window: Window) -> Floats:
        def read(part: Window) -> Floats:
            return self.source.read_mosaic(layer, part)[None]

        return self._resampler.read(read, window, 1, np.float32)[0]
