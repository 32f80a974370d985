"""The sign-off page, and the preview of its report."""

import io
from typing import Any

from django.core.exceptions import BadRequest
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_http_methods, require_safe

from checks.errors import InputError
from checks.io.text import parse_json_object
from reviews.jobs import queue
from reviews.models import Signing, Survey
from reviews.signoff import signing
from reviews.signoff.like_findings import by_written_reason, like_findings
from reviews.signoff.matrix import current_matrix
from reviews.signoff.notices import notices
from reviews.signoff.status import SurveyStatus
from reviews.views.base import survey_context, user_of

_DETAILS = {
    "registry_number": "registry number",
    "vessel": "vessel",
    "start_date": "dates",
    "vertical_datum": "vertical datum",
}


def _status(request: HttpRequest, pk: int) -> SurveyStatus:
    surveys = Survey.visible_to(request.user).select_related("project")
    return signing.audited_status(get_object_or_404(surveys, pk=pk))


@require_safe
def sign_off(request: HttpRequest, pk: int) -> HttpResponse:
    status, signer = _status(request, pk), user_of(request).username
    survey, reasons = status.survey, signing.reasons_against(status, signer)
    last = survey.signings.select_related("user").last()
    under_way = last if last and last.state in Signing.UNFINISHED else None
    context = {
        "status": status,
        "notices": notices(status, signer),
        "matrix": current_matrix(status),
        "blockers": [reason for reason in reasons if not reason.waivable],
        "groups": like_findings(status, (reason for reason in reasons if reason.waivable)),
        "unstated": [words for name, words in _DETAILS.items() if not getattr(survey, name)],
        "under_way": under_way,
        "no_worker": under_way and not queue.live_workers().exists(),
        "failed": last if last and last.state == Signing.State.FAILED else None,
        "sign_offs": [
            (one, by_written_reason(one.waivers).items())
            for one in survey.sign_offs.order_by("-pk")
        ],
    }
    return render(request, "sign_off.html", survey_context(request, survey) | context)


def _written(request: HttpRequest) -> tuple[str, dict[str, Any]]:
    """The statement and the waivers, as far as the page has them."""
    try:
        waivers = parse_json_object(request.POST.get("waivers") or "{}", "waivers")
    except InputError as error:
        raise BadRequest from error
    return request.POST.get("statement", "").strip()[:5000], waivers


@require_http_methods(["GET", "HEAD", "POST"])
def preview(request: HttpRequest, pk: int) -> HttpResponse:
    """The report as it would be, marked as a draft. Nothing is stored."""
    from reviews.signoff.report import write_report

    status, user, (statement, written) = _status(request, pk), user_of(request), _written(request)
    waivers = [
        {"key": reason.key, "message": reason.message, "reason": words[:2000]}
        for reason in signing.reasons_against(status, user.username)
        if reason.waivable and (words := str(written.get(reason.key) or "").strip())
    ]
    draft = signing.unsigned(user, status.survey, statement, waivers)
    write_report(status, draft, file := io.BytesIO(), is_draft=True)
    headers = {
        "Content-Disposition": 'inline; filename="draft-report.pdf"',
        "Content-Security-Policy": "frame-ancestors 'none'",  # a browser's PDF viewer is a plug-in
    }
    return HttpResponse(file.getvalue(), content_type="application/pdf", headers=headers)
