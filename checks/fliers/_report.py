"""Turns flags into a result."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from checks.arrays import Doubles
from checks.contract import Job, Stage
from checks.fliers._artefacts import with_artefacts
from checks.fliers._candidates import candidates_of
from checks.fliers._filters import apply_filters, filters_in_use
from checks.fliers._floods import Flood, cautions, flood_among
from checks.fliers._frames import OBJECT, Objects
from checks.fliers._parameters import ARTEFACT_CHECK, FlierParameters
from checks.fliers._settle import FLAG, Flags
from checks.fliers._statistics import Statistics
from checks.fliers._thresholds import estimate_height, thresholds_for
from checks.fliers._trials import BLIND_TVUS, Trials
from checks.fliers._visibility import VisibilityMap
from checks.io import Grid
from checks.result import Note, Outcome, Result, Status
from checks.table import Table
from checks.words import counted

SEARCH_SHARE = 0.8  # of the progress; the map takes the rest
_TILE_FIGURES = ("estimated_height", "curv_threshold", "median", "nmad", "std_curv")
_ISOLATED = 5
_MOST_BLIND = 0.5
_MOST_LONE = 0.05  # of the nodes; a few along ragged edges need no waiver


@dataclass(frozen=True)
class TileFindings:
    """`statistics` is None for a tile that was skipped."""

    tile: int
    nodes: int
    statistics: Statistics | None = None
    flags: Flags = field(default_factory=lambda: np.empty(0, FLAG))
    lone: int = 0  # nodes with no neighbour
    objects: Objects = field(default_factory=lambda: np.empty(0, OBJECT))
    trials: Trials = field(default_factory=Trials.none)
    relief: Doubles = field(default_factory=lambda: np.empty(0))  # see `tallest_relief`


def report(job: Job[FlierParameters], tiles: Sequence[TileFindings]) -> Stage | Result:
    """The result; or, for a job with a folder, the stage that adds its map to it."""
    searched = [tile for tile in tiles if tile.statistics]
    flags = np.concatenate([tile.flags for tile in tiles])
    relief = np.concatenate([tile.relief for tile in tiles])
    flood = flood_among(flags, relief, sum(tile.nodes for tile in searched), job.parameters)
    thresholds = {
        tile.tile: thresholds_for(tile.statistics, job.parameters)
        for tile in tiles
        if tile.statistics
    }
    effective = flood.others(job.parameters)
    missed = sum(tile.trials.missed(thresholds[tile.tile], effective) for tile in searched)
    result = _result(job, tiles, flood, missed)
    if job.folder is None or not searched:
        return result
    return VisibilityMap(job, effective, thresholds).stage(result, (SEARCH_SHARE, 1.0))


def _result(
    job: Job[FlierParameters], tiles: Sequence[TileFindings], flood: Flood, missed: int
) -> Result:
    grid: Grid = job.inputs["grid"]
    parameters = job.parameters
    raised = np.concatenate([_raised(grid, tile, flood, parameters) for tile in tiles])
    flags, filter_notes = apply_filters(job, raised)
    objects = {tile.tile: tile.objects for tile in tiles}
    candidates = candidates_of(grid, flags, objects, parameters.min_score)
    heads = _heads(candidates)
    rows = [_tile_row(grid, tile, parameters) for tile in tiles if tile.nodes]
    spacing = float(np.median([row["resolution_m"] for row in rows]))
    checked = sum(tile.nodes for tile in tiles if tile.statistics)
    unchecked = sum(tile.nodes for tile in tiles) - checked
    planted = sum(tile.trials.planted for tile in tiles)
    blind_nodes = unchecked + checked * (missed / planted if planted else 1)
    blind_share = round(blind_nodes / (checked + unchecked), 4)

    outcomes = []
    if checked:
        outcomes.append(_found(len(flags), len(heads), checked))
        if blind_share > _MOST_BLIND:
            outcomes.append(_blind(blind_share, parameters))
    if flood.counts:
        outcomes.append(flood.outcome(parameters, spacing))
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
        "finding_count": len(heads),
        "findings_by_shape": dict(Counter(sorted(heads.columns["shape"]))),
        "set_aside": sum(flood.counts.values()),
        "blind_share": blind_share,
        "not_checked": list(_not_checked(grid, blind_share, parameters)),
    }
    return Result(
        outcomes,
        notes=[
            *notes,
            *cautions(heads, checked, spacing, parameters),
            *filter_notes,
            *(Note("reader", warning) for warning in grid.warnings),
        ],
        figures=figures,
        candidates=candidates,
        tables={"tiles": Table.from_rows(rows)} if grid.variable_resolution else {},
    )


def _raised(grid: Grid, tile: TileFindings, flood: Flood, parameters: FlierParameters) -> Flags:
    kept = tile.flags[~flood.covers(tile.flags, parameters)] if flood.counts else tile.flags
    return with_artefacts(kept, tile.objects, tile.tile, grid.tiles[tile.tile], parameters)


def _heads(candidates: Table) -> Table:
    best_first = candidates[np.argsort(-candidates.columns["score"], kind="stable")]
    return best_first[np.unique(best_first.columns["group"], return_index=True)[1]]


def _found(flags: int, findings: int, nodes: int) -> Outcome:
    if not flags:
        return Outcome("fliers", "Fliers", "pass", f"No candidates in {nodes:,} nodes.")
    summary = f"{counted(flags, 'candidate')} in {nodes:,} nodes."
    if findings < flags:
        summary += f" They make {counted(findings, 'finding')}."
    return Outcome("fliers", "Fliers", "review", summary)


def _blind(share: float, parameters: FlierParameters) -> Outcome:
    """A narrowed search needs no waiver for this, since sign-off asks for a full one anyway."""
    remedy = "Set a lower `min_score`, search a finer grid, or look at the soundings."
    if parameters.is_narrowed:
        remedy = "Use the standard `checks` and `min_score`."
    summary = (
        f"The search was blind at {share:.0%} of nodes: it would have missed a lone spike of "
        f"{BLIND_TVUS:g} TVU there. {remedy}"
    )
    status: Status = "warning" if parameters.is_narrowed else "not_run"
    title = "The search for small fliers"
    return Outcome("blind_share", title, status, summary, advisory=parameters.is_narrowed)


def _not_checked(grid: Grid, blind_share: float, parameters: FlierParameters) -> Iterator[str]:
    if blind_share:
        share = f"{blind_share:.0%}" if blind_share >= 0.01 else "under 1%"
        yield f"A lone spike of {BLIND_TVUS:g} TVU would have been missed at {share} of nodes."
    if ARTEFACT_CHECK not in parameters.checks:
        yield f"Artefacts wider than a spike were not looked for: that is check {ARTEFACT_CHECK}."
    elif grid.variable_resolution:
        yield "Each refinement was searched alone, so a step between two of them was not seen."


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
