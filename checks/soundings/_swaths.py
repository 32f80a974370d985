"""The outline of each line's swath, for maps."""

import json
from collections.abc import Mapping
from itertools import islice
from typing import Any

import numpy as np
import shapely
from rasterio.features import shapes
from rasterio.transform import Affine
from shapely.geometry import shape

from checks.arrays import Doubles, Indexes
from checks.geo.crs import unwrap
from checks.soundings._agreement import Line
from checks.soundings._layout import Layout
from checks.soundings._part import swath_cells

_MOST_VERTICES = 400


def swaths_of(
    lines: Mapping[int, Line], keys: Indexes, step: int, layout: Layout
) -> dict[str, Any]:
    """GeoJSON, from the coarse cells that each line covers. Those are `step` nodes wide."""
    numbers, rows, cols = swath_cells(np.sort(keys))
    lattice = layout.lattice
    middle = float(layout.crs.to_lonlat(*lattice.corners(layout.rows / 2, layout.cols / 2))[0])

    def in_degrees(corners: Doubles) -> Doubles:
        across, down = np.minimum(corners * step, [layout.cols, layout.rows]).T
        lon, lat = layout.crs.to_lonlat(*lattice.corners(down, across))
        return np.nan_to_num(np.column_stack([unwrap(lon, middle), lat])).round(7)

    features = []
    for number, line in lines.items():
        own = slice(*np.searchsorted(numbers, [number, number + 1]))
        outline = shapely.transform(_outline(rows[own], cols[own]), in_degrees)
        geometry = json.loads(shapely.to_geojson(shapely.orient_polygons(outline)))
        features.append({"type": "Feature", "geometry": geometry, "properties": line.row()})
    return {"type": "FeatureCollection", "features": features}


def _outline(rows: Indexes, cols: Indexes, size: int = 1) -> Any:
    """Around the cells, in squares of `size` of them; in larger ones where that is too ragged."""
    down, across = rows // size, cols // size
    top, left = int(down.min()), int(across.min())
    covered = np.zeros((down.max() - top + 1, across.max() - left + 1), np.uint8)
    covered[down - top, across - left] = 1
    placed = Affine(size, 0, left * size, 0, size, top * size)
    found = shapes(covered, covered != 0, transform=placed)
    pieces = [piece for piece, _ in islice(found, _MOST_VERTICES)]
    if sum(len(piece["coordinates"]) for piece in pieces) * 5 <= _MOST_VERTICES:
        outline = shapely.multipolygons([shape(piece) for piece in pieces]).simplify(0.9 * size)
        if shapely.get_num_coordinates(outline) <= _MOST_VERTICES:
            return outline
    return _outline(rows, cols, 2 * size)
