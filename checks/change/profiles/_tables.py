"""The tables of `profiles` that list its points and its lines."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from checks.arrays import Doubles
from checks.change.profiles._layout import Layout
from checks.change.profiles._periods import Period, Samples
from checks.change.profiles._transects import Transect
from checks.geo.crs import Crs, unwrap
from checks.table import Table

_BANDS = ("band1", "band2", "band3")


@dataclass(frozen=True)
class History:
    """All that was found at one site."""

    layout: Layout
    samples: list[Samples]
    periods: list[Period]
    overall: dict[str, dict[str, Any]]  # the change from first to last, by footprint

    @property
    def footprints_differ(self) -> bool:
        return any((one.footprint != self.periods[0].footprint).any() for one in self.periods)


def points_table(histories: Sequence[History]) -> Table:
    """By site, transect, date and distance, so that one transect's rows lie together."""
    parts = [_points(history) for history in histories]
    if len(parts) == 1:
        return Table(parts[0])
    return Table({name: np.concatenate([part[name] for part in parts]) for name in parts[0]})


def _points(history: History) -> dict[str, Any]:
    layout, points = history.layout, history.layout.points
    places = np.arange(layout.kept.size, dtype=np.int32).reshape(layout.kept.shape)
    chosen = [places[:, own][layout.kept[:, own]] for own in points.slices]
    order = np.concatenate(chosen)
    survey, point = np.divmod(order, len(points))
    ids = np.array([transect.id for transect in layout.transects], object)
    return {
        "location": np.broadcast_to(np.array(layout.site.code, object), len(order)),
        "raw_date": np.array([one.raw_date for one in layout.site.surveys], np.int32)[survey],
        "tr_id": np.repeat(ids, list(map(len, chosen))),
        "distance": points.distance[point],
        "x": points.x[point],
        "y": points.y[point],
        "z": np.concatenate([one.z for one in history.samples])[order],
        **{name: _band(history.samples, number, order) for number, name in enumerate(_BANDS)},
    }


def _band(samples: Sequence[Samples], number: int, order: Any) -> Doubles:
    if all(one.colours is None for one in samples):
        return np.broadcast_to(np.nan, len(order))
    bands = [
        np.full(len(one.z), np.nan) if one.colours is None else one.colours[number]
        for one in samples
    ]
    return np.concatenate(bands)[order]


def transects_table(histories: Sequence[History]) -> Table:
    """`first_point` and `points` give each transect's rows in the table of points."""
    rows, first = [], 0
    for layout in (history.layout for history in histories):
        lines = _lines(layout.site.code, layout.site.crs, layout.transects)
        for row, own in zip(lines, layout.points.slices, strict=True):
            count = int(layout.kept[:, own].sum())
            rows.append(row | {"first_point": first, "points": count})
            first += count
    return Table.from_rows(rows)


def calibration_table(histories: Sequence[History]) -> Table:
    return Table.from_rows(
        row
        for layout in (history.layout for history in histories)
        for row in _lines(layout.site.code, layout.site.crs, layout.calibration_lines)
    )


def _lines(code: str, crs: Crs, transects: Sequence[Transect]) -> list[dict[str, Any]]:
    """`lonlat` holds the parts of each line, as a GeoJSON MultiLineString does."""
    rows = []
    for transect in transects:
        xy, part = shapely.get_coordinates(shapely.get_parts(transect.line), return_index=True)
        lon, lat = crs.to_lonlat(*xy.T)
        lonlat = np.column_stack([unwrap(lon, lon[0]), lat]).round(9)
        drawn = lonlat.size and np.isfinite(lonlat).all()
        rows.append(
            {
                "location": code,
                "tr_id": transect.id,
                "length": transect.line.length,
                **dict(zip(("x0", "y0", "x1", "y1"), xy[[0, -1]].ravel().tolist(), strict=True)),
                "lonlat": [lonlat[part == n].tolist() for n in range(part[-1] + 1) if drawn],
            }
        )
    return rows
