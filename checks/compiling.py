"""A way to hear that kernels are being compiled, without importing numba."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

_waiting: list[Callable[[], object]] = []


@contextmanager
def announced(tell: Callable[[], object]) -> Iterator[None]:
    """Meanwhile, `tell` is called once if any thread has to compile a kernel."""
    _waiting.append(tell)
    try:
        yield
    finally:
        with suppress(ValueError):
            _waiting.remove(tell)


def announce() -> None:
    while _waiting:
        _waiting.pop()()


def is_loaded() -> bool:
    """Loading the compiler takes a second, which a check that needs no kernel is spared."""
    return "checks.jit" in sys.modules
