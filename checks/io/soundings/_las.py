"""LAS and LAZ files whose points are soundings."""

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any

import laspy
import numpy as np
from numpy.typing import NDArray

from checks.arrays import Doubles
from checks.io.points import PointCloud, Points
from checks.io.soundings._reader import IS_DOWN, IS_UP, THE_FILE, Columns, Reader
from checks.io.source import Source
from checks.io.statements import Statement

# Low and high noise, and of the topo-bathy profile the water surface and no bottom found.
_IS_REJECTED = np.isin(np.arange(256), (7, 18, 41, 45))
_LEGACY_FIELDS = {"class": ("u1", 15), "angle": ("i1", 16), "source": ("<u2", 18)}
_LEGACY_TIME = {"time": ("<f8", 20)}
_EXTENDED_FIELDS = {
    "flags": ("u1", 15),
    "class": ("u1", 16),
    "angle": ("<i2", 18),
    "source": ("<u2", 20),
    "time": ("<f8", 22),
}
_LAYER = laspy.DecompressionSelection
_LAYERS = _LAYER.FLAGS | _LAYER.CLASSIFICATION | _LAYER.SCAN_ANGLE | _LAYER.POINT_SOURCE_ID
_ANGLE_STEP = 0.006  # degrees, from point format 6 on

_STANDARD_TIME_ZERO = datetime(1980, 1, 6, tzinfo=UTC).timestamp() + 1e9
_LEAP_MONTHS = (
    *((year, 7) for year in (1981, 1982, 1983, 1985, 1992, 1993, 1994, 1997, 2012, 2015)),
    *((year, 1) for year in (1988, 1990, 1991, 1996, 1999, 2006, 2009, 2017)),
)
# When each leap second had passed, on a clock that counts them.
_LEAPS = np.sort([datetime(*month, 1, tzinfo=UTC).timestamp() for month in _LEAP_MONTHS])
_LEAPS += np.arange(1, len(_LEAPS) + 1)


class Las(Reader):
    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self._cloud = cloud = PointCloud(source)
        if cloud.crs is None:
            raise self.no_crs(*cloud.bounds[:2])
        self.format, self.crs, self.is_utc = cloud.format, cloud.crs, cloud.has_standard_time
        if cloud.is_depth or cloud.crs.vertical_datum:
            self.statements = [IS_DOWN if cloud.is_depth else IS_UP]
        if cloud.crs.vertical_datum:
            datum = Statement("datum", cloud.crs.vertical_datum, "the vertical CRS")
            self.statements = [*self.statements, datum]
        basis = "as set" if source.settings.crs else "declared by the file"
        self.assumptions = {
            "crs": f"{cloud.crs.label} ({basis})",
            "z_unit": cloud.assumptions["z_unit"],
        }

    def batches(self) -> Iterator[Columns]:
        cloud, strays = self._cloud, False
        is_extended = cloud.point_format >= 6
        legacy = _LEGACY_FIELDS | ({} if cloud.point_format in (0, 2) else _LEGACY_TIME)
        layers = _LAYERS | _LAYER.GPS_TIME if self.with_times else _LAYERS
        for records in cloud.records(_EXTENDED_FIELDS if is_extended else legacy, layers):
            classes = records["class"] if is_extended else records["class"] & 31
            withheld = records["flags"] & 4 if is_extended else records["class"] & 128
            rejected = _IS_REJECTED[classes] | (withheld != 0)
            points = Points(records["x"], records["y"], records["z"], classes)
            strays = strays or cloud.strays(points)
            x, y = self.project(*cloud.positions(points), ~rejected)
            batch = {
                "x": x,
                "y": y,
                "z": cloud.metres(points.z) * (-1 if cloud.is_depth else 1),
                "rejected": rejected,
                "line": self._lines(records["source"]),
                "angle": records["angle"] * (_ANGLE_STEP if is_extended else 1.0),
            }
            if self.with_times and "time" in (records.dtype.names or ()):
                batch["time"] = self._times(records["time"])
            yield batch
        if strays:
            self.warnings.append(
                "Its points lie outside the bounds in its header. It is damaged, or its header "
                "is out of date."
            )

    def _lines(self, sources: NDArray[Any]) -> NDArray[np.uint16]:
        if (sources == sources[0]).all():  # as is usual
            number = self.line_number(str(sources[0] or THE_FILE))
            return np.full(len(sources), number, np.uint16)
        counts = np.bincount(sources)
        numbers = np.zeros(len(counts), np.uint16)
        for source in np.flatnonzero(counts):
            numbers[source] = self.line_number(str(source or THE_FILE))
        return numbers[sources]

    def _times(self, stored: Doubles) -> Doubles:
        """Writers that have no time leave 0."""
        seconds = np.where(stored == 0, np.nan, stored)
        if self.is_utc:
            seconds += _STANDARD_TIME_ZERO
            seconds -= np.searchsorted(_LEAPS, seconds, "right")
        return seconds
