"""Fitting to a survey's labelled tiles: once, across folds, and over subsets of predictors."""

import hashlib
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from checks.arrays import Doubles, Mask
from checks.errors import InputError
from checks.lidar._parameters import NINE
from checks.lidar._tiles import Tiles
from checks.stats.logistic import CannotFitError, firth, predict

Numbers = NDArray[np.intp]

FOLDS = 5
_BLOCK = 4  # tiles along a side: neighbours are alike, so they are held out together


def lots(keys: Iterable[object], purpose: str, seed: int) -> Doubles:
    """A number between 0 and 1 for each key, whatever the other keys are."""
    digests = (hashlib.sha256(f"{purpose} {seed} {key!r}".encode()).digest() for key in keys)
    return (np.array([int.from_bytes(digest[:6]) for digest in digests], float) + 0.5) / 2**48


def require_both_classes(truth: Mask, prt: int) -> None:
    if not len(truth):
        raise InputError(
            "A local fit needs labels, and no water tile has one. Process a first batch of tiles, "
            "and give their bottom returns as labels."
        )
    if truth.all() or not truth.any():
        kind = "have" if truth.any() else "have no"
        raise InputError(
            f"The labels are of one class only: all {len(truth):,} labelled water tiles {kind} "
            f"bathymetry at PRT {prt}. A fit needs both classes: label more tiles, or check the "
            "PRT and the bottom class."
        )


class Folds:
    """Blocks are dealt out to the folds once, so that more labels never move a tile."""

    def __init__(self, tiles: Tiles, seed: int) -> None:
        blocks = [
            (cell[0] // _BLOCK, cell[1] // _BLOCK) if cell else name
            for cell, name in zip(tiles.cells, tiles.names, strict=True)
        ]
        self._by_block, self._by_tile = _dealt(blocks, seed), _dealt(tiles.names, seed)

    def are_blocks(self, labelled: Numbers) -> bool:
        return len(set(self._by_block[labelled].tolist())) == FOLDS

    def predictions(self, x: Doubles, truth: Mask, labelled: Numbers) -> Doubles | None:
        """For each labelled tile, from a fit that never saw its fold. None if one cannot be had."""
        folds = (self._by_block if self.are_blocks(labelled) else self._by_tile)[labelled]
        p = np.empty(len(labelled))
        for fold in set(folds.tolist()):
            seen, unseen = labelled[folds != fold], labelled[folds == fold]
            try:
                p[folds == fold] = predict(firth(x[seen], truth[seen]).coefficients, x[unseen])
            except CannotFitError:
                return None
        return p


def _dealt(keys: Sequence[object], seed: int) -> Numbers:
    distinct = list(dict.fromkeys(keys))
    order = np.argsort(lots(distinct, "fold", seed))
    folds = {distinct[index]: place % FOLDS for place, index in enumerate(order)}
    return np.array([folds[key] for key in keys], np.intp)


def rank_subsets(x: Doubles, truth: Mask) -> list[dict[str, Any]]:
    """Subsets of the nine descriptors, the columns of `x`, by rising AIC.

    One that some tile lacks is left out, since AICs compare only over the same tiles.
    """
    usable = np.flatnonzero(np.isfinite(x).all(axis=0)).tolist()
    ranked = []
    for size in range(1, len(usable) + 1):
        for subset in combinations(usable, size):
            with suppress(CannotFitError):
                ranked.append((firth(x[:, subset], truth).aic, subset))
    return [
        {"rank": rank, "predictors": ",".join(NINE[column] for column in subset), "aic": aic}
        for rank, (aic, subset) in enumerate(sorted(ranked), 1)
    ]
