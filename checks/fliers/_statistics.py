"""A tile's median, mean and spreads. They are exact, so no way of cutting it can change them."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from checks.arrays import Floats
from checks.geo.lattice import Window
from checks.jit import kernel

_SMALLEST_FLOAT = Fraction(1, 2**149)
_NOT_FINITE = 255
_RUN = 256


@kernel
def _add(sums: NDArray[np.int64], group: Any, count: int, mantissas: Any, squares: Any) -> None:
    sums[4 * group] += count
    sums[4 * group + 1] += mantissas
    sums[4 * group + 2] += squares >> 24
    sums[4 * group + 3] += squares & 0xFFFFFF


@kernel
def _sums_by_exponent(
    bits: NDArray[np.uint32], top: int, bottom: int, left: int, right: int
) -> NDArray[np.int64]:
    """For each sign and exponent: a count, Σ mantissa, and Σ mantissa² in two halves."""
    sums = np.zeros((512, 4), np.int64)
    flat = sums.reshape(-1)
    for row in range(top, bottom):
        for start in range(left, right, _RUN):
            words = bits[row, start : min(start + _RUN, right)]
            first, differing = words[0], np.uint32(0)
            for i in range(words.size):
                differing |= np.uint32(words[i] ^ first)
            if differing >> 23:
                for i in range(words.size):
                    word = np.int64(words[i])
                    group = word >> 23
                    mantissa = word & 0x7FFFFF | (0x800000 if group & 255 else 0)
                    _add(flat, group, 1, mantissa, mantissa * mantissa)
                continue
            # Neighbouring depths mostly share an exponent, and then the sums vectorise.
            group, total, squares = np.int64(first) >> 23, np.uint64(0), np.uint64(0)
            lead = np.uint32(0x800000 if group & 255 else 0)
            for i in range(words.size):
                unsigned = np.uint64(np.uint32(words[i] & 0x7FFFFF | lead))
                total += unsigned
                squares += unsigned * unsigned
            _add(flat, group, words.size, np.int64(total), np.int64(squares))
    return sums


@kernel
def _split_at(
    z: Floats, top: int, bottom: int, left: int, right: int, bounds: Floats
) -> tuple[int, Floats]:
    """How many values are below the first bound, and the values from that to the second."""
    low, high = bounds[0], bounds[1]
    between = np.empty((bottom - top) * (right - left) + 1, np.float32)
    below = count = 0
    for row in range(top, bottom):
        for start in range(left, right, _RUN):
            values = z[row, start : min(start + _RUN, right)]
            under = over = np.int32(0)  # as wide as the values, so that the loop vectorises fully
            for i in range(values.size):
                under = np.int32(under + (values[i] < low))
                over = np.int32(over + (values[i] <= high))
            below += int(under)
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
        # Rounding cannot move a bound past the middle values, which are float32 too.
        bounds = np.array(median_bounds, np.float32)
        below, between = _split_at(z, core.top, core.bottom, core.left, core.right, bounds)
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
