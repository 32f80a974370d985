"""Plans a run: one read of the layers, and seldom a second of some blocks' uncertainties.

The limit of a high uncertainty follows from the greatest depth, which is known only at the end.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import numpy as np

from checks.bag._layers import is_on_ellipsoid
from checks.bag._nodes import HIGH, Flagged, Part, Summary, find_high, summarise
from checks.bag._parameters import BagParameters
from checks.bag._report import report
from checks.bag._rules import REFINED
from checks.contract import Job, Stage
from checks.io.bag import BagFile
from checks.result import Result

_FIRST_READ = 0.8  # of the progress


def plan_reading(job: Job[BagParameters]) -> Stage:
    bag: BagFile = job.inputs["bag"]
    seeks_high = job.parameters.profile == "noaa-nbs" and not is_on_ellipsoid(bag)
    parts = [
        Part(prefix, layers, window, seeks_high)
        for prefix, found in (("", bag.grid_layers()), (REFINED, bag.refined_layers()))
        for layers in found
        for window in layers.windows(job.block)
    ]
    merge = partial(_after_first_read, job, parts)
    return Stage("Reading the layers", parts, summarise, merge, (0, _FIRST_READ))


def _after_first_read(
    job: Job[BagParameters], parts: Sequence[Part], answers: Iterator[Summary]
) -> Stage | Result:
    totals, suspects = {"": Summary(), REFINED: Summary()}, []
    for part, summary in zip(parts, answers, strict=True):
        if found := summary.flagged.pop(HIGH, None):
            suspects.append((part, found, summary.uncertainty.high))
        totals[part.prefix] |= summary
    limits = {prefix: total.high_uncertainty for prefix, total in totals.items()}
    again = []
    for part, found, highest in suspects:
        if highest < limits[part.prefix]:
            continue
        if found.count > len(found.first):
            again.append(part)
            continue
        high = found.first[found.first["uncertainty"] >= limits[part.prefix]]
        totals[part.prefix] |= Summary(flagged={HIGH: Flagged(len(high), high)})
    if not again:
        return report(job, totals)
    work, merge = partial(find_high, limits), partial(_after_second_read, job, again, totals)
    return Stage("Finding high uncertainties", again, work, merge, (_FIRST_READ, 1))


def _after_second_read(
    job: Job[BagParameters],
    parts: Sequence[Part],
    first: Mapping[str, Summary],
    answers: Iterator[Flagged],
) -> Result:
    totals = dict(first)
    for part, found in zip(parts, answers, strict=True):
        totals[part.prefix] |= Summary(flagged={HIGH: found})
    for prefix, layers in {part.prefix: part.layers for part in parts}.items():
        nodes = totals[prefix].flagged[HIGH].first
        nodes["depth"] = np.negative(layers.elevations_at(nodes["index"]))
    return report(job, totals)
