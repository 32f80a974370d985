"""Fits the ranker to simulated artefacts, against all that the unplanted seabeds hold."""

import json
import runpy
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from checks.arrays import Doubles, Floats, Indexes
from checks.fliers import FlierParameters
from checks.fliers._frames import OBJECT, Objects, objects_by_frame
from checks.fliers._ranker import Ranker, features_of
from checks.geo.lattice import Window
from tools.ranker.wide import plant_wide

_NETWORKS = 3
_UNITS = 24
_PENALTY = 2.0
_STEPS = 170
_CLIPPED_PERCENT = 0.2
# In log-odds: the middle of those that suit left-out grids, by `python -m tools.ranker --measure`.
THRESHOLD = 0.5


@dataclass(frozen=True)
class Planted:
    """`ids` has each artefact's number, from 1, on its nodes and on those beside them."""

    z: Floats
    ids: Indexes
    kinds: dict[int, str]


@cache
def _planter(shared: Path, what: str) -> Any:
    return runpy.run_path(str(shared / f"tools/plant_{what}.py"))["plant"]


def plant(shared: Path, what: str, clean: Floats, count: int, seed: int) -> Planted:
    """`what` is `artefacts` or `fliers`."""
    z, ids, kinds = clean.copy(), np.zeros(clean.shape, np.int64), {}
    for number, *rest in _planter(shared, what)(z, count, seed):
        if what == "fliers":
            rest.insert(0, "flier")
        kinds[number], row, col = rest[:3]
        ids[max(row - 1, 0) : row + 2, max(col - 1, 0) : col + 2] = number
    return Planted(z, ids, kinds)


@dataclass(frozen=True)
class Examples:
    """Rows of features. An artefact has several objects, and is found if any is raised."""

    natural: Doubles
    artefacts: Sequence[Doubles]


def _objects(z: Floats) -> Objects:
    whole = Window(0, z.shape[0], 0, z.shape[1])
    return np.concatenate(list(objects_by_frame(z, whole, whole, FlierParameters().tvu)))


def _rows(objects: Objects) -> Doubles:
    return np.column_stack(list(features_of(objects).values()))


def _rows_of_each(z: Floats, ids: Indexes) -> list[Doubles]:
    objects = _objects(z)
    owners, rows = ids[objects["row"], objects["col"]], _rows(objects)
    return [rows[owners == number] for number in np.unique(owners[owners > 0])]


def examples_of(shared: Path, clean: Floats, seeds: Sequence[int]) -> Examples:
    nodes, artefacts = int(np.isfinite(clean).sum()), []
    counts = {"artefacts": min(max(nodes // 900, 14), 280), "fliers": min(nodes // 3000 + 10, 70)}
    for seed in seeds:
        for what, count in counts.items():
            planted = plant(shared, what, clean, count, seed)
            artefacts += _rows_of_each(planted.z, planted.ids)
    for seed in (seeds[0], seeds[0] + 50):
        z = clean.copy()
        artefacts += _rows_of_each(z, plant_wide(z, 80, seed))
    return Examples(_rows(_objects(clean)), artefacts)


def train(examples: Sequence[Examples], seed: int) -> Ranker:
    natural = np.concatenate([one.natural for one in examples])
    artefacts = [rows for one in examples for rows in one.artefacts]
    rows = np.concatenate([natural, *artefacts])
    low, high = np.percentile(rows, [_CLIPPED_PERCENT, 100 - _CLIPPED_PERCENT], axis=0)
    rows = rows.clip(low, high)
    mean, spread = rows.mean(axis=0), rows.std(axis=0)
    scaled = np.column_stack([(rows - mean) / spread, np.ones(len(rows))]).astype(np.float32)
    sizes = np.array([len(own) for own in artefacts])
    shape, options = (_NETWORKS, (scaled.shape[1] + 1) * _UNITS + 1), {"maxiter": _STEPS}
    fits = [
        _layers(minimize(_loss, start, (scaled, sizes), "L-BFGS-B", jac=True, options=options).x)
        for start in np.random.default_rng(seed).normal(0, 0.15, shape)
    ]

    # The mean of the networks is one wider network, and it takes the features unscaled.
    hidden, outputs = np.concatenate([fit[0] for fit in fits]), np.array([fit[1] for fit in fits])
    weights = hidden[:, :-1] / spread
    hidden = np.column_stack([weights, hidden[:, -1] - weights @ mean])
    output = np.r_[outputs[:, :-1].ravel() / _NETWORKS, outputs[:, -1].mean() - THRESHOLD]
    return Ranker(tuple(features_of(np.empty(0, OBJECT))), low, high, hidden, output)


def with_threshold(ranker: Ranker, threshold: float) -> Ranker:
    """One that `train` made, under another threshold."""
    output = np.r_[ranker.output[:-1], ranker.output[-1] + THRESHOLD - threshold]
    return replace(ranker, output=output)


def _layers(weights: Doubles) -> tuple[Doubles, Doubles]:
    return weights[: -_UNITS - 1].reshape(_UNITS, -1), weights[-_UNITS - 1 :]


def _loss(weights: Doubles, rows: Floats, sizes: Indexes) -> tuple[float, Doubles]:
    """The logistic loss and its gradient. An artefact's odds are the sum of its objects'."""
    hidden, output = (layer.astype(np.float32) for layer in _layers(weights))
    units = np.maximum(rows @ hidden.T, 0)
    odds = (units @ output[:-1]).astype(float) + output[-1]
    natural, planted = np.split(odds, [len(odds) - sizes.sum()])
    whole = np.logaddexp.reduceat(planted, np.cumsum(sizes) - sizes)
    loss = np.logaddexp(0, natural).sum() + np.logaddexp(0, -whole).sum()
    shares = np.exp(planted - np.repeat(whole, sizes))
    slopes = np.r_[expit(natural), -np.repeat(expit(-whole), sizes) * shares].astype(np.float32)
    by_hidden = ((units > 0) * slopes[:, None]).T @ rows * output[:-1, None]
    gradient = np.r_[by_hidden.ravel(), slopes @ units, slopes.sum()].astype(float)
    gradient[:-1] += 2 * _PENALTY * weights[:-1]
    return loss + _PENALTY * np.square(weights[:-1]).sum(), gradient


def as_json(ranker: Ranker) -> str:
    def line(values: Doubles) -> str:
        return json.dumps(values.round(5).tolist())

    units = ",\n  ".join(map(line, ranker.hidden))
    return (
        f'{{"features": {json.dumps(ranker.features)},\n "low": {line(ranker.low)},\n'
        f' "high": {line(ranker.high)},\n "hidden": [\n  {units}],\n'
        f' "output": {line(ranker.output)}}}\n'
    )
