"""A colleague's decisions while 500,000 candidates are stored, decided, carried over and deleted.

On SQLite, where all writers take turns. `python -m benchmarks.crowded N` takes N candidates.
"""

import json
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from typing import Any

from benchmarks.measure import Figure, report
from benchmarks.server import installation, seconds_of
from tests.support.crowds import all_rejected, start_crowded, write_crowded


def figures(candidates: int) -> Iterator[Figure]:
    with installation() as server, ThreadPoolExecutor(1) as pool:
        server.serve()
        chief, colleague = server.accounts("chief", "colleague")
        other = colleague.survey([])
        small = colleague.upload(other, write_crowded(server.folder / "small.tif", 1))
        own = start_crowded(colleague, other, small)
        colleague.wait(other)
        path, versions = f"candidates/{colleague.candidates(own)[0]['id']}/decisions/", count()

        def beside(name: str, step: Callable[[], object]) -> Iterator[Figure]:
            running, waits = pool.submit(seconds_of, step), []
            while not running.done():
                body = {"verdict": "rejected", "version": next(versions)}
                waits.append(seconds_of(colleague.api, "POST", path, body))
                time.sleep(0.2)
            yield Figure(f"{name}: takes", running.result(), "s")
            yield Figure(f"{name}: the longest of {len(waits)} decisions", max(waits), "s", 1)

        def ended(run: dict[str, Any]) -> dict[str, Any]:
            while (run := chief.api("GET", f"runs/{run['id']}/"))["finished_at"] is None:
                time.sleep(1)
            return run

        survey = chief.survey([])
        first = chief.upload(survey, write_crowded(server.folder / "first.tif", candidates))
        run = start_crowded(chief, survey, first)
        yield from beside("Finding and storing", lambda: ended(run))
        queue = f"runs/{run['id']}/queue/"
        yield from beside("Opening its queue", lambda: chief.request("GET", queue))
        decided = all_rejected(chief, run)
        yield Figure("Candidates", len(decided["candidates"]), least=candidates)
        request = {"data": json.dumps(decided), "headers": {"Content-Type": "application/json"}}
        del decided  # or this process's collector would be timed
        yield from beside(
            "Deciding all at once",
            lambda: chief.api("POST", f"runs/{run['id']}/decisions/", timeout=900, **request),
        )
        revised = write_crowded(server.folder / "revised.tif", candidates, seed=1)
        again = start_crowded(chief, survey, chief.upload(survey, revised, replaces=first["id"]))
        yield from beside("Carrying over", lambda: ended(again))
        yield Figure("Verdicts inherited", ended(again)["revision"]["inherited"], least=candidates)
        yield from beside(
            "Deleting", lambda: chief.api("DELETE", f"surveys/{survey}/", timeout=900)
        )
        yield Figure("Workers replaced", server.log.count("starting another"), most=0)


if __name__ == "__main__":
    report(figures(int(sys.argv[1]) if sys.argv[1:] else 500_000))
