"""The flier finder against a plain read. An argument replaces the simulated 6000² grid."""

import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import Figure, beyond_start_up, plain_read, report, simulated_grid

_FLAGS = ("--checks", "2,3,4,5,7,8")


def figures(grid: Path | None = None) -> Iterator[Figure]:
    sizes = {grid.name: grid} if grid else {f"{n}²": simulated_grid(n) for n in (6000, 20000)}
    for name, path in sizes.items():
        used = beyond_start_up("fliers", path, *_FLAGS)
        yield Figure(f"fliers, {name}: CPU beyond start-up", used.cpu, "s")
        yield Figure(
            f"fliers, {name}: against reading the depth band",
            used.cpu / plain_read(path, 1),
            "times",
            3,
        )
        yield Figure(f"fliers, {name}: cores in use", used.cpu / used.wall, least=1.5)
        yield Figure(f"fliers, {name}: peak memory", used.peak_mb, "MB", 600)


if __name__ == "__main__":
    report(figures(*map(Path, sys.argv[1:])))
