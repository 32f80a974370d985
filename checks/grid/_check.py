"""The grid checks' declaration, and their one-call form."""

import math
import os
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, Unpack

from checks.contract import Check, Export, Job, Reading, Role, Stage
from checks.grid import _exports, _limits, _strictness
from checks.grid._parameters import GridParameters
from checks.grid._profiles import DEPEND_ON_DEPTH
from checks.io import (
    Grid,
    ReaderSettings,
    Source,
    as_grid,
    group_layer_files,
    open_grid,
    open_vectors,
)
from checks.io.in_memory import FurtherLayers, Input, Placement, source_of
from checks.io.writers import qajson
from checks.io.writers.export import write_csv
from checks.keywords import GridKeywords
from checks.menu import SUMMARIES
from checks.result import Outcome, Result
from checks.runner import run_into
from checks.signatures import with_keywords


def _open_unsettled(sources: Sequence[Source]) -> Grid:
    return open_grid(*sources, settle=False)


class GridCheck(Check[GridParameters]):
    name = "grid"
    title = "Grid checks"
    summary = SUMMARIES[name]
    roles = (
        Role(
            "grid",
            "grid",
            "A grid, or one file for each of its bands.",
            required=True,
            many=True,
            open=_open_unsettled,
            usually=1,
        ),
        Role(
            "coverage",
            "vector",
            "A polygon of the area that must be covered; only nodes inside it count.",
        ),
        Role(
            "exclusions",
            "vector",
            "Polygons that explain empty ground, such as islands and piers, each with a `reason`.",
        ),
    )
    parameters = GridParameters
    automatic = True
    app_defaults = {"spatial_summary": True}
    verdict_words = ("to be surveyed", "explained")
    candidate_kinds = {1: "Hole"}
    flags_nodes = False
    rejection_needs_reason = True

    def group_inputs(self, files: Sequence[Source]) -> list[list[Source]]:
        return group_layer_files(files)

    def plan(self, job: Job[GridParameters]) -> Stage:
        from checks.grid._stages import Inspection

        return Inspection(job).plan()

    def shortfalls(self, used: GridParameters, required: GridParameters) -> list[str]:
        return _strictness.shortfalls(used, required)

    def depends_on_depth(self, outcome: Outcome) -> bool:
        return outcome.key in DEPEND_ON_DEPTH

    def identity(self, candidate: Mapping[str, Any]) -> int:
        return int(candidate["nodes"])

    def explain(self, candidate: Mapping[str, Any]) -> str:
        return (
            f"No depths over {candidate['area_m2']:,.6g} m², with {candidate['depth']:.1f} m of "
            "water around it. Explain it, or have it surveyed."
        )

    def qajson(self, result: Result, with_map: bool) -> list[dict[str, Any]]:
        return _exports.entries(result, with_map)

    def exports(self, result: Result) -> Mapping[str, Export]:
        exports = {
            "qa.json": Export(
                "QAJSON", lambda path: qajson.write(path, self.qajson(result, with_map=True))
            )
        }
        if result.candidates.columns:
            holes = result.candidates
            exports["holes.csv"] = Export(
                "Holes (CSV)", lambda path: write_csv(path, list(holes.columns), holes)
            )
        if "maps" in result.attachments:
            exports["failed_areas.geojson"] = Export(
                "Failed areas", partial(_exports.write_failed_areas, result)
            )
        return exports

    def describe_node(self, result: Result, node: Mapping[str, Any]) -> list[Reading]:
        parameters = GridParameters.parse(result.parameters)
        depth, density, uncertainty = (
            node.get(layer) for layer in ("depth", "density", "uncertainty")
        )
        readings = [Reading("Depth", "no data" if depth is None else f"{depth:.2f} m")]
        if density is not None:
            least = parameters.min_soundings
            readings.append(
                _reading(
                    "density" in parameters.checks,
                    "Soundings",
                    f"{density:g}",
                    f"≥ {least}",
                    math.trunc(density) < least,
                )
            )
        if depth is None:
            return readings
        if uncertainty == 0 and parameters.node_rules == "standard":
            readings.append(Reading("Uncertainty", "unknown (0)", "not checked"))
        elif uncertainty is not None:
            uncertainty *= result.attachments.get("uncertainty_factor", 1.0)
            allowed = float(_limits.allowed_uncertainty(parameters.tvu, depth))
            readings.append(
                _reading(
                    "tvu" in parameters.checks,
                    "Uncertainty",
                    f"{uncertainty:.3f} m",
                    f"≤ {allowed:.3f} m",
                    abs(uncertainty) > allowed,
                )
            )
        ranges = _limits.resolution_ranges(parameters, result.attachments["variable_resolution"])
        spacing, allowed = node["resolution_m"], float(_limits.allowed_resolution(ranges, depth))
        eased = float(_limits.allowed_resolution(_limits.with_slack(ranges, parameters), depth))
        too_coarse = spacing > eased * _limits.RESOLUTION_SLACK
        return [
            *readings,
            _reading(
                "resolution" in parameters.checks,
                "Spacing",
                f"{spacing:.4g} m",
                f"≤ {allowed:.4g} m",
                too_coarse,
            ),
        ]


def _reading(is_checked: bool, name: str, value: str, limit: str, failed: bool) -> Reading:
    return (
        Reading(name, value, limit, failed) if is_checked else Reading(name, value, "not checked")
    )


@with_keywords(GridParameters, ReaderSettings, Placement, FurtherLayers)
def check_grid(
    grid: Input,
    *,
    coverage: Input | None = None,
    exclusions: Input | None = None,
    out: str | os.PathLike[str] | None = None,
    threads: int | None = None,
    block: tuple[int, int] | None = None,
    **options: Unpack[GridKeywords],
) -> Result:
    """Check a grid's density, uncertainty, resolution and coverage against a standard.

    `grid` is as for `find_fliers`, or a list with one input for each band. `coverage` is the
    polygon that must be covered, and `exclusions` are polygons that explain empty ground. The
    result's candidates are the holes, and its `arrays` the masks of failed cells.

    >>> result = check_grid([[-20, -21], [-22, -23]], uncertainty=[[0.2, 0.9], [0.2, 0.2]])
    >>> result.figures["tvu"]
    {'state': 'fail', 'failed': 1, 'total': 4}
    """
    opened, rest = as_grid(grid, options)
    inputs: dict[str, Any] = {"grid": opened}
    for role, given in (("coverage", coverage), ("exclusions", exclusions)):
        if given is not None:
            inputs[role] = open_vectors(source_of(given, "vector", role, crs=opened.crs))
    return run_into(out, GridCheck(), Job(inputs, GridParameters.parse(rest), block=block), threads)
