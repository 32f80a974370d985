"""The table of candidates: flagged nodes, each in a numbered finding."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from checks.fliers._findings import gather
from checks.fliers._frames import Objects
from checks.fliers._outlines import outlines_of
from checks.fliers._settle import Flags
from checks.io import Grid
from checks.table import Table


def candidates_of(
    grid: Grid, flags: Flags, objects: Mapping[int, Objects], min_score: float
) -> Table:
    """`flags` come tile by tile, and `objects` are by tile."""

    def rounded(name: str, places: int, sign: int = 1) -> Any:
        return (sign * flags[name].astype(np.float64)).round(places) + 0.0

    lon, lat = grid.to_lonlat(flags["x"], flags["y"])
    scores = rounded("score", 2)
    findings, shapes, outlines = _findings(grid, flags, objects, min_score)
    # Groups count from 1, the strongest first. Each is headed by its first best node.
    best_first = np.argsort(-scores, kind="stable")
    places = np.unique(findings[best_first], return_index=True)[1]
    numbers = np.argsort(np.argsort(places)) + 1
    on_heads = np.full(len(flags), None)
    on_heads[best_first[places]] = outlines
    return Table(
        {
            **{name: flags[name].copy() for name in ("row", "col", "check")},
            "x": rounded("x", 9),
            "y": rounded("y", 9),
            "lon": lon.round(9),
            "lat": lat.round(9),
            "depth": rounded("z", 4, sign=-1),
            "score": scores,
            "tile": flags["tile"].copy(),
            **{name: rounded(name, 3) for name in ("offset", "measure", "limit")},
            "group": numbers[findings],
            "shape": shapes[findings].astype(object),
            **{name: rounded(name, 3) for name in ("jump", "usual_jump")},
            "outline": on_heads,
        }
    )


def _findings(
    grid: Grid, flags: Flags, objects: Mapping[int, Objects], min_score: float
) -> tuple[Any, Any, Any]:
    """Each flag's finding, counted through all tiles; and each finding's shape and outline."""
    findings, shapes, outlines = [np.empty(0, np.int64)], [np.empty(0, str)], [np.empty(0, object)]
    count = 0
    tiles, starts = np.unique(flags["tile"], return_index=True)
    for tile, own in zip(tiles.tolist(), np.split(flags, starts)[1:], strict=True):
        found = gather(own, objects[tile], min_score)
        findings.append(found.of_flags + count)
        shapes.append(found.shapes)
        outlines.append(outlines_of(grid, grid.tiles[tile], found.nodes))
        count += len(found.shapes)
    return np.concatenate(findings), np.concatenate(shapes), np.concatenate(outlines)
