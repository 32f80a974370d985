"""A dataset's page: what was read, what was assumed, and the reader's question if it has one."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_safe

from checks.io import ReaderSettings
from reviews.models import Dataset
from reviews.services.signs import sign_is_open
from reviews.signoff.status import status_of
from reviews.views.base import map_settings, survey_context

_SHOWN_APART = (
    "name",
    "kind",
    "footprint",
    "assumptions",
    "warnings",
    "may_pass_next_time",
    "depths_in_doubt",
)


def _unsettled(dataset: Dataset) -> str | None:
    """The reader setting that is asked for; or the sign, if the grid could as well be land."""
    if dataset.question:
        return str(dataset.question["setting"])
    return "positive" if sign_is_open(dataset) else None


def _may_be_soundings(dataset: Dataset) -> bool:
    """A point cloud, or text that was refused as a grid."""
    if dataset.stated_kind == Dataset.Kind.SOUNDINGS:
        return False
    is_text = dataset.name.lower().endswith((".xyz", ".txt", ".csv", ".dat", ".asc", ".pts"))
    return dataset.kind == Dataset.Kind.LIDAR or (is_text and dataset.state == "refused")


@require_safe
def dataset(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(
        Dataset.visible_to(request.user).select_related("survey__project"), pk=pk
    )
    status = status_of(found.survey)
    fields = ReaderSettings.fields_shown(found.reader_settings)
    setting = _unsettled(found)
    context = {
        "dataset": found,
        "is_current": found in status.current,
        "facts": {name: value for name, value in found.info.items() if name not in _SHOWN_APART},
        "fields": fields,
        "asked": next((field for field in fields if field.name == setting), None),
        "likely": found.question["likely"] if found.question else "down",
        "alike": [d for d in status.current if setting and d != found and _unsettled(d) == setting],
        "may_be_soundings": _may_be_soundings(found),
        "also_soundings": [
            d
            for d in status.current
            if d != found and d.kind == found.kind and _may_be_soundings(d)
        ],
        "kinds": Dataset.Kind.values,
        "runs": [
            s
            for s in reversed(status.runs)
            if any(used.dataset_id == found.pk for used in s.run.inputs.all())
        ],
        "revisions": found.revisions.order_by("pk"),
        "map": map_settings([found]),
    }
    return render(request, "dataset.html", survey_context(request, found.survey) | context)
