"""What the checks of rules add to pages, the report and the gate."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from django.http import HttpRequest

from checks.contract import Reading
from checks.result import Outcome, Result
from reviews.deliverables import demo
from reviews.extensions import Extension
from reviews.maps.nodes import least_depth_around
from reviews.maps.surface import Surface
from reviews.models import Dataset, Run, Survey, Verdict
from reviews.services.exports import result_of
from reviews.signoff.status import records_of
from reviews.signoff.strictness import inputs_in, shortfalls

if TYPE_CHECKING:
    from reportlab.platypus import Flowable


class RuleExtension(Extension):
    inspector_module = "js/deliverables/inspector.js"

    def looks_for_all_of(self, later: Run, earlier: Run) -> bool:
        return not shortfalls(later.check_name, later.parameters, earlier.parameters)

    def current_result(self, run: Run, result: Result) -> Result:
        """Once reviewers have found no fault in any candidate, the outcomes say so."""
        if not any(outcome.if_cleared for outcome in result.outcomes):
            return result
        if set(run.candidates.values_list("verdict", flat=True).distinct()) != {Verdict.REJECTED}:
            return result
        return replace(result, outcomes=list(map(_cleared, result.outcomes)), messages=())

    def report(self, run: Run) -> Iterator["Flowable"]:
        from reviews.deliverables.report import findings

        return findings(run)


class FeatureExtension(RuleExtension):
    demo_surveys = {demo.NAME: demo.fill}

    def after_ingest(self, survey: Survey) -> None:
        demo.start_when_read(survey)

    def subjects(self, run: Run) -> list[Dataset]:
        return [*run.subjects, *_grids(run)]

    def looks_for_all_of(self, later: Run, earlier: Run) -> bool:
        """Which checks run by default, and whether images are sought, follows from the inputs."""
        by_default = ["attributes", *["valsou", "designated"] * bool(inputs_in(later, "grid"))]
        asked = {outcome["key"] for outcome in earlier.outcomes} - {"depths"}
        return (
            super().looks_for_all_of(later, earlier)
            and asked <= set(later.parameters["checks"] or by_default)
            and bool(inputs_in(later, "images")) >= bool(inputs_in(earlier, "images"))
        )

    def describe_candidate(self, run: Run, candidate: Mapping[str, Any]) -> list[Reading]:
        """Where the run did not hold a depth against a grid, the survey's own are looked up."""
        if candidate["valsou"] is not None and candidate["grid_depth"] is None:
            depths = [
                (depth, grid.name)
                for grid in _grids(run)
                if (surface := Surface.of(grid))
                and (depth := least_depth_around(surface, candidate["lon"], candidate["lat"]))
                is not None
            ]
            if depths:
                candidate = {**candidate, "grid_depth": min(depths)[0], "grid": min(depths)[1]}
        return super().describe_candidate(run, candidate)

    def page_context(self, request: HttpRequest, run: Run) -> Mapping[str, Any]:
        return {"raised": [rule for rule in result_of(run).tables["rules"] if rule["count"]]}


def _cleared(outcome: Outcome) -> Outcome:
    if outcome.if_cleared is None or outcome.if_cleared == outcome.status:
        return outcome
    summary = f"Reviewers judged that no finding is a fault. As found: {outcome.summary}"
    return replace(outcome, status=outcome.if_cleared, summary=summary)


def _grids(run: Run) -> list[Dataset]:
    """Those that the run was given, or else the survey's."""
    given = [used.dataset for used in run.inputs.all() if used.role == "grid"]
    return given or [one for one in records_of(run.survey).current if one.has_depths]
