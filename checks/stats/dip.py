"""Hartigan's dip of counted values, at a cost that does not grow with the counts."""

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import isotonic_regression

from checks.arrays import Doubles


def dip(values: Doubles, counts: NDArray[np.int64]) -> float:
    """`values` rise strictly, and each occurs `counts` times."""
    through = np.cumsum(counts, dtype=np.float64)
    return _dip(values, through - counts, through)


def spread_dip(values: Doubles, counts: NDArray[np.int64], step: float) -> float:
    """The dip with each count spread evenly over its step, which undoes the effect of ties."""
    bins = np.rint((values - values[0]) / step)
    edges = np.union1d(bins, bins + 1)
    below = np.r_[0.0, np.cumsum(counts)][np.searchsorted(bins, edges)]
    return _dip(edges, below, below)


def _dip(x: Doubles, below: Doubles, through: Doubles) -> float:
    """Narrows the modal interval until what lies outside it fits worse than what lies in it."""
    total, worst = through[-1], 0.0
    while len(x) > 1:
        low, high = _hull(x, below, convex=True), _hull(x, through, convex=False)
        over_floor = through - np.interp(x, x[low], below[low])
        under_roof = np.interp(x, x[high], through[high]) - below
        at_low, at_high = low[under_roof[low].argmax()], high[over_floor[high].argmax()]
        if max(under_roof[at_low], over_floor[at_high]) <= worst:
            break
        if under_roof[at_low] > over_floor[at_high]:
            first, last = at_low, high[np.searchsorted(high, at_low)]
        else:
            first, last = low[np.searchsorted(low, at_high, "right") - 1], at_high
        worst = max(over_floor[:first].max(initial=worst), under_roof[last + 1 :].max(initial=0))
        if last - first + 1 == len(x):
            break
        x, below, through = (column[first : last + 1] for column in (x, below, through))
    return float(worst / (2 * total))


def _hull(x: Doubles, y: Doubles, *, convex: bool) -> NDArray[np.intp]:
    """The vertices. A hull's slopes are the isotonic regression of the curve's own."""
    widths = np.diff(x)
    return isotonic_regression(np.diff(y) / widths, weights=widths, increasing=convex).blocks
