"""The tables of `profiles` that list its lines."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from checks.change.profiles._layout import Layout
from checks.change.profiles._periods import Period, Samples
from checks.change.profiles._transects import Transect
from checks.geo.crs import Crs, unwrap
from checks.table import Table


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
