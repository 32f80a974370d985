"""QAJSON, shown as text."""

import json
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.views.decorators.http import require_safe

from reviews.models import Survey
from reviews.services.qajson import qajson_of
from reviews.services.runs import describe_run
from reviews.signoff.status import status_of
from reviews.views.base import survey_context
from reviews.views.runs import find_run


def _page(
    request: HttpRequest, survey: Survey, subject: str, url: str, document: Any
) -> HttpResponse:
    context = {
        "subject": subject,
        "url": url,
        "text": json.dumps(document, indent=2, ensure_ascii=False),
    }
    return render(request, "qajson.html", survey_context(request, survey) | context)


@require_safe
def of_survey(request: HttpRequest, pk: int) -> HttpResponse:
    survey = get_object_or_404(Survey.visible_to(request.user), pk=pk)
    document = qajson_of([latest.run for latest in status_of(survey).latest], with_map=False)
    return _page(
        request, survey, "The latest runs", reverse("api:survey-qajson", args=[pk]), document
    )


@require_safe
def of_run(request: HttpRequest, pk: int) -> HttpResponse:
    run = find_run(request, pk)
    document = qajson_of([run], with_map=False)
    return _page(
        request, run.survey, describe_run(run), reverse("api:run-qajson", args=[pk]), document
    )
