"""Cuts a run into blocks, and joins their answers."""

import math
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial

from checks.anomaly import _rasters
from checks.anomaly._block import Findings, Scored, scope_side, score_block, sum_block, uses_plugin
from checks.anomaly._centres import Totals
from checks.anomaly._parameters import AnomalyParameters
from checks.anomaly._report import report
from checks.anomaly._setup import Setup, set_up
from checks.contract import Job, Stage
from checks.geo.lattice import Window
from checks.io import Grid
from checks.io.raster_files import raster_writer
from checks.result import Result

_BLOCK_VALUES = 3 * 2**20  # pixels × dates × indices: 24 MB for each thread
_MOST_BLOCK_PIXELS = 256 * 512  # resampling and regions take up to 150 bytes more a pixel
_MOST_WHOLE_TILE = 256  # a larger tile's means come from a first pass
_WRITTEN_TILE = 256


def plan_scoring(job: Job[AnomalyParameters]) -> Stage:
    setup = set_up(job)
    side = scope_side(setup)
    if setup.is_centred and (setup.parameters.center_scope == "image" or side > _MOST_WHOLE_TILE):
        # Always cut alike, since the order of a sum shows in its last digits.
        work, merge = partial(sum_block, setup), partial(_after_means, setup, job.block)
        return Stage("Taking the means", _blocks(setup, None, 1), work, merge, (0.0, 0.4))
    return _scoring(setup, job.block, None)


def _after_means(setup: Setup, block: tuple[int, int] | None, parts: Iterator[Totals]) -> Stage:
    return _scoring(setup, block, Totals.joined(parts))


def _scoring(setup: Setup, block: tuple[int, int] | None, totals: Totals | None) -> Stage:
    tile_size = setup.parameters.tile_size
    if setup.is_centred and not totals:
        multiple = scope_side(setup)
    else:
        multiple = tile_size if uses_plugin(setup) and tile_size <= 2 * _MOST_WHOLE_TILE else 1
    work, merge = partial(score_block, setup, totals), partial(_finish, setup)
    span = (0.4 if totals else 0.0, 1.0)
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
        types |= {_rasters.REGIONS_FILE: "uint8"} if setup.for_pages else {}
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
