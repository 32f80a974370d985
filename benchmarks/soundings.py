"""Gridding against laspy's read, memory at 100 million soundings, GSF against gsfpy, and how
soon a candidate's soundings arrive."""

import random
import statistics
import tempfile
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from benchmarks.measure import FOLDER, Figure, best, hydroqc, python, report
from benchmarks.server import installation, seconds_of

_GENERATE = """
import sys, pathlib, numpy as np
from checks.soundings.simulated import Feature, Lines
folder, suffix, lines, length = pathlib.Path(sys.argv[1]), sys.argv[2], *map(int, sys.argv[3:])
places = np.random.default_rng(1).uniform(0, [45 * (lines - 1), length], (100, 2))
folder.mkdir(parents=True, exist_ok=True)
Lines(lines, length, features=[Feature(*place, 2.5, 1.0) for place in places]).write(folder, suffix)
"""
_LASPY = """
import sys, time, laspy
start = time.process_time()
for path in sys.argv[1:]:
    laspy.read(path)
print(time.process_time() - start)
"""
_OUR_GSF = """
import sys, time
from checks.io import Source
from checks.io.soundings import open_reader
next(open_reader(Source.of(sys.argv[1])).batches())
start = time.process_time()
readers = (open_reader(Source.of(path)) for path in sys.argv[1:])
beams = sum(len(batch["x"]) for reader in readers for batch in reader.batches())
print(beams / (time.process_time() - start) / 1e6)
"""
_GSFPY = """
import sys, time, numpy as np
from gsfpy3_09 import GsfException, open_gsf
from gsfpy3_09.enums import RecordType
start, beams = time.process_time(), 0
for path in sys.argv[1:]:
    with open_gsf(path) as file:
        for _ in range(10**9):
            try:
                ping = file.read(RecordType.GSF_RECORD_SWATH_BATHYMETRY_PING)[1].mb_ping
            except GsfException:
                break
            for values in (ping.depth, ping.across_track, ping.along_track, ping.beam_flags):
                np.ctypeslib.as_array(values, (ping.number_beams,)).copy()
            beams += ping.number_beams
print(beams / (time.process_time() - start) / 1e6)
"""
# Lines, and the length of each. With the crossline, there are 1,024 soundings for each metre.
_TINY, _TEN_MILLION, _HUNDRED_MILLION = (2, 10), (10, 932), (30, 3211)
_REPEATS = 3


def _lines(suffix: str, size: tuple[int, int]) -> list[Path]:
    folder = FOLDER / f"lines-{size[0]}-{size[1]}-{suffix}"
    if not folder.exists():
        python("-c", _GENERATE, folder.with_suffix(".part"), suffix, *size)
        folder.with_suffix(".part").rename(folder)
    return sorted(folder.iterdir())


def _gridding() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as out:
        flags = ("--resolution", 1, "--out", out)
        start_up = hydroqc("soundings", *_lines("laz", _TINY), *flags, repeats=_REPEATS + 1)
        files, used, reads = _lines("laz", _TEN_MILLION), [], []
        for _ in range(_REPEATS):  # by turns, so that other work on the machine slows both
            used.append(hydroqc("soundings", *files, *flags, repeats=1))
            reads.append(float(python("-c", _LASPY, *files).printed))
        cpu, name = best(used).cpu - start_up.cpu, "10 million soundings of LAZ"
        yield Figure(f"{name}: CPU beyond start-up", cpu, "s")
        yield Figure(f"{name}: against laspy's read", cpu / min(reads), "times", 2.5)
        yield Figure(f"{name}: the same with start-up", best(used).cpu / min(reads), "times")
        yield Figure(f"{name}: peak memory", best(used).peak_mb, "MB", 600)
        files = _lines("laz", _HUNDRED_MILLION)
        large = hydroqc("soundings", *files, *flags, "--threads", 4, repeats=1)
        yield Figure("100 million soundings, on four threads: CPU", large.cpu, "s")
        yield Figure("100 million soundings: peak memory", large.peak_mb, "MB", 600)


def _gsf() -> Iterator[Figure]:
    def rate(script: str) -> float:
        files = _lines("gsf", _TEN_MILLION)
        return max(float(python("-c", script, *files).printed) for _ in range(_REPEATS))

    yield Figure("GSF, with positions: million beams a second", rate(_OUR_GSF), least=5)
    if find_spec("gsfpy3_09"):  # it has binaries only for Linux
        yield Figure("gsfpy, without positions: million beams a second", rate(_GSFPY))


def _under_a_candidate() -> Iterator[Figure]:
    with installation() as server:
        server.serve()
        (chief,) = server.accounts("chief")
        survey = chief.survey(resolution=1)
        for path in _lines("gsf", _TEN_MILLION):
            chief.upload(survey, path, wait=False)
        chief.wait(survey)

        def fetch(candidate: dict[str, Any]) -> None:
            if not chief.api("GET", f"candidates/{candidate['id']}/soundings/")["total"]:
                raise SystemExit("A candidate has no soundings.")

        candidates = random.Random(1).choices(chief.candidates(chief.last_run(survey)), k=100)
        times = [1000 * seconds_of(fetch, candidate) for candidate in candidates]
    name = "a candidate's soundings, of 10 million, over HTTP"
    yield Figure(f"{name}: median", statistics.median(times), "ms", 100)
    yield Figure(f"{name}: 95th percentile", statistics.quantiles(times, n=20)[-1], "ms")


def figures() -> Iterator[Figure]:
    yield from _gridding()
    yield from _gsf()
    yield from _under_a_candidate()


if __name__ == "__main__":
    report(figures())
