"""The audit: process some skipped tiles, and test whether more hold seabed than was predicted."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from checks.lidar._labels import Label

_ALPHA = 0.05


@dataclass(frozen=True)
class Audit:
    """The drawn tiles, each with its probability when it was drawn, and what was found in them."""

    prt: int
    skipped: Mapping[str, float]
    processed: Mapping[str, float] = field(default_factory=dict)
    results: Mapping[str, Label] = field(default_factory=dict)

    @property
    def names(self) -> list[str]:
        return [*self.skipped, *self.processed]

    @property
    def waiting(self) -> list[str]:
        return [name for name in self.names if name not in self.results]

    def figures(self) -> dict[str, Any]:
        """The test of the skipped tiles, with that of the others under `processed`."""
        others = {"processed": self._test(self.processed, False)} if self.processed else {}
        return self._test(self.skipped, True) | others

    def _test(self, drawn: Mapping[str, float], wrong_if: bool) -> dict[str, Any]:
        done = [name for name in drawn if name in self.results]
        chances = [drawn[name] if wrong_if else 1 - drawn[name] for name in done]
        wrong = sum(self.results[name].has_bathymetry(self.prt) == wrong_if for name in done)
        chance = chance_of_at_least(wrong, chances)
        return {
            "drawn": len(drawn),
            "done": len(done),
            "wrong": wrong,
            "expected_wrong": math.fsum(chances),
            "p_value": chance if done else None,
            "alarm": chance < _ALPHA,
            "upper_bound": upper_bound(wrong, len(done)) if done else None,
        }


def chance_of_at_least(count: int, chances: Iterable[float]) -> float:
    """The tail of the Poisson-binomial distribution."""
    exactly = np.ones(1)
    for chance in chances:
        exactly = np.convolve(exactly, [1 - chance, chance])
    return min(float(exactly[count:].sum()), 1.0)


def upper_bound(count: int, trials: int) -> float:
    """Clopper and Pearson's one-sided 95% bound on a share.

    >>> round(upper_bound(0, 59), 4)
    0.0495
    """
    if count == trials:
        return 1.0
    counts = np.arange(count + 1)
    ways = np.r_[0, np.cumsum(np.log((trials - counts[:-1]) / counts[1:]))]
    low, high = 0.0, 1.0
    for _ in range(45):
        share = (low + high) / 2
        each = np.exp(ways + counts * math.log(share) + (trials - counts) * math.log1p(-share))
        low, high = (share, high) if each.sum() > _ALPHA else (low, share)
    return high
