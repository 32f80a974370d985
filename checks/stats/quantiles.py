"""The exact median and NMAD of more values than fit in memory, in two passes.

A histogram says about where they lie; the second pass keeps only the values near there.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from checks.arrays import Doubles

NORMAL_MAD = 0.6744897502  # the median absolute deviation of a unit normal distribution
_BINS_PER_UNIT = 4096  # of ±log(1 + |value|): a quarter of a millimetre near 0, and few bins in all
_SIGN_BIT = np.uint32(2**31)


@dataclass(frozen=True)
class Counts:
    """Distinct values in ascending order, and how often each occurs."""

    values: NDArray[Any] = field(default_factory=lambda: np.empty(0, np.float32))
    counts: NDArray[np.int64] = field(default_factory=lambda: np.empty(0, np.int64))

    @classmethod
    def of(cls, values: NDArray[Any]) -> "Counts":
        return cls(*np.unique(values, return_counts=True))

    def __add__(self, other: "Counts") -> "Counts":
        values, places = np.unique(np.concatenate([self.values, other.values]), return_inverse=True)
        counts = np.bincount(places, np.concatenate([self.counts, other.counts]), len(values))
        return Counts(values, counts.astype(np.int64))

    def ranked(self, ranks: Any, by: Doubles | None = None) -> Doubles:
        """What comes at each rank, from 0; with `by`, that measure of the values is ranked."""
        keys = self.values.astype(np.float64) if by is None else by
        order = np.argsort(keys)
        return keys[order][np.searchsorted(np.cumsum(self.counts[order]), ranks, "right")]


def histogram_of(values: NDArray[np.float32]) -> Counts:
    bins = np.abs(values)
    bins += np.float32(1)
    np.log(bins, out=bins)  # log1p is far slower
    bins *= np.float32(_BINS_PER_UNIT)
    bins.view(np.uint32)[...] |= values.view(np.uint32) & _SIGN_BIT  # and so is copysign
    np.floor(bins, out=bins)
    if not (bins.size and np.isfinite(lowest := bins.min()) and np.isfinite(bins.max())):
        return Counts.of(bins)
    bins -= lowest
    counts = np.bincount(bins.astype(np.intp))  # several times quicker than sorting
    used = np.flatnonzero(counts)
    return Counts(used.astype(np.float32) + lowest, counts[used])


def bin_values(histogram: Counts, share: float = 0.5) -> Doubles:
    """The value that lies at this share of the way through each bin."""
    squeezed = (histogram.values.astype(np.float64) + share) / _BINS_PER_UNIT
    return np.copysign(np.expm1(np.abs(squeezed)), squeezed)


@dataclass(frozen=True)
class Catch:
    """Values near the median and near one MAD from it, and how many rank before each set."""

    middle: Counts = field(default_factory=Counts)
    below: int = 0
    flanks: Counts = field(default_factory=Counts)
    nearer: int = 0

    def __add__(self, other: "Catch") -> "Catch":
        return Catch(
            self.middle + other.middle,
            self.below + other.below,
            self.flanks + other.flanks,
            self.nearer + other.nearer,
        )


def _widened(down: float, up: float) -> tuple[np.float32, np.float32]:
    """As singles, one a little lower and the other a little higher."""
    infinity = np.float32(np.inf)
    return np.nextafter(np.float32(down), -infinity), np.nextafter(np.float32(up), infinity)


@dataclass(frozen=True)
class Sieve:
    """The median is within `slack` of `centre`; values `inner` to `outer` away set the MAD."""

    ranks: NDArray[np.int64]
    centre: float
    slack: float
    inner: float
    outer: float

    @classmethod
    def of(cls, histogram: Counts) -> "Sieve":
        n = int(histogram.counts.sum())
        ranks = np.array([(n - 1) // 2, n // 2])
        low, high = bin_values(histogram, -0.25), bin_values(histogram, 1.25)  # room for rounding
        least, most = histogram.ranked(ranks[0], low), histogram.ranked(ranks[1], high)
        centre, slack = float(least + most) / 2, float(most - least) / 2
        nearest = np.maximum(np.maximum(low - centre, centre - high), 0)
        farthest = np.maximum(high - centre, centre - low)
        inner, outer = histogram.ranked(ranks[0], nearest), histogram.ranked(ranks[1], farthest)
        return cls(ranks, centre, slack, float(inner) - 2 * slack, float(outer) + 2 * slack)

    def catch(self, values: NDArray[np.float32]) -> Catch:
        """NaN is left out. Each bound is rounded to the side on which more is caught."""
        low, high = _widened(self.centre - self.slack, self.centre + self.slack)
        far_low, far_high = _widened(self.centre - self.outer, self.centre + self.outer)
        near_high, near_low = _widened(self.centre + self.inner, self.centre - self.inner)
        below, nearer = values < low, (values > near_low) & (values < near_high)
        return Catch(
            Counts.of(values[(values <= high) & ~below]),
            int(np.count_nonzero(below)),
            Counts.of(values[(values >= far_low) & (values <= far_high) & ~nearer]),
            int(np.count_nonzero(nearer)),
        )

    def median_and_nmad(self, caught: Catch) -> tuple[float, float]:
        median = float(caught.middle.ranked(self.ranks - caught.below).mean())
        away = np.abs(caught.flanks.values - np.float64(median))
        return median, float(
            caught.flanks.ranked(self.ranks - caught.nearer, away).mean()
        ) / NORMAL_MAD
