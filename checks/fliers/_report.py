"""Turns flags into a result."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from checks.contract import Job
from checks.fliers._filters import apply_filters, filters_in_use
from checks.fliers._parameters import FlierParameters
from checks.fliers._settle import FLAG, Flags
from checks.fliers._statistics import Statistics
from checks.fliers._thresholds import estimate_height, thresholds_for
from checks.io import Grid
from checks.result import Note, Outcome, Result
from checks.table import Table
from checks.words import counted

_TILE_FIGURES = ("estimated_height", "curv_threshold", "median", "nmad", "std_curv")
_ISOLATED = 5
_MOST_LONE = 0.05  # of the nodes; a few along ragged edges need no waiver


@dataclass(frozen=True)
class TileFindings:
    """`statistics` is None for a tile that was skipped."""

    tile: int
    nodes: int
    statistics: Statistics | None = None
    flags: Flags = field(default_factory=lambda: np.empty(0, FLAG))
    lone: int = 0  # nodes with no neighbour


def report(job: Job[FlierParameters], tiles: Sequence[TileFindings]) -> Result:
    grid: Grid = job.inputs["grid"]
    parameters = job.parameters
    raised = np.concatenate([tile.flags for tile in tiles])
    flags, filter_notes = apply_filters(job, raised)
    rows = [_tile_row(grid, tile, parameters) for tile in tiles if tile.nodes]
    checked = sum(tile.nodes for tile in tiles if tile.statistics)
    unchecked = sum(tile.nodes for tile in tiles) - checked

    outcomes = []
    if checked:
        found = (
            f"{len(flags):,} candidate{'s' * (len(flags) != 1)}" if len(flags) else "No candidates"
        )
        status: Any = "review" if len(flags) else "pass"
        outcomes.append(Outcome("fliers", "Fliers", status, f"{found} in {checked:,} nodes."))
    if unchecked:
        cause = (
            f"{unchecked:,} nodes lie in tiles under 3 × 3 nodes, too small to search for fliers."
        )
        outcomes.append(Outcome("small_tiles", "Fliers in small tiles", "not_run", cause))
    lone, notes = sum(tile.lone for tile in tiles), []
    if lone and _ISOLATED not in parameters.checks:
        cause = (
            f"No neighbour to compare with: {counted(lone, 'node')}. "
            f"Check {_ISOLATED} flags nodes that lie far from the rest."
        )
        if lone > _MOST_LONE * checked:
            outcomes.append(Outcome("lone_nodes", "Fliers among lone nodes", "not_run", cause))
        else:
            notes.append(Note("lone_nodes", cause))
    figures = {
        "checks": list(parameters.checks),
        "filters": filters_in_use(job),
        "height": parameters.height,
        **{name: None if grid.variable_resolution else rows[0][name] for name in _TILE_FIGURES},
        "flag_count": len(flags),
        "flags_by_check": {str(n): int((flags["check"] == n).sum()) for n in parameters.checks},
        "filtered_out": len(raised) - len(flags),
        "checked_nodes": checked,
        "unchecked_nodes": unchecked,
        "lone_nodes": lone,
    }
    return Result(
        outcomes,
        notes=[
            *notes,
            *filter_notes,
            *(Note("reader", warning) for warning in grid.warnings),
        ],
        figures=figures,
        candidates=_candidates(grid, flags),
        tables={"tiles": Table.from_rows(rows)} if grid.variable_resolution else {},
    )


def _tile_row(grid: Grid, tile: TileFindings, parameters: FlierParameters) -> dict[str, Any]:
    row: dict[str, Any] = {
        "tile": tile.tile,
        "resolution_m": round(max(grid.ground_spacing(grid.tiles[tile.tile])), 6),
        "nodes": tile.nodes,
        **dict.fromkeys(_TILE_FIGURES),
    }
    if tile.statistics:
        row["estimated_height"] = estimate_height(tile.statistics)
        row["curv_threshold"] = thresholds_for(tile.statistics, parameters).curvature
        row |= asdict(tile.statistics)
    return row


def _candidates(grid: Grid, flags: Flags) -> Table:
    def rounded(name: str, places: int, sign: int = 1) -> Any:
        return (sign * flags[name].astype(np.float64)).round(places) + 0.0

    lon, lat = grid.to_lonlat(flags["x"], flags["y"])
    return Table(
        {
            **{name: flags[name].copy() for name in ("row", "col", "check")},
            "x": rounded("x", 9),
            "y": rounded("y", 9),
            "lon": lon.round(9),
            "lat": lat.round(9),
            "depth": rounded("z", 4, sign=-1),
            "score": rounded("score", 2),
            "tile": flags["tile"].copy(),
            "offset": rounded("offset", 3),
            "measure": rounded("measure", 3),
            "limit": rounded("limit", 3),
        }
    )
