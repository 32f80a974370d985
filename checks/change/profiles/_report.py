"""Turns the sites' histories into a result."""

from collections.abc import Iterator, Sequence
from typing import Any

from checks.change.lod import doubts_about, error_charts
from checks.change.profiles._charts import site_charts
from checks.change.profiles._parameters import ProfileParameters
from checks.change.profiles._periods import ALL_SURVEYS, FIRST_AND_LAST, Period
from checks.change.profiles._points_file import POINTS_FILE, write_points
from checks.change.profiles._points_table import PointsTable
from checks.change.profiles._tables import History, calibration_table, transects_table
from checks.change.signs import sign_doubts, unless_signs_agree
from checks.contract import Job
from checks.result import Note, Outcome, Result
from checks.table import Table
from checks.words import counted

_NAMED = 12  # a message lists at most so many
_REPEATING_STEP = 0.95  # of a cell; nominal 1 m cells are often a hair over 1 m


def report(job: Job[ProfileParameters], histories: Sequence[History], notes: list[Note]) -> Result:
    parameters, is_calibrated = job.parameters, "lod_transects" in job.inputs
    periods = [period for history in histories for period in history.periods]
    points = PointsTable(histories)
    tables = {
        "lod_table": Table.from_rows(period.lod for period in periods if is_calibrated),
        "site_volumes": Table.from_rows(period.site for period in periods),
        "overall_volumes": Table.from_rows(r for one in histories for r in one.overall.values()),
        "transect_volumes": Table.from_rows(row for one in periods for row in one.transects),
        "transects": transects_table(histories),
        "lod_transects": calibration_table(histories),
    }
    notes = [*(note for history in histories for note in _site_notes(history, parameters)), *notes]
    if parameters.points_listed is None or len(points) <= parameters.points_listed:
        tables["points"] = points
    else:
        notes.append(
            Note(
                "points_unlisted",
                f"The {len(points):,} points are too many to list here; {POINTS_FILE} has them.",
            )
        )
    if job.folder:
        write_points(job.folder / POINTS_FILE, points)
    outcomes = [*_lod_outcomes(periods, parameters, is_calibrated), *_volume_outcomes(histories)]
    outcomes += _doubts(histories)
    if doubles := " ".join(filter(None, map(_doubles, histories))):
        if parameters.drop_doubles:
            notes.append(Note("doubles", f"{doubles} The later of each pair was dropped."))
        else:
            doubles += " Each counts twice, as in Sandpyper; `drop_doubles` keeps only the first."
            outcomes.append(Outcome("doubles", "Lines given twice", "review", doubles))
    charts = [chart for history in histories for chart in site_charts(history)]
    for period in periods:
        key = f"errors {period.label}"
        charts += error_charts(
            key, period.label, period.errors, period.lod, parameters.plot_absolute
        )
    figures = {
        "points": len(points),
        "periods": len(periods),
        "sites": {history.layout.site.code: _site_figures(history) for history in histories},
    }
    return Result(
        unless_signs_agree(outcomes),
        notes=notes,
        figures=figures,
        tables=tables,
        charts=charts,
        files=[POINTS_FILE] if job.folder else [],
    )


def _listed(names: Sequence[Any]) -> str:
    more = f" and {len(names) - _NAMED} more" if len(names) > _NAMED else ""
    return ", ".join(map(str, names[:_NAMED])) + more


def _lod_outcomes(
    periods: Sequence[Period], parameters: ProfileParameters, is_calibrated: bool
) -> Iterator[Outcome]:
    title = "Limit of detection"
    applied = [one.site["threshold"] for one in periods if one.site["threshold"] is not None]
    if parameters.lod == "none":
        yield Outcome("lod", title, "pass", "None was applied, as set: the volumes include noise.")
    elif isinstance(parameters.lod, float):
        yield Outcome("lod", title, "pass", f"Change counts above {applied[0]:g} m, as set.")
    elif not is_calibrated:
        cause = (
            "No LoD: the volumes include noise. Give calibration lines (lod_transects), or set lod."
        )
        yield Outcome("lod", title, "not_run", cause)
    elif applied:
        summary = (
            f"Calibrated for {counted(len(applied), 'period')}: "
            f"change counts above {min(applied):.3f}"
            + f" to {max(applied):.3f}" * (len(applied) > 1)
            + f" m (k = {parameters.k:g})."
        )
        yield Outcome("lod", title, "pass", summary)
    if not is_calibrated:
        return
    doubts = [
        f"{period.label}: {doubt}."
        for period in periods
        if period.lod["n"]
        for doubt in doubts_about(period.lod, parameters.remove_bias)
    ]
    if doubts:
        yield Outcome("calibration", "Calibration", "review", " ".join(doubts))
    if empty := [period.label for period in periods if not period.lod["n"]]:
        cause = (
            f"No LoD could be calibrated for {_listed(empty)}: the calibration lines have no "
            "overlap with both surveys."
            + " Those volumes include noise." * (parameters.lod in ("auto", "calibrated"))
            + " No bias was removed there." * parameters.remove_bias
        )
        yield Outcome("uncalibrated", "Periods without calibration", "not_run", cause)


def _total(history: History, column: str) -> float | None:
    """Over all periods; None if any lacks it."""
    values = [period.site[column] for period in history.periods]
    return None if None in values else sum(values)


def _volume_outcomes(histories: Sequence[History]) -> Iterator[Outcome]:
    found, missing = [], []
    for history in histories:
        site, net = history.layout.site, _total(history, "net_vol_change")
        words = (
            f"{site.code}: {len(site.surveys)} surveys from {site.surveys[0].day} to "
            f"{site.surveys[-1].day}"
        )
        if (mean := _total(history, "norm_net_change")) is not None:
            words += f"; mean elevation change {mean:+.3f} m"
        found.append(words + ("." if net is None else f", net volume {net:+,.0f} m³."))
        found += _footprints(history)
        if empty := [period.label for period in history.periods if not period.transects]:
            missing.append(f"{_listed(empty)}: the two surveys have no overlap on any transect.")
        if history.layout.spacing is None:
            missing.append(
                f"{site.code} has no volumes in m³: its transects show no spacing. Set `spacing`."
            )
    yield Outcome("volumes", "Volumes", "pass", " ".join(found))
    if missing:
        yield Outcome("no_volumes", "Missing volumes", "not_run", " ".join(missing))


def _footprints(history: History) -> Iterator[str]:
    """What the sum over periods is worth, and the change that needs no such sum."""
    if len(history.periods) < 2:
        return
    if history.footprints_differ:
        sizes = [int(period.footprint.sum()) for period in history.periods]
        yield (
            f"That adds up periods whose footprints differ ({min(sizes):,} to {max(sizes):,} "
            "points), so it is not the change of one piece of ground."
        )
    row, ground = history.overall[ALL_SURVEYS], "the common footprint of all surveys"
    if not row["n_obs_valid"]:
        yield "The surveys have no common footprint."
        row, ground = history.overall[FIRST_AND_LAST], "the footprint of those two"
    if row["n_obs_valid"]:
        volume = "" if row["net_vol_change"] is None else f", {row['net_vol_change']:+,.0f} m³"
        yield (
            f"From first to last, on {ground} ({counted(row['n_obs_valid'], 'point')}): "
            f"{row['norm_net_change']:+.3f} m{volume}."
        )


def _doubles(history: History) -> str:
    pairs = [
        f"{'calibration lines' if one.is_calibration else 'transects'} {one.original} and {one.id}"
        for one in history.layout.doubles
    ]
    return f"In {history.layout.site.code}, these are one line: {_listed(pairs)}." if pairs else ""


def _idle_transects(history: History) -> list[Any]:
    measured = {row["tr_id"] for period in history.periods for row in period.transects}
    return [one.id for one in history.layout.transects if one.id not in measured]


def _doubts(histories: Sequence[History]) -> list[Outcome]:
    """One outcome of each kind at most, since a waiver goes by its key."""
    doubts = [
        doubt
        for history in histories
        for doubt in sign_doubts([survey.grid for survey in history.layout.site.surveys])
    ][:1]
    if thin := [
        f"{history.layout.site.code}: {idle:,} of {total:,} transects could not be measured."
        for history in histories
        if 2 * (idle := len(_idle_transects(history))) > (total := len(history.layout.transects))
    ]:
        doubts.append(Outcome("unmeasured", "Unmeasured transects", "not_run", " ".join(thin)))
    return doubts


def _site_notes(history: History, parameters: ProfileParameters) -> Iterator[Note]:
    layout, site = history.layout, history.layout.site
    if idle := _idle_transects(history):
        yield (
            Note(
                "idle_transects",
                f"These transects of {site.code} have no point in two successive surveys: "
                f"{_listed(idle)}.",
            )
        )
    cell = max(max(one.grid.ground_spacing(one.grid.mosaic.lattice)) for one in site.surveys)
    if len(layout.calibration) and parameters.step < _REPEATING_STEP * cell:
        yield (
            Note(
                "repeated_cells",
                f"The step of {parameters.step:g} m is less than the cell size of {site.code}, "
                f"{cell:.3g} m. Repeated cells inflate n, so the normality tests reject too "
                "readily.",
            )
        )
    if large := [period.label for period in history.periods if period.lod["saphiro_p_approximate"]]:
        yield Note(
            "approximate_p",
            f"saphiro_p is approximate for {_listed(large)}, where n is over 5,000.",
        )


def _site_figures(history: History) -> dict[str, Any]:
    layout = history.layout
    return {
        "crs": layout.site.crs.label,
        "dates": [str(survey.day) for survey in layout.site.surveys],
        "grids": [survey.grid.name for survey in layout.site.surveys],
        "transects": len(layout.transects),
        "spacing": layout.spacing,
        "net_vol_change": _total(history, "net_vol_change"),
        "norm_net_change": _total(history, "norm_net_change"),
        "footprints_differ": history.footprints_differ,
        "common_footprint": {
            name: history.overall[ALL_SURVEYS][name]
            for name in ("n_obs_valid", "net_vol_change", "norm_net_change")
        },
    }
