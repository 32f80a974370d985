"""Lidar descriptors against laspy.read, scipy and diptest; and the page on 1,374 tiles.

An argument replaces the simulated tile of 6.7 million points. The page needs Chromium.
"""

import json
import shutil
import statistics
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.measure import FOLDER, REPEATS, Figure, python, report
from benchmarks.server import installation

_TILES = 1374
_GENERATE = """
import sys, pathlib, numpy as np
from checks.lidar.simulated import LidarSurvey, write_points
tiles, points = int(sys.argv[2]), int(sys.argv[3])
survey = LidarSurvey(46, 30, points)
made = [survey.returns(index) for index in (range(tiles) if tiles > 1 else [300])]
x, y, z, classes = map(np.concatenate, zip(*made))
order = np.lexsort((x, y // 0.5))  # in sweeps, as a scanner writes them
pulses = {
    "gps_time": np.arange(len(z)) / 250_000,
    "intensity": np.random.default_rng(1).gamma(4, 1000, len(z)).astype(np.uint16),
}
write_points(pathlib.Path(sys.argv[1]), x[order], y[order], z[order], classes[order], **pulses)
"""
# Each program runs twice, and the second is timed, so that no import is counted.
_TIMED = """
import json, sys, time
{}
describe(sys.argv[1])
cpu, wall = time.process_time(), time.perf_counter()
found = describe(sys.argv[1])
print(json.dumps([time.process_time() - cpu, time.perf_counter() - wall, found]))
"""
_PLAIN, _OURS = (f"from benchmarks.{name} import lidar as describe" for name in ("_plain", "_ours"))
# Milliseconds from an input until the page has its answer and has drawn a frame.
_RESPONSE = """async ([selector, values]) => {
  const times = [];
  const drawn = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  for (const value of values) {
    const [field, start] = [document.querySelector(selector), performance.now()];
    field.value = value;
    field.dispatchEvent(new Event("input"));
    do await drawn(); while (document.querySelector("[aria-busy=true]"));
    times.push(performance.now() - start);
  }
  return times;
}"""


def simulated_points(name: str, tiles: int, points: int) -> Path:
    path = FOLDER / name
    if not path.exists():
        FOLDER.mkdir(parents=True, exist_ok=True)
        python("-c", _GENERATE, path.with_name(f"part-{name}"), tiles, points)
        path.with_name(f"part-{name}").rename(path)
    return path


def _descriptors(path: Path) -> Iterator[Figure]:
    runs: dict[str, list[Any]] = {_PLAIN: [], _OURS: []}
    for _ in range(REPEATS):
        for program, found in runs.items():
            used = python("-c", _TIMED.format(program), path)
            found.append((*json.loads(used.printed), used.peak_mb))
    plain, ours = ([*zip(*found, strict=True)] for found in runs.values())
    apart = max(abs(a / b - 1) for a, b in zip(ours[2][0], plain[2][0], strict=True))
    if apart > 1e-9:
        raise SystemExit(f"The descriptors of {path} differ by {apart:.1e}.")
    name, least = f"lidar, {path.name}", 1.7 if path.suffix.lower() == ".laz" else 6
    yield Figure(f"{name}: CPU", statistics.median(ours[0]), "s")
    for column, clock in enumerate(("CPU", "wall clock")):
        ratio = statistics.median(plain[column]) / statistics.median(ours[column])
        yield Figure(f"{name}: faster than the plain way, {clock}", ratio, "times", least=least)
    yield Figure(f"{name}: peak memory", max(ours[3]), "MB", 400)
    yield Figure(f"{name}: peak memory of the plain way", max(plain[3]), "MB")


def _screened(chief: Any, path: Path) -> str:
    """Upload and screen a file whose classes are its labels. Returns the run's page."""
    survey = chief.survey([])
    tiles = {"tiles": chief.upload(survey, path)["id"]}
    return str(chief.run(survey, "lidar", tiles, labels="classes", reassign=True)["page"])


def _page() -> Iterator[Figure]:
    from playwright.sync_api import expect, sync_playwright

    browser = next(filter(None, map(shutil.which, ("chromium", "google-chrome"))), None)
    path = simulated_points("lidar-survey.laz", _TILES, 1500)
    with installation() as server, sync_playwright() as playwright:
        server.serve()
        (chief,) = server.accounts("chief")
        address = _screened(chief, path)
        page = playwright.chromium.launch(executable_path=browser).new_page(
            viewport={"width": 1366, "height": 768}
        )
        page.goto(server.url + chief.link)
        page.goto(server.url + address)
        expect(page.locator("#map [data-decision]")).to_have_count(_TILES, timeout=60_000)
        moves = page.evaluate(_RESPONSE, ["#pdt", [step / 20 for step in range(1, 20)]])
        refits = page.evaluate(_RESPONSE, ["#choices [name=prt]", [100, 250, 500, 1] * 2])
    name = f"lidar page, {_TILES:,} tiles"
    for what, times, most in (("the slider", moves, 100), ("a refit", refits, 1000)):
        yield Figure(f"{name}: {what}, median", statistics.median(times), "ms", most)
        yield Figure(f"{name}: {what}, slowest", max(times), "ms", most)


def figures(tile: Path | None = None) -> Iterator[Figure]:
    simulated = (
        simulated_points(f"lidar-tile.{suffix}", 1, 6_700_000) for suffix in ("las", "laz")
    )
    for path in [tile] if tile else simulated:
        yield from _descriptors(path)
    if tile is None:
        yield from _page()


if __name__ == "__main__":
    report(figures(*map(Path, sys.argv[1:])))
