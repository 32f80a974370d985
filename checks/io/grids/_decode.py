"""From stored numbers to float32 metres, with NaN for no-data."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from checks import compiling
from checks.arrays import Floats

BEYOND_ANY_DEPTH = 12_000.0  # metres from datum
BEYOND_ANY_DENSITY = 1_000_000.0
_CACHED_NODES = 2**17  # a strip this size stays in the processor's cache


@dataclass(frozen=True)
class Decoder:
    """value = stored · scale + offset. `fills`, and values of `limit` or more, are empty."""

    fills: tuple[float, ...] = ()
    scale: float = 1.0
    offset: float = 0.0
    limit: float = BEYOND_ANY_DEPTH
    valid: tuple[float, float] | None = None  # stored values outside this are empty too

    def __call__(self, stored: NDArray[Any]) -> Floats:
        """May reuse `stored`."""
        with np.errstate(over="ignore", invalid="ignore"):
            values = self.scaled(stored)
            near = [
                fill for fill in self.fills if abs(fill * self.scale + self.offset) < self.limit
            ]
            if compiling.is_loaded() and not (near or self.valid):
                from checks.io.grids._kernels import empty_beyond

                empty_beyond(values.reshape(-1), np.float32(self.limit))
                return values
            rows = _CACHED_NODES // values.shape[1] + 1
            for strip in (slice(top, top + rows) for top in range(0, len(values), rows)):
                empty = values[strip] >= self.limit
                empty |= values[strip] <= -self.limit
                for fill in near:
                    empty |= stored[strip] == fill
                if self.valid:
                    empty |= self.is_invalid(stored[strip])
                if empty.any():
                    np.copyto(values[strip], np.float32("nan"), where=empty)
        return values

    def scaled(self, stored: NDArray[Any]) -> Floats:
        if self.offset == 0 and abs(self.scale) == 1:
            values = np.ascontiguousarray(stored, np.float32)
            return values if self.scale == 1 else -values
        return np.ascontiguousarray(stored * np.float64(self.scale) + self.offset, np.float32)

    def is_invalid(self, stored: NDArray[Any]) -> NDArray[np.bool_]:
        low, high = self.valid or (-np.inf, np.inf)
        return (stored < low) | (stored > high)

    def is_fill(self, stored: NDArray[Any]) -> NDArray[np.bool_]:
        """Allows for a huge tag that was rounded differently from the cells."""
        found = np.zeros(stored.shape, bool)
        with np.errstate(over="ignore", invalid="ignore"):
            for fill in self.fills:
                found |= stored == fill
                if abs(fill) > 1e30:
                    found |= stored > 1e30 if fill > 0 else stored < -1e30
        return found
