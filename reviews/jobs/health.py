"""Whether the installation is well: work that is due is moving, and the disk has room."""

from dataclasses import dataclass
from datetime import timedelta

from django.conf import settings
from django.db.models import QuerySet
from django.db.models.functions import Now

from reviews import storage
from reviews.models import Task


@dataclass(frozen=True)
class Trouble:
    key: str
    detail: str


def due_tasks() -> QuerySet[Task]:
    """Queued, and not held back on purpose."""
    return Task.objects.filter(state=Task.State.QUEUED).exclude(
        not_before__isnull=False, touched_at=None
    )


def is_stalled() -> bool:
    """Work has waited for longer than a lease, in which time no task has ended or shown life."""
    since = Now() - timedelta(seconds=1.5 * settings.LEASE_SECONDS)
    begun = Task.objects.filter(state__in=[Task.State.RUNNING, Task.State.DONE])
    waiting = due_tasks() | Task.objects.filter(state=Task.State.RUNNING)
    return (
        waiting.filter(queued_at__lt=since).exists()
        and not begun.filter(touched_at__gte=since).exists()
    )


def troubles() -> list[Trouble]:
    found = []
    if not storage.room():
        found.append(Trouble("disk_full", "The server's disk is full. Free some space."))
    if is_stalled():
        detail = "Work is waiting, and none is moving. Check that a worker and its broker run."
        found.append(Trouble("stalled", detail))
    return found
