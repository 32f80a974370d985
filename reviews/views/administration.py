"""The administrator's pages, the health check and the metrics."""

import shutil

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.models import User
from django.core.paginator import Paginator
from django.db import Error as DatabaseError
from django.db import connection
from django.db.models import Count
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.utils.crypto import constant_time_compare
from django.views.decorators.http import require_safe
from prometheus_client.exposition import choose_encoder

from checks import __version__
from reviews.jobs import queue
from reviews.jobs.health import troubles
from reviews.metrics import REGISTRY
from reviews.models import AccountLog, ApiToken, Task
from reviews.services import events
from reviews.services.access import require_admin
from reviews.views.base import user_of


@require_safe
def administration(request: HttpRequest) -> HttpResponse:
    require_admin(user_of(request))
    open_tasks = Task.objects.exclude(state=Task.State.DONE)
    running = dict(
        open_tasks.filter(state=Task.State.RUNNING).values_list("worker").annotate(Count("pk"))
    )
    context = {
        "accounts": User.objects.order_by("username"),
        "workers": [
            (worker, running.get(worker.name, 0))
            for worker in queue.live_workers().order_by("name")
        ],
        "tasks": open_tasks.values("kind", "state")
        .annotate(count=Count("pk"))
        .order_by("kind", "state"),
        "disk": shutil.disk_usage(settings.DATA_DIR),
        "database": connection.display_name,
        "broker": settings.BROKER_URL.partition(":")[0],
        "version": __version__,
        "tokens": ApiToken.objects.select_related("user", "upload_project").order_by(
            "user__username", "pk"
        ),
        "events": events.chain_of(AccountLog()).reverse()[:8],
        "troubles": troubles(),
    }
    return render(request, "administration.html", context)


@require_safe
def account_log(request: HttpRequest) -> HttpResponse:
    require_admin(user_of(request))
    log = AccountLog.objects.first() or AccountLog()
    page = Paginator(events.chain_of(log).reverse(), 100).get_page(request.GET.get("page"))
    return render(request, "account_log.html", {"page": page, "broken": events.find_break(log)})


@login_not_required
@require_safe
def metrics(request: HttpRequest) -> HttpResponse:
    if not settings.METRICS_TOKEN:
        raise Http404
    given = request.headers.get("Authorization", "").partition(" ")[2]
    if not constant_time_compare(given, settings.METRICS_TOKEN):
        refusal = {"detail": "Send Authorization: Bearer, with HYDROQC_METRICS_TOKEN."}
        return JsonResponse(refusal, status=401, headers={"WWW-Authenticate": "Bearer"})
    encode, content_type = choose_encoder(request.headers.get("Accept", ""))
    return HttpResponse(encode(REGISTRY), content_type=content_type)


@login_not_required
@require_safe
def health(request: HttpRequest) -> HttpResponse:
    try:
        workers, found = queue.live_workers().count(), troubles()
    except DatabaseError:
        return JsonResponse(
            {"status": "down", "detail": "The database is not answering."}, status=503
        )
    if not found:
        return JsonResponse({"status": "ok", "workers": workers})
    detail = " ".join(trouble.detail for trouble in found)
    return JsonResponse({"status": found[0].key, "workers": workers, "detail": detail}, status=503)
