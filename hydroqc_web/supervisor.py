"""Keeps the server's own worker alive, as a child process: a native crash spares the pages."""

import logging
import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress

from django.conf import settings
from django.db import Error as DatabaseError
from django.db import connection

from reviews.jobs import queue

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
        # -P keeps a `checks` folder in the current directory from shadowing ours.
        command = [sys.executable, "-P", "-m", "hydroqc_web", "worker", "--supervised"]
        while not self._stopping.is_set():
            # A group of its own, not a session: Linux weighs `nice` only within one session.
            with subprocess.Popen(command, stdin=subprocess.PIPE, process_group=0) as worker:
                self._watch(worker)
                _kill(worker)
            with suppress(DatabaseError):
                queue.forget_worker(
                    queue.worker_name(worker.pid), at_fault=not self._stopping.is_set()
                )
            self._stopping.wait(1)

    def _watch(self, worker: "subprocess.Popen[bytes]") -> None:
        """Returns when the worker has exited or gone silent, or the server stops."""
        heard, patience = time.monotonic(), 60 + settings.LEASE_SECONDS  # it must start first
        while not self._stopping.wait(0.5):
            if worker.poll() is not None:
                _log.error("The worker exited with status %s; starting another.", worker.returncode)
                return
            try:
                if queue.live_workers().filter(name=queue.worker_name(worker.pid)).exists():
                    heard, patience = time.monotonic(), settings.LEASE_SECONDS / 2
            except DatabaseError:  # its silence is not its fault
                connection.close()
                heard = time.monotonic()
            if time.monotonic() - heard > patience:
                _log.error("The worker has gone silent; starting another.")
                return


def _kill(worker: "subprocess.Popen[bytes]") -> None:
    if hasattr(os, "killpg"):
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(worker.pid, signal.SIGKILL)
    worker.kill()
