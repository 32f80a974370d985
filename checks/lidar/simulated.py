"""A simulated lidar survey: a shelf that deepens southwards until the bottom's echo is lost."""

from dataclasses import dataclass
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any

import laspy
import numpy as np
from numpy.typing import ArrayLike
from pyproj import CRS

_SIZE = 500.0
_WEST, _SOUTH, _EPSG = 420_000.0, 2_710_000.0, 32617
_GROUND, _NOISE, _BOTTOM, _SURFACE, _COLUMN = 2, 7, 40, 41, 45
_REACH = 9.0  # metres: in clear water, the deepest bottom that answers


@dataclass(frozen=True)
class LidarSurvey:
    """Tiles of 500 m and about `points` returns. Tile 0 is in the north-west, and has an islet."""

    cols: int = 10
    rows: int = 8
    points: int = 3000
    seed: int = 1
    confusing: float = 0.0  # the share of tiles with a coral head, and that with a sediment layer

    def returns(self, index: int) -> tuple[Any, Any, Any, Any]:
        """x, y, z and class of one tile."""
        rng = np.random.default_rng([self.seed, index])
        row, col = divmod(index, self.cols)
        u, v = rng.uniform(0, 0.9999, (2, self.points))
        offshore = (row + 1 - v) / self.rows + 0.12 * np.sin((col + u) * 0.7 + self.seed)
        depth = 1.2 + 21 * np.maximum(offshore, 0) ** 2 + 0.3 * np.sin(9 * u + 7 * v)
        clarity = np.clip(1 - depth / (_REACH * rng.uniform(0.75, 1.15)), 0, 1)
        kind = rng.random(self.points)
        z = rng.normal(0, rng.uniform(0.08, 0.2), self.points)
        classes = np.full(self.points, _SURFACE, np.uint8)

        def become(chosen: Any, heights: Any, number: int) -> None:
            z[chosen], classes[chosen] = heights[chosen], number

        murk = np.minimum(0.2 + rng.exponential(rng.uniform(0.3, 0.8), self.points), depth)
        become(kind > 0.88, -murk, _COLUMN)
        become(kind > 0.999, -rng.exponential(5, self.points), _NOISE)
        become(kind < 0.55 * clarity**2, rng.normal(-depth, 0.08), _BOTTOM)
        if index == 0:
            become(np.hypot(u - 0.4, v - 0.6) < 0.15, rng.uniform(0.3, 2.5, self.points), _GROUND)
        head, layer = rng.random(2) < self.confusing
        if head and offshore.min() < 0.8:
            become(np.hypot(u - 0.7, v - 0.3) < 0.025, rng.normal(-4, 0.2, self.points), _BOTTOM)
        if layer:
            become((kind > 0.85) & (kind < 0.88), np.maximum(z - 3, -depth), _COLUMN)
        return _WEST + (col + u) * _SIZE, _SOUTH + (self.rows - 1 - row + v) * _SIZE, z, classes

    def write(self, folder: Path, *, classified: bool = True) -> dict[Path, int]:
        """The files, each with its count of bottom returns. Unclassified, they are as if raw."""
        folder.mkdir(parents=True, exist_ok=True)
        written = {}
        for index in range(self.cols * self.rows):
            x, y, z, classes = self.returns(index)
            row, col = divmod(index, self.cols)
            path = folder / f"simulated_r{row:02}_c{col:02}.laz"
            write_points(path, x, y, z, classes if classified else 0)
            written[path] = int((classes == _BOTTOM).sum())
        return written


def write_points(
    path: Path,
    x: ArrayLike,
    y: ArrayLike,
    z: ArrayLike,
    classes: ArrayLike,
    *,
    crs: str | None = f"EPSG:{_EPSG}",
    steps: tuple[float, float, float] = (0.001, 0.001, 0.001),
    **fields: ArrayLike,
) -> Path:
    """LAS 1.4, point format 6; compressed if the name ends in .laz. `fields` are as laspy's."""
    header = laspy.LasHeader(version="1.4", point_format=6)
    header.scales = np.array(steps)
    header.offsets = np.array([np.floor(np.min(x)), np.floor(np.min(y)), 0.0])
    header.system_identifier, header.creation_date = "SIMULATED", date(2020, 1, 1)
    if crs:
        header.vlrs.append(laspy.vlrs.known.WktCoordinateSystemVlr(_wkt(crs)))
        header.global_encoding.wkt = True
    cloud = laspy.LasData(header)
    cloud.x, cloud.y, cloud.z = x, y, z
    cloud.classification = np.broadcast_to(classes, np.shape(z)).astype(np.uint8)
    for name, values in fields.items():
        cloud[name] = values
    cloud.write(path)
    return path


@cache
def _wkt(crs: str) -> str:
    return CRS.from_user_input(crs).to_wkt("WKT1_GDAL")
