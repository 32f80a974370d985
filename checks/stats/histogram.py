"""Sparse histograms of whole counts, which give the same answer however their values were cut."""

import math
from dataclasses import dataclass, field

import numpy as np

from checks.arrays import Counts, Doubles, Indexes
from checks.stats.tally import summed

_DENSE_BINS = 2**16
FURTHEST_BIN = 2**31 - 1


def _nothing() -> Counts:
    return np.zeros(0, np.int64)


def bins_of(values: Doubles, per_unit: int) -> Indexes:
    """A value's bin is the nearest multiple of the width, and the even one on a tie."""
    return np.rint(np.clip(values * per_unit, -FURTHEST_BIN, FURTHEST_BIN)).astype(np.int64)


def counted(keys: Indexes) -> tuple[Indexes, Counts]:
    """The distinct keys, rising, and how often each came."""
    if not len(keys) or int(keys.max()) - (first := int(keys.min())) > _DENSE_BINS:
        return np.unique(keys, return_counts=True)
    counts = np.bincount(keys - first)
    return np.flatnonzero(counts) + first, counts[counts > 0]


def percentile_bin(bins: Indexes, counts: Counts, per_mille: int) -> int:
    """The lowest bin at which the running count reaches this share of all."""
    running = np.cumsum(counts)
    return int(bins[np.searchsorted(running * 1000, per_mille * running[-1])])


@dataclass
class Histogram:
    """Counts in bins `1 / per_unit` wide, with the exact least and greatest value."""

    per_unit: int
    bins: Indexes = field(default_factory=_nothing)
    counts: Counts = field(default_factory=_nothing)
    low: float = math.inf
    high: float = -math.inf

    @classmethod
    def of(cls, values: Doubles, per_unit: int) -> "Histogram":
        """Values that are not finite are left out."""
        values = values[np.isfinite(values)]
        if not len(values):
            return cls(per_unit)
        bins, counts = counted(bins_of(values, per_unit))
        return cls(per_unit, bins, counts, float(values.min()), float(values.max()))

    @classmethod
    def of_dense(
        cls, counts: Counts, first_bin: int, per_unit: int, low: float, high: float
    ) -> "Histogram":
        used = np.flatnonzero(counts)
        if not len(used):
            return cls(per_unit)
        return cls(per_unit, used + first_bin, counts[used].astype(np.int64), low, high)

    def add(self, other: "Histogram") -> None:
        self.bins, self.counts = summed([(self.bins, self.counts), (other.bins, other.counts)])
        self.low, self.high = min(self.low, other.low), max(self.high, other.high)

    def negated(self) -> "Histogram":
        return Histogram(self.per_unit, -self.bins[::-1], self.counts[::-1], -self.high, -self.low)

    @property
    def total(self) -> int:
        return int(self.counts.sum())

    @property
    def mode(self) -> float:
        """The fullest bin; of equals, the lowest."""
        return int(self.bins[np.argmax(self.counts)]) / self.per_unit

    def percentile(self, per_mille: int) -> float:
        return percentile_bin(self.bins, self.counts, per_mille) / self.per_unit
