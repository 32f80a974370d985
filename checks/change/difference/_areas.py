"""Stable ground and zones, placed on the lattice of a difference."""

import shapely

from checks.change.shapes import Kind, crs_of, metric_crs, shapes_of
from checks.geo.polygons import Area, area_on, shape_in
from checks.io import Grid, Vectors

_ARC_SEGMENTS = 64  # to a quarter circle: within 0.01% of the distance


def areas_on(grid: Grid, vectors: Vectors, role: str, reach: float | None = None) -> list[Area]:
    """One for each feature. With `reach`, lines count too, widened by so many metres a side."""
    kinds: tuple[Kind, ...] = ("polygons",) if reach is None else ("polygons", "lines")
    lattice, areas = grid.mosaic.lattice, []
    for shape in shapes_of(vectors, role, *kinds):
        crs = vectors.crs
        if "Line" in shape.geom_type:
            crs = metric_crs(grid)
            shape = shapely.buffer(
                shape_in(shape, vectors.crs, crs), reach, quad_segs=_ARC_SEGMENTS
            )
        placed = None if shape is None else shape_in(shape, crs, crs_of(grid), lattice)
        areas.append(area_on(placed, lattice))
    return areas
