"""One worker against two, on PostgreSQL and Redis."""

import statistics
from collections.abc import Iterator

from benchmarks.measure import Figure, report, simulated_grid
from benchmarks.server import installation, seconds_of
from tests.support.services import Postgres, Redis


def figures() -> Iterator[Figure]:
    with (
        Postgres() as database,
        Redis() as broker,
        installation(HYDROQC_DATABASE_URL=database.url(), HYDROQC_BROKER_URL=broker.url) as site,
    ):
        site.serve("--no-worker")
        (chief,) = site.accounts("chief")
        survey, times, dataset = chief.survey([]), [], None
        for workers in (1, 2):
            site.start("worker", "--concurrency", 1)
            dataset = dataset or chief.upload(survey, simulated_grid(12000))
            # The first run loads the kernels.
            runs = [
                seconds_of(chief.run, survey, "fliers", {"grid": dataset["id"]}) for _ in range(4)
            ]
            times.append(statistics.median(runs[1:]))
            yield Figure(f"fliers on 12000², {workers} worker(s) of one slot", times[-1], "s")
    yield Figure("speed-up from one worker to two", times[0] / times[1], "times")


if __name__ == "__main__":
    report(figures())
