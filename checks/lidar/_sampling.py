"""Progressive sampling: which tiles to process next, and whether that is still needed.

It keeps no state. The seed fixes an order of the tiles, and the history is replayed from the
labelled ones in that order. With `uncertain`, each batch's fit orders the tiles that follow it.
"""

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from checks.arrays import Doubles, Mask
from checks.lidar._fitting import Folds, Numbers, lots
from checks.lidar._parameters import LidarParameters
from checks.lidar._tiles import Tiles
from checks.stats.logistic import CannotFitError, firth, predict

_MOST_MOVEMENT = 0.02 + 1e-12  # of accuracy, and of the share of decisions that change
_LEAST_OF_A_CLASS, _CALM_BATCHES = 10, 2
_BANDS = 5
_EVEN = 0.5


@dataclass(frozen=True)
class Payoff:
    """Of one more batch, in tiles."""

    cost: float  # those of it that have no seabed, and that the fit would have skipped
    most_saved: float  # the other tiles whose decision any number of labels should change


@dataclass(frozen=True)
class Progress:
    history: list[dict[str, Any]]
    is_settled: bool
    next_batch: list[str]
    scheme: str  # `random`, if what was asked for needs land and there is none
    payoff: Payoff | None = None
    is_too_dear: bool = False  # it stopped because the next batch costs more than it can save


@dataclass(frozen=True)
class _Trial:
    """A fit to a sample. It decides at PDT 0.5, so that no slider can settle it."""

    accuracy: float  # cross-validated
    p: Doubles
    sureness: Doubles  # each tile's log-odds in their standard errors, without their sign


def progress(
    tiles: Tiles,
    x: Doubles,
    truth: Mask,
    is_labelled: Mask,
    eligible: Mask,
    folds: Folds,
    parameters: LidarParameters,
) -> Progress:
    scheme = parameters.sampling if parameters.sampling != "land" or tiles.land.any() else "random"
    order, size = _order(tiles, eligible, scheme, parameters.seed), parameters.batch_size
    labelled, waiting = order[is_labelled[order]], order[~is_labelled[order]]
    history, before, calm = list[dict[str, Any]](), None, 0
    for count in range(size, len(labelled) + 1, size):
        sample = labelled[:count]
        rest, found = np.setdiff1d(order, sample), int(truth[sample].sum())
        now, change = _trial(x, truth, sample, folds), None
        has_both = min(found, count - found) >= _LEAST_OF_A_CLASS
        if now and before:
            changed = (now.p >= _EVEN) != (before.p >= _EVEN)
            change = float(changed[rest].mean()) if len(rest) else 0.0
            # Chosen for being hard, uncertain tiles lower the accuracy with every batch.
            movement = 0 if scheme == "uncertain" else abs(now.accuracy - before.accuracy)
            calm = calm + 1 if max(movement, change) <= _MOST_MOVEMENT and has_both else 0
        history.append(
            {
                "labelled": count,
                "with_bathymetry": found,
                "cv_accuracy": now and now.accuracy,
                "decisions_changed": change,
                "settled": calm == _CALM_BATCHES,
            }
        )
        if calm == _CALM_BATCHES:
            return Progress(history, True, [], scheme)
        before, calm = now, calm if now else 0
        if now and scheme == "uncertain":
            labelled[count:], waiting = (
                _least_sure(one, now) for one in (labelled[count:], waiting)
            )
    batch, others = np.split(waiting, [size - len(labelled) % size])
    names = [tiles.names[index] for index in batch]
    if before is None or not names:
        return Progress(history, False, names, scheme)
    payoff = _payoff(before, batch, others)
    # A fit to few of one class is surer than it has reason to be; it may stop only near the end.
    may_stop = parameters.stop_on_cost and (has_both or len(others) < size)
    is_too_dear = may_stop and payoff.cost > payoff.most_saved
    return Progress(history, False, [] if is_too_dear else names, scheme, payoff, is_too_dear)


def _trial(x: Doubles, truth: Mask, sample: Numbers, folds: Folds) -> _Trial | None:
    if 0 < truth[sample].sum() < len(sample):
        with suppress(CannotFitError):
            fit, unseen = firth(x[sample], truth[sample]), folds.predictions(x, truth, sample)
            if unseen is not None:
                accuracy = float(((unseen >= _EVEN) == truth[sample]).mean())
                p = predict(fit.coefficients, x)
                return _Trial(accuracy, p, _sureness(x, fit.coefficients, p, sample))
    return None


def _sureness(x: Doubles, coefficients: Doubles, p: Doubles, sample: Numbers) -> Doubles:
    design = np.column_stack(
        [np.ones(len(x)), (x - x[sample].mean(axis=0)) / x[sample].std(axis=0)]
    )
    information = (design[sample].T * (p * (1 - p))[sample]) @ design[sample]
    variance = ((design @ np.linalg.pinv(information)) * design).sum(axis=1)
    return np.asarray(np.abs(coefficients[0] + x @ coefficients[1:]) / np.sqrt(variance))


def _least_sure(tiles: Numbers, trial: _Trial) -> Numbers:
    return tiles[np.argsort(trial.sureness[tiles], kind="stable")]


def _payoff(trial: _Trial, batch: Numbers, others: Numbers) -> Payoff:
    """A tile that would be processed anyway is labelled for nothing."""
    p = trial.p[batch]
    chances = (math.erfc(sureness / math.sqrt(2)) / 2 for sureness in trial.sureness[others])
    return Payoff(float((1 - p[p < _EVEN]).sum()), math.fsum(chances))


def _order(tiles: Tiles, eligible: Mask, scheme: str, seed: int) -> Numbers:
    """A weighted draw without replacement, in which each band of the measure is as likely."""
    (indices,) = eligible.nonzero()
    keys = -np.log(lots((tiles.names[index] for index in indices), "batch", seed))
    if scheme in ("depth", "land") and len(indices):
        whole = tiles.numbers("likely_depth_m") if scheme == "depth" else _from_land(tiles)
        measure = np.nan_to_num(whole[indices])
        bands = np.digitize(measure, np.linspace(measure.min(), measure.max(), _BANDS + 1)[1:-1])
        keys *= np.bincount(bands)[bands]
    return indices[np.argsort(keys, kind="stable")]


def _from_land(tiles: Tiles) -> Doubles:
    cols, rows = tiles.numbers("col"), tiles.numbers("row")
    nearest = np.full(len(tiles), np.nan)
    for col, row in zip(cols[tiles.land], rows[tiles.land], strict=True):
        nearest = np.fmin(nearest, np.hypot(cols - col, rows - row))
    return nearest
