"""The stages of `difference`: calibrate, subtract, then find the exact median."""

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from checks.arrays import Doubles
from checks.change.difference._alignment import Alignment
from checks.change.difference._areas import areas_on
from checks.change.difference._comparison import Comparison, LodMethod, Tally
from checks.change.difference._parameters import DifferenceParameters
from checks.change.difference._report import Findings, layers_of, report
from checks.change.inputs import File, reader_warnings, vertical_datums
from checks.change.lod import error_charts, lod_statistics
from checks.contract import Job, Stage
from checks.errors import InputError, NeedsInputError, ParameterError
from checks.geo.lattice import Window
from checks.io import Grid
from checks.io.raster_files import raster_writer
from checks.result import Note, Result
from checks.stats.quantiles import Catch, Sieve

_Job = Job[DifferenceParameters]
_MOST_STABLE_CELLS = 5_000_000  # the normality tests hold them all in memory


def plan_difference(job: _Job) -> Stage:
    parameters = job.parameters
    earlier, later, why = _in_order(list(job.inputs["grids"]), parameters)
    datum_notes = _settle_datums(earlier, later, parameters.offset)
    alignment = Alignment.of(earlier, later, parameters.resampling)
    windows = alignment.windows(job.block)
    if not windows:
        raise _no_overlap(alignment)
    stable, zones = (
        areas_on(alignment.target, job.inputs[role], role, reach) if role in job.inputs else []
        for role, reach in (("calibration", parameters.calibration_distance), ("zones", None))
    )
    method = _lod_method(job, earlier, later)
    lod = parameters.lod if isinstance(parameters.lod, float) else 0.0
    comparison = Comparison(
        alignment, parameters, method, alignment.row_areas(), stable, zones, lod
    )
    notes = [
        Note(
            "alignment",
            f"Change is {later.name} minus {earlier.name} ({why}), with fill or shoaling positive. "
            + alignment.describe(),
        ),
        *(Note("datum", words) for words in datum_notes),
        *reader_warnings([earlier, later]),
    ]
    findings = Findings(comparison, notes, earlier is not job.inputs["grids"].files[0].data)
    if not stable:
        return _subtracting(job, findings, windows)
    parts = [window for window in windows if any(area.meets(window) for area in stable)]
    merge = partial(_calibrate, job, findings, windows)
    return Stage("Calibrating", parts, comparison.stable_errors, merge, (0.0, 0.1))


def _in_order(files: list[File[Grid]], parameters: DifferenceParameters) -> tuple[Grid, Grid, str]:
    if len(files) != 2:
        raise ParameterError(
            {"grids": f"give exactly two, the earlier and the later, not {len(files)}"}
        )
    first, second = files
    if parameters.order == "reversed":
        return second.data, first.data, "as set"
    if parameters.order == "listed":
        return first.data, second.data, "as listed"
    for file in files:
        if len(file.dates) > 1:
            raise NeedsInputError(
                f"{file.name} has an ambiguous date: its name gives "
                f"{' and '.join(map(str, file.dates))}. Set the dataset's survey date, or say "
                "with `order` which grid is the earlier.",
                "order",
                ("listed", "reversed"),
            )
    if not (first.dates and second.dates) or first.dates == second.dates:
        return first.data, second.data, "as listed, since no dates tell them apart"
    first, second = sorted(files, key=lambda file: file.dates)
    return first.data, second.data, f"by their dates, {second.dates[0]} and {first.dates[0]}"


def _settle_datums(earlier: Grid, later: Grid, offset: float | None) -> list[str]:
    if offset is not None:
        return [f"{offset:+g} m was added to the heights of {later.name}, as set."]
    if len(datums := vertical_datums([earlier, later])) > 1:
        first, second = datums
        raise NeedsInputError(
            f"The vertical datums differ: {earlier.name} is on {first}, and {later.name} on "
            f"{second}. What offset, in metres up, brings the later grid to the earlier "
            "one's datum?",
            "offset",
        )
    return [
        f"{grid.name} names no vertical datum, and is taken to be on {datum}, as the other is."
        for datum in datums
        for grid in (earlier, later)
        if not vertical_datums([grid])
    ]


def _lod_method(job: _Job, earlier: Grid, later: Grid) -> LodMethod:
    parameters, lod = job.parameters, job.parameters.lod
    if "calibration" not in job.inputs and (lod == "calibrated" or parameters.remove_bias):
        asked = "remove_bias" if parameters.remove_bias else "a calibrated LoD"
        raise ParameterError({"calibration": f"{asked} needs polygons or lines on stable ground"})
    if isinstance(lod, float):
        return "fixed"
    if lod == "auto" and "calibration" in job.inputs:
        return "calibrated"
    if lod == "auto" and not (
        parameters.uncertainty_level or parameters.sigma_pre or parameters.sigma_post
    ):
        return "none"
    if lod == "none" or lod == "calibrated":
        return lod
    banded = [
        (grid, name)
        for grid, name in ((earlier, "sigma_pre"), (later, "sigma_post"))
        if getattr(parameters, name) is None
    ]
    for grid, name in banded:
        if not grid.has("uncertainty"):
            raise InputError(
                f"{grid.name} has no uncertainty band to propagate. Give its standard deviation "
                f"as {name}, or choose another lod."
            )
    if banded and parameters.uncertainty_level is None:
        raise NeedsInputError(
            f"Is the uncertainty in {' and '.join(grid.name for grid, _ in banded)} a 95% figure, "
            "or a standard deviation? Set uncertainty_level.",
            "uncertainty_level",
            ("95", "sigma"),
        )
    return "propagated"


def _no_overlap(alignment: Alignment) -> InputError:
    earlier, later = alignment.grids
    return InputError(
        f"{earlier.name} and {later.name} have no overlap: no cell has a value in both. "
        "Check that they are of one place, and their coordinate systems."
    )


def _calibrate(
    job: _Job, findings: Findings, windows: list[Window], answers: Iterator[Doubles]
) -> Stage:
    name, parts, count = job.inputs["calibration"].name, [np.empty(0)], 0
    for part in answers:
        parts.append(part)
        if (count := count + len(part)) > _MOST_STABLE_CELLS:
            raise InputError(
                f"{name} covers more than {_MOST_STABLE_CELLS:,} cells, too many to calibrate on. "
                "Choose a smaller part of the stable ground."
            )
    if not count:
        raise InputError(
            f"{name} has no overlap with the cells that both grids hold, so nothing can "
            "be calibrated."
        )
    errors = np.concatenate(parts)
    del parts
    errors.sort()  # so that the sums do not depend on the blocks
    row, comparison = lod_statistics(errors), findings.comparison
    comparison = replace(
        comparison,
        lod=row["lod"] if comparison.method == "calibrated" else comparison.lod,
        bias=row["med"] if job.parameters.remove_bias else 0.0,
    )
    charts = error_charts("calibration", "Calibration", errors, row)
    return _subtracting(
        job, replace(findings, comparison=comparison, calibration=row, charts=charts), windows
    )


def _subtracting(job: _Job, findings: Findings, windows: list[Window]) -> Stage:
    work = partial(findings.comparison.measure, job.folder is not None)
    return Stage(
        "Subtracting", windows, work, partial(_add_up, job, findings, windows), (0.1, 0.75)
    )


def _add_up(
    job: _Job,
    findings: Findings,
    windows: list[Window],
    answers: Iterator[tuple[Tally, dict[str, NDArray[Any]]]],
) -> Stage:
    comparison, total, used = findings.comparison, Tally(), []
    alignment = comparison.alignment
    with ExitStack() as files:
        writers = {
            layer.key: files.enter_context(
                raster_writer(
                    job.folder / layer.file, alignment.lattice, alignment.target.crs, "float32"
                )
            )
            for layer in layers_of(job.parameters)
            if job.folder
        }
        for window, (tally, layers) in zip(windows, answers, strict=True):
            if tally.moments.n:
                used.append(window)
                total.add(tally)
            for key, cells in layers.items():
                writers[key](window, cells)
        if not used:
            raise _no_overlap(alignment)
    sieve = Sieve.of(total.histogram)
    merge = partial(_finish, job, findings, total, sieve)
    return Stage("Finding the median", used, partial(comparison.catch, sieve), merge, (0.75, 1.0))


def _finish(
    job: _Job, findings: Findings, total: Tally, sieve: Sieve, answers: Iterator[Catch]
) -> Result:
    return report(job, findings, total, *sieve.median_and_nmad(sum(answers, Catch())))
