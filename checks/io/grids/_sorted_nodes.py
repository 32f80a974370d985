"""The listed nodes of a grid in reading order, sorted in flat memory."""

from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from checks.arrays import Floats, Indexes
from checks.geo.lattice import Window
from checks.io.grids._spool import Spool
from checks.threads import checkpoint

NODES_AT_ONCE = 2**19
_SAMPLED_KEYS = 512  # of so many nodes, to choose where the merge is cut
_ROWS_AT_ONCE = 256

Batch = tuple[Indexes, Floats, NDArray[np.uint32]]  # keys, values by node and band, line numbers


class _OutOfOrderError(Exception):
    pass


class SortedNodes:
    """A node's key is its row times the grid's columns, plus its column.

    A node that is listed twice is kept once. `clash` has the first two lines that disagree.
    """

    def __init__(
        self, batches: Callable[[], Iterable[Batch]], bands: int, shared: Path | None
    ) -> None:
        self._bands = bands
        try:
            self._fill(_as_they_come(batches()), shared)
        except _OutOfOrderError:
            self._fill(_merged(batches(), bands), shared)

    def _fill(self, batches: Iterable[Batch], shared: Path | None) -> None:
        self._keys, self._values = Spool(np.int64, shared), Spool(np.float32, shared)
        self.clash: tuple[int, int] | None = None
        for keys, values, lines in batches:
            again = np.flatnonzero(keys[1:] == keys[:-1])
            first, second = values[again], values[again + 1]
            agree = (first == second) | (np.isnan(first) & np.isnan(second))
            for place in again[~agree.all(axis=1)][:1]:
                self.clash = self.clash or (int(lines[place]), int(lines[place + 1]))
            if len(again):
                keys, values = np.delete(keys, again), np.delete(values, again, axis=0)
            self._keys.append(keys)
            self._values.append(values)

    def neighbours_per_node(self, cols: int) -> float:
        """To the east and to the south, from a sample of the nodes."""
        stride, found, sampled = len(self._keys) // 100_000 + 1, 0, 0
        span = (NODES_AT_ONCE // stride + 1) * stride
        for start in range(0, len(self._keys), span):
            keys = self._keys.view()
            sample = keys[start : start + span : stride]
            beside = np.r_[sample + 1, sample + cols]
            places = np.minimum(np.searchsorted(keys, beside), len(keys) - 1)
            found, sampled = found + int((keys[places] == beside).sum()), sampled + len(sample)
        return found / sampled

    def read(self, band: int, window: Window, cols: int) -> Floats:
        values = np.full(window.shape, np.nan, np.float32)
        for top in range(window.top, window.bottom, _ROWS_AT_ONCE):
            keys, listed = self._keys.view(), self._values.view().reshape(-1, self._bands)
            starts = np.arange(top, min(top + _ROWS_AT_ONCE, window.bottom)) * cols + window.left
            first, last = np.searchsorted(keys, [starts, starts + window.shape[1]])
            for row in np.flatnonzero(last > first):
                own = slice(first[row], last[row])
                values[top - window.top + row, keys[own] - starts[row]] = listed[own, band]
        return values


def _in_order(keys: Indexes, *others: NDArray[Any]) -> Any:
    if (keys[1:] >= keys[:-1]).all():
        return keys, *others
    order = np.argsort(keys, kind="stable")
    return keys[order], *(column[order] for column in others)


def _as_they_come(batches: Iterable[Batch]) -> Iterator[Batch]:
    """Most files list their rows from the north, and need no merge."""
    last = -np.inf
    for batch in batches:
        if batch[0].min() <= last:
            raise _OutOfOrderError
        last = batch[0].max()
        yield _in_order(*batch)


def _merged(batches: Iterable[Batch], bands: int) -> Iterator[Batch]:
    """Batches of rising keys. Equal keys share a batch, and stay in the order of their lines."""
    spools, ends, samples = (Spool(np.int64), Spool(np.float32), Spool(np.uint32)), [0], []
    for batch in batches:
        batch = _in_order(*batch)
        for spool, column in zip(spools, batch, strict=True):
            spool.append(column)
        ends.append(len(spools[0]))
        samples.append(batch[0][:: max(NODES_AT_ONCE // _SAMPLED_KEYS, 1)].copy())
    cuts = np.unique(np.sort(np.concatenate(samples))[_SAMPLED_KEYS::_SAMPLED_KEYS])
    edges = [
        np.r_[start, start + np.searchsorted(spools[0].view()[start:end], cuts), end]
        for start, end in pairwise(ends)
    ]
    for number in range(len(cuts) + 1):
        checkpoint()
        pieces = [slice(*own[number : number + 2]) for own in edges]
        keys, values, lines = (spool.view() for spool in spools)
        columns = keys, values.reshape(-1, bands), lines
        yield _in_order(*(np.concatenate([column[own] for own in pieces]) for column in columns))
