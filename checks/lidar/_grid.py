"""The grid of tiles, inferred from the files' bounds and never from their names."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pyproj import CRS
from scipy.spatial import KDTree

from checks.arrays import Doubles
from checks.errors import InputError
from checks.geo.crs import Crs, unwrap
from checks.geo.lattice import Lattice
from checks.io.points import PointCloud
from checks.lidar._parameters import LidarParameters

PAPERS_SIZE = 500.0  # metres
_BUFFER = 1.1  # a tile may overlap its neighbours by so much
_FULL = 0.9  # of the size, on both sides: the tile was flown whole
_SNAP = 0.01


@dataclass(frozen=True)
class Plane:
    """The projected system that the survey is tiled in. Without one, X and Y are metres."""

    crs: Crs | None

    @property
    def unit(self) -> float:
        return (self.crs.unit if self.crs else None) or 1.0

    @classmethod
    def of(cls, clouds: Sequence[PointCloud]) -> "Plane":
        """The files' commonest system; or its UTM zone, if its units are not ground lengths."""
        counted = Counter(cloud.crs.wkt for cloud in clouds if cloud.crs)
        if not counted:
            return cls(None)
        crs = Crs(max(sorted(counted), key=counted.__getitem__))
        corners = [c.bounds[:2] for c in clouds if c.crs and c.crs.wkt == crs.wkt]
        x, y = sorted(corners)[len(corners) // 2]
        lon, lat = map(float, crs.to_lonlat(x, y))
        if not math.isfinite(lon + lat):
            return cls(crs)
        if crs.unit and crs.ground_scale(Lattice(1, 1, (1, 0, x, 0, -1, y))) == (crs.unit,) * 2:
            return cls(crs)
        zone = int((lon + 180) // 6) % 60 + 1
        return cls(Crs(CRS.from_epsg((32600 if lat >= 0 else 32700) + zone).to_wkt()))

    def place(self, cloud: PointCloud, x: Doubles, y: Doubles) -> tuple[Doubles, Doubles]:
        if self.crs and cloud.crs and cloud.crs.wkt != self.crs.wkt:
            x, y = self.crs.from_other(cloud.crs.wkt, x, y)
            if not np.isfinite(x + y).all():
                raise _misplaced(cloud)
        return x, y

    def box(self, cloud: PointCloud) -> Doubles:
        """West, south, east and north."""
        if self.crs and not cloud.crs:
            raise InputError(
                f"{cloud.name} has no coordinate system, though other files have, so it cannot "
                "be placed among them. Set its crs."
            )
        west, south, east, north = cloud.bounds
        x, y = np.array([west, east, east, west]), np.array([south, south, north, north])
        if cloud.crs and not np.isfinite(cloud.crs.to_lonlat(x, y)).all():
            raise _misplaced(cloud)
        x, y = self.place(cloud, x, y)
        return np.array([x.min(), y.min(), x.max(), y.max()])


def _misplaced(cloud: PointCloud) -> InputError:
    return InputError(f"{cloud.name} lies at no place on the Earth in its coordinate system.")


@dataclass(frozen=True)
class TileGrid:
    """`size` and `origin` are in the plane's unit. Columns run east and rows north."""

    plane: Plane
    size: float
    origin: tuple[float, float]

    def cells(self, x: ArrayLike, y: ArrayLike) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        cols, rows = (
            np.floor((np.asarray(along) - start) / self.size).astype(np.int64)
            for along, start in zip((x, y), self.origin, strict=True)
        )
        return cols, rows

    def cell_box(self, col: int, row: int) -> list[float]:
        west, south = self.origin[0] + col * self.size, self.origin[1] + row * self.size
        return [west, south, west + self.size, south + self.size]

    def cell_name(self, col: int, row: int) -> str:
        west, _, _, north = self.cell_box(col, row)
        return f"tile_{west:.0f}e_{north:.0f}n"

    def placed(self, box: Doubles, cell: tuple[int, int] | None = None) -> dict[str, Any]:
        """A tile's columns of position. One that does not fit its cell keeps its own box."""
        col, row = cell or map(int, self.cells(box[::2].mean(), box[1::2].mean()))
        own, slack = np.array(self.cell_box(col, row)), (_BUFFER - 1) * self.size
        fits = (box[:2] >= own[:2] - slack).all() and (box[2:] <= own[2:] + slack).all()
        west, south, east, north = (own if fits else box).tolist()
        found = {"col": col, "row": row, "west": west, "south": south, "east": east, "north": north}
        if self.plane.crs is None:
            return found
        lon, lat = self.plane.crs.to_lonlat(
            [west, east, east, west, (west + east) / 2],
            [south, south, north, north, (south + north) / 2],
        )
        if not np.isfinite(lon + lat).all():
            return found
        *ring, centre = np.column_stack([unwrap(lon, lon[-1]), lat]).round(7).tolist()
        return found | {"lon": centre[0], "lat": centre[1], "outline": ring}


def infer_grid(
    plane: Plane, boxes: Doubles, parameters: LidarParameters
) -> tuple[TileGrid, NDArray[np.bool_]]:
    """The grid, and for each file's box whether the file is cut into tiles."""
    sides = boxes[:, 2:] - boxes[:, :2]
    spans, centres = sides.max(axis=1), (boxes[:, :2] + boxes[:, 2:]) / 2
    is_lines = parameters.layout == "lines"
    own = None if is_lines or parameters.tile_size else _pitch(sides, centres)
    size = own or (parameters.tile_size or PAPERS_SIZE) / plane.unit
    if parameters.layout == "tiles" and not (own or parameters.tile_size) and len(spans):
        size = max(size, _rounded(float(np.median(spans))))
    cut = (spans > _BUFFER * size) & (parameters.layout != "tiles")
    cut |= is_lines or 2 * cut.sum() > len(cut)
    full = ~cut & (sides.min(axis=1) >= _FULL * size)
    origin = [_origin(centres[full, axis] - size / 2, size) for axis in (0, 1)]
    return TileGrid(plane, size, (origin[0], origin[1])), cut


def _pitch(sides: Doubles, centres: Doubles) -> float | None:
    """The spacing of the files, if most are squares of one size that lie side by side."""
    spans = sides.max(axis=1)
    square = (sides.min(axis=1) >= _FULL * spans) & (spans > 0)
    if square.sum() < 2:
        return None
    span = float(np.quantile(spans[square], 0.75, method="lower"))
    full = square & (spans >= _FULL * span) & (spans <= span / _FULL)
    if full.sum() < 2 or 2 * (spans > _BUFFER * span).sum() > len(spans):
        return None
    nearest = KDTree(centres[full]).query(centres[full], k=2, p=np.inf)[0][:, 1]
    pitch = float(np.median(nearest))
    return _rounded(pitch) if span / _BUFFER <= pitch <= span * _BUFFER else None


def _rounded(length: float) -> float:
    """To the fewest figures that stay close: points never quite reach a tile's edges."""
    near = (float(f"{length:.{figures}g}") for figures in (1, 2, 3))
    return next(value for value in near if abs(value - length) <= _SNAP * length)


def _origin(starts: Doubles, size: float) -> float:
    if not len(starts):
        return 0.0
    first = float(np.sort(starts)[len(starts) // 2])
    start = (first + float(np.median((starts - first + size / 2) % size - size / 2))) % size
    return 0.0 if min(start, size - start) <= _SNAP * size else float(round(start))
