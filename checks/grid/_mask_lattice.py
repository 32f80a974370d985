"""The one lattice on which groups are found and masks are drawn.

It is the grid's own (for variable resolution, its mosaic), widened to hold a coverage polygon.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from checks.errors import InputError
from checks.geo.lattice import Lattice, Window
from checks.io import Grid, Vectors

_WIDEST = 100  # times the grid's own nodes
_ALWAYS_ALLOWED = 20_000**2


class MaskLattice:
    def __init__(
        self, grid: Grid, coverage: Vectors | None, exclusions: Sequence[Any] = ()
    ) -> None:
        """`exclusions` are polygons in the grid's system, where empty nodes are explained."""
        self.grid, self.exclusions = grid, exclusions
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

    def is_blank(self, layer: str, window: Window) -> bool:
        """Whether a window is known to be empty without reading it."""
        part = window.within(self.of_grid).grown(0, self.grid.mosaic.lattice)
        return min(part.shape) <= 0 or self.grid.is_blank(layer, part)

    def read(self, layer: str, window: Window) -> NDArray[np.float32]:
        if self.is_blank(layer, window):
            return np.full(window.shape, np.nan, np.float32)
        return self.fill(window, lambda part: self.grid.read_mosaic(layer, part), np.float32("nan"))

    def inside(self, lattice: Lattice, window: Window) -> NDArray[np.bool_] | None:
        """Which nodes have their centre in the polygon; None if there is no polygon."""
        if self.polygon is None:
            return None
        return _burnt([self.polygon], lattice, window, "uint8").view(bool)

    def excluded(self, window: Window) -> NDArray[np.int32] | None:
        """The exclusion that holds each cell's centre, from 1; None if there are no exclusions."""
        return _burnt(self.exclusions, self.lattice, window, "int32") if self.exclusions else None


def in_cells(shape: Any, lattice: Lattice) -> Any:
    """A shape with columns and rows for its x and y."""
    import shapely

    # Rounded, so that a centre on an edge falls the same way in any block.
    return shapely.transform(
        shape, lambda xy: np.round(np.column_stack(lattice.locate(*xy.T)[::-1]) * 2**20) / 2**20
    )


def _burnt(shapes: Sequence[Any], lattice: Lattice, window: Window, dtype: str) -> NDArray[Any]:
    import shapely
    from rasterio.features import rasterize
    from rasterio.transform import Affine

    numbered = [
        (part, number)
        for number, shape in enumerate(shapes, 1)
        for part in shapely.get_parts(in_cells(shape, lattice))
    ]
    corner = Affine.translation(window.left, window.top)
    return rasterize(numbered, window.shape, transform=corner, dtype=dtype)


def placed_on(grid: Grid, vectors: Vectors, shapes: Any) -> Any:
    """The polygons among some of a file's shapes, as one in the grid's system.

    None if they lie off the grid's part of the Earth.
    """
    import shapely

    parts = shapely.get_parts(shapely.get_parts(shapes))
    polygons = shapely.force_2d(parts[shapely.get_type_id(parts) == shapely.GeometryType.POLYGON])
    if not len(polygons):
        raise InputError(f"{vectors.name} holds no polygon, so it cannot be a coverage area.")
    for reason in shapely.is_valid_reason(polygons[~shapely.is_valid(polygons)]):
        raise InputError(
            f"{vectors.name} has a polygon that crosses itself or is otherwise invalid: {reason}."
        )
    if (crs := grid.crs) is None:
        raise InputError(f"{grid.name} has no CRS, so {vectors.name} cannot be placed on it.")
    if not crs.same_as(vectors.crs):  # a straight edge in one system is curved in another
        polygons = shapely.segmentize(polygons, shapely.length(polygons) / 2000)
    if crs.is_geographic or not crs.same_as(vectors.crs):
        polygons = shapely.transform(
            polygons,
            lambda xy: np.column_stack(
                crs.from_other(vectors.crs.wkt, xy[:, 0], xy[:, 1], grid.centre[0])
            ),
        )
    if not np.isfinite(shapely.get_coordinates(polygons)).all():
        return None
    # Parts that were cut at the antimeridian meet again here.
    return shapely.union_all(shapely.make_valid(polygons, method="structure", keep_collapsed=False))


def _polygon_on(grid: Grid, coverage: Vectors) -> Any:
    import shapely

    polygon = placed_on(grid, coverage, coverage.shapes)
    rows, cols = grid.extent.window.shape
    extent = shapely.Polygon(
        np.column_stack(grid.extent.corners([0, 0, rows, rows], [0, cols, cols, 0]))
    )
    if polygon is not None and polygon.intersection(extent).area > 0:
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
