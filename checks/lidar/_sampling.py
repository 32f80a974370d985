"""Progressive sampling: which tiles to process next, and whether that is still needed.

It keeps no state. The seed fixes an order of the tiles, and the history is replayed from the
labelled ones in that order.
"""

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


@dataclass(frozen=True)
class Progress:
    history: list[dict[str, Any]]
    is_settled: bool
    next_batch: list[str]
    scheme: str  # `random`, if what was asked for needs land and there is none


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
    labelled, history = order[is_labelled[order]], list[dict[str, Any]]()
    before, calm = None, 0
    for count in range(size, len(labelled) + 1, size):
        sample = labelled[:count]
        rest, found = np.setdiff1d(order, sample), int(truth[sample].sum())
        now, change = _trial(x, truth, sample, folds), None
        if now and before:
            change = float((now[1] != before[1])[rest].mean()) if len(rest) else 0.0
            is_calm = max(abs(now[0] - before[0]), change) <= _MOST_MOVEMENT
            calm = calm + 1 if is_calm and min(found, count - found) >= _LEAST_OF_A_CLASS else 0
        history.append(
            {
                "labelled": count,
                "with_bathymetry": found,
                "cv_accuracy": now and now[0],
                "decisions_changed": change,
                "settled": calm == _CALM_BATCHES,
            }
        )
        if calm == _CALM_BATCHES:
            return Progress(history, True, [], scheme)
        before, calm = now, calm if now else 0
    waiting = order[~is_labelled[order]][: size - len(labelled) % size]
    return Progress(history, False, [tiles.names[index] for index in waiting], scheme)


def _trial(x: Doubles, truth: Mask, sample: Numbers, folds: Folds) -> tuple[float, Mask] | None:
    """Cross-validated accuracy and every decision, at PDT 0.5 so that no slider can settle it."""
    if 0 < truth[sample].sum() < len(sample):
        with suppress(CannotFitError):
            fit, unseen = firth(x[sample], truth[sample]), folds.predictions(x, truth, sample)
            if unseen is not None:
                accuracy = float(((unseen >= 0.5) == truth[sample]).mean())
                return accuracy, predict(fit.coefficients, x) >= 0.5
    return None


def _order(tiles: Tiles, eligible: Mask, scheme: str, seed: int) -> Numbers:
    """A weighted draw without replacement, in which each band of the measure is as likely."""
    (indices,) = eligible.nonzero()
    keys = -np.log(lots((tiles.names[index] for index in indices), "batch", seed))
    if scheme != "random" and len(indices):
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
