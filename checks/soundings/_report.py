"""Turns the totals of a grid and its lines into a result."""

import math
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np

from checks.contract import Job
from checks.geo.lattice import Lattice
from checks.io.soundings import SoundingFiles
from checks.io.writers.export import write_csv
from checks.result import Layer, Note, Outcome, Result
from checks.soundings._agreement import (
    BEAM_COLUMNS,
    LEAST_COMPARED,
    LEAST_WITHIN,
    Line,
    agreement,
)
from checks.soundings._bias import LEAST_SHARED_CELLS, Biases, solve_biases
from checks.soundings._charts import charts_of
from checks.soundings._parameters import GRID_FILE, SoundingsParameters
from checks.soundings._part import Gridding
from checks.soundings._swaths import swaths_of
from checks.soundings._totals import Totals
from checks.soundings._versions import versions_of_one_line
from checks.table import Table
from checks.words import counted, listed

DISAGREEMENT_FILE = "disagreement.tif"
_BEAMS_FILE = "beams.csv"


def uncertainty_type(totals: Totals) -> str:
    """Spread alone says nothing of an error that a whole line shares."""
    return "spread" if totals.without_tvu else "tvu"


def report(job: Job[SoundingsParameters], gridding: Gridding, totals: Totals) -> Result:
    files: SoundingFiles = job.inputs["soundings"]
    biases = solve_biases(*totals.pairs.counted())
    by_number = {
        number: Line(
            files.lines[number],
            sums,
            bool(gridding.beams[number]),
            biases.by_line.get(number),
            not gridding.is_reference[number],
            job.parameters.tvu,
        )
        for number, sums in sorted(totals.sums.items())
    }
    lines = list(by_number.values())

    def beams() -> Iterator[dict[str, Any]]:
        return (row for line in lines for row in line.beam_rows())

    layers = [Layer("depth", "Depth", GRID_FILE, "values")]
    if totals.disagreeing_nodes:
        layers.append(Layer("disagreement", "Lines disagree", DISAGREEMENT_FILE, on_top=True))
    if job.folder:
        write_csv(job.folder / _BEAMS_FILE, BEAM_COLUMNS, beams())
    swaths = swaths_of(
        by_number, np.concatenate(totals.swaths), gridding.swath_step, gridding.layout
    )
    return Result(
        [*_outcomes(lines, job.parameters), *_doubts(files), *_distortion(gridding)],
        notes=list(_notes(files, by_number, biases, totals)),
        figures=_figures(job, gridding, totals, lines),
        tables={
            "lines": Table.from_rows(line.row() for line in lines),
            "beams": Table.from_rows(islice(beams(), job.parameters.beams_listed)),
        },
        charts=charts_of(lines),
        layers=layers if job.folder else (),
        files=[GRID_FILE, _BEAMS_FILE] if job.folder else (),
        attachments={"swaths": swaths},
    )


def _figures(
    job: Job[SoundingsParameters], gridding: Gridding, totals: Totals, lines: Sequence[Line]
) -> dict[str, Any]:
    infos = [store.info for store in job.inputs["soundings"].stores]
    layout, uncertainty = gridding.layout, totals.uncertainty_mean
    _, _, west, _, _, north = layout.lattice.transform
    overall = agreement(np.sum([line.sums for line in lines], axis=0))
    return {
        "soundings": sum(info["soundings"] for info in infos),
        "rejected": sum(info["rejected"] for info in infos),
        "gridded": sum(line.row()["accepted"] for line in lines),
        "lines": len(lines),
        "grid_crs": layout.crs.label,
        "resolution": job.parameters.resolution,
        "west": west,
        "north": north,
        "width": layout.cols,
        "height": layout.rows,
        "valid_nodes": totals.nodes,
        "density_max": totals.density_max,
        "depth_min": round(totals.depth_min, 4) + 0.0,
        "depth_max": round(totals.depth_max, 4) + 0.0,
        "depth_mean": round(totals.depth_mean, 4),
        "uncertainty_type": uncertainty_type(totals),
        "uncertainty_nodes": totals.uncertainty_nodes,
        "uncertainty_mean": None if uncertainty is None else round(uncertainty, 4),
        "compared": overall["compared"],
        "within_percent": overall["within_percent"],
        "not_checked": list(_not_checked(lines)),
    }


def _not_checked(lines: Sequence[Line]) -> Iterator[str]:
    yield "An error that all lines share, such as one of datum or draft, cannot show between them."
    if untied := [line.name for line in lines if line.bias is None]:
        yield (
            f"The bias of {_named(untied)}: that needs {LEAST_SHARED_CELLS} cells shared with "
            "another line."
        )
    if any(line.is_crossline for line in lines):
        yield "Whether the crosslines are as long and as well spread as a standard requires."


def _named(names: Sequence[str]) -> str:
    return f"line{'s' * (len(names) > 1)} {listed(names)}"


def _outcomes(lines: Sequence[Line], parameters: SoundingsParameters) -> Iterator[Outcome]:
    yield _agreement(lines)
    if any(line.bias is not None for line in lines):
        yield _bias(lines)
    few = [line.name for line in lines if line.is_hardly_compared]
    if few and any(line.row()["compared"] for line in lines):
        summary = (
            f"Under {LEAST_COMPARED} soundings of {_named(few)} could be compared with other "
            "lines. Run a line across."
        )
        yield Outcome("overlap", "Overlap", "warning", summary)
    if parameters.crosslines and not any(line.is_crossline for line in lines):
        summary = f"No line or file is named like the crosslines {parameters.crosslines!r}."
        yield Outcome("crosslines", "Crosslines", "not_run", summary)


def _doubts(files: SoundingFiles) -> Iterator[Outcome]:
    infos = [store.info for store in files.stores]
    if doubtful := [info for info in infos if info["depth_doubt"]]:
        summary = (
            f"The TVU follows from the depth of water, which is in doubt in "
            f"{listed([info['name'] for info in doubtful], 3)}."
        )
        yield Outcome("depths", "Depth of water", "not_run", summary)
    if len(datums := files.vertical_datums) > 1:
        summary = f"The files count from different vertical datums: {listed(datums)}."
        yield Outcome("datums", "Vertical datum", "warning", summary)
    if pairs := [" and ".join(pair) for pair in versions_of_one_line(files)]:
        summary = (
            f"These seem to be one line twice: {listed(pairs, 3, between='; ')}. Both are gridded, "
            "which doubles the density and undoes any cleaning. Leave out the older one."
        )
        yield Outcome("versions", "A line given twice", "warning", summary)


def _distortion(gridding: Gridding) -> Iterator[Outcome]:
    """A projection's metre is a metre on the ground only where it is meant to be used."""
    crs, side = gridding.layout.crs, gridding.parameters.required_resolution()
    unit = crs.unit or 1
    corners = np.array([store.box[:2] for store in gridding.stores if store.box]) / 1000 / unit
    scales = [
        scale / unit
        for x, y in corners.tolist()
        for scale in crs.ground_scale(Lattice(1, 1, (1, 0, x, 0, -1, y)))
    ]
    if (worst := max(scales, key=lambda scale: abs(scale - 1), default=1)) != 1:
        summary = (
            f"{crs.label} distorts this place: a cell of {side:g} m is {side * worst:.3g} m on the "
            "ground. Choose another grid_crs, or leave out files that lie far from the rest."
        )
        yield Outcome("scale", "Scale of the grid", "warning", summary)


def _agreement(lines: Sequence[Line]) -> Outcome:
    key, title = "agreement", "Agreement between lines"
    overall = agreement(np.sum([line.sums for line in lines], axis=0))
    if not overall["compared"]:
        cause = (
            "there is only one line"
            if len(lines) == 1
            else "none lies in a cell with three soundings of other lines"
            + " that are not crosslines" * any(line.is_crossline for line in lines)
        )
        return Outcome(key, title, "not_run", f"No soundings were compared: {cause}.")
    if failed := sorted((line for line in lines if line.disagrees), key=_share_within):
        shares = [f"{line.name} ({_share_within(line):.1f}%)" for line in failed]
        summary = f"Under {LEAST_WITHIN}% agree with the other lines, in {_named(shares)}."
        return Outcome(key, title, "fail", summary)
    summary = (
        f"{math.floor(overall['within_percent'] * 100) / 100:g}% of "
        f"{counted(overall['compared'], 'sounding')} agree with the other lines within √2 × TVU."
    )
    return Outcome(key, title, "pass", summary)


def _share_within(line: Line) -> float:
    """Rounded down, so that a line that fails never reads 95.0%."""
    return math.floor(line.row()["within_percent"] * 10) / 10


def _bias(lines: Sequence[Line]) -> Outcome:
    by_size = sorted(lines, key=lambda line: -abs(line.bias or 0))
    told = [
        f"line {line.name} is {abs(line.bias):.2f} m too {'shoal' if line.bias > 0 else 'deep'}"
        for line in by_size
        if line.bias and line.is_biased
    ]
    if told:
        summary = f"Bias over a third of the TVU: {listed(told, between='; ')}."
        return Outcome("bias", "Bias", "warning", summary)
    summary = (
        f"No bias is over a third of the TVU; the largest is {abs(by_size[0].bias or 0):.2f} m."
    )
    return Outcome("bias", "Bias", "pass", summary)


def _notes(
    files: SoundingFiles, lines: dict[int, Line], biases: Biases, totals: Totals
) -> Iterator[Note]:
    for first, second in (group for group in biases.groups if len(group) == 2):
        yield Note(
            "two_lines",
            f"Lines {lines[first].name} and {lines[second].name} overlap only each other, so "
            f"these two lines share the blame for the {2 * abs(biases.by_line[first]):.2f} m "
            "between them. A third line would tell which is off.",
        )
    if totals.without_tvu:
        yield Note(
            "spread",
            f"No TVU: {counted(totals.without_tvu, 'sounding')}. The grid's uncertainty is then "
            "only their spread, which can fail the TVU check but not pass it. Set sounding_tvu.",
        )
    if unused := [name for number, name in enumerate(files.lines) if number not in lines]:
        yield Note("rejected_lines", f"No sounding of {_named(unused)} is accepted.")
    if files.repeats:
        yield Note("repeats", f"Given twice and counted once: {counted(files.repeats, 'file')}.")
    yield from (Note("reader", warning) for warning in files.warnings())
