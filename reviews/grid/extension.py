"""Holes as reviewers have explained them, on pages, in exports and in the report."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from django.db.models import F
from django.urls import reverse

from checks.contract import Job
from checks.grid import GridParameters
from checks.result import STATES, Outcome, Result
from checks.table import Table
from checks.words import counted
from reviews.extensions import Extension
from reviews.models import Dataset, Decision, Run, Survey, Verdict
from reviews.services.exports import result_of

if TYPE_CHECKING:
    from reportlab.platypus import Flowable

_EXPLAINED_LISTED = 200


def _explained_in_review(run: Run) -> list[dict[str, Any]]:
    decisions = Decision.objects.filter(
        candidate__run=run, verdict=Verdict.REJECTED, version=F("candidate__version")
    )
    rows = decisions.order_by("candidate").values_list("candidate__score", "comment", "user_name")
    return [{"area_m2": area, "reason": reason, "author": author} for area, reason, author in rows]


def _cleared(outcome: Outcome, holes: int) -> Outcome:
    if outcome.if_cleared in (None, outcome.status):
        return outcome
    assert outcome.if_cleared is not None
    summary = f"Reviewers have explained {counted(holes, 'hole')}. As found: {outcome.summary}"
    return replace(outcome, status=outcome.if_cleared, summary=summary)


class GridExtension(Extension):
    inspector_module = "js/grid/inspector.js"

    def survey_inputs(self, survey: Survey) -> Mapping[str, int | None]:
        return {"coverage": survey.area_id, "exclusions": survey.exclusions_id}

    def questions(self, parameters: Mapping[str, Any]) -> Mapping[str, str]:
        titles = next(one for one in GridParameters.fields_shown() if one.name == "checks").options
        return {check: titles[check] for check in GridParameters.parse(parameters).checks}

    def prepare_job(self, run: Run, job: Job[Any]) -> Job[Any]:
        """Exclusions are in the name of whoever gave them to the survey, or else to the run."""
        survey, given = run.survey, job.parameters
        if not (used := run.inputs.filter(role="exclusions").first()):
            return job
        values = {"exclusion_author": given.exclusion_author or run.user_name}
        if used.dataset_id == survey.exclusions_id:
            reason = survey.exclusion_reason or given.exclusion_reason
            values = {"exclusion_author": survey.exclusions_by, "exclusion_reason": reason}
        return replace(job, parameters=given.model_copy(update=values))

    def survey_links(self, survey: Survey, current: Sequence[Dataset]) -> list[tuple[str, str]]:
        words = "Area and exclusions" if survey.area_id else "Set the survey's area"
        has_grids = any(dataset.has_depths for dataset in current)
        return [(words, reverse("grid:area", args=[survey.pk]))] if has_grids else []

    def current_result(self, run: Run, result: Result) -> Result:
        if not (run.candidate_columns and (explained := _explained_in_review(run))):
            return result
        rows = Table.from_rows([*result.tables.get("explained", ()), *explained])
        result = replace(result, tables={**result.tables, "explained": rows})
        if run.candidates.exclude(verdict=Verdict.REJECTED).exists():
            return result
        outcomes = [_cleared(outcome, len(explained)) for outcome in result.outcomes]
        figures = dict(result.figures)
        for outcome in (one for one in outcomes if one not in result.outcomes):
            figures[outcome.key] = figures[outcome.key] | {"state": STATES[outcome.status]}
        notes = result.notes
        if outcomes != list(result.outcomes) and (
            claim := result.attachments.get("once_explained")
        ):
            figures["strictest_order"], words = claim
            notes = [replace(n, text=words) if n.key == "strictest_order" else n for n in notes]
        return replace(result, outcomes=outcomes, figures=figures, notes=notes, messages=())

    def review_overlays(self, run: Run) -> list[dict[str, str]]:
        return [{"title": "Holes", "path": f"runs/{run.pk}/layers/coverage/{{z}}/{{x}}/{{y}}.png"}]

    def report(self, run: Run) -> Iterator["Flowable"]:
        from reviews.reports.typeset import table, text

        explained = result_of(run).tables.get("explained")
        if not explained:
            return
        yield text("Explained holes", "h2")
        rows = [
            (f"{row['area_m2']:,.6g}", row["reason"], row["author"])
            for row in explained[:_EXPLAINED_LISTED]
        ]
        yield table(rows, (1, 4, 2), ("Area (m²)", "Reason", "Explained by"))
        if len(explained) > len(rows):
            yield text(f"These are {len(rows)} of {len(explained):,}; holes.csv has all.", "label")
