"""The flier finder against a plain read. An argument replaces the simulated 6000² grid."""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import (
    Figure,
    hydroqc,
    in_reads,
    python,
    report,
    simulated_grid,
)

_FLAGS = ("--checks", "2,3,4,5,7,8")
_LAYOUTS = {
    "strips of one row": ("tiled=no", "blockysize=1"),
    "one strip": ("tiled=no", "blockysize=1000000"),
    "one strip of LZW": ("tiled=no", "blockysize=1000000", "compress=lzw"),
    "tiles of 4096²": ("tiled=yes", "blockxsize=4096", "blockysize=4096"),
}
_COPY = """
import sys, rasterio.shutil
options = dict(option.split("=") for option in ["compress=deflate", *sys.argv[3:]])
rasterio.shutil.copy(*sys.argv[1:3], driver="GTiff", zlevel=1, **options)
"""


def figures(grid: Path | None = None) -> Iterator[Figure]:
    sizes = {grid.name: grid} if grid else {f"{n}²": simulated_grid(n) for n in (6000, 20000)}
    for name, path in sizes.items():
        reads, used = in_reads("fliers", path, [1], *_FLAGS)
        yield Figure(f"fliers, {name}: CPU beyond start-up", used.cpu, "s")
        yield Figure(
            f"fliers, {name}: against reading the depth band",
            reads,
            "times",
            3,
        )
        yield Figure(f"fliers, {name}: cores in use", used.cpu / used.wall, least=1.5)
        yield Figure(f"fliers, {name}: peak memory", used.peak_mb, "MB", 600)
    name, path = next(iter(sizes.items()))
    yield from _standard(f"standard fliers, {name}", path)


def _standard(name: str, path: Path) -> Iterator[Figure]:
    """The default search, which has check 9 and the blind share."""
    reads, used = in_reads("fliers", path, [1])
    yield Figure(f"{name}: against reading the depth band", reads, "times", 6)
    yield Figure(f"{name}: peak memory", used.peak_mb, "MB", 600)
    with tempfile.TemporaryDirectory() as folder:
        reads, used = in_reads("fliers", path, [1], "--out", folder, repeats=2)
        yield Figure(f"{name}: with the map and exports", reads, "times")
        yield Figure(f"{name}: peak memory with them", used.peak_mb, "MB", 600)
        for blocks, options in _LAYOUTS.items():
            python("-c", _COPY, path, copy := Path(folder, "copy.tif"), *options)
            peak = hydroqc("fliers", copy, repeats=1).peak_mb
            yield Figure(f"{name}: peak memory, in {blocks}", peak, "MB", 600)


if __name__ == "__main__":
    report(figures(*map(Path, sys.argv[1:])))
