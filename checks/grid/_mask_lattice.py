"""The one lattice on which groups are found and masks are drawn.

It is the grid's own (for variable resolution, its mosaic), widened to hold a coverage polygon.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from checks.errors import InputError
from checks.geo.lattice import Lattice, Window
from checks.io import Grid, Vectors

_WIDEST = 100  # times the grid's own nodes
_ALWAYS_ALLOWED = 20_000**2


class MaskLattice:
    def __init__(self, grid: Grid, coverage: Vectors | None) -> None:
        self.grid = grid
        own = grid.mosaic.lattice
        self.polygon = None if coverage is None else _polygon_on(grid, coverage)
        reach = own.window if self.polygon is None else _reach(own, self.polygon)
        if coverage and reach.size > max(_WIDEST * own.window.size, _ALWAYS_ALLOWED):
            raise InputError(
                f"{coverage.name} spans over {_WIDEST} times the area of {grid.name}. "
                "Cut the polygon to the area that this grid is to cover."
            )
        self.lattice = own.cropped(reach)
        self.of_grid = own.window.within(reach)
        self.spacing = max(grid.ground_spacing(own))

    def fill(
        self, window: Window, read: Callable[[Window], NDArray[Any]], empty: np.generic
    ) -> NDArray[Any]:
        """A window of the mask lattice, from a reader of the grid's own lattice."""
        part = window.within(self.of_grid).grown(0, self.grid.mosaic.lattice)
        if part.shape == window.shape:
            return read(part)
        filled = np.full(window.shape, empty)
        if min(part.shape) > 0:
            filled[part.within(window.within(self.of_grid)).slices] = read(part)
        return filled

    def read(self, layer: str, window: Window) -> NDArray[np.float32]:
        return self.fill(window, lambda part: self.grid.read_mosaic(layer, part), np.float32("nan"))

    def inside(self, lattice: Lattice, window: Window) -> NDArray[np.bool_] | None:
        """Which nodes have their centre in the polygon; None if there is no polygon."""
        if self.polygon is None:
            return None
        import shapely
        from rasterio.features import rasterize
        from rasterio.transform import Affine

        # Rounded, so that a centre on an edge falls the same way in any block.
        placed = shapely.transform(
            self.polygon,
            lambda xy: np.round(np.column_stack(lattice.locate(*xy.T)[::-1]) * 2**20) / 2**20,
        )
        corner = Affine.translation(window.left, window.top)
        return rasterize(
            shapely.get_parts(placed), window.shape, transform=corner, dtype="uint8"
        ).view(bool)


def _polygon_on(grid: Grid, coverage: Vectors) -> Any:
    import shapely

    parts = shapely.get_parts(shapely.get_parts(coverage.shapes))
    polygons = shapely.force_2d(parts[shapely.get_type_id(parts) == shapely.GeometryType.POLYGON])
    if not len(polygons):
        raise InputError(f"{coverage.name} holds no polygon, so it cannot be a coverage area.")
    for reason in shapely.is_valid_reason(polygons[~shapely.is_valid(polygons)]):
        raise InputError(
            f"{coverage.name} has a polygon that crosses itself or is otherwise invalid: {reason}."
        )
    if (crs := grid.crs) is None:
        raise InputError(f"{grid.name} has no CRS, so {coverage.name} cannot be placed on it.")
    if not crs.same_as(coverage.crs):  # a straight edge in one system is curved in another
        polygons = shapely.segmentize(polygons, shapely.length(polygons) / 2000)
    if crs.is_geographic or not crs.same_as(coverage.crs):
        polygons = shapely.transform(
            polygons,
            lambda xy: np.column_stack(
                crs.from_other(coverage.crs.wkt, xy[:, 0], xy[:, 1], grid.centre[0])
            ),
        )
    rows, cols = grid.extent.window.shape
    extent = shapely.Polygon(
        np.column_stack(grid.extent.corners([0, 0, rows, rows], [0, cols, cols, 0]))
    )
    if np.isfinite(shapely.get_coordinates(polygons)).all():
        # Parts that were cut at the antimeridian meet again here.
        polygon = shapely.union_all(
            shapely.make_valid(polygons, method="structure", keep_collapsed=False)
        )
        if polygon.intersection(extent).area > 0:
            return polygon
    raise InputError(
        f"{coverage.name} does not overlap {grid.name}. Check that it is this grid's "
        "polygon, and that both have the right CRS."
    )


def _reach(lattice: Lattice, polygon: Any) -> Window:
    """The lattice's own window, widened to the nodes whose centres the polygon may hold."""
    import shapely

    rows, cols = lattice.locate(*shapely.get_coordinates(polygon).T)
    return Window(
        min(math.ceil(rows.min() - 0.5), 0),
        max(math.floor(rows.max() + 0.5), lattice.rows),
        min(math.ceil(cols.min() - 0.5), 0),
        max(math.floor(cols.max() + 0.5), lattice.cols),
    )
