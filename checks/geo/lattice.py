"""Where nodes lie, and how a grid is cut into blocks."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from checks.arrays import Doubles

_PIECES = 32  # the edge of a grid bends in another projection

Transform = tuple[float, float, float, float, float, float]


@dataclass(frozen=True)
class Window:
    """Rows `top` to `bottom` and columns `left` to `right`, the ends left out."""

    top: int
    bottom: int
    left: int
    right: int

    @property
    def shape(self) -> tuple[int, int]:
        return self.bottom - self.top, self.right - self.left

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def slices(self) -> tuple[slice, slice]:
        return slice(self.top, self.bottom), slice(self.left, self.right)

    def grown(self, margin: int, lattice: "Lattice") -> "Window":
        return Window(
            max(self.top - margin, 0),
            min(self.bottom + margin, lattice.rows),
            max(self.left - margin, 0),
            min(self.right + margin, lattice.cols),
        )

    def overlap(self, other: "Window") -> "Window | None":
        top, bottom = max(self.top, other.top), min(self.bottom, other.bottom)
        left, right = max(self.left, other.left), min(self.right, other.right)
        return Window(top, bottom, left, right) if top < bottom and left < right else None

    def within(self, outer: "Window") -> "Window":
        """This window, counted from the corner of `outer`."""
        return Window(
            self.top - outer.top,
            self.bottom - outer.top,
            self.left - outer.left,
            self.right - outer.left,
        )


@dataclass(frozen=True)
class Lattice:
    """Regular nodes; row 0 is north and column 0 west.

    `transform` is (a, b, c, d, e, f) as in rasterio: a cell corner lies at
    x = a·col + b·row + c, y = d·col + e·row + f.
    """

    rows: int
    cols: int
    transform: Transform

    @property
    def window(self) -> Window:
        return Window(0, self.rows, 0, self.cols)

    @property
    def spacing(self) -> tuple[float, float]:
        """Between columns and between rows, in the units of the CRS."""
        a, b, _, d, e, _ = self.transform
        return math.hypot(a, d), math.hypot(b, e)

    def corners(self, rows: ArrayLike, cols: ArrayLike) -> tuple[Doubles, Doubles]:
        a, b, c, d, e, f = self.transform
        rows, cols = np.asarray(rows, np.float64), np.asarray(cols, np.float64)
        return a * cols + b * rows + c, d * cols + e * rows + f

    def centres(self, rows: ArrayLike, cols: ArrayLike) -> tuple[Doubles, Doubles]:
        return self.corners(np.add(rows, 0.5), np.add(cols, 0.5))

    def locate(self, x: ArrayLike, y: ArrayLike) -> tuple[Doubles, Doubles]:
        """Fractional rows and columns; their floor is the cell."""
        a, b, c, d, e, f = self.transform
        east, north = np.asarray(x, np.float64) - c, np.asarray(y, np.float64) - f
        determinant = a * e - b * d
        return (a * north - d * east) / determinant, (e * east - b * north) / determinant

    def cropped(self, window: Window) -> "Lattice":
        """The nodes of a window, which may reach beyond this lattice."""
        a, b, _, d, e, _ = self.transform
        x, y = self.corners(window.top, window.left)
        return Lattice(*window.shape, (a, b, float(x), d, e, float(y)))

    def cut(self, shape: tuple[int, int], halo: int = 0) -> Iterator[Window]:
        """Windows of about `shape` that cover the lattice.

        Edges fall `halo` short of the multiples of `shape`, so that a window grown by the halo
        ends where the file's own blocks end, and fewer of those are decoded twice.
        """
        for top, bottom in _spans(self.rows, shape[0], halo):
            for left, right in _spans(self.cols, shape[1], halo):
                yield Window(top, bottom, left, right)


def _spans(length: int, step: int, halo: int) -> Iterator[tuple[int, int]]:
    edges = [0, *(edge - halo % step for edge in range(step, length, step)), length]
    return pairwise(edges)


@dataclass(frozen=True)
class Block:
    """A window of one of a grid's tiles."""

    tile: int
    window: Window


@dataclass(frozen=True)
class Cells:
    """Numbered cells of a window. Their rows and columns count from its corner."""

    numbers: NDArray[Any]
    window: Window
    rows: NDArray[Any]
    cols: NDArray[Any]

    def within(self, other: Window) -> "Cells | None":
        """Those that lie in another window, counted from its corner; None if none does."""
        if not self.window.overlap(other):
            return None
        rows = self.rows + np.intp(self.window.top - other.top)
        cols = self.cols + np.intp(self.window.left - other.left)
        inside = (rows >= 0) & (rows < other.shape[0]) & (cols >= 0) & (cols < other.shape[1])
        if inside.all():  # which spares the memory of a copy
            return Cells(self.numbers, other, rows, cols)
        if not inside.any():
            return None
        return Cells(self.numbers[inside], other, rows[inside], cols[inside])


def block_shape(lattice: Lattice, chunk: tuple[int, int], nodes: int) -> tuple[int, int]:
    """A near-square shape of about `nodes` nodes, made of whole chunks where they fit."""
    cols = min(max(math.isqrt(nodes) // chunk[1], 1) * chunk[1], lattice.cols)
    rows = max(nodes // cols, 1)
    return (rows // chunk[0] * chunk[0] if rows >= chunk[0] else rows), cols


def north_up(rows: int, cols: int, transform: Any) -> tuple[Lattice, bool, bool]:
    """The lattice of a stored raster, and whether its rows and its columns run backwards."""
    a, b, c, d, e, f = (float(value) for value in tuple(transform)[:6])
    flip_rows, flip_cols = e > 0, a < 0
    if flip_rows:
        b, c, e, f = -b, c + b * rows, -e, f + e * rows
    if flip_cols:
        a, c, d, f = -a, c + a * cols, -d, f + d * cols
    return Lattice(rows, cols, (a, b, c, d, e, f)), flip_rows, flip_cols


def lattice_points(lattice: Lattice) -> tuple[Doubles, Doubles]:
    """Points spread over a lattice, out to its edges."""
    steps = np.linspace(0, 1, _PIECES + 1)
    rows, cols = np.meshgrid(steps * lattice.rows, steps * lattice.cols)
    return lattice.corners(rows.ravel(), cols.ravel())
