"""Twenty reviewers on one run of 50,000 candidates while checks run. Loopback only; 40 seconds."""

import random
import statistics
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

from benchmarks.measure import Figure, report, simulated_grid
from benchmarks.server import crowded_run, installation, tile_at

REVIEWERS, SECONDS = 20, 40
_THINKING = (1.0, 3.0)  # seconds between one reviewer's decisions
_ZOOM = 20


@dataclass
class _Tally:
    decision_times: list[float] = field(default_factory=list)
    tile_times: list[float] = field(default_factory=list)
    acknowledged: dict[int, str] = field(default_factory=dict)
    errors: list[int] = field(default_factory=list)

    def timed(
        self, account: Any, times: list[float], method: str, path: str, **options: Any
    ) -> Any:
        start = time.perf_counter()
        response = account.request(method, path, **options)
        times.append(time.perf_counter() - start)
        self.errors += [response.status_code] * (not response.ok)
        return response


def _review(
    account: Any, run: dict[str, Any], rows: list[list[Any]], tally: _Tally, deadline: float
) -> None:
    """As the page does: decide, then load the next candidate, a screen of tiles, and the news."""
    dice, event = random.Random(rows[0][0]), 10**6
    with ThreadPoolExecutor(5) as browser:  # a browser's other connections
        for identifier, lon, lat, *_ in rows:
            x, y = tile_at(_ZOOM, lon, lat)
            tiles = [
                f"datasets/{run['inputs']['grid'][0]}/cells/depth/{_ZOOM}/{x + i}/{y + j}/"
                for i in (-1, 0, 1)
                for j in (-1, 0, 1)
            ]
            drawn = [
                browser.submit(tally.timed, account, tally.tile_times, "GET", tile)
                for tile in tiles
            ]
            tally.timed(account, [], "GET", f"candidates/{identifier}/inspection/")
            tally.timed(account, [], "GET", f"candidates/{identifier}/context/")
            event = tally.timed(
                account, [], "GET", f"runs/{run['id']}/changes/?after={event}"
            ).json()["event"]
            for tile in drawn:
                tile.result()
            time.sleep(dice.uniform(*_THINKING))
            if time.monotonic() > deadline:
                return
            verdict = dice.choice(["accepted", "rejected"])
            body = {"candidates": [{"id": identifier, "verdict": verdict, "version": 0}]}
            if tally.timed(
                account, tally.decision_times, "POST", f"runs/{run['id']}/decisions/", json=body
            ).ok:
                tally.acknowledged[identifier] = verdict


def figures() -> Iterator[Figure]:
    sys.setswitchinterval(0.001)  # or the reviewers' threads would time each other
    with installation() as server, ThreadPoolExecutor(REVIEWERS) as pool:
        server.serve()
        chief, *reviewers = server.accounts("chief", *["reviewer"] * REVIEWERS)
        survey = chief.survey([], members=dict.fromkeys(reviewers, "reviewer"))
        run, large = crowded_run(chief, survey), chief.upload(survey, simulated_grid(6000))["id"]
        rows, tally = chief.api("GET", f"runs/{run['id']}/queue/")["rows"], _Tally()
        deadline = time.monotonic() + SECONDS
        reviews = [
            pool.submit(_review, one, run, rows[n::REVIEWERS], tally, deadline)
            for n, one in enumerate(reviewers)
        ]
        while time.monotonic() < deadline:
            checking = chief.run(survey, "fliers", {"grid": large}, wait=False)
            while (state := chief.api("GET", f"runs/{checking['id']}/")["state"]) in (
                "queued",
                "running",
            ):
                time.sleep(0.3)
            tally.errors += [0] * (state != "done")
        for review in reviews:
            review.result()
        stored = {row[0]: row[7] for row in chief.api("GET", f"runs/{run['id']}/queue/")["rows"]}
    label = f"{REVIEWERS} reviewers, {len(tally.decision_times)} decisions"
    yield Figure(f"{label}: errors", len(tally.errors), most=0)
    yield Figure(
        f"{label}: lost",
        sum(stored[key] != verdict for key, verdict in tally.acknowledged.items()),
        most=0,
    )
    yield Figure(
        f"{label}: 95th percentile",
        1000 * statistics.quantiles(tally.decision_times, n=20)[-1],
        "ms",
        200,
    )
    yield Figure(f"{label}: median tile", 1000 * statistics.median(tally.tile_times), "ms", 100)


if __name__ == "__main__":
    report(figures())
