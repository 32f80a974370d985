"""Evenly spaced coordinates, recovered from values that were rounded when they were saved."""

import numpy as np
from numpy.typing import NDArray

_MOST_ROUNDING = 0.25  # of a step


def fit_axis(indexes: NDArray[np.int64], places: NDArray[np.float64]) -> tuple[float, float] | None:
    """The place of index 0 and the step; None if the places are not evenly spaced."""
    if not (np.abs(places) < 1e12).all():
        return None
    centred = indexes - indexes.mean()
    exact = float(centred @ (places - places[0]) / (centred @ centred))

    def fitted(step: float) -> tuple[float, float]:
        firsts = places - step * indexes
        return float(firsts.max() + firsts.min()) / 2, float(np.ptp(firsts)) / 2

    best = fitted(exact)[1]
    if not best < _MOST_ROUNDING * abs(exact):
        return None
    # The roundest step that fits as well: 1.0000003 m would fail a limit of 1 m.
    steps = (float(f"{exact:.{digits}g}") for digits in range(1, 18))
    step = next(
        step
        for step in steps
        if fitted(step)[1] <= 1.2 * best + 4 * np.spacing(np.abs(places).max())
    )
    return fitted(step)[0], step


def find_axis(places: NDArray[np.float64]) -> tuple[float, float] | None:
    """As `fit_axis`, for places in any order, repeated and with gaps. One place has step 0."""
    distinct = np.unique(places)
    if len(distinct) == 1:
        return float(distinct[0]), 0.0
    gaps = np.diff(distinct)
    real = gaps[gaps > 1e-4 * np.percentile(gaps, 90)]  # the rest is noise in the last digits
    rough = real[real < 1.6 * real.min()].mean()
    if not (distinct[-1] - distinct[0]) / rough < 2**31:
        return None
    return fit_axis(np.r_[0, np.cumsum(np.round(gaps / rough))].astype(np.int64), distinct)
