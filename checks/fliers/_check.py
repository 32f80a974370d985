"""The flier finder's declaration, and its one-call form."""

import os
from collections.abc import Mapping
from typing import Any, Unpack

from checks.contract import Check, Export, Job, Role, Stage
from checks.errors import InputError
from checks.fliers._parameters import CHECK_NAMES, FlierParameters
from checks.io import ReaderSettings, as_grid, open_inputs, open_vectors
from checks.io.in_memory import (
    FurtherLayers,
    Input,
    Placement,
    source_of,
    sources_of,
)
from checks.keywords import FlierKeywords
from checks.menu import SUMMARIES
from checks.result import Result
from checks.runner import run_into
from checks.signatures import with_keywords
from checks.table import Table

_REASONS = {
    1: "Its differences from its four side neighbours add up to {measure:.2f} m; "
    "the limit is {limit:.2f} m, four flier heights.",
    2: "The surface curves sharply here: Gaussian curvature {measure:.1f}, against a limit of "
    "{limit:.1f}.",
    3: "It differs from nearly all its neighbours by {measure:.2f} m or more; the flier height "
    "is {limit:.2f} m.",
    4: "It is detached from the grid and differs from it by {measure:.2f} m; the limit is "
    "{limit:.2f} m, half the flier height.",
    5: "It is one of at most three nodes that lie far from the rest of the grid.",
    6: (
        "It lies on an edge and differs from a neighbour by {measure:.2f} m; the TVU is "
        "{limit:.2f} m."
    ),
    7: "It lies on a margin and differs from a neighbour by {measure:.2f} m; the TVU is "
    "{limit:.2f} m.",
    8: (
        "It stands clear of the seabed around it: score {measure:.1f}, against a limit of "
        "{limit:.1f}."
    ),
    9: "Its edge jumps by {jump:.2f} m, where the seabed around it jumps by {usual_jump:.2f} m: "
    "as an artefact it scores {measure:.1f}, against a limit of {limit:.1f}.",
}
_LOOKS = {
    "spike": "It looks like a spike, as stray soundings make.",
    "patch": "It looks like a patch, as fish, weed or a plume make.",
    "streak": "It looks like a streak, as a bad ping makes.",
    "edge": "It looks like a curled edge, as refraction makes in the outer beams.",
    "trough": "It looks like a trough, as bubbles or a lost bottom make.",
    "seam": "It looks like a seam, as lines that disagree make.",
}


class FlierCheck(Check[FlierParameters]):
    name = "fliers"
    title = "Fliers"
    summary = SUMMARIES[name]
    roles = (
        Role("grid", "grid", "A grid of depths.", required=True),
        Role("features", "vector", "An S-57 file; flags at its soundings are dropped."),
        Role(
            "soundings",
            "soundings",
            "GSF, LAS, LAZ or text, from which each candidate gets a hint.",
            many=True,
        ),
    )
    parameters = FlierParameters
    per_input = ("height",)
    automatic = True
    neutral = ("reach",)
    candidate_kinds = CHECK_NAMES

    def plan(self, job: Job[FlierParameters]) -> Stage:
        from checks.fliers._search import plan_search

        if (features := job.inputs.get("features")) and features.format != "S-57":
            raise InputError(f"{features.name} is {features.format}; features must be S-57 (.000).")
        if "soundings" not in job.inputs:
            return plan_search(job)
        from checks.fliers.evidence import with_evidence

        return with_evidence(job, plan_search(job))

    def exports(self, result: Result) -> Mapping[str, Export]:
        from checks.fliers._exports import flier_exports

        return flier_exports(result)

    def qajson(self, result: Result, with_map: bool) -> list[dict[str, Any]]:
        from checks.fliers._exports import flier_qajson

        return [flier_qajson(result, with_map)]

    def explain(self, candidate: Mapping[str, Any]) -> str:
        reason = _REASONS[candidate["check"]].format_map(candidate)
        # Runs of version 0.1.0 have no shapes.
        return f"{reason} {_LOOKS[candidate['shape']]}" if "shape" in candidate else reason

    def candidate_lines(self, result: Result, best: Table) -> list[str]:
        layout = "{score:8.1f} {check:6} {depth!s:>9} {row:8} {col:8} {group:6}  {shape}"
        heading = "   score  check     depth      row      col  group  shape"
        return [heading, *map(layout.format_map, best)]

    def shortfalls(self, used: FlierParameters, required: FlierParameters) -> list[str]:
        as_strict = {
            "checks": set(used.checks) >= set(required.checks),
            "min_score": used.min_score <= required.min_score,
            **dict.fromkeys(("profile", "tvu_a", "tvu_b"), used.tvu.is_within(required.tvu)),
            "filters": True,  # they drop only flags at soundings that someone has designated
            "distance": used.distance <= required.distance,
            "delta_z": used.delta_z <= required.delta_z,
        }
        return [name for name in super().shortfalls(used, required) if not as_strict.get(name)]


@with_keywords(FlierParameters, ReaderSettings, Placement, FurtherLayers)
def find_fliers(
    grid: Input,
    *,
    features: str | os.PathLike[str] | None = None,
    soundings: Input = None,
    soundings_settings: Mapping[str, Any] | None = None,
    out: str | os.PathLike[str] | None = None,
    threads: int | None = None,
    block: tuple[int, int] | None = None,
    **options: Unpack[FlierKeywords],
) -> Result:
    """Find false spikes and wider artefacts in a grid.

    `grid` is a path, an opened `Grid`, a DataArray, a rasterio dataset, or a 2-D array (row 0
    north, NaN for no-data). Flags at the soundings of the S-57 file `features` are dropped.
    With `soundings`, one file or several, each candidate gets a `hint` of what they show. They
    are read with the reader settings in `soundings_settings`.

    >>> import numpy as np
    >>> seabed = np.full((20, 20), -15.0)
    >>> seabed[4, 7] = -12.0
    >>> [(c["row"], c["col"], c["depth"]) for c in find_fliers(seabed).candidates]
    [(4, 7, 12.0)]
    """
    opened, rest = as_grid(grid, options)
    inputs: dict[str, Any] = {"grid": opened}
    if features is not None:
        inputs["features"] = open_vectors(source_of(features, "vector", "features", crs=opened.crs))
    if soundings is not None:
        settings = ReaderSettings.parse(soundings_settings or {})
        given = {"soundings": sources_of(soundings, "soundings", "soundings", settings)}
        inputs |= open_inputs(FlierCheck.roles, given)
    job = Job(inputs, FlierParameters.parse(rest), block=block)
    return run_into(out, FlierCheck(), job, threads)
