"""Exact counts of integers that arrive in batches."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from checks.arrays import Counts

_DENSE_BINS = 2**20


class Tally:
    """Counts integers of any range, in memory that grows only with the distinct ones."""

    def __init__(self) -> None:
        self._pieces: list[tuple[Counts, Counts]] = []
        self._waiting = 0

    def add(self, keys: NDArray[Any]) -> None:
        self.add_counted(*np.unique(keys, return_counts=True))

    def add_counted(self, keys: NDArray[Any], counts: Counts) -> None:
        self._pieces.append((keys.astype(np.int64), counts))
        self._waiting += len(keys)
        if self._waiting > max(_DENSE_BINS, 2 * len(self._pieces[0][0])):
            self._pieces, self._waiting = [self.counted()], 0

    def counted(self) -> tuple[Counts, Counts]:
        """The distinct keys, rising, and how often each came."""
        return summed(self._pieces or [(np.zeros(0, np.int64), np.zeros(0, np.int64))])


class NarrowTally(Tally):
    """Faster where most keys lie near the first ones, as stored heights do."""

    def __init__(self) -> None:
        super().__init__()
        self._bins = np.zeros(_DENSE_BINS, np.int64)
        self._start: int | None = None
        self._low, self._high = _DENSE_BINS, -1

    def add(self, keys: NDArray[Any]) -> None:
        if self._start is None:
            self._start = int(np.median(keys[:99])) - _DENSE_BINS // 2
        places = np.subtract(keys, self._start, dtype=np.int64)
        low, high = int(places.min()), int(places.max())
        if low < 0 or high >= _DENSE_BINS:
            near = (places >= 0) & (places < _DENSE_BINS)
            super().add(keys[~near])
            places = places[near]
        np.add.at(self._bins, places, 1)
        self._low, self._high = min(self._low, max(low, 0)), max(self._high, high)

    def counted(self) -> tuple[Counts, Counts]:
        used = np.flatnonzero(self._bins[self._low : self._high + 1] != 0) + self._low
        self._pieces.append((used + (self._start or 0), self._bins[used]))
        self._bins[used] = 0
        return super().counted()


def summed(pieces: Sequence[tuple[NDArray[Any], Counts]]) -> tuple[NDArray[Any], Counts]:
    """Several lists of rising keys and their counts, as one."""
    if len(pieces) == 1:
        return pieces[0]
    keys, counts = (np.concatenate(column) for column in zip(*pieces, strict=True))
    if not len(keys):
        return keys, counts
    order = np.argsort(keys, kind="stable")
    keys = keys[order]
    starts = np.flatnonzero(np.r_[True, keys[1:] != keys[:-1]])
    return keys[starts], np.add.reduceat(counts[order], starts)
