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
    given = {**check.app_defaults, **check.parameters.translate(given)}
    if not check.parameters.takes_standard():
        return {**check.defaults_under(built_in_standard(survey)), **given}
    profile = str(given.pop("profile", None) or survey.profile).strip().lower()
    require_profile(survey.project_id, profile)
    saved = SavedStandard.objects.filter(project=survey.project_id, name=profile).first()
    base = check.parameters.from_standard(saved.parameters) if saved else {"profile": profile}
    return base | given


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
