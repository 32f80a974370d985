"""A real server on loopback, for the benchmarks that need one."""

import math
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from benchmarks.measure import FOLDER, simulated_grid
from tests.support.installation import Installation


@contextmanager
def installation(**variables: str) -> Iterator[Any]:
    FOLDER.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=FOLDER) as folder:
        own = Installation(Path(folder), **variables)
        try:
            yield own
        finally:
            own.stop()


def crowded_run(chief: Any, survey: int) -> dict[str, Any]:
    """A run with over 50,000 candidates."""
    dataset = chief.upload(survey, simulated_grid(1000))
    for height in (0.12, 0.11, 0.1, 0.09, 0.08, 0.07):
        run = chief.run(survey, "fliers", {"grid": dataset["id"]}, checks="1", height=height)
        if run["result"]["figures"]["flag_count"] >= 50_000:
            return run
    raise SystemExit("The simulated grid gave too few candidates.")


def seconds_of(action: Any, *arguments: Any, **options: Any) -> float:
    start = time.perf_counter()
    action(*arguments, **options)
    return time.perf_counter() - start


def tile_at(zoom: int, lon: float, lat: float) -> tuple[int, int]:
    y = 0.5 - math.asinh(math.tan(math.radians(lat))) / (2 * math.pi)
    return int((lon + 180) / 360 * 2**zoom), int(y * 2**zoom)
