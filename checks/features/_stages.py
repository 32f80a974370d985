"""Plans a run: the attributes at once, and then the reading of the grids in parts."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from functools import partial
from itertools import islice
from operator import call
from typing import Any

from checks.contract import Job, Stage
from checks.errors import ParameterError
from checks.features import _hssd_2022 as hssd
from checks.features._attributes import check_attributes
from checks.features._comparison import Comparison
from checks.features._conditions import Scan
from checks.features._designated import DesignatedCheck
from checks.features._parameters import FeatureParameters
from checks.features._report import report
from checks.features._rule import Findings
from checks.features._valsou import ValsouCheck
from checks.io import Grid
from checks.result import Note, Result


def plan_checks(job: Job[FeatureParameters]) -> Stage | Result:
    parameters, deliverable = job.parameters, job.inputs["features"]
    file = deliverable.file
    grids: Sequence[Grid] = job.inputs["grid"].grids if "grid" in job.inputs else ()
    images = job.inputs.get("images") or deliverable.images
    chosen = parameters.checks or _usual_checks(grids)
    if not grids and (unmet := [name for name in chosen if name in ("valsou", "chart")]):
        raise ParameterError({"grid": f"is required by {' and '.join(unmet)}"})

    scan = Scan(file.features, parameters, images and images.names, datetime.now(UTC).date())
    done = [check_attributes(scan, hssd.RULES, hssd.EDITION)] if "attributes" in chosen else []
    comparisons: list[Comparison] = []
    if "valsou" in chosen:
        comparisons.append(ValsouCheck(scan.select(hssd.DANGER), grids, parameters, job.block))
    if "designated" in chosen:
        scale, dangers = parameters.survey_scale or file.scale, scan.select(hssd.DANGER)
        comparisons.append(
            DesignatedCheck(dangers, grids, scale, parameters.neighbourhood, job.block)
        )
    if "chart" in chosen:
        from checks.features._chart import ChartCheck

        comparisons.append(ChartCheck(file.features, grids, parameters.chart_threshold, job.block))

    warnings = [*file.warnings, *(warning for grid in grids for warning in grid.warnings)]
    notes = [Note("reader", warning) for warning in warnings]
    work = [comparison.work() for comparison in comparisons]
    shares = list(zip(comparisons, map(len, work), strict=True))
    merge = partial(_conclude, len(file.features), done, shares, notes)
    parts = [part for own in work for part in own]
    return Stage("Reading the grids", parts, call, merge) if parts else merge(iter(()))


def _usual_checks(grids: Sequence[Grid]) -> list[str]:
    has_list = any(grid.tracking_list() is not None for grid in grids)
    return ["attributes", *["valsou"] * bool(grids), *["designated"] * has_list]


def _conclude(
    features: int,
    done: Sequence[Findings],
    shares: Sequence[tuple[Comparison, int]],
    notes: Sequence[Note],
    answers: Iterator[Any],
) -> Result:
    concluded = [comparison.conclude(islice(answers, parts)) for comparison, parts in shares]
    return report(features, [*done, *concluded], notes)
