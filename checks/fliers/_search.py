"""The search as stages of parts.

A large tile's thresholds are known only once all of it has been seen. So each block lists its
suspects under the lowest thresholds possible, and the merge applies the true ones. Only a block
that this would swamp is read again.
"""

from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from checks.contract import Job, Stage
from checks.errors import InputError
from checks.fliers._curvature import gaussian_curvature
from checks.fliers._neighbours import count_lone
from checks.fliers._parameters import FlierParameters
from checks.fliers._report import TileFindings, report
from checks.fliers._settle import settle
from checks.fliers._statistics import Statistics, Tally
from checks.fliers._suspects import HALO, Suspects, is_suspect, list_suspects
from checks.fliers._thresholds import Thresholds, lowest_thresholds, thresholds_for
from checks.geo.lattice import Block, Window
from checks.io import Grid
from checks.limits import Limit
from checks.result import Result

_SMALLEST_TILE = 3
_SWAMPED_SHARE = 0.02
_LABEL = "Searching for fliers"
_FirstLook = tuple[Window, Tally, Suspects | None, int]  # the last counts lone nodes


def plan_search(job: Job[FlierParameters]) -> Stage:
    grid: Grid = job.inputs["grid"]
    if not grid.has("depth"):
        raise InputError(f"{grid.name} has no depth band, only {' and '.join(grid.layers)}.")
    if grid.variable_resolution or min(grid.extent.window.shape) < _SMALLEST_TILE:
        parts = grid.parts(job.block if grid.variable_resolution else grid.extent.window.shape)
        return Stage(_LABEL, parts, partial(_search_whole_tiles, job), partial(_join_tiles, job))
    nodes = grid.value_summary.nodes
    median_bounds = grid.bracket((nodes - 1) // 2)[0], grid.bracket(nodes // 2)[1]
    search = _BlockSearch(job, median_bounds)
    windows = [block.window for (block,) in grid.parts(job.block, HALO)]
    windows = [window for window in windows if not grid.is_blank("depth", window)]
    return Stage(_LABEL, windows, search.first_look, search.after_first_look, (0.0, 0.95))


def _too_many(grid: Grid) -> InputError:
    return InputError(
        f"{grid.name} has over {Limit.CANDIDATES.most:,} suspect nodes, more than can be reviewed "
        f"({Limit.CANDIDATES.variable}). Raise `height` or `min_score`, or choose fewer checks."
    )


def _search_whole_tiles(job: Job[FlierParameters], blocks: Sequence[Block]) -> list[TileFindings]:
    grid: Grid = job.inputs["grid"]
    found = []
    for block, z in zip(blocks, grid.read_blocks("depth", blocks), strict=True):
        nodes = z.size - int(np.count_nonzero(np.isnan(z)))
        if not nodes or min(z.shape) < _SMALLEST_TILE:
            found.append(TileFindings(block.tile, nodes))
            continue
        curvature = gaussian_curvature(z)
        statistics = Tally.of(z, curvature, block.window, (-np.inf, np.inf)).statistics()
        thresholds = thresholds_for(statistics, job.parameters)
        suspects = list_suspects(
            z, curvature, block.window, thresholds, job.parameters, Limit.CANDIDATES.most
        )
        if suspects is None:
            raise _too_many(grid)
        flags = settle(suspects, block.tile, grid.tiles[block.tile], thresholds, job.parameters)
        lone = count_lone(z, *astuple(block.window))
        found.append(TileFindings(block.tile, nodes, statistics, flags, lone))
    return found


def _join_tiles(job: Job[FlierParameters], answers: Iterator[list[TileFindings]]) -> Result:
    tiles: list[TileFindings] = []
    flags = 0
    for answer in answers:
        tiles += answer
        flags += sum(len(tile.flags) for tile in answer)
        if flags > Limit.CANDIDATES.most:
            raise _too_many(job.inputs["grid"])
    return report(job, tiles)


@dataclass(frozen=True)
class _BlockSearch:
    """The search of a single-resolution grid."""

    job: Job[FlierParameters]
    median_bounds: tuple[float, float]

    @property
    def grid(self) -> Grid:
        grid: Grid = self.job.inputs["grid"]
        return grid

    def _read(self, window: Window) -> tuple[NDArray[np.float32], NDArray[np.float32], Window]:
        outer = window.grown(HALO, self.grid.extent)
        z = self.grid.read("depth", outer)
        if np.isnan(z[0, 0]) and np.isnan(z).all():  # any empty block gives the same answer
            z = z[:_SMALLEST_TILE, :_SMALLEST_TILE].copy()
            return z, z, Window(0, 0, 0, 0)
        return z, gaussian_curvature(z), window.within(outer)

    def _list(
        self,
        window: Window,
        read: tuple[NDArray[np.float32], NDArray[np.float32], Window],
        thresholds: Thresholds,
        most: int,
    ) -> Suspects | None:
        z, curvature, core = read
        suspects = list_suspects(z, curvature, core, thresholds, self.job.parameters, most)
        if suspects is not None:
            suspects["row"] += window.top - core.top
            suspects["col"] += window.left - core.left
        return suspects

    def first_look(self, window: Window) -> _FirstLook:
        z, _, core = read = self._read(window)
        lowest = lowest_thresholds(self.median_bounds[1], self.job.parameters)
        suspects = self._list(window, read, lowest, int(_SWAMPED_SHARE * window.size) + 1000)
        return window, Tally.of(*read, self.median_bounds), suspects, count_lone(z, *astuple(core))

    def after_first_look(self, answers: Iterator[_FirstLook]) -> Stage | Result:
        total: Tally | None = None
        listed, again, count, lone = [], [], 0, 0
        for window, tally, suspects, lone_here in answers:
            lone += lone_here
            total = total + tally if total else tally
            if suspects is None or count + len(suspects) > Limit.CANDIDATES.most // 2:
                again.append(window)
            else:
                listed.append(suspects)
                count += len(suspects)
        assert total is not None
        statistics = total.statistics()
        thresholds = thresholds_for(statistics, self.job.parameters)
        kept = [own[is_suspect(own, thresholds, self.job.parameters)] for own in listed]
        finish = partial(self.finish, statistics, lone, kept)
        if not again:
            return finish(iter(()))
        return Stage(_LABEL, again, partial(self.second_look, thresholds), finish, (0.95, 1.0))

    def second_look(self, thresholds: Thresholds, window: Window) -> Suspects:
        suspects = self._list(window, self._read(window), thresholds, Limit.CANDIDATES.most)
        if suspects is None:
            raise _too_many(self.grid)
        return suspects

    def finish(
        self, statistics: Statistics, lone: int, kept: list[Suspects], answers: Iterator[Suspects]
    ) -> Result:
        listed, count = list(kept), sum(map(len, kept))
        for suspects in answers:
            listed.append(suspects)
            count += len(suspects)
            if count > Limit.CANDIDATES.most:
                raise _too_many(self.grid)
        parameters = self.job.parameters
        thresholds = thresholds_for(statistics, parameters)
        flags = settle(np.concatenate(listed), 0, self.grid.extent, thresholds, parameters)
        return report(
            self.job, [TileFindings(0, self.grid.value_summary.nodes, statistics, flags, lone)]
        )
