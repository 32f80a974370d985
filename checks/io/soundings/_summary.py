"""What a file's soundings come to, gathered a batch at a time."""

import math
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np
import shapely

from checks.arrays import Doubles, Indexes
from checks.geo.crs import Crs, unwrap
from checks.io.soundings._reader import Columns, Reader
from checks.io.soundings._store import NO_TIME, NO_TVU

_EARTH_RADIUS = 6.4e9  # millimetres
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class Summary:
    """Takes stored numbers. But for `times` and `beams`, it counts accepted soundings only."""

    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self.accepted = self.negative = self.positive = self.beams = self._z_sum = 0
        self.has_tvu = False
        self._z: list[int] = []
        self._times: list[int] = []
        self._rim = np.empty((2, 0), np.int64)  # the outermost soundings of each batch
        self._degrees: list[Doubles] = []

    def add(self, stored: Columns, origin: Indexes) -> None:
        if "time" in stored and (known := stored["time"][stored["time"] != NO_TIME]).size:
            self._times += [int(known.min()), int(known.max())]
        if "beam" in stored:
            self.beams = max(self.beams, int(stored["beam"].max()) + 1)
        accepted = stored["rejected"] == 0
        if not accepted.any():
            return
        x, y, z = (stored[name][accepted] for name in "xyz")
        self.accepted += len(z)
        self.negative += int(np.count_nonzero(z < 0))
        self.positive += int(np.count_nonzero(z > 0))
        self._z_sum += int(z.sum(dtype=np.int64))
        self._z += [int(z.min()), int(z.max())]
        self.has_tvu |= "tvu" in stored and bool((stored["tvu"][accepted] != NO_TVU).any())
        x, y = x + origin[0], y + origin[1]
        reaches = (x, y, x + y, x - y)
        ends = [pick(reach) for reach in reaches for pick in (np.argmin, np.argmax)]
        self._rim = np.c_[self._rim, [x[ends], y[ends]]]
        if self._reader.crs.is_geographic:
            self._degrees.append(self._outermost_degrees(x, y))

    def _in_file_crs(self, x: Any, y: Any) -> Doubles:
        reader = self._reader
        assert reader.projected is not None
        return np.array(
            reader.crs.from_other(reader.projected.wkt, x / 1000, y / 1000, reader.middle_x)
        )

    def _outermost_degrees(self, x: Indexes, y: Indexes) -> Doubles:
        """Projecting back is slow, so only soundings that a linear guess puts near a side are."""
        size = math.hypot(np.ptp(x), np.ptp(y))
        step = np.array([[0, 1000, 0], [0, 0, 1000]])
        probes = self._in_file_crs(x[0] + step[0], y[0] + step[1])
        bend = 2 * size**2 / _EARTH_RADIUS * (1 + abs(math.tan(math.radians(probes[1, 0])))) + 1
        outer = np.zeros(len(x), bool)
        for east, north in probes[:, 1:] - probes[:, :1]:
            reach = (x * east + y * north) / math.hypot(east, north)
            outer |= ~((reach > reach.min() + bend) & (reach < reach.max() - bend))
        degrees = self._in_file_crs(x[outer], y[outer])
        return np.c_[degrees.min(axis=1), degrees.max(axis=1)]

    @property
    def box(self) -> list[int] | None:
        if not self.accepted:
            return None
        return [*self._rim.min(axis=1).tolist(), *self._rim.max(axis=1).tolist()]

    def depth_range(self, sign: int, level: int) -> tuple[float, float] | None:
        """In metres, where a depth is `sign` × a stored value + `level`."""
        depths = [(sign * z + level) / 1000 for z in self._z]
        return (min(depths), max(depths)) if depths else None

    def describe(self, sign: int, level: int) -> dict[str, Any]:
        shoalest, deepest = self.depth_range(sign, level) or (None, None)
        mean = (sign * self._z_sum / self.accepted + level) / 1000 if self.accepted else None
        start, end = map(self._moment, (min, max))
        return {
            "depth_min": shoalest,
            "depth_max": deepest,
            "depth_mean": mean and round(mean, 4),
            "bounds": self._bounds(),
            "has_uncertainty": self.has_tvu,
            "start": start,
            "end": end,
            "footprint": self._footprint(),
        }

    def _moment(self, pick: Any) -> str | None:
        if not (self._times and self._reader.is_utc):
            return None
        return f"{_EPOCH + timedelta(milliseconds=pick(self._times)):%Y-%m-%dT%H:%M:%SZ}"

    def _bounds(self) -> list[float] | None:
        if (box := self.box) is None:
            return None
        if unit := self._reader.crs.unit:
            return [round(side / 1000 / unit, 3) for side in box]
        degrees = np.hstack(self._degrees)
        return list(np.r_[degrees.min(axis=1), degrees.max(axis=1)].round(8).tolist())

    def _footprint(self) -> list[list[float]] | None:
        """A closed ring of [lon, lat], a little outside the soundings so that it has an area."""
        crs: Crs | None = self._reader.projected
        if not (self.accepted and crs and crs.unit):
            return None
        hull = shapely.multipoints(self._rim.T / 1000).convex_hull
        margin = max(hull.length / 2000, 1.0)
        ring = hull.buffer(margin, quad_segs=2).simplify(margin / 2).exterior
        lon, lat = crs.to_lonlat(*shapely.get_coordinates(ring).T / crs.unit)
        points = np.column_stack([unwrap(lon, lon[0]), lat])
        return list(points.round(8).tolist()) if np.isfinite(points).all() else None
