"""The one way in which hot loops are compiled.

numba's cache notices changes only to a kernel's own file, so a kernel calls no kernel, and
reads no constant, from another file.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from checks import compiling

F = TypeVar("F", bound=Callable[..., Any])


class _OnCompile(event.Listener):  # type: ignore[misc]
    """numba tells of a kernel only if it is not in the cache."""

    def on_start(self, _: Any) -> None:
        compiling.announce()

    def on_end(self, _: Any) -> None:
        pass


event.register("numba:compile", _OnCompile())


def kernel(function: F) -> F:
    # The numpy error model drops zero-division tests, which would block vectorising.
    try:
        return cast(F, numba.njit(nogil=True, cache=True, error_model="numpy")(function))
    except RuntimeError:  # no folder is writable, so compile in every process
        return cast(F, numba.njit(nogil=True, error_model="numpy")(function))
