"""The command's start-up, the wait after an upload, map tiles, and the Review page."""

import random
import shutil
import statistics
import time
from collections.abc import Iterator
from typing import Any

from benchmarks.measure import Figure, hydroqc, report, simulated_grid
from benchmarks.server import crowded_run, installation, seconds_of, tile_at

# The time from an action to the second frame after it, by when its drawing is on the screen.
_UNTIL_PAINTED = """async (key) => {
  const start = performance.now();
  document.body.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
  for (let frame = 0; frame < 2; frame++) await new Promise(requestAnimationFrame);
  return performance.now() - start;
}"""


def figures() -> Iterator[Figure]:
    yield Figure("hydroqc --help", hydroqc("--help", repeats=9).wall, "s", 0.3)
    with installation() as server:
        server.serve()
        (chief,) = server.accounts("chief")
        chief.upload(chief.survey(["fliers", "grid"]), simulated_grid(100))  # loads the kernels
        yield from _after_upload(chief)
        yield from _review_page(server, chief)


def _after_upload(chief: Any) -> Iterator[Figure]:
    survey = chief.survey(["fliers", "grid"])
    dataset = chief.upload(survey, simulated_grid(4000), wait=False)
    start = time.perf_counter()
    while not chief.api("GET", f"runs/?survey={survey}&check=fliers&state=done")["count"]:
        time.sleep(0.1)
    yield Figure(
        "4000² grid: from the end of its upload to a reviewable map",
        time.perf_counter() - start,
        "s",
        10,
    )
    chief.wait(survey)
    dice, places = random.Random(1), chief.candidates(chief.last_run(survey))
    layers = {
        "depth": f"datasets/{dataset['id']}/tiles",
        "failed-cell": f"runs/{chief.last_run(survey, 'grid')['id']}/layers/density",
    }
    for name, path in layers.items():
        times = []
        for _ in range(200):
            zoom, place = dice.randint(12, 22), dice.choice(places)
            x, y = tile_at(zoom, place["lon"], place["lat"])
            times.append(
                seconds_of(
                    lambda url: chief.request("GET", url).raise_for_status(),
                    f"{path}/{zoom}/{x}/{y}.png",
                )
            )
        yield Figure(
            f"a {name} tile, median over zooms 12 to 22", 1000 * statistics.median(times), "ms", 50
        )


def _review_page(server: Any, chief: Any) -> Iterator[Figure]:
    from playwright.sync_api import sync_playwright

    run = crowded_run(chief, chief.survey([]))
    label = f"Review page, {run['result']['figures']['flag_count']:,} candidates"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.goto(server.url + chief.link)
        start = time.perf_counter()
        page.goto(f"{server.url}{run['page']}review/")
        page.locator(".around").wait_for()
        yield Figure(f"{label}: opening", time.perf_counter() - start, "s")
        for name, key in (
            ("deciding and moving on", "a"),
            ("switching to and from the overview", "o"),
        ):
            times = []
            for _ in range(20):
                page.wait_for_timeout(400)
                times.append(page.evaluate(_UNTIL_PAINTED, key))
            yield Figure(f"{label}: {name}", statistics.median(times), "ms", 100)


if __name__ == "__main__":
    report(figures())
