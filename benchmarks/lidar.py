"""Lidar descriptors against laspy.read, scipy and diptest; and the page on 1,374 tiles.

An argument replaces the simulated tile of 6.7 million points. The page needs Chromium.
"""

import json
import os
import secrets
import shutil
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from benchmarks.measure import FOLDER, REPEATS, Figure, python, report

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
_PLAIN = """
import diptest, laspy, numpy as np
from scipy import stats
def describe(path):
    z = np.asarray(laspy.read(path).z)
    z = z[(z >= -70) & (z <= 3)]
    mean, std = z.mean(), z.std(ddof=1)
    shape = stats.skew(z), stats.kurtosis(z, fisher=False), diptest.dipstat(z)
    return [z.min(), z.max(), mean, np.median(z), std, std / abs(mean), *shape]
"""
_OURS = """
from checks.lidar import screen_tiles
def describe(path):
    (tile,) = screen_tiles(path, layout="tiles").tables["tiles"]
    return [tile[name] for name in "min max mean median std cv skewness kurtosis dip".split()]
"""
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


def _simulated(name: str, tiles: int, points: int) -> Path:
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


@contextmanager
def _server(password: str) -> Iterator[tuple[str, str]]:
    """Its address, and the token of the account `benchmark`."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    with tempfile.TemporaryDirectory() as folder:
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("HYDROQC_")}
        own = inherited | {"HYDROQC_DATA": folder, "HYDROQC_PASSWORD": password}
        hydroqc = [sys.executable, "-m", "hydroqc_web"]
        added = subprocess.check_output([*hydroqc, "user", "add", "benchmark", "--admin"], env=own)
        command = [*hydroqc, "serve", "--port", str(port)]
        with subprocess.Popen(command, env=own, stdout=subprocess.DEVNULL) as server:
            try:
                yield f"http://127.0.0.1:{port}", added.decode().split()[-1]
            finally:
                server.terminate()


def _screened(url: str, token: str, path: Path) -> str:
    """Upload and screen a file whose classes are its labels. Returns the run's page."""
    import requests

    def api(method: str, route: str, **options: Any) -> Any:
        headers = {"Authorization": f"Token {token}"}
        answer = requests.request(method, f"{url}/api/v1/{route}", headers=headers, **options)
        answer.raise_for_status()
        return answer.json()

    def wait(route: str) -> None:
        for _ in range(1200):
            with suppress(requests.ConnectionError):
                if not api("GET", route).get("busy"):
                    return
            time.sleep(0.25)
        raise SystemExit(f"The server did not finish: {route}")

    wait("projects/")
    project = api("POST", "projects/", json={"name": "Benchmark"})["id"]
    survey = api("POST", "surveys/", json={"project": project, "name": "Simulated"})["id"]
    with path.open("rb") as file:
        dataset = api("POST", "datasets/", data={"survey": survey}, files={"file": file})["id"]
    wait(f"surveys/{survey}/status/")
    asked = {"inputs": {"tiles": dataset}, "parameters": {"labels": "classes", "reassign": True}}
    run = api("POST", "runs/", json={"survey": survey, "check": "lidar", **asked})
    wait(f"surveys/{survey}/status/")
    return run["page"]


def _page() -> Iterator[Figure]:
    from playwright.sync_api import expect, sync_playwright

    browser = next(filter(None, map(shutil.which, ("chromium", "google-chrome"))), None)
    path, password = _simulated("lidar-survey.laz", _TILES, 1500), secrets.token_hex()
    with _server(password) as (url, token), sync_playwright() as playwright:
        address = _screened(url, token, path)
        page = playwright.chromium.launch(executable_path=browser).new_page(
            viewport={"width": 1366, "height": 768}
        )
        page.goto(url + address)
        page.fill("[name=username]", "benchmark")
        page.fill("[name=password]", password)
        page.keyboard.press("Enter")
        expect(page.locator("#map [data-decision]")).to_have_count(_TILES, timeout=60_000)
        moves = page.evaluate(_RESPONSE, ["#pdt", [step / 20 for step in range(1, 20)]])
        refits = page.evaluate(_RESPONSE, ["#choices [name=prt]", [100, 250, 500, 1] * 2])
    name = f"lidar page, {_TILES:,} tiles"
    for what, times, most in (("the slider", moves, 100), ("a refit", refits, 1000)):
        yield Figure(f"{name}: {what}, median", statistics.median(times), "ms", most)
        yield Figure(f"{name}: {what}, slowest", max(times), "ms", most)


def figures(tile: Path | None = None) -> Iterator[Figure]:
    simulated = (_simulated(f"lidar-tile.{suffix}", 1, 6_700_000) for suffix in ("las", "laz"))
    for path in [tile] if tile else simulated:
        yield from _descriptors(path)
    if tile is None:
        yield from _page()


if __name__ == "__main__":
    report(figures(*map(Path, sys.argv[1:])))
