"""Compiles the checks' kernels while a new installation waits for its first upload.

It runs them on small simulated surveys, which fills numba's cache. That is done in a process of
its own, since the compiler would hold up a worker's threads and never give its memory back.
"""

import hashlib
import os
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from pathlib import Path

import checks
from checks.compiling import announced

_SOURCES = Path(checks.__file__).parent
_NICENESS = 10


def start() -> None:
    """Returns at once. Does nothing if these sources have been compiled, or cannot be cached."""
    with suppress(OSError):
        _stamp().parent.mkdir(parents=True, exist_ok=True)
        if _stamp().exists() and _stamp().read_text() == _fingerprint():
            return
        # -P keeps a `checks` folder in the current directory from shadowing ours.
        child = subprocess.Popen([sys.executable, "-P", "-m", __name__], stdin=subprocess.DEVNULL)
        threading.Thread(target=child.wait, name="precompile", daemon=True).start()


def _stamp() -> Path:
    """It lies with the cache, so that it goes when that is cleared."""
    folder = Path(os.environ.get("NUMBA_CACHE_DIR") or _SOURCES / "__pycache__")
    return folder / f"kernels.{sys.implementation.cache_tag}.stamp"


def _fingerprint() -> str:
    from importlib.metadata import version

    files = sorted((str(path), path.stat().st_mtime_ns) for path in _SOURCES.rglob("*.py"))
    return hashlib.sha256(repr((version("numba"), files)).encode()).hexdigest()


def _run_the_checks(folder: Path) -> None:
    """Those that start on an upload come first."""
    from checks.fliers import find_fliers
    from checks.grid import check_grid
    from checks.io.text.decimals import parse_decimals
    from checks.simulated import Seabed
    from checks.soundings import grid_soundings
    from checks.soundings.simulated import Lines

    Seabed(rows=300, cols=300, fliers=20).write(grid := folder / "grid.tif")
    find_fliers(grid, block=(200, 200), out=folder / "out", threads=1)
    check_grid(grid, checks="all", spatial_summary=True, out=folder / "out", threads=1)
    parse_decimals("1 2 3", " ", ".", 3, [0, 1, 2])
    grid_soundings(Lines().write(folder), resolution=1, out=folder / "out", threads=1)


def _say(words: str) -> None:
    if sys.stderr.isatty():
        print(words, file=sys.stderr, flush=True)


def _compile() -> None:
    from filelock import FileLock

    def say_so() -> None:
        compiled.set()
        _say("Compiling the checks in the background, once. One that starts now will be slow.")

    compiled = threading.Event()
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    # Of several workers on a machine, the first does it.
    with FileLock(_stamp().with_suffix(".lock"), timeout=0):
        fingerprint = _fingerprint()
        with tempfile.TemporaryDirectory(prefix="hydroqc-") as folder, announced(say_so):
            _run_the_checks(Path(folder))
        _stamp().write_text(fingerprint)
    if compiled.is_set():
        _say("The checks are compiled.")


if __name__ == "__main__":
    # A check compiles what it needs by itself, so a held lock or a full disk is no fault.
    with suppress(OSError, KeyboardInterrupt):
        _compile()
