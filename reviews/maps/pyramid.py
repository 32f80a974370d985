"""A raster at full size and halved again and again, one GeoTIFF a level.

GDAL's own overviews cannot take a maximum, and every kind that it has loses a lone failed cell.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import astuple, dataclass
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from checks.geo.lattice import Lattice, Window
from checks.io.raster_files import open_raster, raster_writer
from checks.threads import checkpoint

Cells = NDArray[Any]  # float32 with NaN for empty, or uint8 with 0 for empty

_SMALLEST = 2
_SIDE = 256  # of a block in the files
_BLOCK = (512, 8192)


@dataclass(frozen=True)
class Pyramid:
    stem: Path
    lattice: Lattice

    @property
    def top(self) -> int:
        """The smallest level."""
        return max(math.ceil(math.log2(max(self.lattice.window.shape) / _SMALLEST)), 0)

    def level(self, number: int) -> Lattice:
        a, b, c, d, e, f = self.lattice.transform
        factor = 2**number
        rows, cols = (math.ceil(side / factor) for side in self.lattice.window.shape)
        return Lattice(rows, cols, (a * factor, b * factor, c, d * factor, e * factor, f))

    def _path(self, number: int) -> Path:
        return self.stem.with_name(f"{self.stem.name}-{number}.tif")

    def has(self, number: int) -> bool:
        return self._path(number).exists()

    @contextmanager
    def reading(self, number: int = 0) -> Iterator[Callable[[Window], Cells]]:
        with open_raster(self._path(number)) as dataset:
            yield lambda w: dataset.read(1, window=((w.top, w.bottom), (w.left, w.right)))

    def read(self, window: Window, number: int = 0) -> Cells:
        """The cells must not be changed: a small window's may be shared with other callers."""
        top, left = window.top // _SIDE * _SIDE, window.left // _SIDE * _SIDE
        block = Window(top, top + _SIDE, left, left + _SIDE).grown(0, self.level(number))
        if window.bottom <= block.bottom and window.right <= block.right:
            return _stored_block(self, block, number)[window.within(block).slices]
        with self.reading(number) as read:
            return read(window)

    def write(
        self,
        read: Callable[[Window], Cells],
        dtype: str,
        *,
        base_only: bool = False,
        peaks: bool = False,
        is_blank: Callable[[Window], bool] = lambda _: False,
    ) -> None:
        """Cells are halved by their mean, or with `peaks` by their maximum.

        Where `is_blank` holds for a window at full size, no level is read or written.
        """
        self._write_level(0, read, dtype, is_blank)
        for number in range(1, 1 if base_only else self.top + 1):
            with self.reading(number - 1) as finer:
                halved = partial(_halved, finer, self.level(number - 1), peaks)
                self._write_level(number, halved, dtype, is_blank)

    def _write_level(
        self,
        number: int,
        read: Callable[[Window], Cells],
        dtype: str,
        is_blank: Callable[[Window], bool],
    ) -> None:
        lattice = self.level(number)
        with raster_writer(self._path(number), lattice, None, dtype, values_repeat=True) as write:
            for window in lattice.cut((256, 4096) if number else _BLOCK):
                checkpoint()
                full_size = Window(*(side * 2**number for side in astuple(window)))
                if not is_blank(full_size.grown(0, self.lattice)):
                    write(window, read(window))


@lru_cache(128)  # 32 MB; opening the file costs more than all else in a close-up view
def _stored_block(pyramid: Pyramid, block: Window, number: int) -> Cells:
    with pyramid.reading(number) as read:
        cells = read(block)
    cells.flags.writeable = False
    return cells


def _halved(read: Callable[[Window], Cells], finer: Lattice, peaks: bool, window: Window) -> Cells:
    cells = read(Window(*(2 * side for side in astuple(window))).grown(0, finer))
    empty = 0 if cells.dtype == np.uint8 else np.nan
    if cells.shape[0] % 2 or cells.shape[1] % 2:
        cells = np.pad(cells, [(0, side % 2) for side in cells.shape], constant_values=empty)
    if peaks:
        cells = np.fmax(cells[::2], cells[1::2])
        return np.fmax(cells[:, ::2], cells[:, 1::2])
    present = ~np.isnan(cells)
    if not present.any():
        return cells[::2, ::2]
    sums, counts = np.where(present, cells, np.float32(0)), present.view(np.uint8)
    sums, counts = sums[::2] + sums[1::2], counts[::2] + counts[1::2]
    with np.errstate(invalid="ignore"):
        return (sums[:, ::2] + sums[:, 1::2]) / (counts[:, ::2] + counts[:, 1::2])
