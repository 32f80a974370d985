"""The grid checks as stages of parts.

One pass counts the nodes and finds the groups. A variable-resolution grid has its native nodes
counted first. Holes can be drawn only once they are joined across blocks, in a further pass.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from numpy.typing import NDArray

from checks.arrays import Floats
from checks.contract import Job, Stage
from checks.errors import InputError
from checks.geo.lattice import Block, Window
from checks.geo.runs import Runs
from checks.grid._coverage import BY_ORDERS, HOLES_LISTED, OWN, Coverage, CoverageTally
from checks.grid._details import MASKS, Drawing
from checks.grid._exclusions import exclusions_on
from checks.grid._groups import LISTED, BlockGroups, Classify, Findings, Pieces, join
from checks.grid._holes import LAYER_NEEDED, HoleFinder, keep_all
from checks.grid._mask_lattice import MaskLattice
from checks.grid._node_kernels import BITS, HAS_DEPTH
from checks.grid._nodes import Confidence, NodeTally, isolated
from checks.grid._parameters import GridParameters
from checks.grid._report import report
from checks.grid._statistics import Statistics
from checks.grid._totals import Totals
from checks.io import Grid, ValueSummary
from checks.io.raster_files import holding_open
from checks.result import Result

_PART = (1024, 2048)  # three bands and their masks must fit in memory


@dataclass
class _Answer:
    window: Window
    nodes: NodeTally = field(default_factory=NodeTally)
    value_summary: ValueSummary | None = None
    groups: dict[str, tuple[Findings, Pieces, int]] = field(default_factory=dict)
    marked: dict[str, Runs] = field(default_factory=dict)
    coverage: CoverageTally = field(default_factory=CoverageTally)


def _kept(key: str) -> int:
    return HOLES_LISTED if key == OWN else LISTED


class Inspection:
    def __init__(self, job: Job[GridParameters]) -> None:
        self.job, self.parameters = job, job.parameters
        self.grid: Grid = job.inputs["grid"]
        chosen = self.parameters.checks
        # The plainest run summarises the values as it goes, and so reads each band once.
        self.with_details = job.folder is not None or self.parameters.spatial_summary
        if (
            self.with_details
            or self.grid.variable_resolution
            or "coverage" in job.inputs
            or LAYER_NEEDED.keys() & chosen
            or self._is_sparse
        ):
            self.grid.settle()
        self.exclusions = exclusions_on(
            self.grid,
            job.inputs.get("exclusions"),
            self.parameters.exclusion_reason,
            self.parameters.exclusion_author,
        )
        polygons = [exclusion.polygon for exclusion in self.exclusions]
        self.mask_lattice = MaskLattice(self.grid, job.inputs.get("coverage"), polygons)
        self.holes = HoleFinder(self.mask_lattice, self.parameters)
        self.coverage = self._coverage_as_known()
        self.confidence = Confidence.of(self.grid, self.parameters)
        self.layers = [
            "depth",
            *(name for name in ("density", "uncertainty") if self.grid.file_of(name)),
        ]
        self.node_checks = [check for check in chosen if check in BITS]
        self.group_checks = [
            c for c in chosen if c in LAYER_NEEDED and self.grid.has(LAYER_NEEDED[c])
        ]

    @property
    def _is_sparse(self) -> bool:
        """Blank parts are skipped, and only `settle` counts them without reading them."""
        parts = self.grid.parts(self.job.block, nodes=_PART[0] * _PART[1])
        return self.grid.has("depth") and any(
            self.grid.is_blank("depth", block.window) for (block,) in parts
        )

    def _coverage_as_known(self) -> Coverage:
        values = self.grid.value_summary
        deepest = max(-values.low, values.high, 0.0) if self.grid.is_settled else 0.0
        return Coverage(self.mask_lattice, self.parameters, deepest)

    def _classifier(self, key: str) -> Classify:
        if key in (OWN, BY_ORDERS):
            return self.coverage.classifier(key)
        return self.holes.classifier(key) if key in LAYER_NEEDED else keep_all

    def plan(self) -> Stage:
        if not self.grid.variable_resolution:
            return self._mask_stage(NodeTally(), 0.0)
        return Stage(
            "Testing the nodes",
            self.grid.parts(self.job.block),
            self._count_refinements,
            self._after_refinements,
            (0.0, 0.3),
        )

    def _judge(
        self,
        blocks: Sequence[Block],
        tally: NodeTally,
        summary: ValueSummary | None = None,
        with_statistics: bool = True,
        depths: list[Floats] | None = None,
    ) -> Iterator[NDArray[np.uint8]]:
        """Each block's failed nodes. Its depths are added to `depths`."""
        judged = []
        readers = [self.grid.read_blocks(layer, blocks, summary) for layer in self.layers]
        for block, *arrays in zip(blocks, *readers, strict=True):
            tile = self.grid.tiles[block.tile]
            if (inside := self.mask_lattice.inside(tile, block.window)) is not None:
                for values in arrays:
                    values[~inside] = np.nan
            spacing = max(self.grid.ground_spacing(tile))
            layers = dict(zip(self.layers, arrays, strict=True))
            if depths is not None:
                depths.append(layers["depth"])
            if with_statistics:
                judged.append((layers, spacing))
            if len(judged) == len(blocks):  # before the last yield: a caller need not ask again
                counted = Statistics.of(judged, self.grid, self.parameters, self.confidence.least)
                tally.statistics.add(counted)
            yield tally.judge(
                layers,
                spacing,
                self.parameters,
                self.grid.variable_resolution,
                self.confidence,
            )

    def _count_refinements(self, blocks: Sequence[Block]) -> NodeTally:
        tally = NodeTally()
        for _ in self._judge(blocks, tally):
            pass
        return tally

    def _after_refinements(self, answers: Iterator[NodeTally]) -> Stage:
        nodes = NodeTally()
        for answer in answers:
            nodes.add(answer)
        return self._mask_stage(nodes, 0.3)

    def _windows(self) -> list[Window]:
        if (
            self.grid.variable_resolution
            or self.mask_lattice.of_grid != self.mask_lattice.lattice.window
        ):
            return list(self.mask_lattice.lattice.cut(self.job.block or _PART))
        return [
            block.window for (block,) in self.grid.parts(self.job.block, nodes=_PART[0] * _PART[1])
        ]

    def _mask_stage(self, nodes: NodeTally, start: float) -> Stage:
        draws_holes = self.with_details and (self.group_checks or self.coverage.finds_holes)
        span = start, 0.8 if draws_holes else 1.0
        return Stage(
            "Checking the grid",
            self._windows(),
            self._inspect,
            partial(self._after_masks, nodes),
            span,
        )

    def _inspect(self, window: Window) -> _Answer:
        # An open file keeps its blocks in GDAL's cache, for which only a plain run has the memory.
        with nullcontext() if self.with_details or self.group_checks else holding_open():
            return self._answer_for(window)

    def _answer_for(self, window: Window) -> _Answer:
        answer = _Answer(window, value_summary=None if self.grid.is_settled else ValueSummary())
        is_blank = self.grid.is_settled and all(
            self.mask_lattice.is_blank(layer, window) for layer in self.layers
        )
        depths, is_full = (None, False) if is_blank else self._inspect_nodes(answer)
        for check in self.group_checks:
            with isolated(check, answer.nodes.broken):
                found, total = self.holes.find(check, window)
                answer.groups[check] = (*found.split(), total)
        if self.grid.has("depth"):
            with isolated("coverage", answer.nodes.broken):
                holes, answer.coverage = self.coverage.measure(window, depths, is_full)
                answer.groups |= {key: (*own.split(_kept(key)), 0) for key, own in holes.items()}
        return answer

    def _inspect_nodes(self, answer: _Answer) -> tuple[Floats | None, bool]:
        """Returns the window's depths if the coverage can use them, and whether none is missing."""
        window, is_variable, depths = answer.window, self.grid.variable_resolution, list[Floats]()
        judge = partial(
            self._judge,
            # A mosaic repeats nodes, so what is counted on it is thrown away.
            tally=NodeTally() if is_variable else answer.nodes,
            summary=answer.value_summary,
            with_statistics=not is_variable,
            depths=depths,
        )
        failed = self.mask_lattice.fill(
            window, partial(self.grid.mosaic.paint, read=judge, empty=np.uint8(0)), np.uint8(0)
        )
        for check in self.node_checks if self.with_details else ():
            found = BlockGroups(
                (failed & BITS[check]) != 0, window, self.mask_lattice.lattice, keep_all
            )
            answer.groups[check], answer.marked[check] = (*found.split(), 0), found.runs
        are_as_stored = not is_variable and self.mask_lattice.polygon is None
        return depths[0] if are_as_stored else None, bool(failed.min() >= HAS_DEPTH)

    def _after_masks(self, counted: NodeTally, answers: Iterator[_Answer]) -> Stage | Result:
        totals, summary, pieces = Totals(NodeTally()), ValueSummary(), defaultdict(list)
        totals.nodes.add(counted)
        with Drawing(
            self.mask_lattice, self.parameters, self.node_checks, self.job.folder
        ) as drawing:
            for answer in answers:
                totals.nodes.add(answer.nodes)
                totals.coverage.add(answer.coverage)
                summary.add(answer.value_summary or ValueSummary())
                drawing.add(answer.window, answer.marked)
                for check, (findings, own, total) in answer.groups.items():
                    totals.findings.setdefault(check, Findings()).add(findings)
                    totals.cells[check] += total
                    pieces[check].append(own)
        found_fill = self.grid.settle(summary)  # an undeclared one, which was read as depths
        halo, self.coverage = self.coverage.halo, self._coverage_as_known()
        if found_fill or self.coverage.halo > halo:
            return self._mask_stage(NodeTally(), 0.0)
        totals.take(drawing)
        classes = {}
        broken = {*totals.nodes.broken, *[BY_ORDERS] * ("coverage" in totals.nodes.broken)}
        for key in pieces.keys() - broken:
            findings, of_blocks = join(pieces[key], self._classifier(key), _kept(key))
            totals.findings[key].add(findings)
            if key == OWN or key in LAYER_NEEDED:
                classes[key] = of_blocks
        if not (self.with_details and classes):
            return self._finish(totals)
        marked = [key for key in classes if totals.findings[key].groups.total()]
        parts = [
            (window, {key: classes[key][index] for key in marked})
            for index, window in enumerate(self._windows() if marked else ())
        ]
        return Stage(
            "Drawing the holes",
            parts,
            self._mark_holes,
            partial(self._after_holes, totals, list(classes)),
            (0.8, 1.0),
        )

    def _mark_holes(
        self, part: tuple[Window, dict[str, NDArray[np.int8]]]
    ) -> tuple[Window, dict[str, Runs]]:
        window, marked = part[0], dict[str, Runs]()
        for check, of_pieces in part[1].items():
            keys = {mask.of_class: key for key, mask in MASKS.items() if mask.check == check}
            if check == OWN:
                found = self.coverage.measure(window)[0][OWN]
            else:
                found = self.holes.find(check, window)[0]
            runs = found.runs_by_class(of_pieces, list(keys))
            marked |= {keys[kind]: own for kind, own in runs.items()}
        return window, marked

    def _after_holes(
        self, totals: Totals, checks: list[str], answers: Iterator[tuple[Window, dict[str, Runs]]]
    ) -> Result:
        with Drawing(self.mask_lattice, self.parameters, checks, self.job.folder) as drawing:
            for window, marked in answers:
                drawing.add(window, marked)
        totals.take(drawing)
        return self._finish(totals)

    def _finish(self, totals: Totals) -> Result:
        coverage = self.job.inputs.get("coverage")
        if coverage and not (
            totals.nodes.total.total() or totals.cells.total() or totals.nodes.broken
        ):
            raise InputError(f"{coverage.name} does not overlap any data of {self.grid.name}.")
        return report(self.job, self.coverage, self.confidence, self.exclusions, totals)
