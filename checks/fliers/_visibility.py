"""The map of the least visible height: how high a lone spike must be for the run to flag it."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from checks.arrays import Doubles, Floats, Indexes
from checks.contract import Job, Stage
from checks.fliers._frames import tvu_at
from checks.fliers._jumps import MARGIN
from checks.fliers._parameters import (
    ARTEFACT_CHECK,
    DEFAULT_MIN_SCORE,
    OUTLIER_CHECK,
    VISIBILITY_LAYER,
    FlierParameters,
)
from checks.fliers._suspects import is_suspect
from checks.fliers._thresholds import Thresholds
from checks.fliers._trials import BLIND_TVUS, Piece, sample, sample_spacing, try_spikes
from checks.geo.lattice import Block, Lattice
from checks.io import Grid
from checks.io.raster_files import raster_writer
from checks.io.writers.export import safe_stem
from checks.result import Layer, Result

_RUNGS = (1.1, 1.5, 2, 3, 4.5, 7, 10, 16, 32, 100)  # in TVUs, at the default `min_score`
_SAMPLES_ACROSS = 4  # in a cell of the map
_SAMPLES = 2000 * _SAMPLES_ACROSS**2
_LEAST_SPACING = 4
_MOST_CELLS_ACROSS = 2048
_QUANTILE = 0.9


@dataclass(frozen=True)
class VisibilityMap:
    """`parameters` name the checks whose flags were kept; `thresholds` are by searched tile."""

    job: Job[FlierParameters]
    parameters: FlierParameters
    thresholds: Mapping[int, Thresholds]

    @property
    def _grid(self) -> Grid:
        grid: Grid = self.job.inputs["grid"]
        return grid

    @property
    def _spacing(self) -> int:
        return max(sample_spacing(self._grid.value_summary.nodes, _SAMPLES), _LEAST_SPACING)

    def stage(self, found: Result, span: tuple[float, float]) -> Stage:
        grid = self._grid
        parts = [
            [block for block in part if block.tile in self.thresholds]
            for part in grid.parts(self.job.block, MARGIN)
            if grid.variable_resolution or not grid.is_blank("depth", part[0].window)
        ]
        label = "Mapping what could be seen"
        return Stage(label, parts, self.measure, partial(self.draw, found), span)

    def measure(self, blocks: Sequence[Block]) -> Doubles:
        """The x, y and least visible height of each sample."""
        grid, found = self._grid, [np.empty((0, 3))]
        grown = [Block(b.tile, b.window.grown(MARGIN, grid.tiles[b.tile])) for b in blocks]
        for block, outer, z in zip(blocks, grown, grid.read_blocks("depth", grown), strict=True):
            piece, lattice = (
                Piece(block.tile, block.window, outer.window, z),
                grid.tiles[block.tile],
            )
            # Even a small refinement must have samples.
            most = min(lattice.window.shape) // 2 if grid.variable_resolution else self._spacing
            rows, cols = sample(piece, min(self._spacing, most))
            heights = self._least_visible(piece, rows, cols)
            found.append(np.column_stack([*lattice.centres(rows, cols), heights]))
        return np.concatenate(found)

    def _least_visible(self, piece: Piece, rows: Indexes, cols: Indexes) -> Floats:
        """The first rung at which each is flagged, or else the last. The signs take turns."""
        parameters, thresholds = self.parameters, self.thresholds[piece.tile]
        z = piece.z[rows - piece.outer.top, cols - piece.outer.left]
        unit = tvu_at(parameters.tvu, z) * np.float32(parameters.min_score / DEFAULT_MIN_SCORE)
        signs = np.where((rows + cols) % 2, np.float32(1), np.float32(-1))
        heights, left = np.empty_like(unit), np.arange(rows.size)
        # Check 9 is slow to try, and on the lowest rungs it adds little to check 8.
        quick = parameters
        if OUTLIER_CHECK in parameters.checks:
            others = tuple(number for number in parameters.checks if number != ARTEFACT_CHECK)
            quick = parameters.model_copy(update={"checks": others})
        for rung in _RUNGS:
            heights[left] = rung * unit[left]
            spikes = rows[left], cols[left], signs[left] * heights[left]
            tried = quick if rung < BLIND_TVUS else parameters
            missed, measures = try_spikes(piece, *spikes, thresholds, tried)
            left = left[missed[~is_suspect(measures, thresholds, parameters)]]
            if not left.size:
                break
        return heights

    def draw(self, found: Result, answers: Iterator[Doubles]) -> Result:
        grid, lattice = self._grid, self._lattice()
        x, y, heights = np.concatenate([np.empty((0, 3)), *answers]).T
        rows, cols = (np.floor(values).astype(np.int64) for values in lattice.locate(x, y))
        cells = rows.clip(0, lattice.rows - 1) * lattice.cols + cols.clip(0, lattice.cols - 1)
        order = np.lexsort((heights, cells))
        used, first, counts = np.unique(cells[order], return_index=True, return_counts=True)
        values = np.full(lattice.window.shape, np.nan, np.float32)
        values.ravel()[used] = heights[order][first + np.ceil(_QUANTILE * counts).astype(int) - 1]
        assert self.job.folder is not None
        name = f"{safe_stem(grid.name)}.least_visible_height.tif"
        with raster_writer(self.job.folder / name, lattice, grid.crs, "float32") as write:
            write(lattice.window, values)
        steps = self._steps(float(np.median(grid.bracket(grid.value_summary.nodes // 2))))
        layer = Layer(VISIBILITY_LAYER, "Least visible height", name, "peaks", False, steps, "m")
        return replace(found, layers=[layer], files=[*found.files, name])

    def _steps(self, usual_depth: float) -> list[float]:
        """They double from a round number near the height by which the blind share goes."""
        first = float(f"{BLIND_TVUS * self.parameters.tvu.at(usual_depth):.2g}")
        return [first * times for times in (1, 2, 4, 8)]

    def _lattice(self) -> Lattice:
        grid, extent = self._grid, self._grid.extent
        nodes_across = 1.0
        if grid.variable_resolution:
            nodes_across = math.sqrt(grid.value_summary.nodes / len(grid.tiles))
        side = math.ceil(_SAMPLES_ACROSS * self._spacing / nodes_across)
        side = max(side, math.ceil(max(extent.rows, extent.cols) / _MOST_CELLS_ACROSS))
        a, b, x, d, e, y = extent.transform
        transform = (a * side, b * side, x, d * side, e * side, y)
        return Lattice(math.ceil(extent.rows / side), math.ceil(extent.cols / side), transform)
