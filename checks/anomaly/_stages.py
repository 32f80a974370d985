"""Cuts a run into blocks, and joins their answers."""

import math
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from functools import partial

import numpy as np

from checks.anomaly import _rasters
from checks.anomaly._block import (
    Findings,
    Scored,
    metric_of,
    sample_block,
    scope_side,
    score_block,
    sum_block,
    uses_plugin,
)
from checks.anomaly._centres import Totals
from checks.anomaly._metrics import FULL_Z, SIGMA_FLOOR
from checks.anomaly._noise import calibrated, joined_sample, limited, shifts_of
from checks.anomaly._parameters import AnomalyParameters
from checks.anomaly._report import report
from checks.anomaly._setup import Setup, set_up
from checks.arrays import Doubles
from checks.contract import Job, Stage
from checks.geo.lattice import Window
from checks.io import Grid
from checks.io.raster_files import raster_writer
from checks.result import Result

_BLOCK_VALUES = 3 * 2**20  # pixels × dates × indices: 24 MB for each thread
_MOST_BLOCK_PIXELS = 256 * 512  # resampling and regions take up to 150 bytes more a pixel
_MOST_WHOLE_TILE = 256  # a larger tile's means come from a first pass
_WRITTEN_TILE = 256
_FIRST_PASS = 0.4  # of the progress
_LEAST_NOISE = {"m": 0.02, "dB": 0.5, "ratio": 0.005, "reflectance": 0.005}  # by unit


def plan_scoring(job: Job[AnomalyParameters]) -> Stage:
    """First passes are always cut alike, so that no cut shows in a sample or in a sum's digits."""
    setup = set_up(job)
    if not setup.needs_calibration:
        return _centring(setup, job.block)
    work, merge = partial(sample_block, setup), partial(_after_sample, setup, job.block)
    return Stage("Measuring the noise", _blocks(setup, None, 1), work, merge, (0.0, _FIRST_PASS))


def _after_sample(setup: Setup, block: tuple[int, int] | None, parts: Iterator[Doubles]) -> Stage:
    sample = joined_sample(parts)
    calibration = calibrated(sample, _least_noise(setup), setup.preset, levels=setup.is_levelled)
    if setup.preset and setup.parameters.scale is None and sample.size:
        if setup.is_centred:  # as the blocks will be, but for a constant
            sample -= shifts_of(sample)[..., None, None]

        def measure(stack: Doubles) -> Doubles:
            r = metric_of(setup, Window(0, 1, 0, stack.shape[-1]), stack)
            known = ~np.isnan(stack[:, 0])
            return np.where(known[-1] & (known[:-1].sum(axis=0) >= setup.least_history), r, np.nan)

        per_noise = 1 / FULL_Z if setup.parameters.metric == "variation_dist" else 1
        calibration = limited(calibration, sample, measure, setup.preset.noises * per_noise)
    return _centring(replace(setup, calibration=calibration), block)


def _least_noise(setup: Setup) -> list[float]:
    """So that copies and rounded values, which show no noise, do not flag every last digit."""
    scene = setup.scenes[-1]
    gains = dict(zip(scene.bands.used, scene.bands.gains, strict=True))
    return [
        _LEAST_NOISE.get(unit := scene.index(name).unit, SIGMA_FLOOR)
        * (abs(gains.get(name, 1)) if unit in ("m", "dB") else 1)
        for name in setup.indices
    ]


def _centring(setup: Setup, block: tuple[int, int] | None) -> Stage:
    is_wide = setup.parameters.center_scope == "image" or scope_side(setup) > _MOST_WHOLE_TILE
    if not (setup.is_centred and is_wide):
        return _scoring(setup, block, None)
    work, merge = partial(sum_block, setup), partial(_after_means, setup, block)
    span = (_FIRST_PASS if setup.calibration else 0.0, _FIRST_PASS)
    return Stage("Taking the means", _blocks(setup, None, 1), work, merge, span)


def _after_means(setup: Setup, block: tuple[int, int] | None, parts: Iterator[Totals]) -> Stage:
    return _scoring(setup, block, Totals.joined(parts))


def _scoring(setup: Setup, block: tuple[int, int] | None, totals: Totals | None) -> Stage:
    tile_size = setup.parameters.tile_size
    if setup.is_centred and not totals:
        multiple = scope_side(setup)
    else:
        multiple = tile_size if uses_plugin(setup) and tile_size <= 2 * _MOST_WHOLE_TILE else 1
    work, merge = partial(score_block, setup, totals), partial(_finish, setup)
    span = (_FIRST_PASS if totals or setup.calibration else 0.0, 1.0)
    return Stage("Scoring", _blocks(setup, block, multiple), work, merge, span)


def _blocks(setup: Setup, shape: tuple[int, int] | None, multiple: int) -> list[Window]:
    """Of whole stored chunks where those fit in memory, and always of whole `multiple`s."""
    lattice, content = setup.candidate.lattice, setup.candidate.content
    if shape is None:
        pixels = min(_BLOCK_VALUES // (len(setup.scenes) * len(setup.indices)), _MOST_BLOCK_PIXELS)
        down, across = (_WRITTEN_TILE,) * 2 if isinstance(content, Grid) else content.chunk
        cols = min(_whole(math.isqrt(pixels), across), lattice.cols, max(pixels // multiple, 1))
        rows = max(pixels // cols, 1)
        shape = _whole(rows, down) if rows >= down else down // math.ceil(down / rows), cols
    return list(
        lattice.cut((_whole(shape[0], multiple), _covering(shape[1], lattice.cols, multiple)))
    )


def _whole(length: int, unit: int) -> int:
    return max(length // unit, 1) * unit


def _covering(length: int, most: int, unit: int) -> int:
    return most if length >= most else _whole(length, unit)


def _finish(setup: Setup, answers: Iterator[Scored]) -> Result:
    findings = Findings.empty(setup)
    with ExitStack() as stack:
        writers = _open_writers(setup, stack)
        for answer in answers:
            findings.absorb(answer.findings)
            for name, write in writers.items():
                write(answer.window, answer.rasters[name])
        return report(setup, findings, list(writers))  # if it refuses, no scores are left behind


def _open_writers(setup: Setup, stack: ExitStack) -> dict[str, _rasters.Write]:
    if setup.folder is None:
        return {}
    placed, parameters = (setup.candidate.lattice, setup.candidate.crs), setup.parameters
    types = {_rasters.index_file(n): "float32" for n in setup.indices if setup.saves_indices}
    if len(setup.scenes) > 1:
        types = {_rasters.SCORE_FILE: "float32", **types}
        types |= dict.fromkeys(_rasters.ONLY_FOR_MAPS, "uint8") if setup.for_pages else {}
    writers = {
        name: stack.enter_context(raster_writer(setup.folder / name, *placed, dtype))
        for name, dtype in types.items()
    }
    if setup.water:
        rule = _rasters.water_rule(
            setup.water.indices[0],
            parameters.water_side,
            parameters.water_threshold,
            setup.candidate.name,
        )
        path = setup.folder / _rasters.WATER_FILE
        writers[path.name] = stack.enter_context(_rasters.mask_writer(path, *placed, rule))
    return writers
