"""Grids stored as one bare array: ESRI float and BIL, with their .hdr, and binary Surfer."""

import math
import struct
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from checks.errors import InputError
from checks.geo.lattice import Block, Transform
from checks.io.grids._esri_ascii import SURFER_BLANK, lattice_of, unreadable_header
from checks.io.grids.raster import Band, Raster
from checks.io.source import Source
from checks.io.statements import remarks_of
from checks.io.text import read_text
from checks.limits import Limit

_SURFER_6, _SECTION, _SURFER_7 = (
    struct.Struct("<4x2h6d"),
    struct.Struct("<4si"),
    struct.Struct("<2i8d"),
)
_MOST_SECTIONS = 16
_NUMBER_KINDS = {"float": "f", "signedint": "i", "unsignedint": "u"}


class _BareArray(Raster):
    def _locate(
        self, source: Source, shape: tuple[int, int], transform: Transform, dtype: str, start: int
    ) -> None:
        self.crs, self._path, self._dtype, self._start = None, source.path, np.dtype(dtype), start
        if min(shape) < 1 or not all(map(math.isfinite, transform)):
            raise InputError(
                f"{self.name} has a size, spacing or corner in its header that cannot be."
            )
        Limit.GRID_NODES.enforce(math.prod(shape), self.name)
        self._spare = source.path.stat().st_size - start - math.prod(shape) * self._dtype.itemsize
        if self._spare < 0:
            raise InputError(
                f"{self.name} is truncated: it is too short for its {shape[1]} × {shape[0]} values."
            )
        self.chunk = 1, shape[1]
        self.place(shape, transform)

    def read(self, band: int, blocks: Sequence[Block]) -> Iterator[NDArray[Any]]:
        for block in blocks:
            stored = np.memmap(self._path, self._dtype, "r", self._start, self.extent.window.shape)
            values = stored[self.as_stored(block.window).slices]
            yield self.oriented(np.array(values, self._dtype.newbyteorder("=")))


class EsriFloat(_BareArray):
    format = "ESRI float"

    def __init__(self, source: Source) -> None:
        self.name, path = source.name, source.sidecar(".hdr")
        if path is None:
            raise InputError(f"{self.name} is bare numbers. Send its header (.hdr) along with it.")
        text = read_text(path, f"The header of {self.name}").lower()
        if text.startswith("envi"):
            raise InputError(f"{self.name} is an ENVI raster. Export the surface as GeoTIFF.")
        pairs = (line.split(None, 1) for line in text.splitlines())
        header = {pair[0]: pair[1].strip().replace(",", ".") for pair in pairs if len(pair) == 2}
        try:
            if int(header.get("nbands", 1)) != 1:
                raise InputError(f"{self.name} has several bands. Export it as GeoTIFF.")
            empty = header.get("nodata_value", header.get("nodata"))
            self.bands = [Band(nodata=None if empty is None else float(empty))]
            placed = lattice_of(_by_lower_left(header), self.name)
            self._locate(source, *placed, _dtype(header), max(int(header.get("skipbytes", 0)), 0))
        except (KeyError, ValueError, TypeError) as error:
            raise unreadable_header(self.name, error) from None
        if self._spare:
            raise InputError(f"{self.name} is longer than its header says. Is the header its own?")
        self.is_picture = self._dtype.itemsize == 1
        self.remarks = remarks_of({key: header[key] for key in header if "unit" in key})


def _by_lower_left(header: Mapping[str, str]) -> Mapping[str, str]:
    """A BIL's header gives the centre of the north-west cell."""
    if "ulxmap" not in header:
        return header
    south = float(header["ulymap"]) - (int(header["nrows"]) - 1) * float(header["ydim"])
    steps = {"dx": header["xdim"], "dy": header["ydim"]}
    return {**header, **steps, "xllcenter": header["ulxmap"], "yllcenter": repr(south)}


def _dtype(header: Mapping[str, str]) -> str:
    order = {"l": "<", "i": "<", "m": ">"}[header.get("byteorder", "l")[0]]
    bits = int(header.get("nbits", 32))
    # Elevation models leave the type out, and still hold negative numbers.
    kind = _NUMBER_KINDS[header.get("pixeltype", "signedint" if "nbits" in header else "float")]
    return f"{order}{kind}{bits // 8}"


class SurferBinary(_BareArray):
    """Versions 6 and 7. The south row comes first, and positions are those of nodes."""

    format = "Surfer"

    def __init__(self, source: Source) -> None:
        self.name = source.name
        try:
            with source.path.open("rb") as file:
                head = file.read(2**16)
            read_header = _version_6 if head.startswith(b"DSBB") else _version_7
            shape, (west, south, dx, dy), blank, dtype, start = read_header(head)
        except (struct.error, ZeroDivisionError, ValueError):
            raise InputError(f"{self.name} is truncated or damaged in its Surfer header.") from None
        self.bands = [Band(nodata=blank)]
        self._locate(source, shape, (dx, 0, west - dx / 2, 0, dy, south - dy / 2), dtype, start)


_Header = tuple[tuple[int, int], tuple[float, float, float, float], float, str, int]


def _version_6(head: bytes) -> _Header:
    cols, rows, west, east, south, north, _, _ = _SURFER_6.unpack_from(head)
    steps = (east - west) / (cols - 1), (north - south) / (rows - 1)
    return (rows, cols), (west, south, *steps), SURFER_BLANK, "<f4", _SURFER_6.size


def _version_7(head: bytes) -> _Header:
    place, grid = 0, None
    for _ in range(_MOST_SECTIONS):
        tag, length = _SECTION.unpack_from(head, place)
        place += _SECTION.size
        if tag == b"GRID":
            grid = _SURFER_7.unpack_from(head, place)
        elif tag == b"DATA" and grid:
            rows, cols, west, south, dx, dy, _, _, _, blank = grid
            return (rows, cols), (west, south, dx, dy), blank, "<f8", place
        place += max(length, 0)
    raise ValueError
