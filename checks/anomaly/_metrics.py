"""The built-in methods and metrics. A missing date is NaN in all of a pixel's indices."""

import numpy as np

from checks.anomaly._kinds import Distance, Method, Metric
from checks.arrays import Doubles

SIGMA_FLOOR = 1e-6
_ONE_DATE_IN_DOUBT = 4  # with so many earlier dates, the nearest may be left out
FULL_Z = 9  # so that scale 3 peaks at 3σ


def _euclidean(p: Doubles, q: Doubles) -> Doubles:
    steps = p - q
    if len(steps) == 1:
        return np.abs(steps[0])
    steps *= steps
    total = steps[0]
    for square in steps[1:]:  # in one order, whatever the tile's shape
        total += square
    return np.sqrt(total)


def _change(candidate: Doubles, history: Doubles, distance: Distance) -> Doubles:
    latest = history[-1]
    for earlier in history[-2::-1]:
        if not (gaps := np.isnan(latest[0])).any():
            break
        latest = np.where(gaps, earlier, latest)
    return distance(candidate, latest)


def _min_dist(candidate: Doubles, history: Doubles, distance: Distance) -> Doubles:
    least = np.full(candidate.shape[1:], np.nan)
    for earlier in history:
        np.fmin(least, distance(candidate, earlier), out=least)
    return least


def variation_dist(
    candidate: Doubles, history: Doubles, distance: Distance, sigma_floor: float = SIGMA_FLOOR
) -> Doubles:
    latest = history[0]
    count, mean, squares = np.zeros((3, *candidate.shape[1:]))
    for later in history[1:]:  # Welford's update, which keeps a constant history's σ at 0
        gaps = np.isnan(later[0])
        paired = ~(gaps | np.isnan(latest[0]))
        step = np.where(paired, distance(later, latest), mean)
        count += paired
        surprise = step - mean
        mean += surprise / np.maximum(count, 1)
        squares += surprise * (step - mean)
        latest = np.where(gaps, latest, later)
    sigma = np.maximum(np.sqrt(squares / count), sigma_floor)
    return (distance(candidate, latest) - mean) / sigma / FULL_Z


def _volume(candidate: Doubles, history: Doubles, distance: Distance) -> Doubles:
    from checks.anomaly._hull import hull_distances

    # Copies, so that the kernel is compiled for one layout only.
    return hull_distances(np.array(candidate, order="C"), np.array(history, order="C"))


def _brighter(candidate: Doubles, history: Doubles, distance: Distance) -> Doubles:
    return np.asarray((candidate - np.fmax.reduce(history)).max(axis=0))


def _unusual(candidate: Doubles, history: Doubles, distance: Distance) -> Doubles:
    usual = median_of_dates(history)
    spread = median_of_dates(np.array([distance(earlier, usual) for earlier in history]))
    ordered = np.sort([distance(candidate, earlier) for earlier in history], axis=0)
    # One earlier cloud can look like today's clearing, so a single match excuses nothing.
    rank = (np.count_nonzero(ordered == ordered, axis=0) >= _ONE_DATE_IN_DOUBT).astype(int)
    return np.asarray(np.take_along_axis(ordered, rank[None], 0)[0] / np.maximum(spread, 1))


def median_of_dates(values: Doubles) -> Doubles:
    """Along the first axis, without NaN. Many times quicker than `nanmedian`, and silent."""
    if not len(values):
        return np.full(values.shape[1:], np.nan)
    ordered, count = np.sort(values, axis=0), np.count_nonzero(values == values, axis=0)[None]
    low, high = (np.take_along_axis(ordered, at // 2, 0) for at in ((count - 1).clip(0), count))
    return np.asarray((low[0] + high[0]) / 2)


METHODS = {
    "euclidean": Method(_euclidean),
    "center": Method(_euclidean, centred=True),
    "level": Method(_euclidean, levelled=True),
}
METRICS = {
    "min_dist": Metric(_min_dist),
    "change": Metric(_change),
    "variation_dist": Metric(variation_dist, least_history=3),
    "volume": Metric(_volume, uses_method=False),
    "brighter": Metric(_brighter),
    "unusual": Metric(_unusual),
}
