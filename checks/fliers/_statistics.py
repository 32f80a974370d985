"""A tile's median, mean and spreads. They are exact, so no way of cutting it can change them."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from checks._jit import kernel
from checks.io import Window

Floats = NDArray[np.float32]

_SMALLEST_FLOAT = Fraction(1, 2**149)
_NOT_FINITE = 255


@kernel
def _sums_by_exponent(
    bits: NDArray[np.uint32], top: int, bottom: int, left: int, right: int
) -> NDArray[np.int64]:
    """For each sign and exponent: a count, Σ mantissa, and Σ mantissa² in two halves."""
    sums = np.zeros((512, 4), np.int64)
    flat = sums.reshape(-1)
    for row in range(top, bottom):
        words = bits[row, left:right]
        for i in range(words.size):
            word = np.int64(words[i])
            group = word >> 23
            mantissa = word & 0x7FFFFF | (0x800000 if group & 255 else 0)
            square = mantissa * mantissa
            flat[4 * group] += 1
            flat[4 * group + 1] += mantissa
            flat[4 * group + 2] += square >> 24
            flat[4 * group + 3] += square & 0xFFFFFF
    return sums


@kernel
def _split_at(
    z: Floats, top: int, bottom: int, left: int, right: int, low: float, high: float
) -> tuple[int, Floats]:
    """How many values are below `low`, and the values from `low` to `high`."""
    between = np.empty((bottom - top) * (right - left) + 1, np.float32)
    below = count = 0
    for row in range(top, bottom):
        values = z[row, left:right]
        under = over = 0
        for i in range(values.size):
            under += values[i] < low
            over += values[i] <= high
        below += under
        if over > under:
            for i in range(values.size):
                between[count] = values[i]
                count += (values[i] >= low) & (values[i] <= high)
    return below, between[:count]


@dataclass(frozen=True)
class Moments:
    """Of the finite values, as whole multiples of the smallest float32."""

    count: int = 0
    total: int = 0
    squares: int = 0

    @classmethod
    def of(cls, values: Floats, core: Window) -> "Moments":
        sums = _sums_by_exponent(
            values.view(np.uint32), core.top, core.bottom, core.left, core.right
        )
        used = np.flatnonzero(sums[:, 0])
        count = total = squares = 0
        for group, (n, mantissas, upper, lower) in zip(
            used.tolist(), sums[used].tolist(), strict=True
        ):
            if group & 255 != _NOT_FINITE:
                shift = max(group & 255, 1) - 1
                count += n
                total += (-mantissas if group > 255 else mantissas) << shift
                squares += ((upper << 24) + lower) << 2 * shift
        return cls(count, total, squares)

    def __add__(self, other: "Moments") -> "Moments":
        return Moments(
            self.count + other.count, self.total + other.total, self.squares + other.squares
        )

    @property
    def mean(self) -> float:
        return self.total / (self.count * _SMALLEST_FLOAT.denominator)

    @property
    def std(self) -> float | None:
        if not self.count:
            return None
        spread = self.count * self.squares - self.total**2
        return math.sqrt(spread / (self.count * _SMALLEST_FLOAT.denominator) ** 2)


@dataclass(frozen=True)
class Tally:
    """Of the depths, only the distinct values that may be the median are kept."""

    heights: Moments
    curvatures: Moments
    below: int
    values: Floats
    counts: NDArray[np.int64]

    @classmethod
    def of(
        cls, z: Floats, curvature: Floats, core: Window, median_bounds: tuple[float, float]
    ) -> "Tally":
        below, between = _split_at(z, core.top, core.bottom, core.left, core.right, *median_bounds)
        values, counts = np.unique(between, return_counts=True)
        return cls(Moments.of(z, core), Moments.of(curvature, core), below, values, counts)

    def __add__(self, other: "Tally") -> "Tally":
        values, places = np.unique(np.r_[self.values, other.values], return_inverse=True)
        counts = np.bincount(places, np.r_[self.counts, other.counts]).astype(np.int64)
        moments = self.heights + other.heights, self.curvatures + other.curvatures
        return Tally(*moments, self.below + other.below, values, counts)

    def statistics(self) -> "Statistics":
        middle = np.array([self.heights.count - 1, self.heights.count]) // 2 - self.below
        lower, upper = self.values[
            np.searchsorted(np.cumsum(self.counts), middle, "right")
        ].tolist()
        median, std = (lower + upper) / 2 + 0.0, self.heights.std
        nmad = abs(median - self.heights.mean) / std if std else None
        return Statistics(median, nmad, self.curvatures.std)


@dataclass(frozen=True)
class Statistics:
    """`nmad` is QC Tools' |median − mean| / std; None for a constant tile."""

    median: float
    nmad: float | None
    std_curv: float | None
