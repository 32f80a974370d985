"""Puts the cells of one lattice on another, a window at a time."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from checks.arrays import Doubles, Mask
from checks.geo._interpolation import bilinear, box_mean, cell_index
from checks.geo.crs import Crs, is_same, moved
from checks.geo.lattice import Lattice, Window

Method = Literal["nearest", "bilinear", "bilinear_or_nearest", "average"]
Read = Callable[[Window], NDArray[Any]]  # floats by (band, row, col), with NaN for no-data

_KNOT_STEP = 16  # positions are projected this many cells apart, and interpolated between
_ON_EDGE = 1e-7  # of a cell: a centre on an edge always falls the same way, despite rounding
_MOST_READ = 1024**2  # cells of a finer source at once
_PROBES = 200  # along each side, in looking for an overlap


@dataclass(frozen=True)
class Frame:
    """A lattice with its coordinate system."""

    lattice: Lattice
    crs: Crs | None

    def locate_in(
        self, other: "Frame", rows: ArrayLike, cols: ArrayLike
    ) -> tuple[Doubles, Doubles]:
        """Where fractional rows and columns of this lattice lie in the other."""
        x, y = self.lattice.corners(rows, cols)
        return other.lattice.locate(*moved(x, y, self.crs, other.crs, other.lattice))

    def holds(self, rows: Doubles, cols: Doubles) -> Mask:
        return (rows >= 0) & (rows < self.lattice.rows) & (cols >= 0) & (cols < self.lattice.cols)

    def reaches(self, other: "Frame") -> bool:
        sides = [np.linspace(0.5, n - 0.5, min(n, _PROBES)) for n in self.lattice.window.shape]
        return bool(other.holds(*self.locate_in(other, sides[0][:, None], sides[1])).any())


class Resampler:
    """Reads `source` on the cells of `target`.

    Beside no-data, `bilinear` weighs the nodes that are there, and `bilinear_or_nearest` takes
    the nearest. Neither fills an empty node. `average` needs half of a cell covered.

    Cells that coincide within `tolerance` of a cell are copied, and `shift` then holds the rows
    and columns between the two corners. With `exact`, every centre is reprojected, and none is
    moved off an edge.
    """

    def __init__(
        self,
        source: Frame,
        target: Frame,
        method: Method,
        *,
        tolerance: float = 1e-6,
        exact: bool = False,
    ) -> None:
        self.source, self.target, self.method, self._exact = source, target, method, exact
        turned = any(frame.lattice.transform[n] for frame in (source, target) for n in (1, 3))
        self.is_parallel = is_same(source.crs, target.crs) and not turned
        rows, cols = np.indices((3, 3)) / 2 * np.reshape(target.lattice.window.shape, (2, 1, 1))
        shifts = np.subtract(target.locate_in(source, rows, cols), (rows, cols))
        whole = shifts[:, :1, :1].round()
        coincide = (np.abs(shifts - whole) < tolerance).all()
        self.shift = tuple(map(int, whole.ravel())) if coincide else None

    @property
    def overlaps(self) -> bool:
        if self.shift is None:
            return self.target.reaches(self.source) or self.source.reaches(self.target)
        inside = self._shifted(self.target.lattice.window).grown(0, self.source.lattice)
        return min(inside.shape) > 0

    def read(self, read: Read, window: Window, bands: int, dtype: DTypeLike) -> NDArray[Any]:
        """A window of the target by (band, row, col); NaN beyond the source."""
        if self.shift is None:
            return self._resampled(read, window, bands, dtype)
        wanted = self._shifted(window)
        inside = wanted.grown(0, self.source.lattice)
        if inside == wanted:
            return read(wanted)
        values = np.full((bands, *window.shape), np.nan, dtype)
        if min(inside.shape) > 0:
            values[:, *inside.within(wanted).slices] = read(inside)
        return values

    def _shifted(self, window: Window) -> Window:
        assert self.shift is not None
        down, right = self.shift
        return Window(
            window.top + down, window.bottom + down, window.left + right, window.right + right
        )

    def _locate(self, rows: ArrayLike, cols: ArrayLike) -> tuple[Doubles, Doubles]:
        return self.target.locate_in(self.source, rows, cols)

    def _centres(self, window: Window) -> tuple[Doubles, Doubles]:
        """Where the window's centres lie in the source, as arrays that broadcast to its shape."""
        rows, cols = np.arange(window.top, window.bottom), np.arange(window.left, window.right)
        if self.is_parallel:
            return self._locate(rows + 0.5, 0.5)[0][:, None], self._locate(0.5, cols + 0.5)[1][None]
        if self._exact:
            return self._locate(rows[:, None] + 0.5, cols + 0.5)
        (i, down), (j, across) = np.divmod(rows, _KNOT_STEP), np.divmod(cols, _KNOT_STEP)
        knot_rows, knot_cols = (np.arange(k[0], k[-1] + 2) * _KNOT_STEP + 0.5 for k in (i, j))
        i, j, found = i - i[0], j - j[0], []
        for knots in self._locate(knot_rows[:, None], knot_cols[None]):
            lines = knots[:, j] + np.diff(knots, axis=1)[:, j] * (across / _KNOT_STEP)
            found.append(lines[i] + np.diff(lines, axis=0)[i] * (down / _KNOT_STEP)[:, None])
        return found[0], found[1]

    def _half_cell(self) -> tuple[float, float]:
        """Half the height and the width of a target cell, in the source's rows and columns."""
        middle = np.array(self.target.lattice.window.shape) / 2
        rows, cols = self._locate(middle[0] + np.array([0, 1, 0]), middle[1] + np.array([0, 0, 1]))
        height, width = np.hypot(*(rows[1:] - rows[0])), np.hypot(*(cols[1:] - cols[0]))
        return float(height) / 2, float(width) / 2

    def _resampled(self, read: Read, window: Window, bands: int, dtype: DTypeLike) -> NDArray[Any]:
        rows, cols = self._centres(window)
        slack = 0.0 if self._exact else _ON_EDGE
        down, across = np.floor(rows + slack), np.floor(cols + slack)
        inside = self.source.holds(down, across)
        if not inside.any():
            return np.full((bands, *window.shape), np.nan, dtype)
        under = Window(*_span(down, inside), *_span(across, inside))
        if under.size > _MOST_READ:
            axis, halves = _halves(window)
            return np.concatenate(
                [self._resampled(read, h, bands, dtype) for h in halves], axis + 1
            )
        half = self._half_cell() if self.method == "average" else (0.5, 0.5)
        margin = 0 if self.method == "nearest" else math.ceil(max(half)) + 1
        under = under.grown(margin, self.source.lattice)
        cells, rows, cols = read(under), rows - under.top, cols - under.left
        i = cell_index(down - under.top, under.shape[0])
        j = cell_index(across - under.left, under.shape[1])
        values = cells.take(i[:, 0], 1).take(j[0], 2) if self.is_parallel else cells[:, i, j]
        if self.method == "bilinear_or_nearest":
            rows, cols = (np.broadcast_to(axis, window.shape)[inside] for axis in (rows, cols))
            blended = bilinear(cells, rows, cols)
            values[:, inside] = np.where(np.isnan(blended).any(axis=0), values[:, inside], blended)
        elif self.method != "nearest":
            for band, nearest in zip(cells, values, strict=True):
                mean, share = box_mean(band, rows, cols, half)
                is_known = share >= 0.5 - 1e-6 if self.method == "average" else ~np.isnan(nearest)
                nearest[...] = np.where(is_known, mean, np.nan)
        np.copyto(values, np.nan, where=~inside)
        return values


def _halves(window: Window) -> tuple[int, tuple[Window, Window]]:
    """The longer axis, and the window cut in two along it."""
    rows, cols = window.shape
    if rows >= cols:
        middle = window.top + rows // 2
        return 0, (replace(window, bottom=middle), replace(window, top=middle))
    middle = window.left + cols // 2
    return 1, (replace(window, right=middle), replace(window, left=middle))


def _span(axis: Doubles, inside: NDArray[np.bool_]) -> tuple[int, int]:
    """The first row or column that is used, and the one after the last. `axis` may broadcast."""
    stretched = tuple(number for number, length in enumerate(axis.shape) if length == 1)
    used = axis[inside.any(axis=stretched, keepdims=True)]
    return int(used.min()), int(used.max()) + 1
