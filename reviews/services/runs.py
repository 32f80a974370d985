"""Starting and cancelling runs."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from django.contrib.auth.models import User
from django.http import Http404
from django.utils import timezone

from checks import __version__
from checks.contract import Check
from checks.contract import Role as InputRole
from checks.errors import ParameterError
from checks.registry import get_check
from checks.runner import parameters_per_run
from reviews.errors import ConflictError
from reviews.extensions import extension_of
from reviews.models import Dataset, Role, Run, RunInput, Survey, Task
from reviews.services import events
from reviews.services.access import changing
from reviews.services.signs import require_signs
from reviews.services.standards import with_standard

Inputs = Mapping[str, Sequence[Dataset]]


def start_run(
    *,
    user: User,
    survey: Survey,
    check: str,
    inputs: Mapping[str, Any],
    parameters: Mapping[str, Any],
) -> Run:
    """`inputs` maps each role to a dataset's id, or to a list of them."""
    with changing(survey.pk, user, Role.UPLOADER) as survey:
        declared = get_check(check)
        return queue_run(
            survey, user.username, declared, _resolve(user, survey, declared, inputs), parameters
        )


def _resolve(user: User, survey: Survey, check: Check[Any], given: Mapping[str, Any]) -> Inputs:
    roles = {role.name: role for role in check.roles}
    for name in given.keys() - roles.keys():
        raise ParameterError(
            {"inputs": f"{check.name} has no role {name!r}; it has {', '.join(roles)}"}
        )
    found = {}
    for name, role in roles.items():
        value = given.get(name)
        ids = [
            str(one)
            for one in (value if isinstance(value, list) else [value])
            if one not in (None, "")
        ]
        if not all(re.fullmatch(r"[0-9]{1,18}", one) for one in ids) or len(set(ids)) < len(ids):
            raise ParameterError({name: "must be a dataset's id, or a list of different ones"})
        if role.required and not ids:
            raise ParameterError({name: f"is required. {role.help}"})
        if len(ids) > 1 and not role.many:
            raise ParameterError({name: "takes one dataset; start one run for each"})
        datasets = Dataset.visible_to(user).select_related("survey").in_bulk(map(int, ids))
        if len(datasets) < len(ids):
            raise Http404
        found[name] = [datasets[int(one)] for one in ids]
        for dataset in found[name]:
            _require_usable(survey, dataset, role)
        require_signs(check.name, name, found[name])
    if not any(dataset.survey_id == survey.pk for dataset in found[check.roles[0].name]):
        raise ParameterError({check.roles[0].name: "must include a dataset of this survey"})
    return found


def _require_usable(survey: Survey, dataset: Dataset, wanted: InputRole) -> None:
    role = wanted.name
    if dataset.survey.project_id != survey.project_id:
        raise ParameterError({role: f"{dataset.name} belongs to another project"})
    if dataset.withdrawn:
        raise ParameterError({role: f"{dataset.name} has been withdrawn"})
    if dataset.state == Dataset.State.INGESTING:
        raise ConflictError(f"{dataset.name} is still being read. Try again once it is ready.")
    is_read_by_check = wanted.takes_refused and dataset.state != Dataset.State.DAMAGED
    if dataset.state != Dataset.State.READY and not is_read_by_check:
        raise ParameterError({role: dataset.message})
    if not wanted.takes(dataset.kind):
        raise ParameterError({role: f"{dataset.name} is of kind {dataset.kind}, not {wanted.kind}"})


def queue_run(
    survey: Survey, user_name: str, check: Check[Any], inputs: Inputs, given: Mapping[str, Any]
) -> Run:
    """Call with the survey locked. The survey fills the roles that it has files for."""
    of_survey = extension_of(check.name).survey_inputs(survey)
    own = {role: [survey.datasets.get(pk=pk)] for role, pk in of_survey.items() if pk}
    inputs = {role.name: inputs.get(role.name) or own.get(role.name, ()) for role in check.roles}
    values = extension_of(check.name).resolve_parameters(
        survey, with_standard(survey, check, given)
    )
    (parsed,) = parameters_per_run(check, values, 1)
    parameters = parsed.model_dump(mode="json")
    run = survey.runs.create(
        check_name=check.name, parameters=parameters, user_name=user_name, version=__version__
    )
    RunInput.objects.bulk_create(
        RunInput(
            run=run,
            role=role,
            dataset=dataset,
            reading=dataset.reading,
            date_and_site=dataset.date_and_site if check.dated else "",
        )
        for role, datasets in inputs.items()
        for dataset in datasets
    )
    Task.objects.create(kind=Task.Kind.PLAN, run=run)
    ids = {
        role: [dataset.pk for dataset in datasets] for role, datasets in inputs.items() if datasets
    }
    summary = f"Started {describe_run(run)}."
    events.record(
        survey, user_name, "run.started", summary, run=run.pk, inputs=ids, parameters=parameters
    )
    return run


def describe_run(run: Run) -> str:
    names = [dataset.name for dataset in run.subjects]
    return f"{run.title} on {' and '.join(names) if len(names) < 3 else f'{len(names)} files'}"


def cancel_run(*, user: User, run: Run) -> Run:
    with changing(run.survey_id, user, Role.UPLOADER) as survey:
        run.refresh_from_db()
        if not run.is_unfinished:
            raise ConflictError(f"The run has already ended: it is {run.state}.")
        end_without_result(
            survey, run, Run.State.CANCELLED, f"Cancelled by {user.username}.", user.username
        )
        return run


def set_run_aside(*, user: User, run: Run, reason: str) -> Run:
    """It stops counting, and all that it found then needs one waiver."""
    with changing(run.survey_id, user, Role.REVIEWER) as survey:
        run.refresh_from_db()
        if run.state != Run.State.DONE or run.set_aside_reason:
            state = "set aside already" if run.set_aside_reason else run.state
            raise ConflictError(f"Only a finished run can be set aside, and this one is {state}.")
        run.set_aside_reason, run.set_aside_by = reason, user.username
        run.save(update_fields=["set_aside_reason", "set_aside_by"])
        summary = f"Set aside run {run.pk}, {describe_run(run)}: {reason}"
        events.record(survey, user.username, "run.set_aside", summary, run=run.pk, reason=reason)
        return run


def end_without_result(
    survey: Survey, run: Run, state: Run.State, message: str, user_name: str
) -> None:
    """Call with the survey locked. Tasks still running find their rows gone, and stop.

    Any candidates that were stored never show, and the task that stored them deletes them.
    """
    run.tasks.exclude(state=Task.State.DONE).delete()
    run.state, run.message, run.finished_at = state, message, timezone.now()
    run.save(update_fields=["state", "message", "finished_at"])
    summary = (
        f"Cancelled {describe_run(run)}."
        if state == Run.State.CANCELLED
        else f"{describe_run(run)} failed: {message}"
    )
    events.record(survey, user_name, f"run.{state}", summary, run=run.pk)
