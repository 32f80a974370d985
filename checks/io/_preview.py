"""A glimpse of a file, to help its owner answer the reader's question."""

import tempfile
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from checks.errors import InputError
from checks.geo.lattice import Block, Window
from checks.io.archives import gunzip
from checks.io.formats import sniff
from checks.io.grids.files import read_raster
from checks.io.grids.raster import Raster
from checks.io.source import Source
from checks.io.text.lines import first_lines

_LINES, _WIDTH, _PATCH = 10, 110, 64


def preview(source: Source) -> str:
    try:
        found = sniff(source)
        if found == "gzip" and not source.archive:
            with tempfile.TemporaryDirectory() as folder:
                gunzip(source, head := Path(folder, "head"), 2**16)
                return preview(replace(source, path=head, archive=source.name))
        if found in ("text", "ESRI ASCII", "Surfer ASCII", "GeoJSON"):
            lines = [line.expandtabs() for line in first_lines(source, _LINES)]
        elif found == "ZIP":
            with zipfile.ZipFile(source.path) as archive:
                lines = archive.namelist()[:_LINES]
        else:
            lines = _describe(read_raster(source))
    except (InputError, zipfile.BadZipFile):
        return ""
    return "\n".join(
        "".join(c if c.isprintable() else " " for c in line[:_WIDTH]) for line in lines
    )


def _describe(raster: Raster) -> list[str]:
    extent, tile = raster.extent, raster.tiles[0]
    lines = [f"{raster.format}, {extent.cols} × {extent.rows} nodes"]
    if raster.is_placed:
        x, y = extent.corners([0, extent.rows], [0, extent.cols])
        lines.append(f"x from {x[0]:.10g} to {x[1]:.10g}, y from {y[1]:.10g} to {y[0]:.10g}")
    corners = [
        (int(tile.rows * down), int(tile.cols * across))
        for down in (0, 0.3, 0.6, 0.9)
        for across in (0, 0.3, 0.6, 0.9)
    ]
    blocks = [
        Block(0, Window(top, top + _PATCH, left, left + _PATCH).grown(0, tile))
        for top, left in corners
    ]
    for index, band in enumerate(raster.bands[: _LINES - 2]):
        values = np.concatenate([patch.ravel() for patch in raster.read(index, blocks)]).astype(
            float
        )
        values = values[(np.abs(values) < 1e6) & (values != band.nodata)] * band.scale + band.offset
        sampled = (
            "lowest {:.6g}, median {:.6g}, highest {:.6g}".format(
                *np.percentile(values, [0, 50, 100])
            )
            if values.size
            else "empty"
        )
        lines.append(f"band {index + 1} ({band.name or 'unnamed'}), in a sample: {sampled}")
    return lines
