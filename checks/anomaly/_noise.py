"""What a sample of the pixels shows of a series: each date's level, and the noise."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from checks.anomaly._metrics import median_of_dates
from checks.anomaly._presets import Preset
from checks.arrays import Doubles
from checks.stats.quantiles import NORMAL_MAD

SAMPLED_PIXELS = 100_000  # of the whole lattice, most of which a survey may leave empty
_KEPT_PIXELS = 20_000
_LATEST_DATES = 7  # of the history, each of which is tried against the rest
_TAIL = 99  # percent: what an ordinary earlier date keeps under
_FEWEST_FOR_A_TAIL = 3  # earlier dates; between two, a real change would pass for the usual
_HALF = 0.5  # the score at the limit, which is the default threshold

Measure = Callable[[Doubles], Doubles]  # r of the last date of a stack


@dataclass(frozen=True)
class Calibration:
    """Takes a stack to the units in which the metric is taken. Arrays end with the index's axis."""

    shifts: Doubles  # by date: how far it lies above the earlier dates as a whole
    noise: Doubles  # the robust σ of a date about the others
    earlier_noise: Doubles  # the same without the candidate; NaN with only one earlier date
    floor: Doubles | None = None  # lower values are raised to it
    limit: float | None = None  # the r, in noises, that scores 0.5; None if `scale` was given

    @property
    def scale(self) -> float:
        return _HALF / (self.limit or _HALF)

    def apply(self, stack: Doubles) -> None:
        """In place, by (date, index, row, col)."""
        stack -= self.shifts[..., None, None]
        if self.floor is not None:
            np.maximum(stack, self.floor[:, None, None], out=stack)
        if self.limit is not None:
            stack /= self.noise[:, None, None]


def joined_sample(parts: Iterable[Doubles]) -> Doubles:
    """A stack of one row, from parts by (date, index, pixel)."""
    sample = np.concatenate(list(parts), axis=-1)
    return sample[..., None, :: sample.shape[-1] // _KEPT_PIXELS + 1].copy()


def calibrated(
    sample: Doubles, least_noise: Sequence[float], preset: Preset | None, *, levels: bool
) -> Calibration:
    shifts = shifts_of(sample)
    levelled = sample - shifts[..., None, None]
    history = levelled[:-1]
    own = _spread(levelled[-1], history)
    trials = [_spread(one[-1], one[:-1]) for one in _each_against_the_rest(history)]
    earlier = median_of_dates(np.array(trials)) if trials else np.full_like(own, np.nan)
    earlier = np.maximum(earlier, least_noise)
    # A date that is rough all over, as under haze, must raise its own bar.
    noise = np.fmax(np.fmax(own, earlier), least_noise)
    floor = _middle(levelled[-1]) if preset and preset.ignores_dark and levels else None
    return Calibration(shifts if levels else np.zeros_like(shifts), noise, earlier, floor)


def limited(
    calibration: Calibration, sample: Doubles, measure: Measure, least_limit: float
) -> Calibration:
    """With the limit: `least_limit`, or what the earlier dates usually reach if that is more."""
    scaled, history = replace(calibration, limit=least_limit), sample.copy()
    scaled.apply(history)
    tails = []
    for trial in _each_against_the_rest(history[:-1]) if len(history) > _FEWEST_FOR_A_TAIL else ():
        r = measure(trial)
        if (known := r[np.isfinite(r)]).size:
            tails.append(float(np.percentile(known, _TAIL)))
    return replace(scaled, limit=max(least_limit, float(np.median(tails or [0]))))


def _each_against_the_rest(history: Doubles) -> Iterable[Doubles]:
    """Stacks in which one of the latest dates takes the candidate's place."""
    dates = np.arange(len(history))
    for date in dates[-_LATEST_DATES:] if len(dates) > 1 else ():
        yield history[[*dates[dates != date], date]]


def shifts_of(sample: Doubles) -> Doubles:
    """Medians of differences at the same pixels, so that neither cloud nor extent biases them."""
    shifts = np.zeros(sample.shape[:2])
    for _ in range(3):
        usual = median_of_dates(sample[:-1] - shifts[:-1, :, None, None])
        shifts = np.nan_to_num([_middle(image - usual) for image in sample])
    return shifts


def _spread(image: Doubles, others: Doubles) -> Doubles:
    steps = image - median_of_dates(others)
    return _middle(np.abs(steps - _middle(steps)[:, None, None])) / NORMAL_MAD


def _middle(image: Doubles) -> Doubles:
    """The median of each index; NaN where it has no value."""
    return median_of_dates(image.reshape(len(image), -1).T)
