"""What the pages share."""

from typing import Any, cast

from django.conf import settings
from django.contrib.auth.models import User
from django.http import HttpRequest

from reviews.maps.surface import Surface
from reviews.maps.tiles import DEPTH_COLOURS
from reviews.models import Dataset, Role, Survey
from reviews.services.access import role_in


def user_of(request: HttpRequest) -> User:
    return cast(User, request.user)


def survey_context(request: HttpRequest, survey: Survey) -> dict[str, Any]:
    role, is_open = role_in(survey.project_id, user_of(request)), survey.state == Survey.State.OPEN
    return {
        "survey": survey,
        "role": role,
        "can_upload": is_open and role.includes(Role.UPLOADER),
        "can_review": is_open and role.includes(Role.REVIEWER),
        "is_supervisor": role == Role.SUPERVISOR,
    }


def map_settings(datasets: list[Dataset]) -> dict[str, Any]:
    return {
        "basemap": {"url": settings.BASEMAP_URL, "credit": settings.BASEMAP_CREDIT},
        "colours": DEPTH_COLOURS,
        "datasets": [on_map(dataset) for dataset in datasets if dataset.info.get("footprint")],
    }


def on_map(dataset: Dataset) -> dict[str, Any]:
    surface = Surface.of(dataset) if dataset.kind == Dataset.Kind.GRID else None
    return {
        "id": dataset.pk,
        "name": dataset.name,
        "reading": dataset.reading,
        "footprint": dataset.info["footprint"],
        "cell": dataset.info.get("finest_resolution_m"),
        "layers": surface.layers if surface else [],
        "depthRange": surface.depth_range if surface else None,
    }
