"""How a value is spread at each depth, without keeping the nodes."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from checks.arrays import Counts, Doubles, Indexes
from checks.stats.histogram import FURTHEST_BIN, counted, percentile_bin
from checks.stats.tally import summed

_MOST_ROWS = 512
_FINEST = 256.0  # rows to a metre
_ROW = 2**32  # a key is its row times this, and its bin
_STEPS = 60


def rows_per_metre(low: float, high: float) -> float:
    """The finest power of two that fits these depths into the rows.

    A wider range only ever halves it, so the rows of a block fall whole into those of the grid.
    """
    scale = _FINEST
    while int(high * scale) - int(low * scale) >= _MOST_ROWS:
        scale /= 2
    return scale


@dataclass
class ByDepth:
    """Counts by the row of a depth and the bin of a value.

    A row is depth times `scale`, cut towards 0, so that the depths' sign may still change.
    """

    scale: float = _FINEST
    keys: Indexes = field(default_factory=lambda: np.zeros(0, np.int64))
    counts: Counts = field(default_factory=lambda: np.zeros(0, np.int64))

    @classmethod
    def of(cls, scale: float, depths: Doubles, bins: Indexes) -> "ByDepth":
        return cls(scale, *counted(_keys((depths * scale).astype(np.int64), bins)))

    @classmethod
    def of_dense(cls, scale: float, table: NDArray[np.int32], first_row: int) -> "ByDepth":
        rows, bins = np.divmod(np.flatnonzero(table != 0), table.shape[1])
        return cls(scale, _keys(rows + first_row, bins), table[rows, bins].astype(np.int64))

    def _cells(self, scale: float) -> tuple[Indexes, Indexes]:
        rows, bins = np.divmod(self.keys, _ROW)
        return (rows * (scale / self.scale)).astype(np.int64), bins - FURTHEST_BIN

    def add(self, other: "ByDepth", scale: float) -> None:
        """Add another's counts, in rows of a `scale` that is no finer than either's."""
        pieces = [
            (one.keys if one.scale == scale else _keys(*one._cells(scale)), one.counts)
            for one in (self, other)
        ]
        self.scale, (self.keys, self.counts) = scale, summed(pieces)

    def steps(self, sign: int) -> Iterator[tuple[float, int, int, int]]:
        """Of up to 60 equal steps of depth: its middle, and its least, median and greatest bin."""
        rows, bins = self._cells(self.scale)
        if not len(rows):
            return
        rows = sign * rows
        steps = (rows - rows.min()) * _STEPS // (np.ptp(rows) + 1)
        for step in np.unique(steps):
            own = np.flatnonzero(steps == step)
            own = own[np.argsort(bins[own], kind="stable")]
            middle = (rows[own].min() + rows[own].max()) / 2
            median = percentile_bin(bins[own], self.counts[own], 500)
            depth = float(middle + np.sign(middle) / 2) / self.scale
            yield depth, int(bins[own[0]]), median, int(bins[own[-1]])


def _keys(rows: Indexes, bins: Indexes) -> Indexes:
    return rows * _ROW + bins + FURTHEST_BIN
