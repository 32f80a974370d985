"""The heights of a point cloud as an exact histogram, and the figures that describe it."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from checks.arrays import Counts
from checks.stats.tally import summed

WINDOW = (-70.0, 3.0)  # metres from the water level, up positive; after Lowell
DESCRIPTORS = ("min", "max", "mean", "median", "std", "cv", "skewness", "kurtosis", "dip")
BOTTOM_CLASSES = (40, 26, 29)  # the topo-bathy profile's, older NOAA files', USACE's
LEVEL_TOLERANCE = 1.0  # metres between the water surface and the level that is used

_EDGE = 1e-9  # a height this near a limit is on it
_PEAK_BIN, _PEAK_SHARE = 0.1, 0.2


@dataclass(frozen=True)
class Heights:
    """`values` are metres, up positive, and rise strictly. `step` is what the file can resolve."""

    values: NDArray[np.float64]
    counts: Counts
    step: float

    @property
    def n(self) -> int:
        return int(self.counts.sum())

    def __add__(self, other: "Heights") -> "Heights":
        # Rounded, since files with different offsets give one height in different last bits.
        pieces = [(one.values.round(9), one.counts) for one in (self, other)]
        return Heights(*summed(pieces), max(self.step, other.step))

    def within(self, low: float, high: float) -> "Heights":
        kept = (self.values >= low - _EDGE) & (self.values <= high + _EDGE)
        return Heights(self.values[kept], self.counts[kept], self.step)

    def count_above(self, height: float) -> int:
        return int(self.counts[self.values > height + _EDGE].sum())

    def count_below(self, height: float) -> int:
        return int(self.counts[self.values < height - _EDGE].sum())

    def ranked(self, *ranks: int) -> NDArray[np.float64]:
        """The heights at these places, counted from 0 at the lowest."""
        return self.values[np.searchsorted(np.cumsum(self.counts), ranks, "right")]

    def binned(self, width: float) -> tuple[Counts, Counts]:
        """The occupied bins and their counts. Bin k starts at k · width."""
        bins = np.floor((self.values + _EDGE) / width).astype(np.int64)
        starts = np.flatnonzero(np.r_[True, bins[1:] != bins[:-1]])
        return bins[starts], np.add.reduceat(self.counts, starts)

    def surface(self) -> float | None:
        """The highest peak of a fifth of the tallest or more: the tallest may be the bottom."""
        if not self.n:
            return None
        bins, counts = self.binned(_PEAK_BIN)
        under = np.r_[0, np.where(np.diff(bins) == 1, counts[:-1], 0)]
        peaks = (counts >= _PEAK_SHARE * counts.max()) & (counts >= under)
        return round((int(bins[peaks][-1]) + 0.5) * _PEAK_BIN, 2)

    def spread_dip(self, step: float) -> float:
        from checks.stats.dip import spread_dip

        return spread_dip(self.values, self.counts, step)

    def descriptors(self) -> dict[str, Any]:
        """`n`, the nine `DESCRIPTORS` and `dip_spread`, with None for any that is undefined."""
        from checks.stats.dip import dip

        n, values = self.n, self.values
        found: dict[str, Any] = {"n": n, **dict.fromkeys((*DESCRIPTORS, "dip_spread"))}
        if not n:
            return found
        mean = float((values * self.counts).sum() / n if len(values) > 1 else values[0])
        apart = values - mean
        squares = apart * apart * self.counts
        m2, m3, m4 = (float(s.sum()) / n for s in (squares, squares * apart, squares * apart**2))
        std = math.sqrt(m2 * n / (n - 1)) if n > 1 else None
        return found | {
            "min": float(values[0]),
            "max": float(values[-1]),
            "mean": mean,
            "median": float(self.ranked((n - 1) // 2, n // 2).mean()),
            "std": std,
            "cv": std / abs(mean) if std is not None and abs(mean) > 1e-12 else None,
            "skewness": m3 / m2**1.5 if m2 else None,
            "kurtosis": m4 / m2**2 if m2 else None,
            "dip": dip(values, self.counts),
            "dip_spread": self.spread_dip(self.step),
        }
