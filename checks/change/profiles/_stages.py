"""The work of `profiles`: one part for each survey, then one merge."""

from collections.abc import Iterator
from functools import partial
from itertools import islice, pairwise

from checks.arrays import Floats
from checks.change.inputs import reader_warnings
from checks.change.profiles._layout import Layout, lay_out, no_overlap
from checks.change.profiles._parameters import ProfileParameters
from checks.change.profiles._periods import Samples, overall_change, period_of
from checks.change.profiles._report import report
from checks.change.profiles._sampling import colours_at, heights_at
from checks.change.profiles._sites import find_sites
from checks.change.profiles._tables import History
from checks.contract import Job, Stage
from checks.errors import ParameterError
from checks.result import Note, Result

_Part = tuple[int, int]  # the numbers of a site and of its survey


def plan_profiles(job: Job[ProfileParameters]) -> Stage:
    parameters = job.parameters
    if ("transects" in job.inputs) == ("shoreline" in job.inputs):
        raise ParameterError({"transects": "give either transects or a shoreline, and not both"})
    if "lod_transects" not in job.inputs and (
        parameters.lod == "calibrated" or parameters.remove_bias
    ):
        asked = "remove_bias" if parameters.remove_bias else "a calibrated LoD"
        raise ParameterError({"lod_transects": f"{asked} needs calibration lines"})
    notes: list[Note] = []
    layouts = [lay_out(job, site, notes) for site in find_sites(job, notes)]
    parts = [
        (place, number)
        for place, layout in enumerate(layouts)
        for number in range(len(layout.site.surveys))
    ]
    # A grid that must yet be read for its sign and its fills is sampled by that same read.
    sampled = {
        (place, number): _heights(layouts[place], number, parameters.as_sandpyper)
        for place, number in parts
        if not layouts[place].site.surveys[number].grid.is_settled
    }
    notes += reader_warnings([file.data for file in job.inputs["grids"]])
    work = partial(_sample, layouts, sampled, parameters.as_sandpyper)
    return Stage("Sampling the surveys", parts, work, partial(_merge, job, layouts, notes))


def _heights(layout: Layout, number: int, as_sandpyper: bool) -> Floats:
    grid, lines = layout.site.surveys[number].grid, [layout.points, layout.calibration]
    return heights_at(grid, lines, layout.site.crs, as_sandpyper)


def _sample(
    layouts: list[Layout], sampled: dict[_Part, Floats], as_sandpyper: bool, part: _Part
) -> Samples:
    layout = layouts[part[0]]
    survey, crs = layout.site.surveys[part[1]], layout.site.crs
    points = layout.points
    z = sampled[part] if part in sampled else _heights(layout, part[1], as_sandpyper)
    colours = colours_at(survey.ortho, points, crs, as_sandpyper) if survey.ortho else None
    return Samples(z[: len(points)], z[len(points) :].astype(float), colours)


def _merge(
    job: Job[ProfileParameters],
    layouts: list[Layout],
    notes: list[Note],
    answers: Iterator[Samples],
) -> Result:
    histories = []
    for layout in layouts:
        samples = list(islice(answers, len(layout.site.surveys)))
        periods = [
            period_of(layout, number, pre, post, job.parameters)
            for number, (pre, post) in enumerate(pairwise(samples))
        ]
        if not any(period.transects for period in periods):
            raise no_overlap(job, layout.site)
        overall = overall_change(layout, samples, periods, job.parameters)
        histories.append(History(layout, samples, periods, overall))
    return report(job, histories, notes)
