"""The mean, the spread and the range of values that arrive in batches."""

import math
from dataclasses import dataclass

import numpy as np

from checks.arrays import Doubles


@dataclass(frozen=True)
class Moments:
    """`squares` is the sum of squared distances from the mean."""

    n: int = 0
    mean: float = 0.0
    squares: float = 0.0
    low: float = math.inf
    high: float = -math.inf

    @classmethod
    def of(cls, values: Doubles) -> "Moments":
        if not len(values):
            return cls()
        mean = float(values.mean())
        away = values - mean
        squares = float(np.square(away, out=away).sum())
        return cls(len(values), mean, squares, float(values.min()), float(values.max()))

    def __add__(self, other: "Moments") -> "Moments":
        n, gap = self.n + other.n, other.mean - self.mean
        share = other.n / n if n else 0.0
        return Moments(
            n,
            self.mean + gap * share,
            self.squares + other.squares + gap * gap * self.n * share,
            min(self.low, other.low),
            max(self.high, other.high),
        )
