"""Inflates one block of a TIFF some rows at a time, where GDAL would inflate it whole.

Deflate goes through zlib, which tests its checksum. The other codecs are left to GDAL, which does
give the only strip of a tall picture of bytes row by row: the block is copied into such a picture.
"""

import struct
import tempfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from rasterio.errors import RasterioIOError

from checks.io.raster_files import open_raster

_CODES = {"LZW": 5, "PACKBITS": 32773, "ZSTD": 50000}
COMPRESSIONS = {"DEFLATE", *_CODES}
_READ_BYTES = 2**20
_MOST_PADDING = 2**31
_LEAST_PICTURE_ROWS = 2001  # GDAL's own bound for reading row by row


@dataclass(frozen=True)
class Packed:
    """Where a compressed block lies in its file."""

    path: Path
    offset: int
    size: int
    compression: str

    def __iter__(self) -> Iterator[bytes]:
        with self.path.open("rb") as file:
            file.seek(self.offset)
            for start in range(0, self.size, _READ_BYTES):
                wanted = min(_READ_BYTES, self.size - start)
                if len(piece := file.read(wanted)) < wanted:
                    raise RasterioIOError("A block runs past the end of the file.")
                yield piece


def inflate(packed: Packed, shape: tuple[int, int], step: int) -> Iterator[NDArray[np.uint8]]:
    """The first rows of bytes in a block, which have `shape` together, `step` rows at a time."""
    by_codec = _by_zlib if packed.compression == "DEFLATE" else _by_gdal
    return by_codec(packed, shape, step)


def _by_zlib(packed: Packed, shape: tuple[int, int], step: int) -> Iterator[NDArray[np.uint8]]:
    stream, pieces = zlib.decompressobj(), iter(packed)

    def take(size: int) -> bytearray:
        taken = bytearray()
        while len(taken) < size and not stream.eof:
            given = stream.unconsumed_tail or next(pieces, b"")
            try:
                more = stream.decompress(given, size - len(taken))
            except zlib.error as error:
                raise RasterioIOError(str(error)) from error
            if not (given or more or stream.eof):
                raise RasterioIOError("A block breaks off.")
            taken += more
        return taken

    rows, width = shape
    for top in range(0, rows, step):
        size = min(step, rows - top) * width
        if len(taken := take(size)) < size:
            raise RasterioIOError("A block holds too few values.")
        yield np.frombuffer(taken, np.uint8).reshape(-1, width)
    for _ in range(0, _MOST_PADDING, _READ_BYTES):  # the checksum follows a tile's padding
        if not take(_READ_BYTES):
            return
    raise RasterioIOError("A block holds too many values.")


def _by_gdal(packed: Packed, shape: tuple[int, int], step: int) -> Iterator[NDArray[np.uint8]]:
    rows, width = shape
    with tempfile.TemporaryDirectory(prefix="hydroqc-") as folder:
        path = Path(folder, "block.tif")
        with path.open("wb") as file:
            file.write(_picture_header(packed, max(rows, _LEAST_PICTURE_ROWS), width))
            file.writelines(packed)
        with open_raster(path) as picture:
            for top in range(0, rows, step):
                yield picture.read(1, window=((top, min(top + step, rows)), (0, width)))


def _picture_header(packed: Packed, rows: int, width: int) -> bytes:
    """That of a BigTIFF of bytes, whose only strip follows at once."""
    header_bytes = 256
    short, long, long8 = 3, 4, 16
    fields = [
        (256, long, width),  # ImageWidth
        (257, long, rows),  # ImageLength
        (258, short, 8),  # BitsPerSample
        (259, short, _CODES[packed.compression]),  # Compression
        (262, short, 1),  # PhotometricInterpretation
        (273, long8, header_bytes),  # StripOffsets
        (278, long, rows),  # RowsPerStrip
        (279, long8, packed.size),  # StripByteCounts
    ]
    header = struct.pack("<2sHHHQQ", b"II", 43, 8, 0, 16, len(fields))
    header += b"".join(struct.pack("<HHQQ", tag, kind, 1, value) for tag, kind, value in fields)
    return header.ljust(header_bytes, b"\0")
