"""Masks as polygons: exactly, for shapefiles, and coarsely, for the map in a QAJSON."""

import math
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from checks.geo.crs import Crs, unwrap
from checks.geo.lattice import Lattice
from checks.geo.runs import Runs, connect, paint, runs_of, trace

_MAP_SIDE = 600
_MAP_VERTICES = 12_000


def polygons_of(runs: Runs, lattice: Lattice) -> NDArray[Any]:
    """One polygon for each side-connected group. GDAL's own tracing takes ten times as long."""
    if not len(runs):
        return np.empty(0, object)
    groups = connect(runs, np.arange(len(runs)), len(runs), 0)
    labels = np.zeros((lattice.rows + 2, lattice.cols + 2), np.int32)
    paint(runs + np.int32(1), groups + 1, labels)
    corners, ends, owners = trace(runs, groups, labels)
    lengths = np.diff(ends, prepend=0)
    order = np.argsort(owners, kind="stable")
    offsets = np.r_[0, np.cumsum(lengths[order])]
    picked = np.repeat((ends - lengths)[order] - offsets[:-1], lengths[order]) + np.arange(
        offsets[-1]
    )
    points = np.column_stack(lattice.corners(*corners[picked].T))
    rings = np.r_[0, np.cumsum(np.bincount(owners))]
    return shapely.from_ragged_array(shapely.GeometryType.POLYGON, points, (offsets, rings))


class CoarseMap:
    """Where a check failed, grown to cells that keep the map small."""

    def __init__(self, lattice: Lattice) -> None:
        self._lattice = lattice
        self._step = math.ceil(max(lattice.window.shape) / _MAP_SIDE)
        self._marked = np.zeros(
            [math.ceil(side / self._step) for side in lattice.window.shape], np.uint8
        )

    def add(self, placed: Runs) -> None:
        coarse = (placed + np.array([0, 0, self._step - 1], np.int32)) // np.int32(self._step)
        paint(coarse, np.ones(len(coarse), np.int64), self._marked)

    def to_geojson(self, crs: Crs) -> dict[str, Any]:
        marked, step = self._marked.view(bool), self._step
        while True:
            polygons = polygons_of(
                runs_of(marked), Lattice(len(marked), marked.shape[1], (step, 0, 0, 0, step, 0))
            )
            if shapely.get_num_coordinates(polygons).sum() <= _MAP_VERTICES:
                return multipolygon(polygons, self._lattice, crs)
            marked = np.pad(marked, [(0, side % 2) for side in marked.shape])
            marked, step = marked.reshape(len(marked) // 2, 2, -1, 2).max(axis=(1, 3)), 2 * step


def multipolygon(polygons: Any, lattice: Lattice, crs: Crs) -> dict[str, Any]:
    """GeoJSON, from polygons whose x and y are the lattice's columns and rows."""
    middle = float(crs.to_lonlat(*lattice.corners(lattice.rows / 2, lattice.cols / 2))[0])

    def placed(cells: NDArray[np.float64]) -> NDArray[np.float64]:
        cols, rows = np.minimum(cells, [lattice.cols, lattice.rows]).T
        lon, lat = crs.to_lonlat(*lattice.corners(rows, cols))
        return np.column_stack([unwrap(lon, middle), lat])

    parts = shapely.transform(polygons, placed)
    if len(parts) and np.abs(shapely.total_bounds(parts)[::2]).max() > 180:  # GeoJSON is cut there
        halves = [
            shapely.transform(parts, lambda xy, turn=turn: xy + np.array([turn, 0]))
            for turn in (-360, 0, 360)
        ]
        parts = shapely.get_parts(shapely.clip_by_rect(np.concatenate(halves), -180, -90, 180, 90))
    rings = [shapely.get_rings(part) for part in shapely.orient_polygons(parts) if part.area]
    return {
        "type": "MultiPolygon",
        "coordinates": [
            [shapely.get_coordinates(ring).round(8).tolist() for ring in own] for own in rings
        ],
    }
