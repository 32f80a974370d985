"""ESRI ASCII grids. GDAL's reader takes a word for a 0, so we parse them ourselves."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from checks.errors import InputError
from checks.geo.lattice import Block
from checks.io.grids.raster import Band, Raster
from checks.io.source import Source
from checks.io.text.lines import batches_of_lines, first_lines
from checks.limits import Limit

_HEADER_LINE = re.compile(
    r"\s*(ncols|nrows|[xy]ll(?:corner|cent(?:er|re))|cellsize|dx|dy|nodata(?:_value)?)\s+(\S+)\s*",
    re.IGNORECASE,
)


class EsriAscii(Raster):
    format = "ESRI ASCII"

    def __init__(self, source: Source) -> None:
        self.name, self.crs = source.name, None
        header, header_lines = {}, 0
        for line in first_lines(source, 30):
            if found := _HEADER_LINE.fullmatch(line):
                header[found[1].lower().replace("centre", "center")] = found[2].replace(",", ".")
            elif line.strip():
                break
            header_lines += 1
        try:
            rows, cols = int(header["nrows"]), int(header["ncols"])
            dx, dy = (float(header.get(step) or header["cellsize"]) for step in ("dx", "dy"))
            west, south = (
                float(header[f"{axis}llcenter"]) - step / 2
                if f"{axis}llcenter" in header
                else float(header[f"{axis}llcorner"])
                for axis, step in (("x", dx), ("y", dy))
            )
            nodata = header.get("nodata_value", header.get("nodata"))
            self.bands = [Band(nodata=None if nodata is None else float(nodata))]
        except (KeyError, ValueError) as error:
            raise InputError(
                f"{self.name} has a missing or unreadable value in its ESRI ASCII header ({error})."
            ) from None
        if not (min(rows, cols, dx, dy) > 0 and math.isfinite(west + south + dx + dy)):
            raise InputError(
                f"{self.name} has a size, spacing or corner in its header that cannot be."
            )
        Limit.TEXT_NODES.enforce(rows * cols, self.name, "Export it as GeoTIFF.")
        if 2 * rows * cols > source.path.stat().st_size:
            raise InputError(
                f"{self.name} is truncated: it is too short for its {cols} × {rows} values."
            )
        self.place((rows, cols), (dx, 0, west, 0, -dy, south + rows * dy))
        self._values = _read_values(source, header_lines, rows * cols).reshape(rows, cols)

    def read(self, band: int, blocks: Sequence[Block]) -> Iterator[NDArray[Any]]:
        return (self._values[block.window.slices].copy() for block in blocks)


def _numbers(text: str) -> NDArray[np.float64]:
    return np.array(text.replace(",", ".").split(), np.float64)


def _read_values(source: Source, header_lines: int, count: int) -> NDArray[np.float32]:
    values, filled = np.empty(count, np.float32), 0
    for first, lines in batches_of_lines(source):
        skipped = max(header_lines + 1 - first, 0)
        try:
            numbers = _numbers(" ".join(lines[skipped:]))
        except ValueError:
            for number, line in enumerate(lines[skipped:], first + skipped):
                try:
                    _numbers(line)
                except ValueError as error:
                    raise InputError(
                        f"{source.name}, line {number}: {error!s:.100}. Mend the line."
                    ) from None
            raise
        if filled + len(numbers) > count:
            raise InputError(
                f"{source.name} has more values than the {count:,} that its header declares."
            )
        with np.errstate(over="ignore"):
            values[filled : filled + len(numbers)] = numbers
        filled += len(numbers)
    if filled < count:
        raise InputError(f"{source.name} is truncated: it has {filled:,} of its {count:,} values.")
    return values
