"""Runs that start by themselves: when a file has been read, or the standard has changed."""

from collections.abc import Collection, Mapping
from typing import Any

from django.contrib.auth.models import User

from checks import __version__
from checks.contract import Check
from checks.errors import InputError
from checks.registry import all_checks
from reviews.extensions import extension_of
from reviews.models import Dataset, Role, Run, Survey
from reviews.services import events
from reviews.services.access import changing
from reviews.services.layer_files import grid_files
from reviews.services.runs import Inputs, queue_run
from reviews.services.standards import with_standard
from reviews.signoff.records import SurveyRecords
from reviews.signoff.requirements import applies, requirements
from reviews.signoff.status import records_of
from reviews.signoff.strictness import required_parameters, short_of_survey, shortfalls


def subjects_for(check: Check[Any], dataset: Dataset, status: SurveyRecords) -> list[Dataset]:
    """What an automatic check of this file would read; empty if the check does not apply."""
    if not applies(check, dataset, status.built_in_standard):
        return []
    role = check.roles[0]
    return grid_files(dataset, status) if role.kind == "grid" and role.many else [dataset]


def _is_full(records: SurveyRecords, check: Check[Any], parameters: Mapping[str, Any]) -> bool:
    return not shortfalls(check.name, parameters, required_parameters(records, check))


def _queue(
    survey: Survey, user_name: str, check: Check[Any], inputs: Inputs, parameters: Mapping[str, Any]
) -> Run | None:
    try:
        return queue_run(survey, user_name, check, inputs, parameters)
    except InputError as error:
        dataset = inputs[check.roles[0].name][0]
        summary = f"Could not start {check.title} on {dataset.name}: {error}"
        events.record(survey, events.SYSTEM, "run.refused", summary, dataset=dataset.pk)
        return None


def _last_run(records: SurveyRecords, check: Check[Any], dataset: Dataset) -> Run | None:
    """On it, or on what it replaces."""
    for one in reversed(records.runs):
        run, subjects = one.run, {subject.pk for subject in one.subjects}
        is_sound = (one.is_done or run.is_unfinished) and not run.set_aside_reason
        if (
            run.check_name == check.name
            and is_sound
            and subjects & {dataset.pk, dataset.replaces_id}
        ):
            return run
    return None


def _helpers(records: SurveyRecords, check: Check[Any], earlier: Run) -> dict[str, list[Dataset]]:
    """Today's revisions of an earlier run's further inputs, but for those the survey gives."""
    of_survey = extension_of(check.name).survey_inputs(records.survey)
    inputs: dict[str, list[Dataset]] = {}
    for helper in earlier.inputs.all():
        revision = records.current_revisions.get(helper.dataset_id, helper.dataset)
        is_usable = revision.state == Dataset.State.READY and not revision.withdrawn
        if helper.role != check.roles[0].name and not of_survey.get(helper.role) and is_usable:
            inputs.setdefault(helper.role, []).append(revision)
    return inputs


def start_automatic_runs(survey: Survey, dataset: Dataset) -> None:
    """Call with the survey locked. A revision is checked as what it replaces last was.

    If that was less than the survey requires, the full check runs too.
    """
    checks = [all_checks()[name] for name in survey.auto_checks if name in all_checks()]
    if not checks:
        return
    records = records_of(survey)
    for check in checks:
        if not (subjects := subjects_for(check, dataset, records)):
            continue
        inputs = {check.roles[0].name: subjects}
        earlier = _last_run(records, check, subjects[0])
        if earlier is None or short_of_survey(records, earlier):
            _queue(survey, events.SYSTEM, check, inputs, {})
        if earlier is not None and not _has_only_old_defaults(records, check, earlier):
            _queue(
                survey,
                events.SYSTEM,
                check,
                inputs | _helpers(records, check, earlier),
                earlier.parameters,
            )


def _has_only_old_defaults(records: SurveyRecords, check: Check[Any], run: Run) -> bool:
    """Whether it started by itself, when the standard or the program asked for less than now."""
    is_old = run.version != __version__ and run.user_name == events.SYSTEM
    return is_old and bool(short_of_survey(records, run))


def start_missing_runs(survey: Survey, user_name: str, names: Collection[str]) -> list[Run]:
    """Call with the survey locked. Runs these checks in full wherever there is no evidence."""
    records, started = records_of(survey), []
    on_their_way = {
        (dataset.pk, one.run.check_name)
        for one in records.runs
        if one.run.is_unfinished
        and records.counts(one.run)
        and not short_of_survey(records, one.run)
        for dataset in one.subjects
    }
    for need in requirements(records):
        check, first = need.check, need.datasets[0]
        if need.evidence or check.name not in names or (first.pk, check.name) in on_their_way:
            continue
        subjects = subjects_for(check, first, records) if check.automatic else list(need.datasets)
        if not subjects or any(one.state == Dataset.State.DAMAGED for one in subjects):
            continue
        on_their_way.update((dataset.pk, check.name) for dataset in subjects)
        earlier = _last_run(records, check, subjects[0])
        is_full = earlier is not None and _is_full(records, check, earlier.parameters)
        own = extension_of(check.name).required_by_settings(survey) or {}
        parameters = earlier.parameters if earlier and is_full else own
        started.append(
            _queue(survey, user_name, check, {check.roles[0].name: subjects}, parameters)
        )
    return [run for run in started if run]


def run_required_checks(*, user: User, survey: Survey) -> list[Run]:
    """Start every run that the survey requires and lacks."""
    with changing(survey.pk, user, Role.UPLOADER) as survey:
        names = {need.check.name for need in requirements(records_of(survey)) if need.is_required}
        return start_missing_runs(survey, user.username, names)


def repeat_under_standard(survey: Survey, former: str) -> None:
    """Call with the survey locked. No pass under the `former` standard may stand for the new."""
    records = records_of(survey)
    for run in (status.run for status in records.latest):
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
        if check.name in survey.auto_checks and not _is_full(
            records, check, run.parameters | changes
        ):
            queue_run(survey, events.SYSTEM, check, {check.roles[0].name: run.subjects}, {})
        queue_run(survey, events.SYSTEM, check, inputs, run.parameters | changes)
    start_missing_runs(survey, events.SYSTEM, survey.auto_checks)
