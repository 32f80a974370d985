"""From a key to the next candidate fully drawn, among 50,000 candidates."""

import shutil
import statistics
from collections.abc import Iterator

from benchmarks.measure import Figure, report
from benchmarks.server import crowded_run, installation

_KEYS_PRESSED = 40
_LOOKING_MILLISECONDS = 1000  # a quick reviewer's time with each candidate
# Until the inspector has its pictures and its context and the map its tiles and outlines;
# and one frame more.
_UNTIL_DRAWN = """async (key) => {
  const [inspector, map] = ["inspector", "map"].map((id) => document.getElementById(id));
  const before = inspector.dataset.candidate;
  const isDrawn = () => inspector.dataset.candidate !== before && map.dataset.tiles === "loaded"
    && inspector.querySelector(".around") && !document.querySelector(".waiting");
  const start = performance.now();
  document.body.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
  do await new Promise(requestAnimationFrame);
  while (!isDrawn() && performance.now() - start < 30000);
  await new Promise(requestAnimationFrame);
  return performance.now() - start;
}"""


def figures() -> Iterator[Figure]:
    from playwright.sync_api import sync_playwright

    with installation() as server, sync_playwright() as playwright:
        server.serve()
        (chief,) = server.accounts("chief")
        run = crowded_run(chief, chief.survey([]))
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.goto(server.url + chief.link)
        page.goto(f"{server.url}{run['page']}review/")
        page.locator(".around").wait_for()
        label = f"{run['result']['figures']['flag_count']:,} candidates"
        for name, key in (("a decision", "a"), ("J", "j")):
            times = []
            for _ in range(_KEYS_PRESSED):
                page.wait_for_timeout(_LOOKING_MILLISECONDS)
                times.append(page.evaluate(_UNTIL_DRAWN, key))
            title = f"{label}: from {name} to the next one drawn"
            yield Figure(f"{title}, median", statistics.median(times), "ms", 100)
            yield Figure(f"{title}, 9th decile", statistics.quantiles(times, n=10)[-1], "ms")


if __name__ == "__main__":
    report(figures())
