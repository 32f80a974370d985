"""The pages of projects and surveys."""

import hashlib
from typing import Any

from django.contrib.auth.models import User
from django.core.paginator import Paginator
from django.db.models import F
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_safe

from checks.contract import Check
from checks.registry import all_checks
from checks.standards import DEFAULT_PROFILE, STANDARDS
from reviews.extensions import all_extensions
from reviews.jobs import queue
from reviews.models import Dataset, Decision, Project, Role, Run, Survey, Verdict
from reviews.services import events
from reviews.services.access import role_in
from reviews.services.automatic import subjects_for
from reviews.services.runs import describe_run
from reviews.services.standards import profile_titles
from reviews.services.surveys import automatic_checks
from reviews.signoff.status import SurveyStatus, status_of, statuses
from reviews.views.base import map_settings, survey_context, user_of
from reviews.views.sign_off import sign_off  # noqa: F401 (its place in version 0.1.0)
from reviews.views.work_list import work_list


def _survey(request: HttpRequest, pk: int) -> Survey:
    return get_object_or_404(Survey.visible_to(request.user).select_related("project"), pk=pk)


@require_safe
def survey_list(request: HttpRequest) -> HttpResponse:
    memberships = list(
        user_of(request)
        .memberships.select_related("project")
        .prefetch_related("project__standards")
        .order_by("project__name")
    )
    context = work_list(request, memberships) | {
        "memberships": memberships,
        "writable": [
            member.project for member in memberships if Role(member.role).includes(Role.UPLOADER)
        ],
        "standards": STANDARDS,
        "default_profile": DEFAULT_PROFILE,
        "automatic_checks": automatic_checks(),
    }
    return render(request, "surveys.html", context)


@require_safe
def unsure_queue(request: HttpRequest) -> HttpResponse:
    surveys = Survey.visible_to(request.user).filter(state=Survey.State.OPEN)
    runs = {
        latest.run.pk: describe_run(latest.run)
        for status in statuses(surveys)
        for latest in status.latest
        if latest.verdicts[Verdict.UNSURE]
    }
    doubts = Decision.objects.filter(
        candidate__run__in=runs, candidate__verdict=Verdict.UNSURE, version=F("candidate__version")
    )
    doubts = (
        doubts.select_related("candidate__run__survey")
        .defer("candidate__run__result")
        .order_by("-candidate__score", "pk")
    )
    page = Paginator(doubts, 100).get_page(request.GET.get("page"))
    rows = [(doubt, runs[doubt.candidate.run_id]) for doubt in page]
    return render(request, "unsure.html", {"page": page, "rows": rows})


@require_safe
def project(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Project.visible_to(request.user), pk=pk)
    context = {
        "project": found,
        "is_supervisor": role_in(found.pk, user_of(request)) == Role.SUPERVISOR,
        "members": found.members.select_related("user").order_by("user__username"),
        "roles": Role.values,
        "standards": STANDARDS,
        "saved_standards": found.standards.order_by("title"),
        "events": events.chain_of(found).reverse()[:30],
    }
    return render(request, "project.html", context)


def _freshness(survey: Survey) -> str:
    """Changes whenever the live part of the page would."""
    progress = list(
        survey.runs.filter(state__in=Run.UNFINISHED).values_list("pk", "state", "progress")
    )
    return hashlib.sha256(
        repr((survey.event_count, progress, queue.live_workers().exists())).encode()
    ).hexdigest()[:16]


def _live_context(request: HttpRequest, survey: Survey) -> dict[str, Any]:
    freshness, status = _freshness(survey), status_of(survey)
    columns = [
        check
        for check in all_checks().values()
        if check.automatic and check.roles[0].kind == "grid"
    ]
    rows = [
        d
        for d in status.current
        if d.kind in (Dataset.Kind.GRID, "") or d.state != Dataset.State.READY
    ]
    names = [check.name for check in columns]
    return survey_context(request, survey) | {
        "freshness": freshness,
        "status": status,
        "columns": columns,
        "dataset_rows": [
            (dataset, [_cell(status, dataset, check) for check in columns]) for dataset in rows
        ],
        "other_runs": [latest for latest in status.latest if latest.run.check_name not in names],
        "other_files": [dataset for dataset in status.current if dataset not in rows],
        "links": [
            link
            for extension in all_extensions()
            for link in extension.survey_links(survey, status.current)
        ],
        "past_files": _past(status),
        "no_worker": status.is_busy and not queue.live_workers().exists(),
        "events": events.chain_of(survey).defer("data").reverse()[:8],
        "map": map_settings(status.current),
    }


def _cell(status: SurveyStatus, dataset: Dataset, check: Check[Any]) -> tuple[Any, ...]:
    """The check, its latest run on the dataset, and the files that one click would run it on."""
    latest = status.latest_by_check.get((dataset.pk, check.name))
    return check, latest, [] if latest else subjects_for(check, dataset, status)


def _past(status: SurveyStatus) -> list[Dataset]:
    return [
        dataset for dataset in status.datasets if dataset.withdrawn or dataset.pk in status.replaced
    ]


@require_safe
def survey(request: HttpRequest, pk: int) -> HttpResponse:
    found = _survey(request, pk)
    titles = profile_titles(found.project_id)
    context = {
        "profiles": titles,
        "profile_title": titles.get(found.profile, found.profile),
        "automatic_checks": automatic_checks(),
        "checks": all_checks().values(),
        "people": User.objects.filter(
            memberships__project=found.project_id, is_active=True
        ).order_by("username"),
    }
    return render(request, "survey.html", _live_context(request, found) | context)


@require_safe
def survey_live(request: HttpRequest, pk: int) -> HttpResponse:
    found = _survey(request, pk)
    if request.GET.get("seen") == _freshness(found):
        return HttpResponse(status=204)
    return render(request, "parts/survey_live.html", _live_context(request, found))


@require_safe
def log(request: HttpRequest, pk: int) -> HttpResponse:
    found = _survey(request, pk)
    page = Paginator(events.chain_of(found).defer("data").reverse(), 100).get_page(
        request.GET.get("page")
    )
    return render(
        request,
        "log.html",
        survey_context(request, found) | {"page": page, "broken": events.find_break(found)},
    )
