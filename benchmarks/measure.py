"""What the benchmarks share. Each measurement is a process of its own, on Linux or macOS."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

REPEATS = 5
FOLDER = Path(
    os.environ.get("HYDROQC_BENCHMARK_DATA") or Path(tempfile.gettempdir(), "hydroqc-benchmarks")
)

_READ = """
import sys, time, rasterio
rasterio.open(sys.argv[1]).close()
start = time.process_time()
with rasterio.open(sys.argv[1]) as grid:
    for band in sys.argv[2:]:
        grid.read(int(band))
print(time.process_time() - start)
"""
# A tiny grid goes first, so that the time of starting up is left out.
_COMMAND = """
import sys, time
from hydroqc_web.cli import main
check, tiny, full, *flags = sys.argv[1:]
assert not main([check, tiny, *flags])
cpu, wall = time.process_time(), time.perf_counter()
assert not main([check, full, *flags])
print(time.process_time() - cpu, time.perf_counter() - wall)
"""
_GENERATE = """
import sys, pathlib
from checks.simulated import Seabed
size, seed = map(int, sys.argv[2:])
Seabed(size, size, seed, 30, fliers=size * size // 20_000 + 5).write(pathlib.Path(sys.argv[1]))
"""


@dataclass(frozen=True)
class Usage:
    cpu: float
    wall: float
    peak_mb: float
    printed: str = ""


@dataclass(frozen=True)
class Figure:
    """One row of the table. It meets its target if it is within `least` and `most`."""

    name: str
    value: float
    unit: str = ""
    most: float | None = None
    least: float | None = None

    @property
    def is_met(self) -> bool:
        return (self.most is None or self.value <= self.most) and (
            self.least is None or self.value >= self.least
        )

    def __str__(self) -> str:
        target = (
            f"at most {self.most:g}"
            if self.most is not None
            else f"at least {self.least:g}"
            if self.least is not None
            else ""
        )
        return (
            f"{self.name:<68} {self.value:>8.{0 if self.value >= 100 else 2}f} {self.unit:<7} "
            f"{target}{'' if self.is_met else '  MISSED'}"
        )


def python(*arguments: object) -> Usage:
    """Keep the caller small: a child's peak memory starts from its parent's."""
    start = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, *map(str, arguments)], stdout=subprocess.PIPE, text=True
    ) as child:
        assert child.stdout is not None
        printed = child.stdout.read()
        _, status, used = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        raise SystemExit(f"This failed: {arguments}")
    peak_mb = used.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    return Usage(used.ru_utime + used.ru_stime, time.perf_counter() - start, peak_mb, printed)


def best(usages: Sequence[Usage]) -> Usage:
    """Other work on the machine only ever adds time. Memory is the worst of the runs."""
    return Usage(
        min(usage.cpu for usage in usages),
        min(usage.wall for usage in usages),
        max(usage.peak_mb for usage in usages),
    )


def hydroqc(*arguments: object, repeats: int = REPEATS) -> Usage:
    return best([python("-m", "hydroqc_web", *arguments) for _ in range(repeats)])


def in_reads(
    check: str, path: Path, bands: Sequence[int], *flags: object, repeats: int = REPEATS
) -> tuple[float, Usage]:
    """The command on `path`, beyond its start-up: its CPU time in reads, and its usage.

    The command and the read take turns, since a machine's speed drifts.
    """
    reads, usages = [], []
    hydroqc(check, simulated_grid(100), *flags, repeats=1)  # compiles the kernels
    for _ in range(repeats):
        reads.append(plain_read(path, *bands, repeats=1))
        run = python("-c", _COMMAND, check, simulated_grid(100), path, *flags)
        cpu, wall = map(float, run.printed.splitlines()[-1].split())
        usages.append(Usage(cpu, wall, run.peak_mb))
    return best(usages).cpu / min(reads), best(usages)


def plain_read(path: Path, *bands: int, repeats: int = REPEATS) -> float:
    """CPU seconds for rasterio to read these bands whole."""
    return min(float(python("-c", _READ, path, *bands).printed) for _ in range(repeats))


def simulated_grid(size: int, seed: int = 1) -> Path:
    path = FOLDER / f"seabed-{size}{f'-{seed}' * (seed != 1)}.tif"
    if not path.exists():
        FOLDER.mkdir(parents=True, exist_ok=True)
        python("-c", _GENERATE, path.with_suffix(".part"), size, seed)
        path.with_suffix(".part").rename(path)
    return path


def report(figures: Iterable[Figure]) -> None:
    """Print each figure as it comes, and exit 1 if a target was missed."""
    met = True
    for figure in figures:
        print(figure, flush=True)
        met &= figure.is_met
    raise SystemExit(int(not met))
