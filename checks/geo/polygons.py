"""Polygons on a lattice: which cells have their centre in them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from checks.geo.crs import Crs, moved
from checks.geo.lattice import Lattice, Window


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


def area_on(shape: Any, lattice: Lattice) -> Area:
    """The area of a polygon in the lattice's own system; an empty one for None."""
    if shape is None:
        return Area(b"", Window(0, 0, 0, 0))
    rows, cols = lattice.locate(*shapely.get_coordinates(shape).T)
    ends = (rows.min(), rows.max(), cols.min(), cols.max())
    return Area(shape.wkb, Window(*map(int, ends)).grown(1, lattice))


def shape_in(shape: Any, source: Crs, target: Crs, lattice: Lattice | None = None) -> Any:
    """A shape with its vertices reprojected; None if it lies beyond the projection's reach."""
    x, y = shapely.get_coordinates(shape).T
    xy = np.column_stack(moved(x, y, source, target, lattice))
    return shapely.set_coordinates(shapely.force_2d(shape), xy) if np.isfinite(xy).all() else None
