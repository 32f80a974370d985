"""Puts an image on the candidate's pixels."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from checks.anomaly._kinds import Floats
from checks.anomaly._series import Entry
from checks.io import Crs, Lattice, Window

Read = Callable[[Window], Floats]

_SAME_PLACE = 1e-3  # of a pixel
_MOST_READ = 1024**2  # pixels of a finer image at once
_PROBES = 200  # along each side, in looking for an overlap


@dataclass(frozen=True)
class _Placed:
    lattice: Lattice
    crs: Crs | None

    def locate_in(self, other: "_Placed", rows: Floats, cols: Floats) -> tuple[Floats, Floats]:
        """Where fractional rows and columns of this lattice lie in the other."""
        x, y = self.lattice.corners(rows, cols)
        ours, theirs, lattice = self.crs, other.crs, other.lattice
        if ours and theirs and (theirs.is_geographic or not theirs.same_as(ours)):
            middle = float(lattice.corners(lattice.rows / 2, lattice.cols / 2)[0])
            x, y = theirs.from_other(ours.wkt, x, y, middle)
        return lattice.locate(x, y)

    def holds(self, rows: Floats, cols: Floats) -> NDArray[np.bool_]:
        return (rows >= 0) & (rows < self.lattice.rows) & (cols >= 0) & (cols < self.lattice.cols)

    def reaches(self, other: "_Placed") -> bool:
        sides = [np.linspace(0.5, n - 0.5, min(n, _PROBES)) for n in self.lattice.window.shape]
        return bool(other.holds(*self.locate_in(other, sides[0][:, None], sides[1])).any())


class Alignment:
    def __init__(self, image: Entry, candidate: Entry, resampling: str) -> None:
        self._own = _Placed(image.lattice, image.crs)
        self._target = target = _Placed(candidate.lattice, candidate.crs)
        rows, cols = np.indices((3, 3)) / 2 * np.reshape(target.lattice.window.shape, (2, 1, 1))
        shifts = np.subtract(target.locate_in(self._own, rows, cols), (rows, cols))
        whole = shifts[:, :1, :1].round()
        is_shifted = (np.abs(shifts - whole) < _SAME_PLACE).all()
        self._shift = tuple(map(int, whole.ravel())) if is_shifted else None
        self.resampling = None if is_shifted else resampling

    @property
    def overlaps(self) -> bool:
        if self._shift:
            return self._under(self._target.lattice.window)[1] is not None
        return self._target.reaches(self._own) or self._own.reaches(self._target)

    def _under(self, window: Window) -> tuple[Window, Window | None]:
        assert self._shift
        down, right = self._shift
        moved = Window(
            window.top + down, window.bottom + down, window.left + right, window.right + right
        )
        inside = moved.grown(0, self._own.lattice)
        return moved, inside if min(inside.shape) > 0 else None

    def read(self, read: Read, bands: int, window: Window) -> Floats:
        """By (band, row, col) of a window of the candidate; NaN beyond the image."""
        if not self._shift:
            rows, cols = np.ogrid[window.slices]
            places = self._target.locate_in(self._own, rows + 0.5, cols + 0.5)
            return self._resample(read, bands, *places)
        moved, inside = self._under(window)
        if inside == moved:
            return read(moved)
        values = np.full((bands, *window.shape), np.nan)
        if inside:
            values[:, *inside.within(moved).slices] = read(inside)
        return values

    def _resample(self, read: Read, bands: int, rows: Floats, cols: Floats) -> Floats:
        values = np.full((bands, *rows.shape), np.nan)
        inside = self._own.holds(rows, cols)
        if not inside.any():
            return values
        down, across = rows[inside], cols[inside]
        under = Window(
            int(down.min()), int(down.max()) + 1, int(across.min()), int(across.max()) + 1
        )
        if under.size > _MOST_READ:
            axis = int(np.argmax(rows.shape))
            halves = zip(np.array_split(rows, 2, axis), np.array_split(cols, 2, axis), strict=True)
            return np.concatenate([self._resample(read, bands, *half) for half in halves], axis + 1)
        under = under.grown(1, self._own.lattice)
        cells, down, across = read(under), down - under.top, across - under.left
        picked = cells[:, down.astype(int), across.astype(int)]
        if self.resampling == "bilinear":
            blended = _bilinear(cells, down - 0.5, across - 0.5)
            picked = np.where(np.isnan(blended).any(axis=0), picked, blended)  # beside no-data
        values[:, inside] = picked
        return values


def _bilinear(cells: Floats, rows: Floats, cols: Floats) -> Floats:
    padded = np.pad(cells, ((0, 0), (1, 1), (1, 1)), "edge")
    (top, down), (left, across) = np.divmod(rows, 1), np.divmod(cols, 1)
    above, before = top.astype(int) + 1, left.astype(int) + 1

    def along(row: NDArray[np.intp]) -> Floats:
        first = padded[:, row, before]
        return first + (padded[:, row, before + 1] - first) * across

    upper = along(above)
    return upper + (along(above + 1) - upper) * down
