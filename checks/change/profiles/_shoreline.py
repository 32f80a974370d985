"""Laying transects along a shoreline, as a call of its own."""

from typing import Any, Literal

from checks.change.profiles._parameters import ProfileParameters
from checks.errors import InputError, ParameterError
from checks.geo.crs import Crs
from checks.geo.lattice import Lattice
from checks.io import open_vectors
from checks.io.in_memory import Input, sources_of

_ANY_PLANE = "EPSG:32631"  # stands in for a system in metres that nobody has named


def lay_transects(
    shoreline: Input,
    *,
    spacing: float = 20.0,
    length: float = 50.0,
    side: Literal["both", "left", "right"] = "both",
    rules: Literal["standard", "sandpyper"] = "standard",
    crs: str | int | None = None,
) -> list[Any]:
    """The transects that `compare_profiles` lays across a shoreline, as shapely lines.

    `shoreline` is a file, a GeoDataFrame or shapely lines. A transect lies every `spacing` metres,
    is `length` metres long, and runs from left to right as one looks along the shore. Its place
    in the list is its `tr_id`.

    The lines are in `crs` if that is given, and else in the shoreline's own system. A shoreline
    that names none is taken to be in `crs`, or else in metres.

    >>> import shapely
    >>> [line.wkt for line in lay_transects(shapely.LineString([(0, 0), (30, 0)]), length=10)]
    ['LINESTRING (0 5, 0 -5)', 'LINESTRING (20 5, 20 -5)']
    """
    import shapely

    from checks.change.profiles._transects import across_shoreline
    from checks.change.shapes import shapes_of
    from checks.geo.polygons import shape_in

    given = {"spacing": spacing, "length": length, "side": side, "rules": rules, "step": 1e4}
    parameters = ProfileParameters.parse(given)
    wanted = None if crs is None else Crs.from_text(str(crs))
    if crs is not None and wanted is None:
        raise ParameterError({"crs": f"{crs!r:.60} is no known coordinate system"})
    shapes = shoreline if isinstance(shoreline, list | tuple) else [shoreline]
    is_unplaced = wanted is None and (
        all(shapely.is_geometry(one) for one in shapes) or getattr(shoreline, "crs", "") is None
    )
    sources = sources_of(shoreline, "vector", "shoreline", crs=wanted or Crs.from_wkt(_ANY_PLANE))
    if not (files := [open_vectors(source) for source in sources]):
        raise InputError("No shoreline was given.")
    lines = [(line, file.crs) for file in files for line in shapes_of(file, "shoreline", "lines")]
    plane = files[0].crs if is_unplaced else _in_metres(*lines[0])
    shores = [shape_in(line, own, plane) for line, own in lines]
    laid = across_shoreline(shores, parameters.spacing or spacing, parameters, [])
    return [shape_in(transect.line, plane, wanted or files[0].crs) for transect in laid]


def _in_metres(line: Any, crs: Crs) -> Crs:
    from checks.change.shapes import zone_at

    x, y = line.centroid.coords[0]
    cell = 1.0 if crs.unit else 1e-5
    if crs.ground_scale(Lattice(1, 1, (cell, 0, x, 0, -cell, y))) == (1, 1):
        return crs
    return zone_at(*map(float, crs.to_lonlat(x, y)))
