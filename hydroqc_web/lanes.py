"""Which request goes first: no decision queues behind a screenful of map tiles, or other reads."""

import threading
from collections.abc import Callable
from functools import partial
from types import SimpleNamespace
from typing import Any

from waitress.task import ThreadedTaskDispatcher

_PAGE_THREADS = 16
_TILE_THREADS = 2  # more would only take turns at the interpreter
_MOST_GIVING_WAY = 0.2  # seconds, so that a bulk decision does not freeze every page


def _instead(task: Any, service: Callable[[Any], None]) -> Any:
    return SimpleNamespace(service=partial(service, task), cancel=task.cancel)


class Lanes:
    """Takes the place of waitress's one queue of requests."""

    def __init__(self) -> None:
        self._pages, self._tiles = ThreadedTaskDispatcher(), ThreadedTaskDispatcher()
        self._deciding, self._decided = 0, threading.Condition()
        self._turn = threading.Lock()
        self._tiles.set_thread_count(_TILE_THREADS)
        self._pages.set_thread_count(_PAGE_THREADS)

    def add_task(self, task: Any) -> None:
        # A request that could not be parsed has no method or path.
        method, path = (
            "".join(getattr(request, name, "") for request in task.requests[:1])
            for name in ("command", "path")
        )
        if method == "GET":
            lane = self._tiles if path.endswith(".png") else self._pages
            lane.add_task(_instead(task, self._read))
        else:
            is_decision = path.endswith("/decisions/")
            self._pages.add_task(_instead(task, self._decide) if is_decision else task)

    def _read(self, task: Any) -> None:
        with self._decided:
            self._decided.wait_for(lambda: not self._deciding, _MOST_GIVING_WAY)
        task.service()

    def _decide(self, task: Any) -> None:
        with self._decided:
            self._deciding += 1
        # Waiting here is quicker than in SQLite, which sleeps between its tries.
        has_turn = self._turn.acquire(timeout=_MOST_GIVING_WAY)
        try:
            task.service()
        finally:
            if has_turn:
                self._turn.release()
            with self._decided:
                self._deciding -= 1
                self._decided.notify_all()

    def shutdown(self, cancel_pending: bool = True, timeout: int = 5) -> bool:
        self._tiles.shutdown(cancel_pending, timeout)
        return bool(self._pages.shutdown(cancel_pending, timeout))
