"""One worker against two, on PostgreSQL and Redis, and what the serial steps leave to more."""

import json
import time
from collections.abc import Iterator
from datetime import datetime
from typing import Any

from benchmarks.measure import Figure, report, simulated_grid
from benchmarks.server import installation
from tests.support.services import Postgres, Redis

_SIZE = 12_000
_ROUNDS = 2
_CHECKS = ("fliers", "grid")
# Stands in for a worker, and prints the CPU seconds of each kind of task in the last run.
_WORK = """
import collections, json, time
from reviews.jobs.perform import perform
from reviews.models import Task
seconds = collections.defaultdict(collections.Counter)
while task := Task.objects.filter(state="queued").order_by("run", "part", "pk").first():
    start = time.process_time()
    perform(task.pk)
    seconds[task.run_id or 0][task.kind] += time.process_time() - start
print(json.dumps(seconds[max(seconds)]))
"""
# Or each run would have one more to carry verdicts over from than the last had.
_FORGET = "from reviews.models import Candidate; Candidate.objects.all().delete()"


def _worked(site: Any) -> dict[str, float]:
    seconds: dict[str, float] = json.loads(site.shell(_WORK).splitlines()[-1])
    return seconds


def _shares(site: Any, chief: Any, survey: int, large: int, small: int) -> Iterator[Figure]:
    """By Amdahl's law: the parts are shared out, and one worker does the rest alone."""
    for check in _CHECKS:
        for dataset in (small, large):  # the small one loads the kernels
            chief.run(survey, check, {"grid": dataset}, wait=False)
        seconds = _worked(site)
        alone = 1 - seconds["part"] / sum(seconds.values())
        yield Figure(f"{check}: CPU of all its tasks", sum(seconds.values()), "s")
        yield Figure(f"{check}: the share that one worker does alone", 100 * alone, "%")
        for workers in (2, 8, 64):
            most = 1 / (alone + (1 - alone) / workers)
            yield Figure(f"{check}: the most that {workers} workers would give", most, "times")


def _seconds(site: Any, chief: Any, survey: int, dataset: int) -> float:
    site.shell(_FORGET)
    run = chief.run(survey, "fliers", {"grid": dataset}, wait=False)
    while run["finished_at"] is None:
        time.sleep(1)  # asking more often would take time from the workers
        run = chief.api("GET", f"runs/{run['id']}/")
    assert run["state"] == "done", run["message"]
    start, end = (datetime.fromisoformat(run[key]) for key in ("created_at", "finished_at"))
    return (end - start).total_seconds()


def figures() -> Iterator[Figure]:
    with (
        Postgres() as database,
        Redis() as broker,
        installation(HYDROQC_DATABASE_URL=database.url(), HYDROQC_BROKER_URL=broker.url) as site,
    ):
        site.serve("--no-worker")
        (chief,) = site.accounts("chief")
        survey, times = chief.survey([]), {1: list[float](), 2: list[float]()}
        large, small = (
            chief.upload(survey, simulated_grid(size), wait=False)["id"] for size in (_SIZE, 100)
        )
        yield Figure(f"reading a {_SIZE}² upload, by one worker: CPU", _worked(site)["ingest"], "s")
        yield from _shares(site, chief, survey, large, small)
        site.start("worker", "--concurrency", 1)
        for _ in range(_ROUNDS):  # in turn, since a machine's speed drifts
            times[1] += [_seconds(site, chief, survey, large) for _ in range(2)]
            second = site.start("worker", "--concurrency", 1)
            times[2] += [_seconds(site, chief, survey, large) for _ in range(3)]
            second.terminate()
            second.wait()
    for workers, own in times.items():
        yield Figure(f"fliers, {workers} worker(s) of one slot", min(own), "s")
    speed_up = min(times[1]) / min(times[2])
    yield Figure("speed-up from one worker to two", speed_up, "times", least=1.6)


if __name__ == "__main__":
    report(figures())
