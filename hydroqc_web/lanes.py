"""Which request goes first: no decision queues behind a screenful of map tiles, or other reads."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from waitress.task import ThreadedTaskDispatcher

_PAGE_THREADS = 16
_TILE_THREADS = 2  # more would only take turns at the interpreter
_MOST_GIVING_WAY = 0.2  # seconds, so that a bulk decision does not freeze every page


@dataclass(frozen=True)
class _Task:
    service: Callable[[], None]
    cancel: Callable[[], None]


class Lanes(ThreadedTaskDispatcher):
    def __init__(self) -> None:
        super().__init__()
        self._tiles = ThreadedTaskDispatcher()
        self._deciding, self._decided = 0, threading.Condition()
        self._turn = threading.Lock()
        self._tiles.set_thread_count(_TILE_THREADS)
        self.set_thread_count(_PAGE_THREADS)

    def add_task(self, task: Any) -> None:
        # A request that could not be parsed has no method or path.
        method, path = (
            "".join(getattr(request, name, "") for request in task.requests[:1])
            for name in ("command", "path")
        )
        if method == "GET":
            lane = self._tiles if path.endswith(".png") else super()
            lane.add_task(_Task(partial(self._read, task), task.cancel))
        elif path.endswith("/decisions/"):
            super().add_task(_Task(partial(self._decide, task), task.cancel))
        else:
            super().add_task(task)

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
        return bool(super().shutdown(cancel_pending, timeout))
