"""The administrator's page, and the health check."""

import shutil

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.models import User
from django.db import Error as DatabaseError
from django.db import connection
from django.db.models import Count
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from checks import __version__
from reviews.jobs import queue
from reviews.jobs.health import troubles
from reviews.models import Task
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
        "troubles": troubles(),
    }
    return render(request, "administration.html", context)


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
