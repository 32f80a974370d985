"""Large text, a thin strip in a vast grid, and how quickly an oversize file is refused."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import FOLDER, Figure, hydroqc, python, report

_PLACED = ("--crs", "EPSG:32619")
_MOST_LOADTXTS = 3  # version 0.1.0 takes about 7
_XYZ = """
import sys, numpy as np
with open(sys.argv[1], "w") as file:
    for row in range(int(sys.argv[2])):
        depths = np.random.default_rng(row).normal(-20, 0.02, 4000)
        y = 4700000.5 - row
        file.writelines(f"{400000.5 + col} {y} {z:.2f}\\n" for col, z in enumerate(depths))
"""
_OPEN_TEXT = """
import sys, hydroqc
hydroqc.open_grid(sys.argv[1], crs="EPSG:32619", settle=False)
"""
_PLAIN_TEXT = """
import sys, time, numpy as np
start = time.process_time()
np.loadtxt(sys.argv[1])
print(time.process_time() - start)
"""
_STRIP = """
import sys, numpy as np, rasterio
place = rasterio.Affine(1, 0, 400_000, 0, -1, 4_700_000)
with rasterio.open(sys.argv[1], "w", "GTiff", 50_000, 50_000, 1, "EPSG:32619", place, "float32",
                   nodata=1e6, tiled=True, sparse_ok=True, compress="deflate") as grid:
    for top in range(0, 49_900, 100):
        grid.write(np.full((100, 200), -20, "f4"), 1, window=((top, top + 100), (top, top + 200)))
"""
_OVERSIZE = """
import sys, pathlib
from tests.checks.io.forms import oversize_files
oversize_files(pathlib.Path(sys.argv[1]))
"""
_CAPPED = """
import resource, runpy
resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9))
runpy.run_module("hydroqc_web", run_name="__main__")
"""


def _made(name: str, script: str, *arguments: object) -> Path:
    if not (path := FOLDER / name).exists():
        FOLDER.mkdir(parents=True, exist_ok=True)
        python("-c", script, path.with_suffix(".part"), *arguments)
        path.with_suffix(".part").rename(path)
    return path


def _text() -> Iterator[Figure]:
    usual, double = (_made(f"lines-{rows}.xyz", _XYZ, rows) for rows in (2500, 5000))
    used = hydroqc("fliers", usual, *_PLACED, repeats=3)
    peak, doubled = (python("-c", _OPEN_TEXT, path).peak_mb for path in (usual, double))
    plain = min(float(python("-c", _PLAIN_TEXT, usual).printed) for _ in range(3))
    name = "fliers on XYZ of 10 million lines"
    yield Figure(f"{name}: CPU", used.cpu, "s")
    yield Figure(f"{name}: against numpy.loadtxt", used.cpu / plain, "times", _MOST_LOADTXTS)
    yield Figure(f"{name}: peak memory", used.peak_mb, "MB", 600)
    yield Figure("opening XYZ of 10 million lines: peak memory", peak, "MB")
    yield Figure("the memory for twice as many", doubled / peak, "times", 1.1)


def figures() -> Iterator[Figure]:
    yield from _text()
    for check in ("fliers", "grid"):
        used = hydroqc(check, _made("strip.tif", _STRIP), repeats=2)
        yield Figure(f"{check} on a strip across 50,000² cells: CPU", used.cpu, "s")
        yield Figure(f"{check} on a strip across 50,000² cells: memory", used.peak_mb, "MB", 600)
    with tempfile.TemporaryDirectory() as folder:
        python("-W", "ignore", "-c", _OVERSIZE, folder)
        times = []
        for path in Path(folder).iterdir():
            start = time.perf_counter()
            done = subprocess.run(
                [sys.executable, "-c", _CAPPED, "fliers", path], capture_output=True, text=True
            )
            times.append(
                time.perf_counter() - start if "over the limit" in done.stderr else float("inf")
            )
    yield Figure("the slowest refusal of an oversize file, under a 1 GB cap", max(times), "s", 2)


if __name__ == "__main__":
    report(figures())
