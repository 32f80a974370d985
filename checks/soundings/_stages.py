"""Gridding as stages: read the files, bring them into one system, then grid by windows."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import numpy as np

from checks.arrays import Indexes, Mask
from checks.contract import Job, Stage
from checks.errors import InputError
from checks.geo.crs import Crs
from checks.io.raster_files import raster_writer
from checks.io.soundings import SoundingFiles, Store, reproject_store
from checks.result import Result
from checks.soundings._cells import LINE_BITS
from checks.soundings._layout import Layout, grid_crs
from checks.soundings._parameters import GRID_FILE, SoundingsParameters
from checks.soundings._part import Gridding, PartFindings
from checks.soundings._report import DISAGREEMENT_FILE, report, uncertainty_type
from checks.soundings._totals import Totals

SoundingsJob = Job[SoundingsParameters]

_MOST_BEAMS = 4096  # higher numbers count something else
_BANDS = {"depth": {"positive": "up", "units": "m"}, "density": {}, "uncertainty": {"units": "m"}}


def plan_gridding(job: SoundingsJob) -> Stage:
    job.parameters.required_resolution()
    files: SoundingFiles = job.inputs["soundings"]
    if not files.unread:
        return _after_reading(job, 0.0, iter(()))
    read, then = partial(files.read, with_times=False), partial(_after_reading, job, 0.7)
    return Stage("Reading the soundings", files.unread, read, then, (0.0, 0.7))


def _after_reading(job: SoundingsJob, done: float, answers: Iterator[None]) -> Stage:
    for _ in answers:
        pass
    files: SoundingFiles = job.inputs["soundings"]
    stores = files.stores
    crs = grid_crs(stores, job.parameters)
    is_same = {own: own.same_as(crs) for own in {store.crs for store in stores}}
    elsewhere = [number for number, store in enumerate(stores) if not is_same[store.crs]]
    if not elsewhere:
        return _gridding_stage(job, crs, done, iter(()))
    halfway = (done + 1) / 2
    return Stage(
        f"Projecting into {crs.label}",
        elsewhere,
        partial(_reproject, stores, crs, files.folder),
        partial(_gridding_stage, job, crs, halfway),
        (done, halfway),
    )


def _reproject(stores: Sequence[Store], crs: Crs, folder: Path, number: int) -> tuple[int, Store]:
    return number, reproject_store(stores[number], crs, folder / f"{number}-projected.h5")


def _gridding_stage(
    job: SoundingsJob, crs: Crs, done: float, projected: Iterator[tuple[int, Store]]
) -> Stage:
    files: SoundingFiles = job.inputs["soundings"]
    stores = list((dict(enumerate(files.stores)) | dict(projected)).values())
    if len(files.lines) > 2**LINE_BITS:
        raise InputError(f"The files hold over {2**LINE_BITS:,} lines. Set line_by to file.")
    layout = Layout.around(stores, crs, job.parameters)
    gridding = Gridding(
        stores,
        files.line_numbers,
        _beams_by_line(files),
        ~_crosslines(files, job.parameters),
        layout,
        job.parameters,
    )
    parts = layout.parts(stores, job.block)
    return Stage("Gridding", parts, gridding.work, partial(_finish, job, gridding), (done, 1.0))


def _beams_by_line(files: SoundingFiles) -> Indexes:
    """A line goes by beam numbers only if all its files have them."""
    beams, is_numbered = np.zeros(len(files.lines), np.int64), np.ones(len(files.lines), bool)
    for store, lines in zip(files.stores, files.line_numbers, strict=True):
        beams[lines] = np.maximum(beams[lines], store.beams)
        is_numbered[lines] &= 0 < store.beams <= _MOST_BEAMS
    return beams * is_numbered


def _crosslines(files: SoundingFiles, parameters: SoundingsParameters) -> Mask:
    named = np.array([parameters.names_crossline(name) for name in files.lines])
    for source, lines in zip(files.sources, files.line_numbers, strict=True):
        named[lines] |= parameters.names_crossline(source.name)
    return named


def _finish(
    job: SoundingsJob, gridding: Gridding, answers: Iterator[PartFindings | None]
) -> Result:
    totals, layout = Totals(), gridding.layout
    datums = job.inputs["soundings"].vertical_datums
    tags = {"vertical_datum": datums[0]} if len(datums) == 1 else {}
    with ExitStack() as writers:
        if job.folder:
            placed = layout.lattice, layout.crs
            write_bands = writers.enter_context(
                raster_writer(job.folder / GRID_FILE, *placed, "float32", bands=_BANDS, tags=tags)
            )
            write_mask = writers.enter_context(
                raster_writer(job.folder / DISAGREEMENT_FILE, *placed, "uint8")
            )
        for part in filter(None, answers):
            totals.add(part)
            if job.folder:
                write_bands(part.window, part.bands)
                write_mask(part.window, part.disagrees.view(np.uint8))
        tags["uncertainty_type"] = uncertainty_type(totals) if totals.without_tvu else "TVU at 95%"
    return report(job, gridding, totals)
