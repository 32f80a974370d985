"""The one way in which hot loops are compiled.

numba's cache notices changes only to a kernel's own file, so a kernel calls no kernel, and
reads no constant, from another file.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    # The numpy error model drops zero-division tests, which would block vectorising.
    try:
        return cast(F, numba.njit(nogil=True, cache=True, error_model="numpy")(function))
    except RuntimeError:  # no folder is writable, so compile in every process
        return cast(F, numba.njit(nogil=True, error_model="numpy")(function))
