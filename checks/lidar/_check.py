"""The declaration of lidar screening, and its one-call form."""

import os
from collections.abc import Mapping
from functools import partial
from typing import Unpack

from checks.contract import Check, Export, Job, Role, Stage
from checks.errors import ParameterError
from checks.io import ReaderSettings, open_inputs
from checks.io.in_memory import (
    Input,
    source_of,
    sources_of,
)
from checks.io.settings_use import refuse_unused_settings
from checks.keywords import LidarKeywords
from checks.lidar._inputs import TileFiles
from checks.lidar._labels import Labels
from checks.lidar._land import LandMask
from checks.lidar._parameters import LidarParameters
from checks.menu import SUMMARIES
from checks.result import Result
from checks.runner import run_into
from checks.signatures import with_keywords


class LidarCheck(Check[LidarParameters]):
    name = "lidar"
    title = "Lidar screening"
    summary = SUMMARIES[name]
    roles = (
        Role(
            "tiles",
            "lidar",
            "LAS, LAZ or COPC files: tiles or flight lines. The command also takes folders, or "
            "the descriptors.json of an earlier run.",
            required=True,
            many=True,
            open=TileFiles.open,
        ),
        Role(
            "labels",
            "table",
            "A CSV of file and bathy_returns for processed tiles. The command also takes the "
            "word classes, which declares every file processed.",
            open=Labels.open,
        ),
        Role(
            "mask",
            "imagery",
            "A water mask or NDWI; 0 or less is land.",
            also=("grid",),
            open=LandMask.open,
        ),
        Role("audit", "table", "The audit's tiles with their bottom returns.", open=Labels.open),
    )
    parameters = LidarParameters

    def plan(self, job: Job[LidarParameters]) -> Stage | Result:
        from checks.lidar._planning import plan_screening

        return plan_screening(job)

    def exports(self, result: Result) -> Mapping[str, Export]:
        from checks.lidar._exports import lidar_exports

        return lidar_exports(result, partial(self.qajson, result, True))


@with_keywords(LidarParameters, ReaderSettings)
def screen_tiles(
    tiles: Input,
    *,
    labels: Input | None = None,
    mask: Input | None = None,
    audit: Input | None = None,
    out: str | os.PathLike[str] | None = None,
    threads: int | None = None,
    **options: Unpack[LidarKeywords],
) -> Result:
    """Predict which lidar tiles hold seabed. The decisions are in `result.tables["tiles"]`.

    `tiles` are files, folders of them, a `descriptors.json`, or `LasData`; a dict gives those
    their names. `labels` and `audit` are CSV files or DataFrames, and `labels` may be
    `"classes"`. `mask` is a raster in which 0 or less is land.
    """
    given = {n: os.fspath(v) if isinstance(v, os.PathLike) else v for n, v in options.items()}
    sources = {"tiles": sources_of(tiles, "lidar", "tile", ReaderSettings.taken_from(given))}
    refuse_unused_settings(sources["tiles"], "lidar")
    if not sources["tiles"]:
        raise ParameterError({"tiles": "give at least one file"})
    others = {"labels": labels, "mask": mask, "audit": audit}
    for role in LidarCheck.roles[1:]:
        if others[role.name] is not None:
            sources[role.name] = [source_of(others[role.name], role.kind, role.name)]
    job = Job(open_inputs(LidarCheck.roles, sources), LidarParameters.parse(given))
    return run_into(out, LidarCheck(), job, threads)
