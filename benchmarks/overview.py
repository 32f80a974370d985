"""Every check beside a plain read and a plain numpy version, at one size and at ten times that."""

import json
import math
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from benchmarks.anomaly import scenes
from benchmarks.lidar import simulated_points
from benchmarks.measure import FOLDER, plain_read, python, simulated_grid

_ROUNDS = 3
# A tiny input goes first, so that imports and compiling are not counted.
_TIMED = """
import importlib, json, pathlib, sys, time
module, name, tiny, full = sys.argv[1:]
work = getattr(importlib.import_module(module), name)
work(*map(pathlib.Path, json.loads(tiny)))
start = time.process_time()
answer = work(*map(pathlib.Path, json.loads(full)))
print(json.dumps([time.process_time() - start, [float(value) for value in answer]]))
"""
_READ_POINTS = """
import sys, time, laspy
start = time.process_time()
laspy.read(sys.argv[1])
print(time.process_time() - start)
"""
_TRANSECTS = """
import json, sys, rasterio
with rasterio.open(sys.argv[1]) as grid:
    ends = [[grid.xy(row, 0), grid.xy(row, grid.width - 1)] for row in range(0, grid.height, 20)]
    crs = {"type": "name", "properties": {"name": str(grid.crs)}}
lines = [{"type": "LineString", "coordinates": line} for line in ends]
with open(sys.argv[2], "w") as file:
    json.dump({"type": "FeatureCollection", "crs": crs, "features": lines}, file)
"""


class _Case(NamedTuple):
    files: Callable[[int], Sequence[Path]]
    sizes: tuple[int, int, int]  # tiny, usual, and ten times as much data
    label: str
    bands: tuple[int, ...] = (1,)


def _one_grid(size: int) -> list[Path]:
    return [simulated_grid(size)]


def _two_grids(size: int) -> list[Path]:
    return [simulated_grid(size), simulated_grid(size, seed=2)]


def with_transects(size: int) -> list[Path]:
    python("-c", _TRANSECTS, simulated_grid(size), path := FOLDER / f"transects-{size}.geojson")
    return [*_two_grids(size), path]


def _one_tile(points: int) -> list[Path]:
    return [simulated_points(f"lidar-{points}.laz", 1, points)]


_GRIDS = (100, 2000, 6325)
_CASES = {
    "fliers": _Case(_one_grid, _GRIDS, "{}²"),
    "grid": _Case(_one_grid, _GRIDS, "{}²", (1, 2, 3)),
    "lidar": _Case(_one_tile, (3000, 2_000_000, 20_000_000), "{:,} points"),
    "profiles": _Case(with_transects, _GRIDS, "2 × {}²"),
    "difference": _Case(_two_grids, _GRIDS, "2 × {}²"),
    "anomaly": _Case(scenes, (50, 1265, 4000), "10 × {}²", (1, 2, 3)),
}


def _read(path: Path, bands: Sequence[int]) -> float:
    if path.suffix == ".laz":
        return float(python("-c", _READ_POINTS, path).printed)
    return plain_read(path, *bands, repeats=1) if path.suffix == ".tif" else 0


def _timed(module: str, name: str, files: Sequence[str]) -> tuple[float, float, list[float]]:
    """The CPU time, the peak memory, and the answer."""
    run = python("-c", _TIMED, f"benchmarks.{module}", name, *files)
    cpu, answer = json.loads(run.printed)
    return cpu, run.peak_mb, answer


class Comparison(NamedTuple):
    """CPU seconds and peak megabytes: ours, and those of a plain read and of plain numpy."""

    cpu: float
    peak: float
    read: float
    plain_cpu: float
    plain_peak: float


def compare(name: str, size: int, rounds: int = _ROUNDS) -> Comparison:
    """The three take turns, since a machine's speed drifts. The least time of each counts."""
    cpu, peak, read, plain_cpu, plain_peak = zip(
        *(_compare_once(name, size) for _ in range(rounds)), strict=True
    )
    return Comparison(min(cpu), max(peak), min(read), min(plain_cpu), max(plain_peak))


def _compare_once(name: str, size: int) -> Comparison:
    case = _CASES[name]
    files = [json.dumps(list(map(str, case.files(one)))) for one in (case.sizes[0], size)]
    cpu, peak, answer = _timed("_ours", name, files)
    plain_cpu, plain_peak, expected = _timed("_plain", name, files)
    if not all(math.isclose(*pair, rel_tol=1e-4) for pair in zip(answer, expected, strict=True)):
        raise SystemExit(f"{name} answers {answer}, and its plain version {expected}.")
    read = sum(_read(path, case.bands) for path in case.files(size))
    return Comparison(cpu, peak, read, plain_cpu, plain_peak)


def _row(name: str, case: _Case, size: int) -> str:
    cpu, peak, read, plain_cpu, plain_peak = compare(name, size)
    return (
        f"| `{name}` | {case.label.format(size)} | {cpu:.2f} s | {cpu / read:.1f} | "
        f"{cpu / plain_cpu:.2f} | {peak:,.0f} MB | {plain_peak:,.0f} MB |"
    )


if __name__ == "__main__":
    print("| Check | Input | CPU | × a read | × plain numpy | Peak memory | Plain numpy's |")
    print("|---" * 7 + "|")
    for check in sys.argv[1:] or _CASES:
        for amount in _CASES[check].sizes[1:]:
            print(_row(check, _CASES[check], amount), flush=True)
