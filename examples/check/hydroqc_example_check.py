"""A whole check: is a dredged area everywhere as deep as it should be?"""

from collections.abc import Iterator, Sequence
from functools import partial

from checks.contract import Check, Job, Role, Stage
from checks.io import Block
from checks.parameters import Parameters, parameter
from checks.result import Outcome, Result


class ClearanceParameters(Parameters):
    design_depth: float = parameter(10.0, "Design depth", "A shoaler node fails.", unit="m", gt=0)


def count_shoals(job: Job[ClearanceParameters], blocks: Sequence[Block]) -> int:
    heights = job.inputs["grid"].read_blocks("depth", blocks)
    return sum(int((-z < job.parameters.design_depth).sum()) for z in heights)


def add_up(counts: Iterator[int]) -> Result:
    shoals = sum(counts)
    summary = f"{shoals:,} nodes are shoaler than the design depth."
    outcome = Outcome("clearance", "Clearance", "fail" if shoals else "pass", summary)
    return Result([outcome], figures={"shoal_nodes": shoals})


class ClearanceCheck(Check[ClearanceParameters]):
    name = "clearance"
    title = "Clearance"
    summary = "Count the nodes that are shoaler than a design depth."
    roles = (Role("grid", "grid", "A grid of depths.", required=True),)
    parameters = ClearanceParameters

    def plan(self, job: Job[ClearanceParameters]) -> Stage | Result:
        grid = job.inputs["grid"]
        if not grid.has("depth"):  # "could not check" is never "pass"
            return Result([Outcome("clearance", "Clearance", "not_run", "There are no depths.")])
        return Stage("Counting", grid.parts(job.block), partial(count_shoals, job), add_up)
