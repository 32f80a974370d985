"""The charts of `profiles`: volumes and change along the shore, and each transect's profiles."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from checks.arrays import Doubles
from checks.change.profiles._tables import History
from checks.chart_files import Sheets, file_word, named_apart
from checks.result import Chart, Result, Series

_MOST_COLUMNS = 120  # along the shore; more transects are averaged
_MOST_PICTURED = 100  # transects of a site
_MOST_POINTS = 320  # of a line: as many as its chart is wide
_MOST_DATES_NAMED = 12
_CHANGE_COLOURS = ("#a8321a", "#eea07e", "#d5d9dd", "#8fbfe0", "#1f5f9e")  # loss to gain
_OLDEST, _NEWEST = np.array([232, 184, 80]), np.array([20, 40, 110])


def site_charts(history: History) -> Iterator[Chart]:
    yield from _volume_charts(history)
    yield _along_the_shore(history)


def _volume_charts(history: History) -> Iterator[Chart]:
    site, rows = history.layout.site, [period.site for period in history.periods]
    start = site.surveys[0].day
    if known := [number for number, row in enumerate(rows) if row["net_vol_change"] is not None]:
        bars = [
            Series("Deposition", "bars", known, [rows[n]["tot_vol_depo"] for n in known]),
            Series("Erosion", "bars", known, [rows[n]["tot_vol_ero"] for n in known], failing=True),
        ]
        yield Chart("volumes", f"{site.code}: volumes by period", "Period (dt)", "m³", bars)
    for column, title, unit in (
        ("net_vol_change", "net volume", "m³"),
        ("norm_net_change", "mean elevation change", "m"),
    ):
        # A running total stops at a period that could not be measured.
        changes = [row[column] for row in rows]
        totals = list(accumulate(changes[: [*changes, None].index(None)], initial=0.0))
        days = [(survey.day - start).days for survey in site.surveys[: len(totals)]]
        series = [
            Series("Running total", "line", days, totals),
            Series("Surveys", "points", days, totals),
        ]
        if len(totals) > 1:
            yield Chart("volumes", f"{site.code}: {title}", f"Days since {start}", unit, series)


def _along_the_shore(history: History) -> Chart:
    """Each transect's change in each period, in five classes."""
    ids = [transect.id for transect in history.layout.transects]
    numbers = [one for one in ids if isinstance(one, int)]
    is_numbered = len(numbers) == len(ids) and max(numbers) - min(numbers) < 3 * len(ids)
    places = dict(zip(ids, numbers if is_numbered else range(len(ids)), strict=True))
    first = min(places.values())
    width = math.ceil((max(places.values()) - first + 1) / _MOST_COLUMNS)
    cells: dict[tuple[float, int], list[float]] = {}
    for number, period in enumerate(history.periods):
        for row in period.transects:
            column = first + (places[row["tr_id"]] - first) // width * width + (width - 1) / 2
            cells.setdefault((column, number), []).append(row["tot_vol_change"])
    x, y = np.transpose(list(cells))
    change = np.array([np.mean(values) for values in cells.values()])
    large = float(f"{np.percentile(np.abs(change), 75) or np.abs(change).max() or 1:.1g}")
    small = large / 4
    words = (f"< −{large:g}", f"< −{small:g}", f"within ±{small:g}", f"> {small:g}", f"> {large:g}")
    classes = 2 + np.sign(change) * np.digitize(np.abs(change), [small, large], right=True)
    series = [
        Series(label, "cells", x[classes == n].tolist(), y[classes == n].tolist(), colour=colour)
        for n, (label, colour) in enumerate(zip(words, _CHANGE_COLOURS, strict=True))
    ]
    title = f"{history.layout.site.code}: change along the shore; m³ per metre"
    across = "Transect" if is_numbered else "Transect, in their order from 0"
    return Chart("volumes", title, across, "Period (dt)", series, from_zero=False)


def profile_sheets(result: Result) -> Sheets:
    """For each transect: its heights on every date, and each period's change in its LoD band."""
    if "points" not in result.tables:
        return {}
    sheets = []
    for code in result.figures["sites"]:
        transects = [
            row for row in result.tables["transects"] if row["location"] == code and row["points"]
        ]
        sheets += [
            (f"profiles/{file_word(code)}_profile_{file_word(row['tr_id'])}", _profile(result, row))
            for row in transects[:: math.ceil(len(transects) / _MOST_PICTURED)]
        ]
    return named_apart(sheets)


def _profile(result: Result, transect: Mapping[str, Any]) -> list[Chart]:
    code, first = transect["location"], transect["first_point"]
    points = result.tables["points"][first : first + transect["points"]].columns
    dates: Sequence[str] = result.figures["sites"][code]["dates"]
    distance, places = np.unique(points["distance"], return_inverse=True)
    z = np.full((len(dates), len(distance)), np.nan)
    days = [int(day.replace("-", "")) for day in dates]
    z[np.searchsorted(days, points["raw_date"]), places] = points["z"]
    stride = math.ceil(len(distance) / _MOST_POINTS)

    def line(label: str, values: Doubles, colour: str = "") -> Series:
        return Series(
            label, "line", distance[::stride].tolist(), values[::stride].tolist(), colour=colour
        )

    named = {*np.linspace(0, len(dates) - 1, _MOST_DATES_NAMED).round().tolist()}
    heights = [
        line(day if n in named else "", z[n], _colour_of(n / (len(dates) - 1)))
        for n, day in enumerate(dates)
    ]
    name, across = f"{code}, transect {transect['tr_id']}", "Distance along the transect (m)"
    charts = [Chart("profile", f"{name}: heights", across, "Height (m)", heights, from_zero=False)]
    periods = (row for row in result.tables["site_volumes"] if row["location"] == code)
    for period, (pre, post), span in zip(periods, pairwise(z), pairwise(dates), strict=True):
        series = [line("Change", post - pre - (period["bias_removed"] or 0))]
        if limit := period["threshold"]:
            ends = distance[[0, -1]].tolist()
            series.insert(0, Series(f"LoD ±{limit:.3f} m", "band", ends, [-limit, limit]))
        title = " to ".join(span)
        charts.append(Chart("profile", title, across, "Change (m)", series))
    return charts


def _colour_of(share: float) -> str:
    """Darker with time, so that the order holds without colour vision."""
    return "#" + bytes((_OLDEST + share * (_NEWEST - _OLDEST)).astype(np.uint8)).hex()
