"""The standards that a project can choose from: the built-in ones, and its own."""

from collections.abc import Mapping
from typing import Any

from checks.contract import Check
from checks.errors import ParameterError
from checks.standards import PROFILE_TITLES
from reviews.models import SavedStandard, Survey


def profile_titles(project_id: int) -> dict[str, str]:
    saved = SavedStandard.objects.filter(project=project_id).order_by("title")
    return PROFILE_TITLES | dict(saved.values_list("name", "title"))


def require_profile(project_id: int, profile: str) -> None:
    if profile not in (titles := profile_titles(project_id)):
        cause = f"unknown profile {profile!r}; choose from {', '.join(titles)}"
        raise ParameterError({"profile": cause})


def with_standard(survey: Survey, check: Check[Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """The given parameters over those of the standard: the one they name, or else the survey's."""
    given = {**check.app_defaults, **check.parameters.translate(given)}
    if "profile" not in check.parameters.model_fields:
        return given
    profile = str(given.pop("profile", None) or survey.profile).strip().lower()
    require_profile(survey.project_id, profile)
    saved = SavedStandard.objects.filter(project=survey.project_id, name=profile).first()
    base = check.parameters.from_standard(saved.parameters) if saved else {"profile": profile}
    return base | given
