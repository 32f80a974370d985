"""The task table. Every step is a conditional UPDATE, so a repeated message does nothing."""

import os
import socket
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from functools import lru_cache
from typing import Any

from django.conf import settings
from django.db.models import Exists, F, OuterRef, Q, QuerySet
from django.db.models.functions import Now
from django.http import Http404
from django.utils import timezone

from checks import __version__
from reviews.models import Dataset, Survey, Task, Upload, Worker
from reviews.models.prepared import PreparedQuery
from reviews.services.access import locked
from reviews.services.uploads import KEPT_FOR

NAME_VARIABLE = "_HYDROQC_WORKER"
_RESEND_AFTER = timedelta(seconds=5)
_BETWEEN_CHUNKS = timedelta(seconds=60)  # on a slow link; a longer silence is an upload given up


class LostClaimError(Exception):
    """The task was cancelled, or given to another worker."""


def _ago(age: timedelta) -> Any:
    return Now() - age  # the database's clock, since workers' clocks may differ


def _lease() -> timedelta:
    return timedelta(seconds=settings.LEASE_SECONDS)


def worker_name(pid: int | None = None) -> str:
    # Processes of a pool inherit the name of the worker that they belong to.
    own = f"{socket.gethostname()}:{pid or os.getpid()}"
    return own if pid else os.environ.get(NAME_VARIABLE, own)


def announce_worker(slots: int) -> None:
    values = {"slots": slots, "version": __version__, "seen_at": Now()}
    if not Worker.objects.filter(name=worker_name()).update(**values):
        Worker.objects.filter(seen_at__lt=_ago(10 * _lease())).delete()
        Worker.objects.create(name=worker_name(), **values)


def live_workers() -> QuerySet[Worker]:
    return Worker.objects.filter(seen_at__gte=_ago(_lease() / 2))


def forget_worker(name: str, *, at_fault: bool) -> None:
    """The worker is known to be gone, so there is no need to wait for its leases to run out."""
    Worker.objects.filter(name=name).delete()
    _requeue(Task.objects.filter(state=Task.State.RUNNING, worker=name), at_fault)
    Task.objects.filter(state=Task.State.QUEUED, worker=name).update(touched_at=None)


def requeue_stale() -> int:
    stale = Task.objects.filter(state=Task.State.RUNNING, touched_at__lt=_ago(_lease()))
    return _requeue(stale, at_fault=True) if stale.exists() else 0


def _requeue(tasks: QuerySet[Task], at_fault: bool) -> int:
    return tasks.update(
        state=Task.State.QUEUED, touched_at=None, crashes=F("crashes") + int(at_fault)
    )


def _has_waited() -> Q:
    """Whether a task's time has come, and no file of its survey is being sent or read."""
    survey = OuterRef("run__survey")
    being_read = Dataset.objects.filter(survey=survey, state=Dataset.State.INGESTING)
    # Each chunk puts an upload's expiry off, so that tells when the last one came.
    being_sent = Upload.objects.filter(
        survey=survey, dataset=None, expires_at__gt=timezone.now() + KEPT_FOR - _BETWEEN_CHUNKS
    )
    return Q(not_before__lte=Now()) & ~Exists(being_read) & ~Exists(being_sent)


def _is_due() -> Q:
    return Q(touched_at=None) | Q(touched_at__lt=_ago(_RESEND_AFTER))


@lru_cache(4)
def _polls(worker: str, window: int) -> tuple[PreparedQuery, PreparedQuery]:
    """What a worker asks ten times a second: is any task due, and has it sent enough already?"""
    queued = Task.objects.filter(state=Task.State.QUEUED).values_list("pk")
    sent = queued.exclude(_is_due()).filter(worker=worker)
    return PreparedQuery(queued.filter(_is_due())[:1]), PreparedQuery(sent[window - 1 : window])


def take_for_sending(window: int) -> list[int]:
    """Stamp the next tasks as sent, keeping at most `window` of this worker's unclaimed.

    Holding the rest back, and going by part number, lets a new job overtake a huge one.
    """
    any_due, window_is_full = _polls(worker_name(), window)
    if not any_due.first() or window_is_full.first():
        return []
    queued, is_due = Task.objects.filter(state=Task.State.QUEUED), _is_due()
    due = list(
        queued.filter(is_due)
        .filter(Q(not_before=None) | _has_waited())
        .order_by("part", "pk")
        .values_list("pk", "crashes")[: 4 * window]
    )
    if not due:
        return []
    room = window - queued.exclude(is_due).filter(worker=worker_name()).count()
    # A crash takes a task's neighbours down too. Retrying one at a time finds the culprit.
    retrying = Task.objects.filter(
        Q(state=Task.State.RUNNING) | (Q(state=Task.State.QUEUED) & ~is_due), crashes__gt=0
    )
    taken: list[int] = []
    for task_id, crashes in due:
        if len(taken) >= room or (crashes and retrying.exists()):
            continue
        if queued.filter(is_due, pk=task_id).update(touched_at=Now(), worker=worker_name()):
            taken.append(task_id)
    return taken


def unclaimed(task_ids: Iterable[int]) -> set[int]:
    """Those still queued; none while this worker has a task in hand."""
    if Task.objects.filter(state=Task.State.RUNNING, worker=worker_name()).exists():
        return set()
    queued = Task.objects.filter(state=Task.State.QUEUED, pk__in=list(task_ids))
    return set(queued.values_list("pk", flat=True))


def claim(task_id: int) -> Task | None:
    task = (
        Task.objects.select_related("run", "dataset")
        .defer("run__result")
        .filter(pk=task_id)
        .first()
    )
    if task and Task.objects.filter(
        pk=task_id, state=Task.State.QUEUED, attempt=task.attempt
    ).update(
        state=Task.State.RUNNING, attempt=task.attempt + 1, touched_at=Now(), worker=worker_name()
    ):
        task.attempt += 1
        return task
    return None


def _held(task: Task) -> QuerySet[Task]:
    return Task.objects.filter(pk=task.pk, state=Task.State.RUNNING, attempt=task.attempt)


def renew(task: Task) -> bool:
    return bool(_held(task).update(touched_at=Now()))


def require_held(task: Task) -> None:
    if not _held(task).exists():
        raise LostClaimError


@contextmanager
def holding(task: Task, *, finish: bool = False) -> Iterator[Survey]:
    """A transaction, with the survey locked, that only the latest attempt can enter."""
    try:
        with locked(task.survey_id) as survey:
            state = Task.State.DONE if finish else Task.State.RUNNING
            if not _held(task).update(state=state, touched_at=Now()):
                raise LostClaimError
            yield survey
    except Http404:
        raise LostClaimError from None
