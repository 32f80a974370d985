"""Polygons and lines on a lattice: which cells have their centre in them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from checks.change._places import Kind, crs_of, metric_crs, shape_in, shapes_of
from checks.io import Grid, Lattice, Vectors, Window

_ARC_SEGMENTS = 64  # to a quarter circle: within 0.01% of the distance


@dataclass(frozen=True)
class Area:
    """A polygon as WKB, since a prepared shape cannot be shared between threads."""

    wkb: bytes
    window: Window

    def meets(self, window: Window) -> bool:
        return min(self._shared(window).shape) > 0

    def _shared(self, window: Window) -> Window:
        own = self.window
        return Window(
            max(own.top, window.top),
            min(own.bottom, window.bottom),
            max(own.left, window.left),
            min(own.right, window.right),
        )

    def cells(self, lattice: Lattice, window: Window) -> tuple[Window, NDArray[np.bool_]]:
        """The part of a window that it meets, from that window's corner, and its cells there."""
        part, shape = self._shared(window), shapely.from_wkb(self.wkb)
        shapely.prepare(shape)
        rows, cols = np.ogrid[part.slices]
        corners = lattice.corners([part.top, part.bottom] * 2, [part.left] * 2 + [part.right] * 2)
        box = shapely.convex_hull(shapely.multipoints(np.column_stack(corners)))
        if (is_within := shape.contains(box)) or not shape.intersects(box):
            return part.within(window), np.full(part.shape, is_within)
        return part.within(window), shapely.contains_xy(shape, *lattice.centres(rows, cols))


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
        areas.append(_area(placed, lattice))
    return areas


def _area(shape: Any, lattice: Lattice) -> Area:
    if shape is None:
        return Area(b"", Window(0, 0, 0, 0))
    rows, cols = lattice.locate(*shapely.get_coordinates(shape).T)
    ends = (rows.min(), rows.max(), cols.min(), cols.max())
    return Area(shape.wkb, Window(*map(int, ends)).grown(1, lattice))
