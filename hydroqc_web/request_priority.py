"""Which request goes first: no decision queues behind a screenful of map tiles, or other reads."""

import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

T = TypeVar("T")

_PAGE_THREADS = 16
_TILE_THREADS = 4  # with more, pages would queue behind tiles
_MOST_GIVING_WAY = 0.2  # seconds, so that a bulk decision does not freeze every page
_LONGEST_TURN = 0.03  # seconds


class _Turns:
    """Short requests go one at a time: side by side they spend much of theirs on changing over.

    A request that outlasts its turn goes on beside the others.
    """

    def __init__(self) -> None:
        self._free = threading.Condition()
        self._ends = 0.0

    @contextmanager
    def turn(self) -> Iterator[None]:
        with self._free:
            while (left := self._ends - time.monotonic()) > 0:
                self._free.wait(left)
            own = self._ends = time.monotonic() + _LONGEST_TURN
        try:
            yield
        finally:
            with self._free:
                if self._ends == own:
                    self._ends = 0.0
                    self._free.notify()


class RequestPriority:
    """Runs requests on two small pools of threads: one for tiles, one for all else."""

    def __init__(self) -> None:
        self._pages = ThreadPoolExecutor(_PAGE_THREADS, "page")
        self._tiles = ThreadPoolExecutor(_TILE_THREADS, "tile")
        self._deciding, self._decided = 0, threading.Condition()
        self._turn = threading.Lock()
        self._reads = _Turns()

    def submit(self, method: str, path: str, respond: Callable[[], T]) -> Future[T]:
        if method == "GET":
            pool = self._tiles if _is_tile(path) else self._pages
            return pool.submit(self._read, respond)
        if path.endswith("/decisions/"):
            return self._pages.submit(self._decide, respond)
        return self._pages.submit(respond)

    def around(self, application: WSGIApplication) -> WSGIApplication:
        """The application behind this queue. The server's own threads then only wait."""

        def queued(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
            respond = partial(_respond, application, environ, start_response)
            return self.submit(environ["REQUEST_METHOD"], environ["PATH_INFO"], respond).result()

        return queued

    def _read(self, respond: Callable[[], T]) -> T:
        with self._decided:
            self._decided.wait_for(lambda: not self._deciding, _MOST_GIVING_WAY)
        with self._reads.turn():
            return respond()

    def _decide(self, respond: Callable[[], T]) -> T:
        with self._decided:
            self._deciding += 1
        # Waiting here is quicker than in SQLite, which sleeps between its tries.
        has_turn = self._turn.acquire(timeout=_MOST_GIVING_WAY)
        try:
            return respond()
        finally:
            if has_turn:
                self._turn.release()
            with self._decided:
                self._deciding -= 1
                self._decided.notify_all()

    def shutdown(self, cancel_pending: bool = True, timeout: int = 5) -> bool:
        for pool in (self._tiles, self._pages):
            pool.shutdown(wait=False, cancel_futures=cancel_pending)
        return True


def _is_tile(path: str) -> bool:
    return path.endswith(".png") or "/cells/" in path


def _respond(
    application: WSGIApplication, environ: WSGIEnvironment, start_response: StartResponse
) -> Iterable[bytes]:
    """Makes the whole response on this thread, which owns the database connection that it uses."""
    writers = []

    def start(*arguments: Any) -> Callable[[bytes], object]:
        writers.append(start_response(*arguments))
        return writers[-1]

    body = application(environ, start)
    if type(body) is environ.get("wsgi.file_wrapper"):  # the server sends it, holding no thread
        return body
    try:
        if not getattr(body, "streaming", False):
            return list(body)
        for chunk in body:
            writers[-1](chunk)
        return []
    finally:
        if hasattr(body, "close"):
            body.close()


class Lanes(RequestPriority):
    """Its name and its form in version 0.1.0, which took waitress's own tasks."""

    def add_task(self, task: Any) -> None:
        request = next(iter(task.requests), None)
        self.submit(getattr(request, "command", ""), getattr(request, "path", ""), task.service)
