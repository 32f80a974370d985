import os
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


def missing(what):
    """Skip on a developer's machine; fail in CI, where nothing may go untested."""
    if os.environ.get("CI"):
        pytest.fail(f"{what} is missing")
    pytest.skip(f"{what} is missing")


def wait_until(probe, seconds=180):
    """The first true answer. The limit only stops a hang; it is no measure of speed."""
    deadline, pause = time.monotonic() + seconds, 0.03
    while not (answer := probe()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(pause := min(1.3 * pause, 0.25))  # asking often would slow what is awaited
    return answer
