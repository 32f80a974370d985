"""Scores one block of the candidate against its history."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from checks.anomaly import _catalogue, _rasters
from checks.anomaly._centres import Totals
from checks.anomaly._metrics import variation_dist
from checks.anomaly._noise import SAMPLED_PIXELS
from checks.anomaly._regions import Regions
from checks.anomaly._scene import Scene, pieces
from checks.anomaly._setup import Setup
from checks.anomaly.history import store_colours, store_history
from checks.arrays import Doubles
from checks.geo.lattice import Window

STEPS = 100  # scores are counted in hundredths
STEADY_HISTORY = 10  # with fewer dates, σ is so poorly known that noise often scores

_STEP_EDGES = (np.arange(STEPS + 1) / STEPS).astype(np.float32)
_MOST_MEASURE = 1e30


@dataclass
class Findings:
    """Of one block, or of all so far. `pixels` counts by name, or by (scene, band)."""

    regions: Regions
    pixels: Counter[Any] = field(default_factory=Counter)
    by_step: NDArray[np.int64] = field(default_factory=lambda: np.zeros(STEPS + 1, np.int64))
    total: float = 0.0
    highest: float = 0.0
    files: list[str] = field(default_factory=list)

    @classmethod
    def empty(cls, setup: Setup) -> "Findings":
        limits = setup.parameters.min_pixels, setup.parameters.max_candidates
        return cls(Regions(setup.candidate.lattice, *limits))

    def absorb(self, other: "Findings") -> None:
        self.regions.absorb(other.regions)
        self.pixels.update(other.pixels)
        self.by_step += other.by_step
        self.total += other.total
        self.highest = max(self.highest, other.highest)
        self.files += other.files


@dataclass(frozen=True)
class Scored:
    window: Window
    findings: Findings
    rasters: dict[str, NDArray[Any]]  # by file name


def scope_side(setup: Setup) -> int:
    """The side of the squares over which `center` takes its means."""
    parameters, whole = setup.parameters, max(setup.candidate.lattice.window.shape)
    return min(parameters.tile_size, whole) if parameters.center_scope == "tile" else whole


def sum_block(setup: Setup, window: Window) -> Totals:
    return Totals.of(_stack_of(setup.scenes, window), window, scope_side(setup))


def sample_block(setup: Setup, window: Window) -> Doubles:
    """By (date, index, pixel): evenly spread pixels at which the candidate can be compared."""
    stack = _stack_of(setup.scenes, window)
    known = ~np.isnan(stack[:, 0])
    rows, cols = np.nonzero(known[-1] & known[:-1].any(axis=0))
    stride = setup.candidate.lattice.window.size // SAMPLED_PIXELS + 1
    return stack[..., rows[::stride], cols[::stride]]


def score_block(setup: Setup, totals: Totals | None, window: Window) -> Scored:
    """Without `totals`, a centred run's blocks must hold whole tiles."""
    findings, stack = Findings.empty(setup), _new_stack(setup.scenes, window)
    valid, masked, at = _read(setup, window, stack, findings.pixels)
    rasters = _further_rasters(setup, window, stack[-1], findings.pixels)
    if setup.folder and setup.for_pages and (valid.any() or at["history"].any()):
        findings.files.append(store_history(setup.folder, window, stack))
        if setup.colours:
            colours = _stack_of(setup.colours, window)
            findings.files.append(store_colours(setup.folder, window, colours))
    if setup.is_centred:
        side = scope_side(setup)
        (totals or Totals.of(stack, window, side)).subtract_from(stack, window, side)
    if setup.calibration:
        setup.calibration.apply(stack)

    known = valid & (at["history"] >= setup.least_history)
    measure = np.full(window.shape, np.nan)
    if known.any():
        scale = setup.parameters.scale or (setup.calibration.scale if setup.calibration else 1)
        with np.errstate(over="ignore"):
            measure = np.minimum(metric_of(setup, window, stack) * scale, _MOST_MEASURE)
        measure[~known] = np.nan
    score = measure.clip(0, 1).astype(np.float32)
    scored, marked = ~np.isnan(score), score >= np.float32(setup.parameters.threshold)
    del stack
    findings.regions.add_window(window, marked, {**at, "score": score, "measure": measure})

    counted = {
        "scored": scored,
        "marked": marked,
        "short": valid & ~known,
        "hidden": ~valid & ~masked & (at["history"] > 0),
        "masked": masked,
        "undefined": known & ~scored,
        "unsteady": scored & (at["history"] < STEADY_HISTORY),
    }
    findings.pixels.update({name: int(np.count_nonzero(own)) for name, own in counted.items()})
    scores = np.sort(score[scored])
    findings.by_step += len(scores) - np.searchsorted(scores, _STEP_EDGES)
    findings.total, findings.highest = float(scores.sum(dtype=float)), float(scores.max(initial=0))
    rasters |= {_rasters.SCORE_FILE: score, _rasters.REGIONS_FILE: marked.view(np.uint8)}
    rasters[_rasters.UNSCORED_FILE] = (~scored & (valid | masked | (at["history"] > 0))).view("u1")
    return Scored(window, findings, rasters if setup.folder else {})


def _new_stack(scenes: Sequence[Scene], window: Window) -> Doubles:
    return np.empty((len(scenes), len(scenes[-1].indices), *window.shape))


def _stack_of(scenes: Sequence[Scene], window: Window) -> Doubles:
    stack = _new_stack(scenes, window)
    for scene, out in zip(scenes, stack, strict=True):
        scene.read(window, out)
    return stack


def _read(
    setup: Setup, window: Window, stack: Doubles, pixels: Counter[Any]
) -> tuple[NDArray[np.bool_], NDArray[np.bool_], dict[str, NDArray[Any]]]:
    """Fill the stack. Returns where the candidate is valid and masked, and the facts of a peak."""
    history, last_depth = np.zeros(window.shape, np.int32), np.full(window.shape, np.nan)
    for number, (scene, out) in enumerate(zip(setup.scenes, stack, strict=True)):
        reading = scene.read(window, out)
        pixels[number, None] = int(np.count_nonzero(reading.valid))
        for band, count in zip(scene.bands.used, reading.too_bright, strict=True):
            pixels[number, band] = count
        if number < len(stack) - 1:
            history += reading.valid
            if reading.depth is not None:
                np.copyto(last_depth, reading.depth, where=reading.valid)
    pixels["no_index"] = reading.with_bands - pixels[len(stack) - 1, None]
    depths = {} if reading.depth is None else {"depth": reading.depth, "last_depth": last_depth}
    masked = np.zeros(window.shape, bool) if reading.masked is None else reading.masked
    return reading.valid, masked, {"history": history, **depths}


def _further_rasters(
    setup: Setup, window: Window, candidate: Doubles, pixels: Counter[Any]
) -> dict[str, NDArray[Any]]:
    rasters: dict[str, NDArray[Any]] = {}
    with np.errstate(over="ignore"):
        for name, values in (
            zip(setup.indices, candidate, strict=True) if setup.saves_indices else ()
        ):
            rasters[_rasters.index_file(name)] = values.astype(np.float32)
        if setup.water:
            index = np.empty((1, *window.shape))
            setup.water.read(window, index)
            rule = setup.parameters.water_threshold, setup.parameters.water_side
            mask = rasters[_rasters.WATER_FILE] = _rasters.water_mask(
                index[0].astype(np.float32), *rule
            )
            pixels["water"] = int(np.count_nonzero(mask == _rasters.WATER))
            pixels["land"] = int(np.count_nonzero(mask == _rasters.LAND))
    return rasters


def uses_plugin(setup: Setup) -> bool:
    return not (
        _catalogue.methods.is_built_in(setup.parameters.method)
        and _catalogue.metrics.is_built_in(setup.parameters.metric)
        and all(map(_catalogue.indices.is_built_in, setup.indices))
    )


def metric_of(setup: Setup, window: Window, stack: Doubles) -> Doubles:
    """r of the stack's last date, by (row, col)."""
    parameters, method, measure = setup.parameters, setup.method, setup.metric.measure
    if measure is variation_dist:
        measure = partial(variation_dist, sigma_floor=parameters.sigma_floor)

    def plugin_distance(p: Doubles, q: Doubles) -> Doubles:
        with _catalogue.methods.calling(parameters.method):
            distances = _catalogue.of_shape(method.distance(p, q), p.shape[1:])
        return np.where(np.isnan(p[0] + q[0]), np.nan, distances)  # even if it summed with nansum

    is_own = _catalogue.methods.is_built_in(parameters.method)
    distance = method.distance if is_own else plugin_distance
    stack.flags.writeable = False
    measures = np.empty(window.shape)
    with _catalogue.metrics.calling(parameters.metric):
        for piece in pieces(window, parameters.tile_size if uses_plugin(setup) else None):
            answer = measure(stack[-1, :, *piece], stack[:-1, :, *piece], distance)
            measures[piece] = _catalogue.of_shape(answer, measures[piece].shape)
    return measures
