"""The short tables that pages and reports share."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from checks.result import Result

_Column = tuple[str, str, str]  # key, heading, format

_LOD: Sequence[_Column] = (
    ("n", "n", ","),
    ("med", "Median (m)", "+.3f"),
    ("std", "Std (m)", ".3f"),
    ("nmad", "NMAD (m)", ".3f"),
    ("saphiro_p", "Shapiro–Wilk p", ".2g"),
    ("ago_p", "D'Agostino p", ".2g"),
    ("lod", "LoD (m)", ".3f"),
)
_PERIOD: Sequence[_Column] = (("location", "Site", ""), ("dt", "Period", ""))
_FOOTPRINT: Sequence[_Column] = (("location", "Site", ""), ("footprint", "Footprint", ""))
_VOLUMES: Sequence[_Column] = (
    ("date_from", "From", ""),
    ("date_to", "To", ""),
    ("threshold", "Threshold (m)", ".3f"),
    ("tot_vol_depo", "Deposition (m³)", ",.0f"),
    ("tot_vol_ero", "Erosion (m³)", ",.0f"),
    ("net_vol_change", "Net (m³)", "+,.0f"),
    ("norm_net_change", "Mean change (m)", "+.3f"),
)
_ZONES: Sequence[_Column] = (
    ("zone", "Zone", ""),
    ("fill", "Fill (m³)", ",.0f"),
    ("cut", "Cut (m³)", ",.0f"),
    ("net", "Net (m³)", "+,.0f"),
    ("net_err", "± (m³)", ",.0f"),
)
_MOST_ROWS = 500


@dataclass(frozen=True)
class Summary:
    title: str
    headings: list[str]
    rows: list[list[str]]


def _summary(title: str, rows: Sequence[Mapping[str, Any]], columns: Iterable[_Column]) -> Summary:
    columns = list(columns)
    cells = [
        ["–" if row[key] is None else format(row[key], form) for key, _, form in columns]
        for row in rows[:_MOST_ROWS]
    ]
    more = f" (the first {_MOST_ROWS} of {len(rows):,})" if len(rows) > _MOST_ROWS else ""
    return Summary(title + more, [heading for _, heading, _ in columns], cells)


def profile_summaries(result: Result) -> list[Summary]:
    overall = [
        row | {"footprint": row["footprint"].replace("_", " ")}
        for row in result.tables.get("overall_volumes", ())
    ]
    summaries = [
        _summary("Limits of detection", result.tables["lod_table"], [*_PERIOD, *_LOD]),
        _summary("Volumes", result.tables["site_volumes"], [*_PERIOD, *_VOLUMES]),
        _summary("From the first survey to the last", overall, [*_FOOTPRINT, *_VOLUMES]),
    ]
    return [summary for summary in summaries if summary.rows]


def zone_summary(result: Result) -> Summary:
    return _summary("Cut and fill by zone", result.tables.get("zones", []), _ZONES)


def difference_summaries(result: Result) -> list[Summary]:
    stable = _summary(
        "Limit of detection on stable ground", result.tables.get("lod_table", []), _LOD
    )
    return [summary for summary in (stable, zone_summary(result)) if summary.rows]
