"""The declaration of `difference`, and its one-call form."""

import os
from collections.abc import Mapping
from typing import Any, Unpack

from checks.change.difference._parameters import DifferenceParameters
from checks.change.inputs import (
    File,
    Files,
    open_surfaces,
    with_heights,
)
from checks.contract import Check, Export, Job, Role, Stage
from checks.geo.crs import is_same
from checks.io import (
    Grid,
    ReaderSettings,
    grid_from_array,
    open_vectors,
)
from checks.io.in_memory import (
    Input,
    Placement,
    is_file,
    is_plain_array,
    source_of,
)
from checks.keywords import DifferenceKeywords
from checks.menu import SUMMARIES
from checks.result import Outcome, Result
from checks.runner import run_into
from checks.signatures import with_keywords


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
        from checks.change.difference._stages import plan_difference

        return plan_difference(job)

    def depends_on_depth(self, outcome: Outcome) -> bool:
        return outcome.key == "junction"

    def exports(self, result: Result) -> Mapping[str, Export]:
        from checks.change.difference._exports import difference_exports

        return difference_exports(self, result)

    def qajson(self, result: Result, with_map: bool) -> list[dict[str, Any]]:
        from checks.change.exports import qajson_entry

        return [qajson_entry(self, result, ("lod_table", "zones"))]


@with_keywords(DifferenceParameters, ReaderSettings, Placement)
def compare_grids(
    earlier: Input,
    later: Input,
    *,
    calibration: Input | None = None,
    zones: Input | None = None,
    out: str | os.PathLike[str] | None = None,
    threads: int | None = None,
    block: tuple[int, int] | None = None,
    **options: Unpack[DifferenceKeywords],
) -> Result:
    """Subtract one grid from another: cut and fill, and the junction test.

    Each grid is as for `find_fliers`. `calibration` is stable ground, and `zones` are polygons
    to sum by. The result's `arrays` are `difference` and `detected`, and with a standard
    `fraction` and `junction`.

    >>> before, after = [[-9.0, -9.0]], [[-8.5, -9.05]]
    >>> compare_grids(before, after, resolution=2, lod=0.1).figures["fill"]
    2.0
    """
    given = dict[str, Any](options)
    settings = ReaderSettings.taken_from(given)
    placing = {name: given.pop(name) for name in Placement.model_fields if name in given}
    parameters = DifferenceParameters.parse(given)
    first = _opened(earlier, "earlier", settings, placing)
    second = _opened(later, "later", settings, placing)
    inputs: dict[str, Any] = {"grids": Files([first, second])}
    crs = first.data.crs if is_same(first.data.crs, second.data.crs) else None
    for role, shapes in (("calibration", calibration), ("zones", zones)):
        if shapes is not None:
            inputs[role] = open_vectors(source_of(shapes, "vector", role, crs=crs))
    return run_into(out, DifferenceCheck(), Job(inputs, parameters, block=block), threads)


def _opened(
    given: Input, name: str, settings: ReaderSettings, placing: Mapping[str, Any]
) -> File[Grid]:
    if isinstance(given, Grid):
        return File(with_heights(given))
    if is_plain_array(given):
        stated = settings.model_dump(exclude_none=True)
        return File(grid_from_array(given, name=name, may_be_land=True, **placing, **stated))
    own = {} if is_file(given) else placing  # the other grid may be an array
    return open_surfaces([source_of(given, "grid", name, settings, **own)]).files[0]
