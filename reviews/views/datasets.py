"""A dataset's page: what was read, what was assumed, and the reader's question if it has one."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_safe

from checks.io import ReaderSettings
from reviews.models import Dataset
from reviews.status import status_of
from reviews.views.base import map_settings, survey_context

_SHOWN_APART = ("name", "kind", "footprint", "assumptions", "warnings", "may_pass_next_time")


@require_safe
def dataset(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(
        Dataset.visible_to(request.user).select_related("survey__project"), pk=pk
    )
    status = status_of(found.survey)
    fields = ReaderSettings.fields_shown(found.reader_settings)
    context = {
        "dataset": found,
        "is_current": found in status.current,
        "facts": {name: value for name, value in found.info.items() if name not in _SHOWN_APART},
        "fields": fields,
        "asked": next(
            (f for f in fields if found.question and f.name == found.question["setting"]), None
        ),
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
