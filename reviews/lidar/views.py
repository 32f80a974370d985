"""A survey's point clouds, and the button that screens them all."""

from collections.abc import Mapping
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_safe

from checks.lidar import LidarCheck
from reviews.lidar.carrying import latest_screening, saved_choices
from reviews.lidar.files import point_clouds
from reviews.models import Dataset, Run, Survey
from reviews.signoff.status import status_of
from reviews.views.base import survey_context
from reviews.views.run_form import run_form


def form_as_it_stands(
    survey: Survey, last: Run | None, inputs: Mapping[str, list[str]]
) -> dict[str, Any]:
    """The form for a new run, with the last one's inputs, parameters and saved choices."""
    chosen: dict[str, list[str]] = {}
    for used in last.inputs.all() if last else ():
        chosen.setdefault(used.role, []).append(str(used.dataset_id))
    saved = saved_choices(last)
    values = (last.parameters if last else {}) | saved | ({"max_loss": None} if saved else {})
    return run_form(survey, LidarCheck(), {**chosen, **inputs}, values)


@require_safe
def survey(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Survey.visible_to(request.user).select_related("project"), pk=pk)
    status = status_of(found)
    clouds = point_clouds(status)
    ready = [str(dataset.pk) for dataset in clouds if dataset.state == Dataset.State.READY]
    context = {
        "ready": ready,
        "reading": sum(dataset.state == Dataset.State.INGESTING for dataset in clouds),
        "refused": [dataset for dataset in clouds if dataset.state == Dataset.State.REFUSED],
        "runs": [one for one in reversed(status.runs) if one.run.check_name == LidarCheck.name],
        "form": form_as_it_stands(found, latest_screening(found), {"tiles": ready}),
    }
    return render(request, "lidar/survey.html", survey_context(request, found) | context)
