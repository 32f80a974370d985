"""The declaration of lidar screening, and its one-call form."""

import os
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

from checks._menu import SUMMARIES
from checks.contract import Check, Export, Job, Role, Stage
from checks.errors import ParameterError
from checks.lidar._inputs import TileFiles
from checks.lidar._labels import Labels
from checks.lidar._land import LandMask
from checks.lidar._parameters import LidarParameters
from checks.result import Result
from checks.runner import run_into

File = str | os.PathLike[str]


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


def screen_tiles(
    tiles: File | Iterable[File],
    *,
    labels: File | None = None,
    mask: File | None = None,
    audit: File | None = None,
    out: File | None = None,
    threads: int | None = None,
    **options: Any,
) -> Result:
    """Screen files, folders of them, or a `descriptors.json`.

    `labels` is a CSV or `"classes"`. `options` are `LidarParameters` and reader settings. The
    decisions are in `result.tables["tiles"]`. With `out`, the exports are written to that folder.
    """
    from checks.io import ReaderSettings, Source, open_inputs

    settings = ReaderSettings.taken_from(options)
    paths = [tiles] if isinstance(tiles, str | os.PathLike) else list(tiles)
    if not paths:
        raise ParameterError({"tiles": "give at least one file"})
    others = {"labels": labels, "mask": mask, "audit": audit}
    sources = {role: [Source.of(path)] for role, path in others.items() if path}
    sources["tiles"] = [Source.of(path, settings) for path in paths]
    given = {n: os.fspath(v) if isinstance(v, os.PathLike) else v for n, v in options.items()}
    job = Job(open_inputs(LidarCheck.roles, sources), LidarParameters.parse(given))
    return run_into(out, LidarCheck(), job, threads)
