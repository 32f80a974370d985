"""The standards that a project can choose from: the built-in ones, and its own."""

from collections.abc import Mapping
from typing import Any

from django.contrib.auth.models import User
from django.utils.text import slugify

from checks.contract import Check
from checks.errors import ParameterError
from checks.grid import GridParameters
from checks.standards import PROFILE_TITLES
from reviews.models import Project, Role, SavedStandard, Survey
from reviews.services import events
from reviews.services.access import managing


def profile_titles(project_id: int) -> dict[str, str]:
    saved = SavedStandard.objects.filter(project=project_id).order_by("title")
    return PROFILE_TITLES | dict(saved.values_list("name", "title"))


def require_profile(project_id: int, profile: str) -> None:
    if profile not in (titles := profile_titles(project_id)):
        cause = f"unknown profile {profile!r}; choose from {', '.join(titles)}"
        raise ParameterError({"profile": cause})


def built_in_standard(survey: Survey) -> str:
    """The survey's standard, or the built-in one that a project's own is based on."""
    if survey.profile in PROFILE_TITLES:
        return survey.profile
    saved = SavedStandard.objects.get(project=survey.project_id, name=survey.profile)
    return str(saved.parameters["profile"])


def with_standard(survey: Survey, check: Check[Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """The given parameters over those of the standard: the one they name, or else the survey's."""
    given, profile = check.parameters.translate(given), survey.profile
    if check.parameters.takes_standard():
        profile = str(given.pop("profile", None) or profile).strip().lower()
        require_profile(survey.project_id, profile)
    saved = SavedStandard.objects.filter(project=survey.project_id, name=profile).first()
    return under_standard(check, profile, saved.parameters if saved else None, given)


def under_standard(
    check: Check[Any], profile: str, saved: Mapping[str, Any] | None, given: Mapping[str, Any]
) -> dict[str, Any]:
    """As `with_standard`, for a caller that has the project's own standard, if it is one."""
    if not check.parameters.takes_standard():
        base = dict(check.defaults_under(saved["profile"] if saved else profile))
    else:
        base = check.parameters.from_standard(saved) if saved else {"profile": profile}
    return {**base, **check.app_defaults, **given}


def save_standard(
    *, user: User, project: Project, title: str, parameters: Mapping[str, Any], source: str = ""
) -> SavedStandard:
    with managing(project, user, Role.REVIEWER) as project:
        name = slugify(title)[:60] or f"standard-{project.standards.count() + 1}"
        if name in profile_titles(project.pk):
            raise ParameterError({"title": f"a standard named {name!r} already exists"})
        given = GridParameters.translate(parameters)
        if base := project.standards.filter(name=str(given.get("profile"))).first():
            given = base.parameters | given | {"profile": base.parameters["profile"]}
        values = GridParameters.parse(given).as_standard()
        events.record(
            project,
            user.username,
            "standard.saved",
            f"Saved the standard {title}.",
            name=name,
            parameters=values,
        )
        return project.standards.create(name=name, title=title, source=source, parameters=values)
