"""An index, a method and a metric for `hydroqc anomaly`; pyproject.toml gives their names."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from checks.anomaly import Index, Method, Metric

Floats = NDArray[np.float64]


def turbidity(red: Floats, green: Floats) -> Floats:
    """Silty water reflects more red than clear water does. Each band is (row, col)."""
    return (red - green) / (red + green)


def manhattan(p: Floats, q: Floats) -> Floats:
    """Each image is (index, row, col)."""
    return np.abs(p - q).sum(axis=0)


def mean_dist(
    candidate: Floats, history: Floats, distance: Callable[[Floats, Floats], Floats]
) -> Floats:
    """The history is (date, index, row, col), with NaN where a date is missing."""
    distances = np.array([distance(candidate, earlier) for earlier in history])
    return np.nansum(distances, axis=0) / np.isfinite(distances).sum(axis=0)


TURBIDITY = Index(("band4", "band3"), turbidity, of_reflectance=True)
MANHATTAN = Method(manhattan)
MEAN_DIST = Metric(mean_dist, least_history=2)
