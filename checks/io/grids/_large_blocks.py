"""A GeoTIFF whose stored blocks are too large to inflate whole, such as one in a single strip.

Their values are put together from the inflated rows, as TIFF 6.0 §14 and Adobe's TIFF Technical
Note 3 lay them out.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from checks.geo.lattice import Window
from checks.io.grids._inflate import COMPRESSIONS, Packed, inflate
from checks.io.grids._kept import KeptBlocks
from checks.threads import checkpoint

_LEAST_BYTES = 2**26  # of a block once inflated; GDAL may have smaller ones whole
_PIECE_BYTES = 2**23
_DIFFERENCES, _FLOATING_POINT = 2, 3  # TIFF's predictors


@dataclass(frozen=True)
class _Layout:
    """How the values lie in an inflated block."""

    shape: tuple[int, int]
    samples: int  # bands that share a block
    dtype: np.dtype[Any]
    byte_order: Literal["<", ">"]
    compression: str
    predictor: int

    @property
    def row_bytes(self) -> int:
        return self.shape[1] * self.samples * self.dtype.itemsize

    def values(self, rows: NDArray[np.uint8], sample: int) -> NDArray[Any]:
        """One band of some inflated rows."""
        size = self.dtype.itemsize
        if self.predictor == _FLOATING_POINT:
            planes = np.cumsum(rows[:, sample :: self.samples], axis=1, dtype=np.uint8)
            by_value = planes.reshape(len(rows), size, -1).transpose(0, 2, 1).copy()
            return by_value.view(self.dtype.newbyteorder(">"))[..., 0].astype(self.dtype)
        words = rows.view(f"{self.byte_order}u{size}")[:, sample :: self.samples].astype(f"u{size}")
        if self.predictor == _DIFFERENCES:
            words = np.cumsum(words, axis=1, dtype=words.dtype)
        return words.view(self.dtype)


class LargeBlocks:
    """Reads such a file in little memory. What it inflates is kept, while there is room."""

    def __init__(self, path: Path, layout: _Layout, bands: int) -> None:
        self._path, self._layout = path, layout
        self._kept = [KeptBlocks() for _ in range(bands)]

    @classmethod
    def of(cls, path: Path, dataset: Any) -> "LargeBlocks | None":
        """None if the file's blocks are small, or are packed in a way that only GDAL undoes."""
        structure = dataset.tags(ns="IMAGE_STRUCTURE") | dataset.tags(1, ns="IMAGE_STRUCTURE")
        if structure.get("COMPRESSION") not in COMPRESSIONS or "NBITS" in structure:
            return None
        with path.open("rb") as file:
            is_big_endian = file.read(2) == b"MM"
        layout = _Layout(
            dataset.block_shapes[0],
            dataset.count if structure.get("INTERLEAVE") == "PIXEL" else 1,
            np.dtype(dataset.dtypes[0]),
            ">" if is_big_endian else "<",
            structure["COMPRESSION"],
            int(structure.get("PREDICTOR", 1)),
        )
        is_large = layout.shape[0] * layout.row_bytes >= _LEAST_BYTES
        return cls(path, layout, dataset.count) if is_large else None

    def read(self, dataset: Any, band: int, window: Window) -> NDArray[Any]:
        """The stored values of a window, from the file that is open as `dataset`."""
        kept = self._kept[band]
        if (values := kept.read(window)) is not None:
            return values
        self._kept[band] = KeptBlocks()  # until the blocks have proved sound, at their ends
        values = np.full(window.shape, dataset.nodatavals[band] or 0, self._layout.dtype)
        rows, cols = self._layout.shape
        for row in range(window.top // rows, math.ceil(window.bottom / rows)):
            for col in range(window.left // cols, math.ceil(window.right / cols)):
                for own, piece in self._pieces(dataset, band, row, col):
                    kept.keep(own, piece)
                    if shared := own.overlap(window):
                        values[shared.within(window).slices] = piece[shared.within(own).slices]
        self._kept[band] = kept
        return values

    def _pieces(
        self, dataset: Any, band: int, row: int, col: int
    ) -> Iterator[tuple[Window, NDArray[Any]]]:
        """The values of one block, some rows at a time. A block that is left out has none."""
        layout = self._layout
        (top, bottom), (left, right) = dataset.block_window(band + 1, row, col).toranges()
        offset, size = (
            dataset.get_tag_item(f"BLOCK_{item}_{col}_{row}", "TIFF", band + 1)
            for item in ("OFFSET", "SIZE")
        )
        if offset is None:  # GDAL says so too of an entry that is cut off, but then fails to read
            dataset.read(band + 1, window=((top, top + 1), (left, left + 1)))
            return
        step = max(_PIECE_BYTES // layout.row_bytes, 1)
        packed = Packed(self._path, int(offset), int(size), layout.compression)
        for rows in inflate(packed, (bottom - top, layout.row_bytes), step):
            checkpoint()
            values = layout.values(rows, band % layout.samples)
            yield Window(top, top + len(rows), left, right), values[:, : right - left]
            top += len(rows)
