"""Keeps the server's own worker alive, as a child process: a native crash spares the pages."""

import logging
import os
import signal
import socket
import subprocess
import sys
import threading
import time
import uuid
from contextlib import suppress
from pathlib import Path
from typing import Any

from django.conf import settings
from django.db import Error as DatabaseError
from django.db import connection
from filelock import FileLock

from reviews import storage
from reviews.jobs import queue

_LIFELINE_VARIABLE = "_HYDROQC_LIFELINE"
_NEW_PROCESS_GROUP = 0x200  # of Windows: Ctrl+C then reaches only the server
_log = logging.getLogger(__name__)


class Supervisor(threading.Thread):
    def __init__(self) -> None:
        super().__init__(name="supervisor", daemon=True)
        self._stopping = threading.Event()

    def stop(self) -> None:
        self._stopping.set()
        if self.is_alive():
            self.join()

    def run(self) -> None:
        lifeline = storage.area("locks") / f"server-{uuid.uuid4().hex}"
        with FileLock(lifeline):
            while not self._stopping.is_set():
                # Not its process id: on Windows, ours is that of a launcher that starts Python.
                name = f"{socket.gethostname()}:{os.getpid()}-{uuid.uuid4().hex[:6]}"
                with _start(name, lifeline) as worker:
                    self._watch(worker, name)
                    _kill(worker)
                with suppress(DatabaseError):
                    queue.forget_worker(name, at_fault=not self._stopping.is_set())
                self._stopping.wait(1)
        with suppress(OSError):
            lifeline.unlink()

    def _watch(self, worker: "subprocess.Popen[bytes]", name: str) -> None:
        """Returns when the worker has exited or gone silent, or the server stops."""
        heard, patience = time.monotonic(), 60 + settings.LEASE_SECONDS  # it must start first
        while not self._stopping.wait(0.5):
            if worker.poll() is not None:
                _log.error("The worker exited with status %s; starting another.", worker.returncode)
                return
            try:
                if queue.live_workers().filter(name=name).exists():
                    heard, patience = time.monotonic(), settings.LEASE_SECONDS / 2
                elif not storage.room():  # it cannot write that it is alive
                    heard = time.monotonic()
            except DatabaseError:  # its silence is not its fault
                connection.close()
                heard = time.monotonic()
            if time.monotonic() - heard > patience:
                _log.error("The worker has gone silent; starting another.")
                return


def _start(name: str, lifeline: Path) -> "subprocess.Popen[bytes]":
    # A group of its own, not a session: Linux weighs `nice` only within one session.
    apart: dict[str, Any] = (
        {"creationflags": _NEW_PROCESS_GROUP} if os.name == "nt" else {"process_group": 0}
    )
    return subprocess.Popen(
        # -P keeps a `checks` folder in the current directory from shadowing ours.
        [sys.executable, "-P", "-m", "hydroqc_web", "worker", "--supervised"],
        stdin=subprocess.DEVNULL,
        env=os.environ | {queue.NAME_VARIABLE: name, _LIFELINE_VARIABLE: str(lifeline)},
        **apart,
    )


def _kill(worker: "subprocess.Popen[bytes]") -> None:
    if hasattr(os, "killpg"):
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(worker.pid, signal.SIGKILL)
    elif worker.poll() is None:  # the launcher, and the Python that it started
        with suppress(OSError):
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(worker.pid)], capture_output=True)
    worker.kill()


def is_supervised() -> bool:
    return _LIFELINE_VARIABLE in os.environ


def exit_with_server() -> None:
    """In the worker: wait for a lock that the server holds until it dies, even by `kill -9`.

    A pipe would tell the same, but on Windows a thread that reads standard input blocks the
    loading of numpy's libraries.
    """
    lifeline = Path(os.environ[_LIFELINE_VARIABLE])
    with suppress(OSError), FileLock(lifeline).acquire(poll_interval=0.2):  # its folder may go too
        lifeline.unlink()
    if hasattr(os, "killpg") and os.getpgrp() == os.getpid():
        os.killpg(0, signal.SIGKILL)  # the pool's processes too
    os._exit(1)
