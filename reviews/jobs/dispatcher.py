"""The thread in each worker that sends queued tasks to the broker, and tidies up."""

import logging
import threading
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from django.conf import settings
from django.db import connection

from reviews import storage
from reviews.jobs import queue
from reviews.jobs.notifier import notify
from reviews.jobs.scratch import clear_finished
from reviews.services import bulk_decisions, notifications, surveys, uploads

_POLL_SECONDS = 0.1
_SENT_AHEAD = 2  # tasks for each slot, since a part may take less time than a poll
_STALL_SECONDS = 15
# Each has a thread, so that a slow mail relay or a huge survey holds up no task.
_LONG_CHORES: dict[Callable[[], None], float] = {
    notify: 3,
    bulk_decisions.finish: 20,
    surveys.finish_deletions: 120,
}
_log = logging.getLogger(__name__)


class Dispatcher(threading.Thread):
    def __init__(
        self, send: Callable[[int], None], slots: int, on_stall: Callable[[], None] = lambda: None
    ) -> None:
        """`on_stall` is called if this worker stays idle beside messages that it has sent."""
        super().__init__(name="dispatcher", daemon=True)
        self._send, self._slots, self._on_stall = send, slots, on_stall
        self._first_sent: dict[int, float] = {}
        self._woken, self._stopping = threading.Event(), threading.Event()
        beat = settings.LEASE_SECONDS / 8
        self._chores: dict[Callable[[], object], float] = {
            partial(queue.announce_worker, slots): beat,
            queue.requeue_stale: beat,
            self._watch_for_stall: 1,
            storage.sweep: 30,
            clear_finished: 30,
            uploads.clear_expired: 600,
            storage.clear_temporary: 600,
            notifications.clear_old: 86_400,
        }
        self._due = dict.fromkeys(self._chores, 0.0)

    def wake(self, **_: Any) -> None:
        self._woken.set()

    def stop(self, **_: Any) -> None:
        self._stopping.set()

    def run(self) -> None:
        for chore, interval in _LONG_CHORES.items():
            threading.Thread(target=self._repeat, args=[chore, interval], daemon=True).start()
        while not self._stopping.is_set():
            try:
                self._turn()
            except Exception as error:  # the database or the broker will be back
                _log.warning("Cannot dispatch just now: %r", error)
                self._first_sent.clear()
                connection.close()
                self._stopping.wait(1)
            self._woken.wait(_POLL_SECONDS)
            self._woken.clear()

    def _repeat(self, chore: Callable[[], None], interval: float) -> None:
        while not self._stopping.wait(interval):
            try:
                chore()
            except Exception as error:  # the database will be back
                _log.warning("Cannot %s just now: %r", chore.__name__, error)
            connection.close()

    def _turn(self) -> None:
        for chore, interval in self._chores.items():
            if time.monotonic() >= self._due[chore]:
                self._due[chore] = time.monotonic() + interval
                chore()
        for task_id in queue.take_for_sending(_SENT_AHEAD * self._slots):
            self._send(task_id)
            self._first_sent.setdefault(task_id, time.monotonic())

    def _watch_for_stall(self) -> None:
        if not self._first_sent:
            return
        waiting = queue.unclaimed(self._first_sent)
        self._first_sent = {task_id: self._first_sent[task_id] for task_id in waiting}
        if waiting and time.monotonic() - min(self._first_sent.values()) > _STALL_SECONDS:
            _log.error("This worker has stopped taking work; starting afresh.")
            self._first_sent.clear()
            self._on_stall()
