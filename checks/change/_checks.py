"""The two checks' declarations, and their one-call forms."""

import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from checks._menu import SUMMARIES
from checks.change._difference_parameters import DifferenceParameters
from checks.change._inputs import (
    File,
    Files,
    open_features,
    open_orthophotos,
    open_surfaces,
    with_heights,
)
from checks.change._profile_parameters import ProfileParameters
from checks.contract import Check, Export, Job, Role, Stage
from checks.errors import NeedsInputError
from checks.result import Result
from checks.runner import run_into

if TYPE_CHECKING:
    from checks.io import Grid, Source

_Path = str | os.PathLike[str]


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
            open=open_surfaces,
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
        from checks.change._profiles import plan_profiles

        return plan_profiles(job)

    def exports(self, result: Result) -> Mapping[str, Export]:
        from checks.change._exports import profile_exports

        return profile_exports(self, result)

    def qajson(self, result: Result, with_map: bool) -> list[dict[str, Any]]:
        from checks.change._exports import qajson_entry

        return [qajson_entry(self, result, ("lod_table", "site_volumes"), with_map)]


class DifferenceCheck(Check[DifferenceParameters]):
    name = "difference"
    title = "Difference"
    summary = SUMMARIES[name]
    roles = (
        Role(
            "grids",
            "grid",
            "Two surfaces: the earlier, then the later.",
            required=True,
            many=True,
            open=open_surfaces,
            usually=2,
        ),
        Role("calibration", "vector", "Polygons or lines on ground that should not change."),
        Role("zones", "vector", "Polygons, for each of which cut and fill are also summed."),
    )
    parameters = DifferenceParameters
    dated = True

    def plan(self, job: Job[DifferenceParameters]) -> Stage:
        from checks.change._difference import plan_difference

        return plan_difference(job)

    def exports(self, result: Result) -> Mapping[str, Export]:
        from checks.change._exports import difference_exports

        return difference_exports(self, result)

    def qajson(self, result: Result, with_map: bool) -> list[dict[str, Any]]:
        from checks.change._exports import qajson_entry

        return [qajson_entry(self, result, ("lod_table", "zones"), with_map)]


def compare_profiles(
    grids: "Sequence[_Path | Source]",
    *,
    out: _Path | None = None,
    threads: int | None = None,
    **options: Any,
) -> Result:
    """Sample dated grids along transects. With `out`, the exports are written to that folder.

    `options` are `ProfileParameters`, the grids' reader settings, and a path or a list of paths
    for each further role: `transects` or `shoreline`, `lod_transects`, `orthos`, `site_mask`
    and `water_mask`.
    """
    from checks.io import ReaderSettings, Source, open_inputs

    check, settings = ProfileCheck(), ReaderSettings.taken_from(options)
    sources = {"grids": [Source.of(path, settings) for path in _listed(grids)]}
    for role in check.roles[1:]:
        sources[role.name] = [Source.of(path) for path in _listed(options.pop(role.name, None))]
    parameters = ProfileParameters.parse(options)
    return run_into(out, check, Job(open_inputs(check.roles, sources), parameters), threads)


def compare_grids(
    earlier: "_Path | Source | Grid | ArrayLike",
    later: "_Path | Source | Grid | ArrayLike",
    *,
    calibration: _Path | None = None,
    zones: _Path | None = None,
    out: _Path | None = None,
    threads: int | None = None,
    block: tuple[int, int] | None = None,
    **options: Any,
) -> Result:
    """Subtract files, opened grids or 2-D arrays. With `out`, the exports are written there.

    `options` are `DifferenceParameters` and reader settings, and for arrays also `resolution`
    or `transform`.

    >>> before, after = [[-9.0, -9.0]], [[-8.5, -9.05]]
    >>> compare_grids(before, after, resolution=2, lod=0.1).figures["fill"]
    2.0
    """
    from checks.io import Grid, ReaderSettings, Source, grid_from_array, open_vectors

    settings = ReaderSettings.taken_from(options)
    placing = {name: options.pop(name) for name in ("resolution", "transform") if name in options}
    parameters = DifferenceParameters.parse(options)

    def opened(given: Any, name: str) -> "File[Grid]":
        if isinstance(given, str | os.PathLike | Source):
            return open_surfaces([Source.of(given, settings)]).files[0]
        if not isinstance(given, Grid):
            stated = settings.model_dump(exclude_none=True)
            given = grid_from_array(given, name=name, **placing, **stated)
            _require_sign(given)
        return File(with_heights(given))

    inputs: dict[str, Any] = {"grids": Files([opened(earlier, "earlier"), opened(later, "later")])}
    for role, path in (("calibration", calibration), ("zones", zones)):
        inputs |= {role: open_vectors(path)} if path else {}
    return run_into(out, DifferenceCheck(), Job(inputs, parameters, block=block), threads)


def _require_sign(grid: "Grid") -> None:
    """An array may be land, as a file may."""
    if grid.assumptions["positive"].startswith("down (assumed"):
        question = f"The {grid.name} array is mostly positive. Is `positive` up, or down?"
        raise NeedsInputError(question, "positive", ("up", "down"))


def _listed(paths: Any) -> list[Any]:
    from checks.io import Source

    return [paths] if isinstance(paths, str | os.PathLike | Source) else list(paths or ())
