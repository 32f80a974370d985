"""The BAG check's declaration, and its one-call form."""

import os
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, Unpack

from checks.bag._parameters import BagParameters
from checks.bag._rules import NUMBERS, RULES
from checks.contract import Job, Reading, Role, Stage
from checks.io import Source
from checks.io.in_memory import source_of
from checks.keywords import BagKeywords
from checks.menu import SUMMARIES
from checks.result import Result
from checks.rule_check import RuleCheck
from checks.runner import run_into
from checks.signatures import with_keywords


def _open(sources: Sequence[Source]) -> Any:
    from checks.io.bag import open_bag

    return open_bag(sources[0])


class BagCheck(RuleCheck[BagParameters]):
    name = "bag"
    title = "BAG validity"
    summary = SUMMARIES[name]
    roles = (Role("bag", "grid", "A BAG file.", required=True, open=_open, takes_refused=True),)
    parameters = BagParameters
    automatic = True
    titles = {rule.id: rule.title for rule in RULES}
    candidate_kinds = {NUMBERS[rule.id]: rule.title for rule in RULES}

    def plan(self, job: Job[BagParameters]) -> Stage:
        from checks.bag._stages import plan_reading

        return plan_reading(job)

    def applies_to(self, kind: str, file_format: str, standard: str) -> bool:
        return file_format == "BAG"

    def shortfalls(self, used: BagParameters, required: BagParameters) -> list[str]:
        return ["profile"] if (used.profile, required.profile) == ("general", "noaa-nbs") else []

    def describe_candidate(self, candidate: Mapping[str, Any]) -> list[Reading]:
        return [
            Reading(
                name.capitalize(), "none" if (value := candidate[name]) is None else f"{value:g} m"
            )
            for name in ("depth", "uncertainty")
        ]

    def identity(self, candidate: Mapping[str, Any]) -> Hashable:
        return candidate["rule"], candidate["depth"], candidate["uncertainty"]


@with_keywords(BagParameters)
def check_bag(
    bag: str | os.PathLike[str],
    *,
    out: str | os.PathLike[str] | None = None,
    threads: int | None = None,
    block: tuple[int, int] | None = None,
    **options: Unpack[BagKeywords],
) -> Result:
    """Check that a file is a sound BAG. It opens any HDF5 file, even one that `open_grid` refuses.

    `result.tables["rules"]` has each rule's status, and what was found.
    """
    parameters = BagParameters.parse(options)
    job = Job({"bag": _open([source_of(bag, "grid", "bag")])}, parameters, block=block)
    return run_into(out, BagCheck(), job, threads)
