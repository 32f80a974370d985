"""Points, lines and polygons, whatever file they came from."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from checks.errors import InputError, NeedsInputError
from checks.geo.crs import Crs, parse_crs, unwrap
from checks.io.formats import VECTOR_FORMATS, sniff
from checks.io.source import ReaderSettings, Source
from checks.limits import Limit


@dataclass(frozen=True)
class Vectors:
    """`soundings` holds x, y and depth (metres, positive down) of S-57 points that have a depth.

    `attributes` holds each shape's fields, without the empty ones. Of S-57 those are its
    `class`, VALSOU, VALDCO and OBJNAM.
    """

    name: str
    format: str
    crs: Crs
    shapes: Sequence[Any]  # shapely geometries
    soundings: NDArray[np.float64]
    attributes: Sequence[Mapping[str, Any]] = ()

    def provenance(self) -> list[dict[str, Any]]:
        return [{"name": self.name}]

    def describe(self) -> dict[str, Any]:
        import shapely

        lon, lat = self.crs.to_lonlat(*shapely.get_coordinates(self.shapes).T)
        footprint = None
        if len(lon):
            lon = unwrap(lon, lon[0])
            box = shapely.box(lon.min(), lat.min(), lon.max(), lat.max())
            footprint = shapely.get_coordinates(box).round(8).tolist()
        return {
            "name": self.name,
            "kind": "vector",
            "format": self.format,
            "crs": self.crs.label,
            "features": len(self.shapes),
            "soundings": len(self.soundings),
            "footprint": footprint,
        }


def open_vectors(file: str | os.PathLike[str] | Source, **settings: Any) -> Vectors:
    """Read an S-57, GeoJSON, GeoPackage or shapefile, zipped or not."""
    import shapely

    from checks.io.vectors import _formats as formats

    source = Source.of(file, ReaderSettings.parse(settings))
    found = sniff(source)
    if found not in VECTOR_FORMATS:
        raise InputError(
            f"{source.name} is not a vector file. Export it as S-57 (.000), GeoJSON, GeoPackage "
            "or a zipped shapefile."
        )
    contents = formats.READERS[found](source)
    crs = Crs.split(parse_crs(source.settings.crs)) if source.settings.crs else contents.crs
    if crs is None:
        question = f"{source.name} names no coordinate system (CRS; a .prj file). Which is it in?"
        raise NeedsInputError(question, "crs")
    Limit.VERTICES.enforce(int(shapely.get_num_coordinates(contents.shapes).sum()), source.name)
    if np.isnan(crs.to_lonlat(*shapely.get_coordinates(contents.shapes).T)).any():
        raise NeedsInputError(
            f"{source.name} has coordinates that lie nowhere on Earth in {crs.label}. "
            "Which coordinate system (CRS) is it in?",
            "crs",
        )
    name = contents.packed_format or found
    attributes = contents.attributes or [{} for _ in contents.shapes]
    return Vectors(source.name, name, crs, contents.shapes, contents.soundings, attributes)
