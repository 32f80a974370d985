"""Removes flags that are known soundings: charted features, or soundings designated in a BAG."""

import numpy as np
from numpy.typing import NDArray

from checks.arrays import Doubles
from checks.contract import Job
from checks.errors import InputError
from checks.fliers._parameters import DESIGNATED_FILTER, FEATURE_FILTER, FlierParameters
from checks.fliers._settle import Flags
from checks.io import Grid, Vectors
from checks.result import Note


def filters_in_use(job: Job[FlierParameters]) -> list[int]:
    return sorted(
        {*job.parameters.filters, *([FEATURE_FILTER] if "features" in job.inputs else [])}
    )


def apply_filters(job: Job[FlierParameters], flags: Flags) -> tuple[Flags, list[Note]]:
    """The flags that remain, and what to tell the user."""
    grid: Grid = job.inputs["grid"]
    notes = []
    for number in filters_in_use(job):
        if number == DESIGNATED_FILTER:
            name, points = "designated soundings", _designated(grid)
            lack = "they are read only from a single-resolution BAG that lists some"
        else:
            name, points = "S-57 features", _features(grid, job.inputs.get("features"))
            lack = "no feature file with a sounding, or a point with VALSOU, on this grid was given"
        if not len(points):
            notes.append(Note("filter", f"Filter {number} ({name}) had no effect: {lack}."))
            continue
        known = _at_known_points(grid, flags, points, job.parameters)
        notes.append(
            Note(
                "filter",
                f"Filter {number} ({name}) removed {known.sum():,} of {len(flags):,} flags.",
            )
        )
        flags = flags[~known]
    return flags, notes


def _features(grid: Grid, features: Vectors | None) -> Doubles:
    if features is None:
        return np.empty((0, 3))
    if grid.crs is None:
        raise InputError(f"{grid.name} has no CRS, so {features.name} cannot be placed on it.")
    lon, lat, depth = features.soundings.T
    x, y = grid.crs.from_other(features.crs.wkt, lon, lat, grid.centre[0])
    rows, cols = grid.extent.locate(x, y)
    on_grid = (rows >= 0) & (rows <= grid.extent.rows) & (cols >= 0) & (cols <= grid.extent.cols)
    return np.column_stack([x, y, -depth])[np.isfinite(x + y) & on_grid.any()]


def _designated(grid: Grid) -> Doubles:
    nodes = grid.designated_soundings()
    if nodes is None or not len(nodes):
        return np.empty((0, 3))
    # The list holds the depth that was replaced; the grid holds the designated one.
    heights = grid.sample("depth", nodes[:, 0], nodes[:, 1])
    return np.column_stack([*grid.extent.centres(nodes[:, 0], nodes[:, 1]), heights])


def _at_known_points(
    grid: Grid, flags: Flags, points: Doubles, parameters: FlierParameters
) -> NDArray[np.bool_]:
    import shapely

    # Both limits are inclusive, so allow for the rounding of positions and of float32 depths.
    cell = np.array([tile.spacing[0] for tile in grid.tiles])[flags["tile"]]
    reach = cell * (parameters.distance + 1e-6)
    tree = shapely.STRtree(shapely.points(points[:, :2]))
    flag, point = tree.query(shapely.points(flags["x"], flags["y"]), "dwithin", reach)
    heights = flags["z"][flag]
    agrees = np.abs(heights - points[point, 2]) <= parameters.delta_z + np.spacing(np.abs(heights))
    return np.isin(np.arange(len(flags)), flag[agrees])
