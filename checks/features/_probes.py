"""Looks up the depths of a grid around scattered positions, reading only the blocks near them."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
import shapely

from checks.arrays import Doubles, Indexes, Mask
from checks.geo.lattice import Block, Lattice, Window
from checks.io import Grid


@dataclass(frozen=True)
class Probe:
    """Some positions, by their `indices`, and their nearest nodes in the tile of one block."""

    block: Block
    indices: Indexes
    rows: Indexes
    cols: Indexes


@dataclass(frozen=True)
class Depths:
    """At each position's nearest node, and the least and greatest around it. NaN for none."""

    nearest: Doubles
    least: Doubles
    greatest: Doubles

    @classmethod
    def unknown(cls, count: int) -> "Depths":
        return cls(*np.full((3, count), np.nan))

    def add(self, indices: Indexes, found: "Depths") -> None:
        self.nearest[indices] = np.fmin(self.nearest[indices], found.nearest)
        self.least[indices] = np.fmin(self.least[indices], found.least)
        self.greatest[indices] = np.fmax(self.greatest[indices], found.greatest)


def project(grid: Grid, positions: Sequence[Sequence[float]]) -> tuple[Doubles, Doubles]:
    """Longitudes and latitudes in the grid's system; NaN where it has no such place."""
    assert grid.crs is not None
    if not len(positions):
        return np.empty(0), np.empty(0)
    lon, lat = np.array([position[:2] for position in positions]).T
    return grid.crs.from_lonlat(lon, lat, grid.centre[0])


def plan_probes(
    grid: Grid, x: Doubles, y: Doubles, reach: int, shape: tuple[int, int] | None
) -> list[list[Probe]]:
    """Parts that cover every node within `reach` rows and columns of each position's nearest.

    A window that spans several blocks, or several refinements, is probed in each.
    """
    placed = np.flatnonzero(np.isfinite(x + y))
    tree = shapely.STRtree(shapely.points(x[placed], y[placed]))
    parts = []
    for blocks in grid.parts(shape) if len(placed) else ():
        probes = []
        for block in blocks:
            tile = grid.tiles[block.tile]
            near = placed[tree.query(_box(tile, block.window, reach + 1))]
            if len(near):
                rows, cols = np.floor(tile.locate(x[near], y[near])).astype(np.int64)
                reached = _within(block.window, rows, cols, reach)
                if reached.any():
                    probes.append(Probe(block, near[reached], rows[reached], cols[reached]))
        if probes:
            parts.append(probes)
    return parts


def _box(tile: Lattice, window: Window, margin: int) -> shapely.Polygon:
    rows = [window.top - margin] * 2 + [window.bottom + margin] * 2
    x, y = tile.corners(rows, [window.left - margin, window.right + margin] * 2)
    return shapely.box(x.min(), y.min(), x.max(), y.max())


def _within(window: Window, rows: Indexes, cols: Indexes, margin: int = 0) -> Mask:
    down = (rows >= window.top - margin) & (rows < window.bottom + margin)
    return down & (cols >= window.left - margin) & (cols < window.right + margin)


def read_probes(grid: Grid, probes: Sequence[Probe], reach: int) -> list[tuple[Indexes, Depths]]:
    blocks = [Block(probe.block.tile, _needed(probe, reach)) for probe in probes]
    answers = []
    for probe, block, heights in zip(
        probes, blocks, grid.read_blocks("depth", blocks), strict=True
    ):
        found, window = Depths.unknown(len(probe.indices)), block.window
        for down, across in product(range(-reach, reach + 1), repeat=2):
            rows, cols = probe.rows + down, probe.cols + across
            inside = _within(window, rows, cols)
            depths = np.full(len(rows), np.nan)
            depths[inside] = -heights[rows[inside] - window.top, cols[inside] - window.left]
            np.fmin(found.least, depths, out=found.least)
            np.fmax(found.greatest, depths, out=found.greatest)
            if down == across == 0:
                found.nearest[:] = depths
        answers.append((probe.indices, found))
    return answers


def _needed(probe: Probe, reach: int) -> Window:
    """The part of the block that the probe looks at."""
    block = probe.block.window
    return Window(
        max(block.top, int(probe.rows.min()) - reach),
        min(block.bottom, int(probe.rows.max()) + reach + 1),
        max(block.left, int(probe.cols.min()) - reach),
        min(block.right, int(probe.cols.max()) + reach + 1),
    )
