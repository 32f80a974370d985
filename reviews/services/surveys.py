"""Creating, changing and deleting surveys."""

from collections.abc import Sequence
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction

from checks.errors import ParameterError
from checks.registry import all_checks
from checks.standards import DEFAULT_PROFILE
from reviews import storage
from reviews.errors import ConflictError
from reviews.models import Project, Role, RunInput, Survey
from reviews.services import events
from reviews.services.access import changing, managing, require_role
from reviews.services.automatic import repeat_under_standard
from reviews.services.standards import require_profile


def automatic_checks() -> dict[str, str]:
    """The titles of the checks that need nothing but one uploaded file."""
    return {name: check.title for name, check in all_checks().items() if check.automatic}


def _validate(project_id: int, profile: str, auto_checks: Sequence[str]) -> None:
    require_profile(project_id, profile)
    for name in set(auto_checks) - automatic_checks().keys():
        known = ", ".join(automatic_checks())
        raise ParameterError({"auto_checks": f"{name!r} cannot run on upload; choose from {known}"})


@transaction.atomic
def create_survey(
    *,
    user: User,
    project: Project,
    name: str,
    profile: str = DEFAULT_PROFILE,
    auto_checks: Sequence[str] | None = None,
    simulated: bool = False,
) -> Survey:
    require_role(project.pk, user, Role.UPLOADER)
    auto_checks = list(dict.fromkeys(automatic_checks() if auto_checks is None else auto_checks))
    _validate(project.pk, profile, auto_checks)
    values: dict[str, Any] = {"name": name, "profile": profile, "auto_checks": auto_checks}
    survey = Survey.objects.create(project=project, simulated=simulated, **values)
    events.record(survey, user.username, "survey.created", f"Created the survey {name}.", **values)
    return survey


def change_survey(*, user: User, survey: Survey, **changes: Any) -> Survey:
    with changing(survey.pk, user, Role.REVIEWER) as survey:
        before = {
            name: getattr(survey, name)
            for name in changes
            if getattr(survey, name) != changes[name]
        }
        for name in before:
            setattr(survey, name, changes[name])
        if before:
            _validate(survey.project_id, survey.profile, survey.auto_checks)
            survey.save(update_fields=before)
            summary = "Changed " + ", ".join(f"{name} to {changes[name]}" for name in before) + "."
            events.record(
                survey, user.username, "survey.changed", summary, before=before, after=changes
            )
        if "profile" in before:
            repeat_under_standard(survey, before["profile"])
        return survey


def delete_survey(*, user: User, survey: Survey) -> None:
    """Its records and files go; its events stay."""
    with (
        storage.in_transit(survey.folders.values_list("pk", flat=True)),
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
        parts = [upload.path for upload in survey.uploads.all()]
        survey.delete()
    for part in parts:
        part.unlink(missing_ok=True)
