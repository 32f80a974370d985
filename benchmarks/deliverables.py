"""The feature checks as the file grows, and the BAG check against a plain read."""

import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import FOLDER, REPEATS, Figure, hydroqc, python, report, simulated_grid

_FEATURES = """
import sys, pathlib
from checks.features.simulated import write_feature_file
from checks.io import open_grid
write_feature_file(pathlib.Path(sys.argv[1]), open_grid(sys.argv[2]), int(sys.argv[3]))
"""
# Many high uncertainties in every block make `bag` read that layer twice.
_BAG = """
import sys, h5py, numpy as np, rasterio.shutil
path, tiny, size, high = sys.argv[1], sys.argv[2], int(sys.argv[3]), sys.argv[4] == "True"
with rasterio.open(tiny) as grid, rasterio.MemoryFile() as memory:
    with memory.open(**grid.profile | {"count": 1}) as one_band:
        one_band.write(grid.read(1), 1)
    rasterio.shutil.copy(memory.name, path, driver="BAG")
dice = np.random.default_rng(1)
with h5py.File(path, "r+") as file:
    root = file["BAG_root"]
    for name, level, noise in (("elevation", -30, 0.1), ("uncertainty", 0.3, 0.01)):
        del root[name]
        layer = root.create_dataset(name, (size, size), "f4", chunks=(100, 100), compression=1)
        strip = dice.normal(level, noise, (100, size)).round(3).astype("f4")
        if high and name == "uncertainty":
            strip[0, ::10] = 25
        for top in range(0, size, 100):
            layer[top : top + 100] = strip
"""
_READ = """
import sys, time, h5py
start = time.process_time()
with h5py.File(sys.argv[1]) as file:
    for name in ("elevation", "uncertainty"):
        file["BAG_root"][name][:]
print(time.process_time() - start)
"""


def _made(name: str, script: str, *arguments: object) -> Path:
    path = FOLDER / name
    if not path.exists():
        python("-c", script, part := path.with_stem(f"{path.stem}-part"), *arguments)
        part.rename(path)
    return path


def _features() -> Iterator[Figure]:
    grid = simulated_grid(1000)
    tiny, few, many = (
        hydroqc(
            "features",
            _made(f"features-{count}.000", _FEATURES, grid, count),
            *("--grid", grid, "--mhw", 2),
            repeats=3,
        ).cpu
        for count in (20, 5000, 50_000)
    )
    yield Figure("features, 50,000 against 5,000", (many - tiny) / (few - tiny), "times", 13)
    yield Figure("features, 50,000 with a grid", many - tiny, "s")


def _bag(size: int, high: bool = False) -> Path:
    return _made(f"bag-{size}{'-high' * high}.bag", _BAG, simulated_grid(100), size, high)


def _bags() -> Iterator[Figure]:
    flags = ("--profile", "noaa-nbs")
    start_up = hydroqc("bag", _bag(100), *flags).cpu
    for high, case in ((False, "sound"), (True, "high uncertainties in every block")):
        path = _bag(6000, high)
        read = min(float(python("-c", _READ, path).printed) for _ in range(REPEATS))
        used = hydroqc("bag", path, *flags)
        yield Figure(
            f"bag, 6000², {case}: against a read", (used.cpu - start_up) / read, "times", 2
        )
    yield Figure("bag, 6000²: peak memory", used.peak_mb, "MB", 600)
    large = hydroqc("bag", _bag(12_000, True), *flags, repeats=1)
    yield Figure("bag, 12,000²: peak memory", large.peak_mb, "MB", 600)


def figures(parts: list[str]) -> Iterator[Figure]:
    for name, part in {"features": _features, "bag": _bags}.items():
        if name in parts or not parts:
            yield from part()


if __name__ == "__main__":
    report(figures(sys.argv[1:]))
