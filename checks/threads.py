"""Ordered work on threads, in bounded memory, and a way to call it off."""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sized
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")
Answer = TypeVar("Answer")

# Each thread holds a block of about 60 MB; more would break the promise of 600 MB in all.
_MOST_BY_DEFAULT = 4

_still_wanted: ContextVar[Callable[[], None]] = ContextVar("still_wanted", default=lambda: None)


@contextmanager
def interruptible(still_wanted: Callable[[], None]) -> Iterator[None]:
    """Each `checkpoint` on this thread calls `still_wanted`, which raises to end the work."""
    token = _still_wanted.set(still_wanted)
    try:
        yield
    finally:
        _still_wanted.reset(token)


def checkpoint() -> None:
    """A place in a long loop at which the work may be called off."""
    _still_wanted.get()()


def default_threads() -> int:
    return min(os.cpu_count() or 1, _MOST_BY_DEFAULT)


def ordered_map(
    work: Callable[[Item], Answer], items: Iterable[Item], threads: int | None = None
) -> Generator[Answer, None, None]:
    """Like `map`, but on threads, and never far ahead of the consumer."""
    threads = threads or default_threads()
    # A new thread sets PROJ up anew, which is most of the cost of a small grid.
    if threads == 1 or (isinstance(items, Sized) and len(items) == 1):
        for item in items:
            checkpoint()
            yield work(item)
        return
    pool = ThreadPoolExecutor(threads)
    pending: deque[Future[Answer]] = deque()
    try:
        for item in items:
            checkpoint()
            pending.append(pool.submit(work, item))
            if len(pending) > 2 * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
