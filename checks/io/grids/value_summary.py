"""One pass over a grid's depths, to learn its range, its sign and its undeclared fills."""

import sys
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from checks import compiling
from checks.arrays import Doubles, Floats
from checks.io.grids._decode import Decoder

_USUAL_FILLS = (-10_000.0, -9_999.0, 9_999.0)
_BINS = 2**16  # by the upper half of a float32, so a bin is under 1% wide
_SIGN_BIT = 2**15
_INFINITY_BIN = 0x7F80
_ASCENDING = np.r_[np.arange(_BINS - 1, _SIGN_BIT - 1, -1), np.arange(_SIGN_BIT)]
_UPPER_HALF = slice(1 if sys.byteorder == "little" else 0, None, 2)


@dataclass
class ValueSummary:
    """A histogram of a layer, in metres with the file's own sign, without the usual fills."""

    counts: NDArray[np.int64] = field(default_factory=lambda: np.zeros(_BINS, np.int64))
    low: float = np.inf
    high: float = -np.inf
    far_nodes: int = 0  # undeclared, and too far from datum to be depths
    usual_fills: Counter[float] = field(default_factory=Counter)  # by stored value
    zero_blocks: bool = False
    zero_terraces: bool = False  # the same, among values that are all whole metres
    invalid_nodes: int = 0  # outside the file's own valid range

    @property
    def nodes(self) -> int:
        return int(self.counts.sum())

    @property
    def negative(self) -> int:
        return int(self.counts[_SIGN_BIT + 1 :].sum())

    @property
    def positive(self) -> int:
        return int(self.counts[1:_SIGN_BIT].sum())

    def bracket(self, rank: int) -> tuple[float, float]:
        """Bounds on the value that comes at `rank` (from 0) in ascending order."""
        found = int(_ASCENDING[np.searchsorted(np.cumsum(self.counts[_ASCENDING]), rank, "right")])
        ends = np.array([found << 16, found << 16 | 0xFFFF], np.uint32).view(np.float32)
        return max(float(ends.min()), self.low), min(float(ends.max()), self.high)

    def quantile(self, share: float) -> float:
        """To within 1%, the value that this share of the nodes lie below."""
        return sum(self.bracket(int(share * (self.nodes - 1)))) / 2

    def occupied_bins(self) -> tuple[Doubles, Doubles, NDArray[np.int64]]:
        """In ascending order, the bounds and the count of each bin that holds a node."""
        bins = _ASCENDING[self.counts[_ASCENDING] > 0]
        ends = (bins.astype(np.uint32) << 16 | np.array([[0], [0xFFFF]], np.uint32)).view(
            np.float32
        )
        lows, highs = np.sort(ends.astype(float), axis=0).clip(self.low, self.high)
        return lows, highs, self.counts[bins]

    def extremes(self) -> list[tuple[float, int, float]]:
        """Each end of the range, the nodes about equal to it, and the gap to the next value."""
        found = []
        for value, is_low in ((self.low, True), (self.high, False)):
            nodes = int(self.counts[np.float32(value).view(np.uint32) >> 16])
            if nodes < self.nodes:
                neighbour, _ = self.bracket(nodes if is_low else self.nodes - 1 - nodes)
                found.append((value, nodes, abs(neighbour - value)))
        return found

    def count(self, values: Floats) -> None:
        self._count(values, _range_of(values))

    def _count(self, values: Floats, ends: tuple[float, float]) -> None:
        if compiling.is_loaded():
            from checks.io.grids._kernels import count_upper_halves

            count_upper_halves(values.reshape(-1).view(np.uint32), self.counts)
        elif (first := _first_of_few_bins(ends)) is not None:
            self.counts[first : first + 256] += np.roll(_by_low_byte(values.reshape(-1)), -first)
        else:
            halves = values.reshape(-1).view(np.uint16)[_UPPER_HALF]
            self.counts += np.bincount(halves, minlength=_BINS)
        self.counts[_INFINITY_BIN:_SIGN_BIT] = self.counts[_SIGN_BIT + _INFINITY_BIN :] = 0
        self.low, self.high = min(self.low, ends[0]), max(self.high, ends[1])

    def add(self, other: "ValueSummary") -> None:
        self.counts += other.counts
        self.low, self.high = min(self.low, other.low), max(self.high, other.high)
        self.far_nodes += other.far_nodes
        self.invalid_nodes += other.invalid_nodes
        self.usual_fills += other.usual_fills
        self.zero_blocks |= other.zero_blocks
        self.zero_terraces |= other.zero_terraces

    def stretch(self, sampled: int, nodes: int) -> None:
        """Make the summary of a sample of one value stand for so many nodes of it."""
        self.counts = self.counts // sampled * nodes
        self.far_nodes = self.far_nodes // sampled * nodes
        self.invalid_nodes = self.invalid_nodes // sampled * nodes
        self.usual_fills = Counter(dict.fromkeys(self.usual_fills, nodes))

    def to_document(self) -> dict[str, Any]:
        used = np.flatnonzero(self.counts)
        return {
            "bins": used.tolist(),
            "counts": self.counts[used].tolist(),
            "range": [self.low, self.high],
            "far_nodes": self.far_nodes,
            "invalid_nodes": self.invalid_nodes,
            "usual_fills": list(self.usual_fills.items()),
            "zero_blocks": self.zero_blocks,
            "zero_terraces": self.zero_terraces,
        }

    @classmethod
    def from_document(cls, document: Mapping[str, Any]) -> "ValueSummary":
        summary = cls(
            **{name: document[name] for name in ("far_nodes", "zero_blocks", "zero_terraces")}
        )
        summary.counts[document["bins"]] = document["counts"]
        summary.invalid_nodes = document.get("invalid_nodes", 0)
        summary.low, summary.high = document["range"]
        summary.usual_fills.update(dict(document["usual_fills"]))
        return summary


def count_into(
    summary: ValueSummary, arrays: Sequence[NDArray[Any]], decoder: Decoder, suspicious: bool
) -> None:
    """With `suspicious`, usual fills are set apart and blocks of zeros are noted."""
    # Refinements are tiny, and counting costs the same for one as for thousands.
    stored = arrays[0] if len(arrays) == 1 else np.concatenate([a.ravel() for a in arrays])[None]
    for top in range(0, len(stored), rows := max(2**19 // stored.shape[1], 3)):
        _survey(summary, stored[top : top + rows], decoder, suspicious)


def _survey(
    summary: ValueSummary, stored: NDArray[Any], decoder: Decoder, suspicious: bool
) -> None:
    values = decoder(stored.copy())
    if (is_empty := np.isnan(values)).any():
        lost = stored[is_empty]
        lost = lost[~decoder.is_fill(lost) & (lost == lost)]
        if not lost.size and is_empty.all():
            return
        invalid = int(np.count_nonzero(decoder.is_invalid(lost)))
        summary.invalid_nodes += invalid
        summary.far_nodes += lost.size - invalid
    ends = low, high = _range_of(values)
    if suspicious:
        for fill, metres in zip(_USUAL_FILLS, decoder.scaled(np.array(_USUAL_FILLS)), strict=True):
            # A scaled integer of 9999 may well be an ordinary 99.99 m.
            if abs(metres) > 3000 and low <= metres <= high:
                found = (stored == fill) & ~np.isnan(values)
                summary.usual_fills += Counter({fill: int(found.sum())})
                values[found] = np.nan
                ends = _range_of(values)
        if low <= 0 <= high and not summary.zero_blocks:
            zero = values == 0
            zero = zero[:-2] & zero[1:-1] & zero[2:]
            if (zero[:, :-2] & zero[:, 1:-1] & zero[:, 2:]).any():
                summary.zero_blocks = bool((values - np.floor(values) > 0).any())
                summary.zero_terraces = True
    summary._count(values, ends)


def _range_of(values: Floats) -> tuple[float, float]:
    """From infinity down to minus infinity, if there is no value."""
    low = np.fmin.reduce(values, axis=None, initial=np.inf)
    return float(low), float(np.fmax.reduce(values, axis=None, initial=-np.inf))


def _first_of_few_bins(ends: tuple[float, float]) -> int | None:
    """If the values lie within 256 bins, which is a factor of four, one byte tells their bin."""
    first, last = np.sort(np.array(ends, np.float32).view(np.uint32) >> 16).tolist()
    return first if last - first < 256 and 0 < ends[0] * ends[1] < np.inf else None


def _by_low_byte(values: Floats) -> NDArray[np.int64]:
    """Counts by the low byte of the bin. Counting two nodes at a step takes half the time."""
    low_bytes = (values.view(np.uint32) >> 16).astype(np.uint8)
    even = len(values) // 2 * 2
    pairs = np.bincount(low_bytes[:even].view(np.uint16), minlength=_BINS).reshape(256, 256)
    counts = pairs.sum(axis=0) + pairs.sum(axis=1) + np.bincount(low_bytes[even:], minlength=256)
    return np.asarray(counts - np.bincount(low_bytes[np.isnan(values)], minlength=256))
