"""Large text, a thin strip in a vast grid, and how quickly an oversize file is refused."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import FOLDER, Figure, hydroqc, python, report

_XYZ = """
import sys, numpy as np
with open(sys.argv[1], "w") as file:
    for row in range(2500):
        depths = np.random.default_rng(row).normal(-20, 0.02, 4000)
        y = 4700000.5 - row
        file.writelines(f"{400000.5 + col} {y} {z:.2f}\\n" for col, z in enumerate(depths))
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


def figures() -> Iterator[Figure]:
    FOLDER.mkdir(parents=True, exist_ok=True)
    for label, name, script in (
        ("XYZ of 10 million lines", "large.xyz", _XYZ),
        ("a strip across 50,000² cells", "strip.tif", _STRIP),
    ):
        if not (FOLDER / name).exists():
            python("-c", script, FOLDER / name)
        used = hydroqc("fliers", FOLDER / name, "--crs", "EPSG:32619", repeats=1)
        yield Figure(f"fliers on {label}", used.wall, "s")
        yield Figure(f"fliers on {label}: peak memory", used.peak_mb, "MB", 1000)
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
