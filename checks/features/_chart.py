"""The triangle rule: nodes that are shoaler than all the charted depths around them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy.spatial import Delaunay, QhullError

from checks.arrays import Doubles, Indexes
from checks.features import _grid_rules as rules
from checks.features._comparison import Comparison, Work
from checks.features._probes import project
from checks.features._rule import Finding, Findings
from checks.geo.lattice import Block
from checks.io import Grid
from checks.io.features import Feature
from checks.words import counted

_CONTOUR_STEP = 20  # vertices
_PART_NODES = 1024**2  # placing a node takes several doubles

Triangle = tuple[int, ...]  # its corners, as indices of the charted depths


@dataclass(frozen=True, order=True)
class _Shoal:
    """Ordered so that the shoalest comes first, and of equals the first in its grid."""

    depth: float
    grid: int
    tile: int
    row: int
    col: int
    charted: float


@dataclass(frozen=True)
class _Tally:
    shoalest: dict[Triangle, _Shoal]
    nodes: int
    shoal_nodes: int
    untested_nodes: int


class _Mesh:
    """The chart's triangles in one grid's system, in metres from its centre."""

    def __init__(self, charted: Doubles, grid: Grid) -> None:
        self._centre = grid.centre
        self._scale = np.divide(grid.ground_spacing(grid.extent), grid.extent.spacing)
        points = self._in_metres(*project(grid, charted.tolist()))
        self._used = np.flatnonzero(np.isfinite(points).all(axis=1))
        self._delaunay = None
        self.charted = np.full(1, np.nan)  # by triangle, with NaN last for "in none"
        if len(self._used) < 3:
            return
        try:
            self._delaunay = Delaunay(points[self._used])
        except QhullError:  # all lie on one line
            return
        self._delaunay.transform  # noqa: B018 (made on first use, which threads must not share)
        corners = self._delaunay.points[self._delaunay.simplices]
        sides = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2)
        is_kept = (sides <= sides.mean() + 2 * sides.std() + 1e-9).all(axis=1)
        least = charted[self._used, 2][self._delaunay.simplices].min(axis=1)
        self.charted = np.append(np.where(is_kept, least, np.nan), np.nan)

    @property
    def is_empty(self) -> bool:
        return self._delaunay is None

    def _in_metres(self, x: Doubles, y: Doubles) -> Doubles:
        return (np.column_stack([x, y]) - self._centre) * self._scale

    def triangles_at(self, x: Doubles, y: Doubles) -> Indexes:
        """The number of each position's triangle; -1 for none."""
        if self._delaunay is None:
            return np.full(len(x), -1)
        return self._delaunay.find_simplex(self._in_metres(x, y))

    def corners(self, triangle: int) -> Triangle:
        assert self._delaunay is not None
        return tuple(sorted(self._used[self._delaunay.simplices[triangle]].tolist()))


class ChartCheck(Comparison):
    def __init__(
        self,
        features: Sequence[Feature],
        grids: Sequence[Grid],
        threshold: float,
        block: tuple[int, int] | None,
    ) -> None:
        shoalest: dict[tuple[float, float], float] = {}
        for lon, lat, depth in _charted_depths(features):
            shoalest[lon, lat] = min(depth, shoalest.get((lon, lat), depth))
        charted = np.array([(*place, depth) for place, depth in shoalest.items()]).reshape(-1, 3)
        self._charted, self._grids, self._threshold = len(charted), grids, threshold
        self._meshes, self._block = [_Mesh(charted, grid) for grid in grids], block

    def work(self) -> list[Work]:
        return [
            partial(_search, number, grid, self._meshes[number], blocks, self._threshold)
            for number, grid in enumerate(self._grids)
            for blocks in grid.parts(self._block, nodes=_PART_NODES)
        ]

    def conclude(self, answers: Iterable[Any]) -> Findings:
        shoalest: dict[Triangle, _Shoal] = {}
        nodes = shoal = untested = 0
        for tally in answers:
            nodes += tally.nodes
            shoal += tally.shoal_nodes
            untested += tally.untested_nodes
            for triangle, node in tally.shoalest.items():
                shoalest[triangle] = min(node, shoalest.get(triangle, node))
        figures = {"chart_shoal_nodes": shoal, "chart_untested_nodes": untested}
        if all(mesh.is_empty for mesh in self._meshes):
            gap = (
                f"Not run: chart_shoal; the chart has {counted(self._charted, 'depth')}, which "
                "make no triangle."
            )
            return Findings("chart", "", (), (), figures, [rules.CHART_SHOAL.id], [gap])
        gap = f"Untested, being in no triangle of charted depths: {counted(untested, 'node')}."
        charted = counted(self._charted, "charted depth")
        return Findings(
            "chart",
            f"{counted(nodes - untested, 'node')}, against {charted}",
            [rules.CHART_SHOAL],
            [self._finding(node) for node in sorted(shoalest.values(), key=_worst_first)],
            figures,
            gaps=[gap] if untested else [],
        )

    def _finding(self, node: _Shoal) -> Finding:
        grid, rule = self._grids[node.grid], rules.CHART_SHOAL
        lon, lat = grid.to_lonlat(*grid.tiles[node.tile].centres(node.row, node.col))
        text = (
            f"{grid.name} has {node.depth:.2f} m, where the least of the three charted depths "
            f"around is {node.charted:g} m."
        )
        details = {
            "grid": grid.name,
            "refinement": node.tile if grid.variable_resolution else None,
            "row": node.row,
            "col": node.col,
            "depth": round(node.depth, 4),
            "charted_depth": node.charted,
        }
        return Finding(rule, rule.level, text, (float(lon), float(lat)), details=details)


def _worst_first(node: _Shoal) -> tuple[float, _Shoal]:
    return node.depth - node.charted, node


def _charted_depths(features: Sequence[Feature]) -> Iterator[tuple[float, ...]]:
    for feature in features:
        if feature.object == "SOUNDG":
            yield from (vertex for vertex in feature.vertices if len(vertex) == 3)
        elif feature.object == "DEPCNT" and (depth := feature.number("VALDCO")) is not None:
            yield from ((*vertex[:2], depth) for vertex in feature.vertices[::_CONTOUR_STEP])
        elif feature.shape == "point" and (depth := feature.number("VALSOU")) is not None:
            yield from ((*vertex[:2], depth) for vertex in feature.vertices)


def _search(
    number: int, grid: Grid, mesh: _Mesh, blocks: Sequence[Block], threshold: float
) -> _Tally:
    shoalest: dict[Triangle, _Shoal] = {}
    nodes = shoal_nodes = untested = 0
    for block, heights in zip(blocks, grid.read_blocks("depth", blocks), strict=True):
        rows, cols = np.nonzero(~np.isnan(heights))
        depths = -heights[rows, cols].astype(np.float64)
        rows, cols = rows + block.window.top, cols + block.window.left
        triangles = mesh.triangles_at(*grid.tiles[block.tile].centres(rows, cols))
        charted = mesh.charted[triangles]
        shoal = np.flatnonzero(charted - depths > threshold)
        nodes += len(depths)
        shoal_nodes += len(shoal)
        untested += int(np.isnan(charted).sum())
        shoal = shoal[np.argsort(depths[shoal], kind="stable")]
        for at in shoal[np.unique(triangles[shoal], return_index=True)[1]].tolist():
            place = number, block.tile, int(rows[at]), int(cols[at])
            node = _Shoal(float(depths[at]), *place, float(charted[at]))
            corners = mesh.corners(triangles[at])
            shoalest[corners] = min(node, shoalest.get(corners, node))
    return _Tally(shoalest, nodes, shoal_nodes, untested)
