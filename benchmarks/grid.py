"""The grid checks against a plain read. An argument replaces the simulated 6000² grid."""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import Figure, in_reads, report, simulated_grid

_NODES = ("--checks", "density,tvu,resolution")


def figures(grid: Path | None = None) -> Iterator[Figure]:
    sizes = {grid.name: grid} if grid else {f"{n}²": simulated_grid(n) for n in (6000, 20000)}
    for name, path in sizes.items():
        repeats = 2 if name == "20000²" else 7
        with tempfile.TemporaryDirectory() as out:
            cases = {
                "three checks and statistics": (_NODES, 1.5),
                "with exports and map": ((*_NODES, "--spatial-summary", "--out", out), 4),
                "all six checks": (("--checks", "all"), None),
            }
            peak = 0.0
            for case, (flags, most) in cases.items():
                reads, used = in_reads("grid", path, (1, 2, 3), *flags, repeats=repeats)
                peak = max(peak, used.peak_mb)
                yield Figure(
                    f"grid, {name}: {case}, against reading three bands",
                    reads,
                    "times",
                    most,
                )
        yield Figure(f"grid, {name}: peak memory", peak, "MB", 600)


if __name__ == "__main__":
    report(figures(*map(Path, sys.argv[1:])))
