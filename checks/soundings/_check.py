"""The declaration of the soundings check, and its one-call form."""

import json
import os
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any, Unpack

from checks.contract import Check, Export, Job, Role, Stage
from checks.errors import InputError
from checks.io import ReaderSettings, open_inputs
from checks.io.in_memory import Input, sources_of
from checks.io.writers.export import write_csv
from checks.keywords import SoundingsKeywords
from checks.menu import SUMMARIES
from checks.result import Result
from checks.runner import run_into
from checks.signatures import with_keywords
from checks.soundings._parameters import SoundingsParameters


class SoundingsCheck(Check[SoundingsParameters]):
    name = "soundings"
    title = "Soundings"
    summary = SUMMARIES[name]
    roles = (Role("soundings", "soundings", "GSF, LAS, LAZ or text.", required=True, many=True),)
    parameters = SoundingsParameters
    app_defaults = {"beams_listed": 5_000}  # a result is kept in the database
    neutral = ("statistic", "grid_crs", "sounding_tvu", "crosslines", "beams_listed")

    def plan(self, job: Job[SoundingsParameters]) -> Stage:
        from checks.soundings._stages import plan_gridding

        return plan_gridding(job)

    def exports(self, result: Result) -> Mapping[str, Export]:
        lines, swaths = result.tables["lines"], result.attachments["swaths"]

        def write_swaths(path: Path) -> None:
            path.write_text(json.dumps(swaths), "utf-8")

        return {
            "lines.csv": Export(
                "Lines", partial(write_csv, columns=list(lines.columns), rows=lines)
            ),
            "swaths.geojson": Export("Swaths", write_swaths),
        }


@with_keywords(SoundingsParameters, ReaderSettings)
def grid_soundings(
    soundings: Input,
    *,
    out: str | os.PathLike[str] | None = None,
    threads: int | None = None,
    block: tuple[int, int] | None = None,
    **options: Unpack[SoundingsKeywords],
) -> Result:
    """Grid soundings at a `resolution`, and hold their lines against each other.

    `soundings` is a GSF, LAS, LAZ or text file, a laspy LasData, a DataFrame, or a list of
    those. With `out`, the grid is written there as `soundings.tif`. The tables `lines` and
    `beams` have each line's agreement with the others, and its bias.
    """
    rest: dict[str, Any] = dict(options)
    sources = sources_of(soundings, "soundings", "soundings", ReaderSettings.taken_from(rest))
    if not sources:
        raise InputError("No soundings were given.")
    check, parameters = SoundingsCheck(), SoundingsParameters.parse(rest)
    inputs = open_inputs(check.roles, {"soundings": sources})
    return run_into(out, check, Job(inputs, parameters, block=block), threads)
