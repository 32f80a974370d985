"""Creating, changing and deleting surveys."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction

from checks.errors import ParameterError
from checks.registry import all_checks, get_check
from checks.standards import DEFAULT_PROFILE
from reviews import storage
from reviews.errors import ConflictError
from reviews.extensions import all_extensions
from reviews.models import Dataset, Project, Role, RunInput, Survey, Task
from reviews.services import events
from reviews.services.access import changing, managing, require_role
from reviews.services.automatic import repeat_under_standard, start_missing_runs
from reviews.services.rows import delete_rows
from reviews.services.standards import require_profile
from reviews.signoff.status import records_of
from reviews.wording.names import key_words

_POLYGONS = ("area", "exclusions")


def automatic_checks() -> dict[str, str]:
    """The titles of the checks that need nothing but one uploaded file."""
    return {name: check.title for name, check in all_checks().items() if check.automatic}


def _validate(survey: Survey) -> None:
    require_profile(survey.project_id, survey.profile)
    for name in set(survey.auto_checks) - automatic_checks().keys():
        known = ", ".join(automatic_checks())
        raise ParameterError({"auto_checks": f"{name!r} cannot run on upload; choose from {known}"})
    for name in set(survey.required_checks or ()) - automatic_checks().keys():
        known = ", ".join(automatic_checks())
        raise ParameterError(
            {"required_checks": f"{name!r} cannot be required; choose from {known}"}
        )
    get_check("soundings").parameters.parse({"resolution": survey.resolution})
    if survey.start_date and survey.end_date and survey.end_date < survey.start_date:
        raise ParameterError({"end_date": f"is before the start, {survey.start_date}"})


def _polygons(survey: Survey, name: str, dataset_id: int | None) -> Dataset | None:
    if dataset_id is None:
        return None
    found = next((one for one in records_of(survey).current if one.pk == dataset_id), None)
    if not (found and found.kind == Dataset.Kind.VECTOR and found.state == Dataset.State.READY):
        raise ParameterError({name: "must be the id of a current vector file of this survey"})
    return found


def _logged(values: Mapping[str, Any]) -> dict[str, Any]:
    return {
        name: str(one) if isinstance(one, date) else one.pk if isinstance(one, Dataset) else one
        for name, one in values.items()
    }


def _in_words(value: Any) -> str:
    return value.name if isinstance(value, Dataset) else str(value or "none")


def _assign(survey: Survey, user: User, username: str | None) -> None:
    member = survey.project.members.filter(user__username__iexact=username or "").first()
    if username and not (member and member.user.is_active):
        raise ParameterError({"assignee": f"{username!r} is not an active member of the project"})
    assignee = member.user if member else None
    if assignee != survey.assignee:
        survey.assignee = assignee
        survey.save(update_fields=["assignee"])
        name = assignee.username if assignee else None
        summary = f"Assigned the survey to {name or 'nobody'}."
        events.record(survey, user.username, "survey.assigned", summary, assignee=name)


@transaction.atomic
def create_survey(
    *,
    user: User,
    project: Project,
    name: str,
    profile: str = DEFAULT_PROFILE,
    auto_checks: Sequence[str] | None = None,
    simulated: bool = False,
    assignee: str | None = None,
    **details: Any,
) -> Survey:
    """`details` are further fields of the survey, such as `registry_number` and `due_date`."""
    require_role(project.pk, user, Role.UPLOADER)
    auto_checks = list(dict.fromkeys(automatic_checks() if auto_checks is None else auto_checks))
    values = {"name": name, "profile": profile, "auto_checks": auto_checks, **details}
    survey = Survey(project=project, simulated=simulated, **values)
    _validate(survey)
    survey.save()
    summary = f"Created the survey {name}."
    events.record(survey, user.username, "survey.created", summary, **_logged(values))
    _assign(survey, user, assignee)
    return survey


def change_survey(*, user: User, survey: Survey, **changes: Any) -> Survey:
    with changing(survey.pk, user, Role.REVIEWER) as survey:
        is_assigning, assignee = "assignee" in changes, changes.pop("assignee", None)
        if changes.get("required_checks") == survey.checks_required == changes.get("auto_checks"):
            del changes["required_checks"]  # a form that sends both unchanged pins neither
        for name in changes.keys() & _POLYGONS:
            changes[name] = _polygons(survey, name, changes[name])
        if changes.get("exclusions", survey.exclusions) != survey.exclusions:
            changes = {"exclusion_reason": "", **changes, "exclusions_by": user.username}
        before = {
            name: getattr(survey, name)
            for name in changes
            if getattr(survey, name) != changes[name]
        }
        for name in before:
            setattr(survey, name, changes[name])
        if before:
            _validate(survey)
            survey.save(update_fields=before)
            told = (f"{key_words(name)} to {_in_words(changes[name])}" for name in before)
            facts = {"before": _logged(before), "after": _logged(changes)}
            summary = f"Changed {', '.join(told)}."
            events.record(survey, user.username, "survey.changed", summary, **facts)
        if is_assigning:
            _assign(survey, user, assignee)
        for extension in all_extensions():
            extension.after_survey_change(survey, before)
        if "profile" in before:
            repeat_under_standard(survey, before["profile"])
        if before.keys() & {*_POLYGONS, "exclusion_reason"} and "grid" in {
            *survey.auto_checks,
            *survey.runs.values_list("check_name", flat=True),
        }:
            start_missing_runs(survey, events.SYSTEM, ["grid"])
        return survey


def delete_survey(*, user: User, survey: Survey) -> None:
    """Its records and files go; its events stay. It is hidden at once, and emptied in steps."""
    with (
        changing(survey.pk, user, Role.SUPERVISOR) as survey,
        managing(survey.project, user) as project,
    ):
        if survey.sign_offs.exists():
            raise ConflictError(f"{survey.name} has been signed off, so it stays on record.")
        if (
            use := RunInput.objects.filter(dataset__survey=survey)
            .exclude(run__survey=survey)
            .first()
        ):
            raise ConflictError(
                f"A run in {use.run.survey.name} uses {use.dataset.name} of this survey."
            )
        if (
            survey.runs.filter(state="running").exists()
            or survey.datasets.filter(tasks__state="running").exists()
        ):
            raise ConflictError(f"{survey.name} has work under way. Cancel it, or wait for it.")
        summary = f"Deleted the survey {survey.name}."
        events.record(survey, user.username, "survey.deleted", summary)
        chain = {
            "survey": survey.pk,
            "event_count": survey.event_count,
            "event_head": survey.event_head,
        }
        events.record(project, user.username, "survey.deleted", summary, **chain)
        survey.is_being_deleted = True
        survey.save(update_fields=["is_being_deleted"])
    _purge(survey)


def finish_deletions() -> None:
    """Those that a crash broke off."""
    for survey in Survey.objects.filter(is_being_deleted=True):
        _purge(survey)


def _purge(survey: Survey) -> None:
    """Any number of processes may do so at once."""
    delete_rows(Task.objects.filter(dataset__survey=survey), transaction.atomic)
    for run in survey.runs.defer("result"):
        for rows in (run.tasks, run.fates, run.candidates):
            delete_rows(rows.all(), transaction.atomic)
    parts = [upload.path for upload in survey.uploads.all()]
    with storage.in_transit(survey.folders.values_list("pk", flat=True)), transaction.atomic():
        if last := Survey.objects.select_for_update().filter(pk=survey.pk).first():
            last.delete()
    for part in parts:
        part.unlink(missing_ok=True)
