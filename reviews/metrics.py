"""Prometheus metrics. All but the requests' are read from the database, and cover every worker."""

import shutil
import time
from collections.abc import Callable, Iterator
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.db.models import Count, DurationField, ExpressionWrapper, F, Min, Q, Sum
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.utils import timezone
from prometheus_client import CollectorRegistry, Histogram
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily
from prometheus_client.metrics_core import Metric
from prometheus_client.registry import Collector

from reviews.jobs import health, queue
from reviews.models import AccountEvent, Event, Run, Task

Handler = Callable[[HttpRequest], HttpResponseBase]

_RUN_SECONDS = (1, 5, 15, 60, 300, 900, 3600, 14_400)
_FAILURES = {"run.failed": "run", "dataset.refused": "dataset", "upload.failed": "upload"}

REGISTRY = CollectorRegistry()
_REQUESTS = Histogram(
    "hydroqc_request_duration_seconds", "Time to answer a request.", ["status"], registry=REGISTRY
)


def time_requests(get_response: Handler) -> Handler:
    def handle(request: HttpRequest) -> HttpResponseBase:
        started = time.perf_counter()
        response = get_response(request)
        _REQUESTS.labels(f"{response.status_code // 100}xx").observe(time.perf_counter() - started)
        return response

    return handle


def _gauge(name: str, meaning: str, value: float) -> Metric:
    return GaugeMetricFamily(f"hydroqc_{name}", meaning, value)


def _queue() -> Iterator[Metric]:
    tasks = GaugeMetricFamily("hydroqc_tasks", "Tasks in hand.", labels=["kind", "state"])
    states = (Task.State.QUEUED, Task.State.RUNNING)
    counted = (
        Task.objects.filter(state__in=states).values_list("kind", "state").annotate(Count("pk"))
    )
    counts = {(kind, state): count for kind, state, count in counted}
    for kind in Task.Kind.values:
        for state in states:
            tasks.add_metric([kind, state.value], counts.get((kind, state), 0))
    yield tasks
    now = timezone.now()
    oldest = health.due_tasks().aggregate(at=Min("queued_at"))["at"] or now
    wait = max((now - oldest).total_seconds(), 0)
    yield _gauge("queue_wait_seconds", "How long the oldest queued task has waited.", wait)
    slots = list(queue.live_workers().values_list("slots", flat=True))
    yield _gauge("workers", "Workers that are alive.", len(slots))
    yield _gauge("worker_slots", "Tasks that they can run at once.", sum(slots))
    yield _gauge("healthy", "1 if due work is moving and the disk has room.", not health.troubles())


def _durations() -> Metric:
    family = HistogramMetricFamily(
        "hydroqc_run_duration_seconds", "From a run's start to its result.", labels=["check"]
    )
    took = ExpressionWrapper(F("finished_at") - F("started_at"), DurationField())
    within = {
        str(seconds): Count("pk", filter=Q(took__lte=timedelta(seconds=seconds)))
        for seconds in _RUN_SECONDS
    }
    done = Run.objects.filter(state=Run.State.DONE, started_at__isnull=False).alias(took=took)
    rows: Any = done.values("check_name").annotate(runs=Count("pk"), total=Sum("took"), **within)
    for row in rows:
        buckets = [*((bound, row[bound]) for bound in within), ("+Inf", row["runs"])]
        family.add_metric([row["check_name"]], buckets, row["total"].total_seconds())
    return family


def _failures() -> Metric:
    """From the logs, which outlive a deleted survey, so that no count ever falls."""
    family = CounterMetricFamily("hydroqc_failures", "What failed or was refused.", labels=["of"])
    failed = Event.objects.filter(action__in=_FAILURES).values_list("action")
    counts = dict(failed.annotate(Count("pk")))
    for action, subject in _FAILURES.items():
        family.add_metric([subject], counts.get(action, 0))
    family.add_metric(["login"], AccountEvent.objects.filter(action="login.failed").count())
    return family


class _Installation(Collector):
    def collect(self) -> Iterator[Metric]:
        yield from _queue()
        yield _durations()
        yield _failures()
        disk = shutil.disk_usage(settings.DATA_DIR)
        yield _gauge("disk_free_bytes", "Free on the data folder's disk.", disk.free)
        yield _gauge("disk_size_bytes", "The size of that disk.", disk.total)


REGISTRY.register(_Installation())
