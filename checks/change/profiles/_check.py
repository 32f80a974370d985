"""The declaration of `profiles`, and its one-call form."""

import os
from collections.abc import Mapping
from functools import partial
from typing import Any, Unpack

from checks.change.inputs import (
    open_features,
    open_orthophotos,
    open_surfaces,
)
from checks.change.profiles._parameters import ProfileParameters
from checks.chart_files import Sheets
from checks.contract import Check, Export, Job, Role, Stage
from checks.geo.crs import is_same
from checks.io import ReaderSettings, open_inputs
from checks.io.in_memory import (
    Input,
    sources_of,
)
from checks.keywords import ProfileKeywords
from checks.menu import SUMMARIES
from checks.result import Result
from checks.runner import run_into
from checks.signatures import with_keywords


def _features(name: str, help: str) -> Role:
    return Role(name, "vector", help, many=True, open=open_features)


class ProfileCheck(Check[ProfileParameters]):
    name = "profiles"
    title = "Profiles"
    summary = SUMMARIES[name]
    roles = (
        Role(
            "grids",
            "grid",
            "Two or more surfaces, each with its date.",
            required=True,
            many=True,
            open=partial(open_surfaces, settle=False),
        ),
        _features("transects", "The lines to sample. Give these or a shoreline."),
        _features("shoreline", "A line across which transects are laid."),
        _features("lod_transects", "Calibration lines, on ground that should not change."),
        Role(
            "orthos",
            "imagery",
            "Orthophotos, each with its date.",
            many=True,
            open=open_orthophotos,
        ),
        _features("site_mask", "Polygons; points outside them are dropped."),
        _features("water_mask", "Polygons; points inside are dropped on the date in raw_date."),
    )
    parameters = ProfileParameters
    dated = True

    def plan(self, job: Job[ProfileParameters]) -> Stage:
        from checks.change.profiles._stages import plan_profiles

        return plan_profiles(job)

    def exports(self, result: Result) -> Mapping[str, Export]:
        from checks.change.profiles._exports import profile_exports

        return profile_exports(self, result)

    def pictures(self, result: Result) -> Sheets:
        from checks.change.profiles._charts import profile_sheets

        return {**super().pictures(result), **profile_sheets(result)}

    def qajson(self, result: Result, with_map: bool) -> list[dict[str, Any]]:
        from checks.change.exports import qajson_entry
        from checks.change.profiles._exports import transect_features

        drawn = {"map": transect_features(result)} if with_map else {}
        return [qajson_entry(self, result, ("lod_table", "site_volumes"), **drawn)]


@with_keywords(ProfileParameters, ReaderSettings)
def compare_profiles(
    grids: Input,
    *,
    transects: Input | None = None,
    shoreline: Input | None = None,
    lod_transects: Input | None = None,
    orthos: Input | None = None,
    site_mask: Input | None = None,
    water_mask: Input | None = None,
    out: str | os.PathLike[str] | None = None,
    threads: int | None = None,
    **options: Unpack[ProfileKeywords],
) -> Result:
    """Sample dated grids along transects, and tell their change from noise.

    `grids` are paths, rasterio datasets or DataArrays. Their dates come from their names, a time
    coordinate or `dates`; a dict gives them names. Give `transects`, or a `shoreline` to lay them
    across. `lod_transects` lie on stable ground. Each role takes one input or a list.
    """
    check, given = ProfileCheck(), dict[str, Any](options)
    surfaces = sources_of(grids, "grid", "grid", ReaderSettings.taken_from(given))
    parameters = ProfileParameters.parse(given)
    inputs = open_inputs(check.roles[:1], {"grids": surfaces})
    # Shapes without a system can be placed only if all the grids are in one.
    systems = [file.data.crs for file in inputs.get("grids", ())]
    crs = systems[0] if systems and all(is_same(systems[0], one) for one in systems) else None
    others = (transects, shoreline, lod_transects, orthos, site_mask, water_mask)
    sources = {
        role.name: sources_of(own, role.kind, role.name, crs=crs)
        for role, own in zip(check.roles[1:], others, strict=True)
    }
    inputs |= open_inputs(check.roles[1:], sources)
    return run_into(out, check, Job(inputs, parameters), threads)
