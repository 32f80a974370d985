"""Profiles and differences against a plain read and plain numpy, and the memory that they take.

An argument names a folder with Sandpyper's test data (dsm_1m, orthos_1m, transects and
lod_transects). Without it that is ../shared/data/change, or else a simulated survey.
"""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import FOLDER, Figure, hydroqc, plain_read, python, report, simulated_grid
from benchmarks.overview import compare, with_transects

_BEACH = Path(__file__).resolve().parents[2] / "shared/data/change"
_SIZE = 10_000

# Both are timed in one process, in turn, once their imports are done.
_PROFILES = """
import pathlib, statistics, sys, tempfile, time, rasterio
from checks.change import compare_profiles
from checks.change.simulated import write_repeat_survey

with tempfile.TemporaryDirectory() as scratch:
    if sys.argv[1:]:
        folders = {"grids": "dsm_1m", "orthos": "orthos_1m", "transects": "transects",
                   "lod_transects": "lod_transects"}
        files = {role: sorted(pathlib.Path(sys.argv[1], name).iterdir())
                 for role, name in folders.items()}
    else:
        made = write_repeat_survey(pathlib.Path(scratch))
        files = {role: made[role] for role in ("grids", "shoreline", "lod_transects")}

    def read():
        for path in files["grids"] + files.get("orthos", []):
            with rasterio.open(path) as raster:
                raster.read()

    def profiles(out=None):
        compare_profiles(**files, positive="up", step=0.1, spacing=20, out=out)

    def cpu(work):
        start = time.process_time()
        work()
        return time.process_time() - start

    rounds = [[cpu(work) for work in (read, profiles, lambda: profiles(scratch))] for _ in range(8)]
    print(*map(statistics.median, zip(*rounds[1:])))
"""
_SHIFT = """
import shutil, sys, rasterio
from rasterio.transform import Affine
shutil.copyfile(sys.argv[1], sys.argv[2])
with rasterio.open(sys.argv[2], "r+") as grid:
    a, _, west, _, e, north = tuple(grid.transform)[:6]
    grid.transform = Affine(a * 1.001, 0, west + 3.3, 0, e * 1.001, north - 1.7)
"""


def _profiles(folder: Path) -> Iterator[Figure]:
    name = f"profiles at 0.1 m, {'beach' if folder.is_dir() else 'simulated'}"
    printed = python("-c", _PROFILES, *[folder] * folder.is_dir()).printed
    read, computed, saved = map(float, printed.split())
    yield Figure(f"{name}: CPU", computed, "s")
    yield Figure(f"{name}: against reading the rasters", computed / read, "times", 20)
    yield Figure(f"{name}: the same, writing all exports", saved / read, "times")


def _difference() -> Iterator[Figure]:
    earlier, later = simulated_grid(_SIZE), FOLDER / f"seabed-{_SIZE}-shifted.tif"
    if not later.exists():
        python("-c", _SHIFT, earlier, later.with_suffix(".part"))
        later.with_suffix(".part").rename(later)
    read = plain_read(earlier, 1) + plain_read(later, 1)
    cases = {
        "fixed LoD": ("--lod", 0.1),
        "all options": (
            "--uncertainty-level",
            95,
            "--profile",
            "iho-1a",
            "--resampling",
            "bilinear",
        ),
    }
    for case, flags in cases.items():
        with tempfile.TemporaryDirectory(dir=FOLDER) as out:
            used = hydroqc(
                "difference", earlier, later, *flags, "--threads", 4, "--out", out, repeats=1
            )
        name = f"difference, {_SIZE}², {case}"
        yield Figure(f"{name}: CPU", used.cpu, "s")
        yield Figure(f"{name}: against reading the depths", used.cpu / read, "times")
        yield Figure(f"{name}: peak memory", used.peak_mb, "MB", 600)


def _against_plain_numpy() -> Iterator[Figure]:
    for check, size, reads in (("difference", 5000, 3), ("profiles", 6325, None)):
        used, name = compare(check, size, rounds=7), f"{check}, 2 × {size}²"
        yield Figure(f"{name}: against reading the depths", used.cpu / used.read, "times", reads)
        yield Figure(f"{name}: against plain numpy", used.cpu / used.plain_cpu, "times", 1)


def _many_points() -> Iterator[Figure]:
    """250 transects of 5 km, at a step of 0.125 m, on two dates."""
    earlier, later, transects = with_transects(5000)
    dates = f"{earlier.name}=2024-01-01,{later.name}=2025-01-01"
    flags = "--transects", transects, "--dates", dates, "--step", 0.125, "--lod", 0.1
    with tempfile.TemporaryDirectory(dir=FOLDER) as out:
        for case, further in (("", ()), (", with exports", ("--out", out))):
            used = hydroqc("profiles", earlier, later, *flags, *further, repeats=1)
            name = f"profiles, 20 million points{case}"
            yield Figure(f"{name}: CPU", used.cpu, "s")
            yield Figure(f"{name}: peak memory", used.peak_mb, "MB", 600)


def figures(folder: Path = _BEACH) -> Iterator[Figure]:
    yield from _against_plain_numpy()
    yield from _many_points()
    yield from _profiles(folder)
    yield from _difference()


if __name__ == "__main__":
    report(figures(*map(Path, sys.argv[1:])))
