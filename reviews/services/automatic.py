"""Runs that start by themselves: when a file has been read, or the standard has changed."""

from typing import Any

from checks.contract import Check
from checks.errors import InputError
from checks.registry import all_checks
from reviews.models import Dataset, Run, Survey
from reviews.services import events
from reviews.services.layer_files import grid_files
from reviews.services.runs import queue_run
from reviews.services.standards import with_standard
from reviews.signoff.status import SurveyStatus, status_of


def subjects_for(check: Check[Any], dataset: Dataset, status: SurveyStatus) -> list[Dataset]:
    """What an automatic check of this file would read; empty if the check does not apply."""
    role = check.roles[0]
    if role.kind != dataset.kind:
        return []
    if role.kind != "grid":
        return [dataset]
    return grid_files(dataset, status) if role.many else [dataset] if dataset.has_depths else []


def start_automatic_runs(survey: Survey, dataset: Dataset) -> None:
    """Call with the survey locked. A revision is checked as what it replaces last was."""
    checks = [all_checks()[name] for name in survey.auto_checks if name in all_checks()]
    if not checks:
        return
    status = status_of(survey)
    for check in checks:
        if not (subjects := subjects_for(check, dataset, status)):
            continue
        inputs, parameters = {check.roles[0].name: subjects}, {}
        same_grid = [subjects[0].pk, *filter(None, [subjects[0].replaces_id])]
        sound = survey.runs.filter(
            check_name=check.name, state__in=[Run.State.DONE, *Run.UNFINISHED]
        ).defer("result")
        if earlier := sound.filter(
            inputs__role=check.roles[0].name, inputs__dataset__in=same_grid
        ).last():
            parameters = earlier.parameters
            for helper in earlier.inputs.exclude(role=check.roles[0].name):
                revision = status.current_revisions.get(helper.dataset_id, helper.dataset)
                if revision.state == Dataset.State.READY and not revision.withdrawn:
                    inputs.setdefault(helper.role, []).append(revision)
        try:
            queue_run(survey, events.SYSTEM, check, inputs, parameters)
        except InputError as error:
            summary = f"Could not start {check.title} on {dataset.name}: {error}"
            events.record(survey, events.SYSTEM, "run.refused", summary, dataset=dataset.pk)


def repeat_under_standard(survey: Survey, former: str) -> None:
    """Call with the survey locked. No pass under the `former` standard may stand for the new."""
    for run in (status.run for status in status_of(survey).latest):
        check = run.declaration
        if not (check and check.parameters.takes_standard() and run.parameters.get("profile")):
            continue
        new, *old = (
            check.parameters.parse(with_standard(survey, check, {"profile": name})).model_dump(
                mode="json"
            )
            for name in (survey.profile, former, run.parameters["profile"])
        )
        changes = {name: new[name] for name in new if any(one[name] != new[name] for one in old)}
        inputs: dict[str, list[Dataset]] = {}
        for used in run.inputs.all():
            inputs.setdefault(used.role, []).append(used.dataset)
        queue_run(survey, events.SYSTEM, check, inputs, run.parameters | changes)
