"""Georeferenced pictures, whose bands are kept as they are."""

from typing import Any

from checks.errors import InputError
from checks.io._formats import sniff
from checks.io._geotiff import GeoTiff
from checks.io._grid import cut_into_parts, outline
from checks.io._interpret import settle_crs
from checks.io._settings import Source


def describe_image(source: Source) -> dict[str, Any]:
    if sniff(source) != "GeoTIFF" or not (image := GeoTiff(source)).is_placed:
        raise InputError(f"{source.name} is not a georeferenced image. Export it as a GeoTIFF.")
    assumptions: dict[str, str] = {}
    crs = settle_crs(image, source.settings, assumptions)
    for part in cut_into_parts(image):  # only reading shows that a file is cut short
        list(image.read(len(image.bands) - 1, part))
    return {
        "name": source.name,
        "kind": "imagery",
        "format": image.format,
        "width": image.extent.cols,
        "height": image.extent.rows,
        "crs": crs.label,
        "bands": [band.name or f"band {number}" for number, band in enumerate(image.bands, 1)],
        "footprint": outline(image.extent, crs),
        "assumptions": assumptions,
    }
