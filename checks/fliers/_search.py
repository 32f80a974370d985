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
from checks.fliers._artefacts import list_artefacts
from checks.fliers._curvature import gaussian_curvature
from checks.fliers._floods import tallest_relief
from checks.fliers._frames import OBJECT, Objects
from checks.fliers._jumps import MARGIN
from checks.fliers._neighbours import count_lone
from checks.fliers._parameters import ARTEFACT_CHECK, FlierParameters
from checks.fliers._report import SEARCH_SHARE, TileFindings, report
from checks.fliers._settle import settle
from checks.fliers._statistics import Statistics, Tally
from checks.fliers._suspects import HALO, Suspects, is_suspect, list_suspects
from checks.fliers._thresholds import Thresholds, lowest_thresholds, thresholds_for
from checks.fliers._trials import Piece, Trials, blind_trials, sample_spacing
from checks.geo.lattice import Block, Window
from checks.io import Grid
from checks.limits import Limit
from checks.result import Result

_SMALLEST_TILE = 3
_SWAMPED_SHARE = 0.02
_LABEL = "Searching for fliers"
_SECOND_LOOK = 0.95 * SEARCH_SHARE


@dataclass(frozen=True)
class _Rest:
    """What is found of some nodes before their tile's thresholds are known, but for suspects."""

    lone: int
    objects: Objects
    trials: Trials

    @classmethod
    def of(cls, job: Job[FlierParameters], piece: Piece, lowest: Thresholds) -> "_Rest":
        spacing = sample_spacing(job.inputs["grid"].value_summary.nodes)
        return cls(
            count_lone(piece.z, *astuple(piece.window.within(piece.outer))),
            list_artefacts(piece.z, piece.outer, piece.window, job.parameters),
            blind_trials(piece, spacing, lowest, job.parameters),
        )

    @classmethod
    def joined(cls, parts: Sequence["_Rest"]) -> "_Rest":
        objects = np.concatenate([part.objects for part in parts])
        trials = sum((part.trials for part in parts), Trials.none())
        return cls(sum(part.lone for part in parts), objects, trials)

    def with_flags(
        self,
        job: Job[FlierParameters],
        tile: int,
        nodes: int,
        statistics: Statistics,
        suspects: Suspects,
    ) -> TileFindings:
        parameters, lattice = job.parameters, job.inputs["grid"].tiles[tile]
        flags = settle(suspects, tile, lattice, thresholds_for(statistics, parameters), parameters)
        relief = tallest_relief(suspects, parameters)
        return TileFindings(
            tile, nodes, statistics, flags, self.lone, self.objects, self.trials, relief
        )


_FirstLook = tuple[Window, Tally, Suspects | None, _Rest]


def plan_search(job: Job[FlierParameters]) -> Stage:
    grid: Grid = job.inputs["grid"]
    if not grid.has("depth"):
        raise InputError(f"{grid.name} has no depth band, only {' and '.join(grid.layers)}.")
    if grid.variable_resolution or min(grid.extent.window.shape) < _SMALLEST_TILE:
        parts = grid.parts(job.block if grid.variable_resolution else grid.extent.window.shape)
        work, merge = partial(_search_whole_tiles, job), partial(_join_tiles, job)
        return Stage(_LABEL, parts, work, merge, (0.0, SEARCH_SHARE))
    nodes = grid.value_summary.nodes
    median_bounds = grid.bracket((nodes - 1) // 2)[0], grid.bracket(nodes // 2)[1]
    search = _BlockSearch(job, median_bounds)
    windows = [block.window for (block,) in grid.parts(job.block, search.halo)]
    windows = [window for window in windows if not grid.is_blank("depth", window)]
    return Stage(_LABEL, windows, search.first_look, search.after_first_look, (0.0, _SECOND_LOOK))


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
        rest = _Rest.of(job, Piece(block.tile, block.window, block.window, z), thresholds)
        found.append(rest.with_flags(job, block.tile, nodes, statistics, suspects))
    return found


def _join_tiles(job: Job[FlierParameters], answers: Iterator[list[TileFindings]]) -> Stage | Result:
    tiles: list[TileFindings] = []
    flags = 0
    for answer in answers:
        tiles += answer
        flags += sum(max(len(tile.flags), len(tile.objects)) for tile in answer)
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

    @property
    def halo(self) -> int:
        return MARGIN if ARTEFACT_CHECK in self.job.parameters.checks else HALO

    def _read(self, window: Window) -> tuple[NDArray[np.float32], NDArray[np.float32], Window]:
        outer = window.grown(self.halo, self.grid.extent)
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
        rest = _Rest(0, np.empty(0, OBJECT), Trials.none())
        if core.size:
            piece = Piece(0, window, window.grown(self.halo, self.grid.extent), z)
            rest = _Rest.of(self.job, piece, lowest)
        return window, Tally.of(*read, self.median_bounds), suspects, rest

    def after_first_look(self, answers: Iterator[_FirstLook]) -> Stage | Result:
        total: Tally | None = None
        listed, again, rests, count, objects = [], [], [], 0, 0
        for window, tally, suspects, rest in answers:
            rests.append(rest)
            objects += len(rest.objects)
            if objects > Limit.CANDIDATES.most:
                raise _too_many(self.grid)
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
        finish = partial(self.finish, statistics, _Rest.joined(rests), kept)
        if not again:
            return finish(iter(()))
        work = partial(self.second_look, thresholds)
        return Stage(_LABEL, again, work, finish, (_SECOND_LOOK, SEARCH_SHARE))

    def second_look(self, thresholds: Thresholds, window: Window) -> Suspects:
        suspects = self._list(window, self._read(window), thresholds, Limit.CANDIDATES.most)
        if suspects is None:
            raise _too_many(self.grid)
        return suspects

    def finish(
        self, statistics: Statistics, rest: _Rest, kept: list[Suspects], answers: Iterator[Suspects]
    ) -> Stage | Result:
        listed, count = list(kept), sum(map(len, kept))
        for suspects in answers:
            listed.append(suspects)
            count += len(suspects)
            if count > Limit.CANDIDATES.most:
                raise _too_many(self.grid)
        nodes = self.grid.value_summary.nodes
        tile = rest.with_flags(self.job, 0, nodes, statistics, np.concatenate(listed))
        return report(self.job, [tile])
