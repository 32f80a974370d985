"""Grids written as a header and a matrix of text: ESRI ASCII, GeoClaw and Surfer.

GDAL's readers take a word for a 0, so we parse them ourselves.
"""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from checks.errors import InputError
from checks.geo.lattice import Block, Transform
from checks.io.grids._spool import Spool
from checks.io.grids.raster import Band, Raster
from checks.io.source import Source
from checks.io.text.fields import EMPTY_WORDS, is_comment
from checks.io.text.lines import batches_of_lines, first_lines
from checks.limits import Limit

SURFER_BLANK = 1.70141e38
_KEY = r"ncols|nrows|mx|my|[xy]ll(?:corner|cent(?:er|re))?|[xy]lower|cellsize|dx|dy|nodata\w*"
_KEY_FIRST = re.compile(rf"\s*(?P<key>{_KEY})\s+(?P<value>\S+(?:\s+\S+)?)\s*", re.IGNORECASE)
_VALUE_FIRST = re.compile(rf"\s*(?P<value>\S+(?:\s+\S+)?)\s+(?P<key>{_KEY})\s*", re.IGNORECASE)
# GeoClaw's lower corner is a node.
_SYNONYMS = {"mx": "ncols", "my": "nrows", "nodata": "nodata_value"} | {
    f"{axis}{word}": f"{axis}llcenter" for axis in "xy" for word in ("lower", "ll", "llcentre")
}


def lattice_of(header: Mapping[str, str], name: str) -> tuple[tuple[int, int], Transform]:
    """The shape and the transform that an ESRI header gives."""
    try:
        rows, cols = int(header["nrows"]), int(header["ncols"])
        sizes = header.get("cellsize", "").split() or [header["dx"], header["dy"]]
        dx, dy = float(header.get("dx", sizes[0])), float(header.get("dy", sizes[-1]))
        west, south = (
            float(header[f"{axis}llcenter"]) - step / 2
            if f"{axis}llcenter" in header
            else float(header[f"{axis}llcorner"])
            for axis, step in (("x", dx), ("y", dy))
        )
    except (KeyError, ValueError) as error:
        raise unreadable_header(name, error) from None
    if not (min(rows, cols, dx, dy) > 0 and math.isfinite(west + south + dx + dy)):
        raise InputError(f"{name} has a size, spacing or corner in its header that cannot be.")
    return (rows, cols), (dx, 0, west, 0, -dy, south + rows * dy)


def unreadable_header(name: str, error: Exception) -> InputError:
    return InputError(f"{name} has a missing or unreadable value in its header ({error!s:.80}).")


class _Matrix(Raster):
    def _load(self, source: Source, header_lines: int, empty: str = "") -> None:
        rows, cols = self.extent.window.shape
        Limit.TEXT_NODES.enforce(rows * cols, self.name, "Export it as GeoTIFF.")
        if 2 * rows * cols > source.path.stat().st_size:
            raise InputError(
                f"{self.name} is truncated: it is too short for its {cols} × {rows} values."
            )
        self._values = _read_values(
            source, header_lines, rows * cols, {*EMPTY_WORDS, empty.lower()}
        )

    def read(self, band: int, blocks: Sequence[Block]) -> Iterator[NDArray[Any]]:
        for block in blocks:
            values = self.oriented(self._values.view().reshape(self.extent.window.shape))
            yield values[block.window.slices].copy()


class EsriAscii(_Matrix):
    format = "ESRI ASCII"

    def __init__(self, source: Source) -> None:
        self.name, self.crs = source.name, None
        header, header_lines, remarks = {}, 0, []
        for line in first_lines(source, 60):
            if found := _KEY_FIRST.fullmatch(line) or _VALUE_FIRST.fullmatch(line):
                key = found["key"].lower()
                header[_SYNONYMS.get(key, key)] = found["value"].replace(",", ".")
                self.format = "GeoClaw" if found.re is _VALUE_FIRST else self.format
            elif is_comment(line):
                remarks.append(line.strip())
            elif line.strip():
                break
            header_lines += 1
        self.remarks = remarks
        if "byteorder" in line.lower() or (source.name.lower().endswith(".hdr")):
            raise InputError(
                f"{self.name} is only the header of a grid. Give the .flt or .bil file, with this "
                "one beside it."
            )
        self.place(*lattice_of(header, self.name))
        empty = header.get("nodata_value", "")
        try:
            self.bands = [Band(nodata=float(empty))]
        except ValueError as error:
            if re.search(r"\d", empty):
                raise unreadable_header(self.name, error) from None
            self.bands = [Band()]
        self._load(source, header_lines, empty if self.bands[0].nodata is None else "")


class SurferAscii(_Matrix):
    """Five lines: DSAA, the counts, and the ranges of x, y and z. The south row comes first."""

    format = "Surfer"

    def __init__(self, source: Source) -> None:
        self.name, self.crs, self.bands = source.name, None, [Band(nodata=SURFER_BLANK)]
        lines = enumerate(first_lines(source, 20), 1)
        header = [(number, line.replace(",", ".")) for number, line in lines if line.strip()][:5]
        try:
            cols, rows = map(int, header[1][1].split())
            (west, east), (south, north) = (map(float, line.split()) for _, line in header[2:4])
            dx, dy, header_lines = (
                (east - west) / (cols - 1),
                (north - south) / (rows - 1),
                header[4][0],
            )
        except (ValueError, IndexError, ZeroDivisionError) as error:
            raise unreadable_header(self.name, error) from None
        if not (min(rows, cols, dx, dy) > 0 and math.isfinite(dx + dy)):
            raise InputError(f"{self.name} has a size or a range in its header that cannot be.")
        self.place((rows, cols), (dx, 0, west - dx / 2, 0, dy, south - dy / 2))
        self._load(source, header_lines)


def _numbers(text: str, empty: set[str], commas: str) -> NDArray[np.float64]:
    words = text.replace(",", commas).split()
    try:
        return np.array(words, np.float64)
    except ValueError:
        return np.array(["nan" if word.lower() in empty else word for word in words], np.float64)


def _read_values(source: Source, header_lines: int, count: int, empty: set[str]) -> Spool:
    values = Spool(np.float32, source.scratch)
    commas = "" if source.settings.decimal == "point" else "."
    for first, lines in batches_of_lines(source):
        skipped = max(header_lines + 1 - first, 0)
        try:
            numbers = _numbers(" ".join(lines[skipped:]), empty, commas)
        except ValueError:
            for number, line in enumerate(lines[skipped:], first + skipped):
                try:
                    _numbers(line, empty, commas)
                except ValueError as error:
                    raise InputError(
                        f"{source.name}, line {number}: {error!s:.100}. Mend the line."
                    ) from None
            raise
        if len(values) + len(numbers) > count:
            raise InputError(
                f"{source.name} has more values than the {count:,} that its header declares."
            )
        with np.errstate(over="ignore"):
            values.append(numbers)
    if (filled := len(values)) < count:
        raise InputError(f"{source.name} is truncated: it has {filled:,} of its {count:,} values.")
    return values
