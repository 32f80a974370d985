"""The lines and polygons that a comparison is given, and the system in which they are measured."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
import shapely

from checks.errors import InputError
from checks.geo.crs import Crs, moved
from checks.geo.lattice import lattice_points
from checks.io import Grid, Vectors

Kind = Literal["lines", "polygons"]

_TYPES = {"lines": ("LineString", "MultiLineString"), "polygons": ("Polygon", "MultiPolygon")}
_UTM_LATITUDES = (-80, 84)


def crs_of(grid: Grid) -> Crs:
    if grid.crs is None:
        raise InputError(
            f"{grid.name} has no coordinate system (CRS), so nothing can be placed on it."
        )
    return grid.crs


def metric_crs(grid: Grid) -> Crs:
    """The grid's own if its units are metres on the ground, and else the UTM or UPS zone."""
    crs = crs_of(grid)
    if crs.unit == 1 and grid.ground_spacing(grid.extent) == grid.extent.spacing:
        return crs
    return zone_at(*map(float, crs.to_lonlat(*grid.centre)))


def zone_at(lon: float, lat: float) -> Crs:
    """The UTM or UPS zone of a place."""
    zone = int((lon + 180) // 6) % 60 + 1 if _UTM_LATITUDES[0] <= lat <= _UTM_LATITUDES[1] else 61
    zoned = Crs.from_wkt(f"EPSG:{(32600 if lat >= 0 else 32700) + zone}")
    assert zoned is not None
    return zoned


def shapes_of(vectors: Vectors, role: str, *kinds: Kind) -> list[Any]:
    """Refuses a file that holds anything else, or a polygon that crosses itself."""
    wanted = " or ".join(kinds)
    if not vectors.shapes:
        raise InputError(f"{vectors.name} holds no features; {role} must be {wanted}.")
    for number, shape in enumerate(vectors.shapes, 1):
        if not any(shape.geom_type in _TYPES[kind] for kind in kinds):
            raise InputError(
                f"{vectors.name}: feature {number} is a {shape.geom_type}; {role} must be {wanted}."
            )
        if not shape.is_valid:
            what = "has no length" if "Line" in shape.geom_type else "is not a valid polygon"
            cause = shapely.is_valid_reason(shape)
            raise InputError(f"{vectors.name}: feature {number} {what} ({cause}).")
    return list(vectors.shapes)


def field_of(attributes: Mapping[str, Any], *names: str) -> int | str | None:
    """The first of these fields that is there, in any case, as a whole number or a line of text."""
    lowered = {key.lower(): value for key, value in attributes.items()}
    for value in (lowered[name.lower()] for name in names if name.lower() in lowered):
        if type(value) in (int, float) and abs(value) < 2**53 and value == int(value):
            return int(value)
        if text := "".join(c if c.isprintable() else " " for c in str(value)[:100]).strip():
            return text
    return None


def footprint(grid: Grid, crs: Crs) -> Any:
    """The box around a grid; empty if it lies beyond the reach of this projection."""
    x, y = moved(*lattice_points(grid.extent), grid.crs, crs)
    return shapely.envelope(shapely.multipoints(np.column_stack([x, y])[np.isfinite(x + y)]))
