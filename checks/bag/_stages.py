"""Plans a run: one read of the layers, and a second of the blocks with very high uncertainty."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

from checks.bag._layers import is_on_ellipsoid
from checks.bag._nodes import Part, Summary, summarise
from checks.bag._parameters import BagParameters
from checks.bag._report import report
from checks.bag._rules import REFINED
from checks.contract import Job, Stage
from checks.io.bag import BagFile
from checks.result import Result

_FIRST_READ = 0.8  # of the progress


def plan_reading(job: Job[BagParameters]) -> Stage:
    bag: BagFile = job.inputs["bag"]
    parts = [
        Part(prefix, layers, window)
        for prefix, found in (("", bag.grid_layers()), (REFINED, bag.refined_layers()))
        for layers in found
        for window in layers.windows(job.block)
    ]
    merge = partial(_after_first_read, job, parts)
    return Stage("Reading the layers", parts, summarise, merge, (0, _FIRST_READ))


def _after_first_read(
    job: Job[BagParameters], parts: Sequence[Part], answers: Iterator[Summary]
) -> Stage | Result:
    totals, highest = {"": Summary(), REFINED: Summary()}, []
    for part, summary in zip(parts, answers, strict=True):
        totals[part.prefix] |= summary
        highest.append(summary.uncertainty.high)
    # The limit follows from the greatest depth, which is known only now.
    again = [
        replace(part, high=totals[part.prefix].high_uncertainty)
        for part, high in zip(parts, highest, strict=True)
        if high >= totals[part.prefix].high_uncertainty
    ]
    if not again or job.parameters.profile != "noaa-nbs" or is_on_ellipsoid(job.inputs["bag"]):
        return report(job, totals)
    merge = partial(_after_second_read, job, again, totals)
    return Stage("Finding high uncertainties", again, summarise, merge, (_FIRST_READ, 1))


def _after_second_read(
    job: Job[BagParameters],
    parts: Sequence[Part],
    first: Mapping[str, Summary],
    answers: Iterator[Summary],
) -> Result:
    totals = dict(first)
    for part, summary in zip(parts, answers, strict=True):
        totals[part.prefix] |= summary
    return report(job, totals)
