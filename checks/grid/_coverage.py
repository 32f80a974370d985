"""Holes, holes and gaps, and NOAA holidays: which cells each groups, and how it classes a group."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from checks.grid._groups import BlockGroups, Classify, Groups, Rim, touches
from checks.grid._limits import allowed_resolution, noaa_ranges
from checks.grid._parameters import GridParameters
from checks.grid._profiles import COMPLETE_COVERAGE
from checks.grid._run_kernels import spans
from checks.grid._sheet import Sheet
from checks.io import Block, Window

Classes = NDArray[np.int8]

HOLE, GAP, SKIPPED = 1, 2, 3
LAYER_NEEDED = {"holes": "depth", "holes_and_gaps": "density", "holidays": "depth"}
_HOLE_SIDE = 3
_HOLIDAY_SIDE = 3  # times the allowed resolution


def keep_all(groups: Groups, rim: Rim) -> Classes:
    return np.full(len(groups), HOLE, np.int8)


@dataclass(frozen=True)
class Coverage:
    sheet: Sheet
    parameters: GridParameters

    def classifier(self, check: str) -> Classify:
        return {
            "holes": self._holes,
            "holes_and_gaps": self._holes_and_gaps,
            "holidays": self._holidays,
        }[check]

    def _counts(self, groups: Groups, ignore_edges: bool) -> NDArray[np.bool_]:
        if not ignore_edges or self.sheet.polygon is not None:
            return np.ones(len(groups), bool)
        return ~touches(groups, self.sheet.lattice.window)

    def _holes(self, groups: Groups, rim: Rim) -> Classes:
        return self._counts(groups, self.parameters.ignore_edge_holes) * np.int8(HOLE)

    def _holes_and_gaps(self, groups: Groups, rim: Rim) -> Classes:
        classes = np.where(groups["span"] > 0, np.int8(HOLE), np.int8(GAP))
        return classes * self._counts(groups, self.parameters.ignore_edge_gaps)

    def _holidays(self, groups: Groups, rim: Rim) -> Classes:
        # With no rim at all, the shallowest range is the strictest.
        rim = rim[np.lexsort((rim["depth"], rim["group"]))]
        counts = np.bincount(rim["group"], minlength=len(groups))
        starts, depths = np.cumsum(counts) - counts, np.r_[rim["depth"].astype(np.float64), 0.0]
        medians = np.where(
            counts > 0, (depths[starts + (counts - 1) // 2] + depths[starts + counts // 2]) / 2, 0.0
        )
        side = self._holiday_side(medians)
        least = side * side if self.parameters.holiday_rule == COMPLETE_COVERAGE else side
        too_large = groups["size"] >= (self.parameters.holiday_skip or np.inf) * least
        classes = np.where(too_large, np.int8(SKIPPED), np.int8(HOLE))
        return classes * ((groups["span"] >= side) & self._counts(groups, ignore_edges=True))

    def _holiday_side(self, depths: NDArray[np.float64]) -> NDArray[np.float64]:
        ranges = noaa_ranges(self.parameters.holiday_rule, self.sheet.grid.variable_resolution)
        return np.maximum(
            np.floor(
                _HOLIDAY_SIDE * allowed_resolution(ranges, depths) / self.sheet.spacing + 1e-6
            ),
            1,
        )

    def _halo(self, check: str) -> int:
        """How far a square or a line that decides anything can reach."""
        grid = self.sheet.grid
        if check == "holidays":
            return int(self._holiday_side(np.array([max(-grid.census.low, grid.census.high)]))[0])
        if check == "holes_and_gaps":
            return math.ceil(
                _HOLE_SIDE
                * max(max(tile.spacing) for tile in grid.tiles)
                / max(self.sheet.lattice.spacing)
            )
        return 0

    def _hole_sides(self, blocks: Sequence[Block]) -> Iterable[NDArray[np.uint16]]:
        """Three of a refinement's own nodes, in cells of the sheet."""
        cell = max(self.sheet.lattice.spacing)
        for block in blocks:
            side = round(_HOLE_SIDE * max(self.sheet.grid.tiles[block.tile].spacing) / cell)
            yield np.full(block.window.shape, max(side, 1), np.uint16)

    def find(self, check: str, window: Window) -> tuple[BlockGroups, int]:
        """A block's groups, and its share of the check's total."""
        sheet = self.sheet
        around = window.grown(self._halo(check), sheet.lattice)
        core = window.within(around).slices
        values, inside = (
            sheet.read(LAYER_NEEDED[check], around),
            sheet.inside(sheet.lattice, around),
        )
        mask = np.isnan(values)
        total = int(np.count_nonzero(~mask[core] if inside is None else inside[core]))
        if check == "holes_and_gaps":
            mask = np.where(mask, np.float32(0), values) < self.parameters.gap_soundings
        if inside is not None:
            mask &= inside
        spanned = None
        if check == "holes_and_gaps":
            usual = np.uint16(_HOLE_SIDE)
            needed = sheet.fill(
                window, partial(sheet.grid.mosaic.paint, read=self._hole_sides, empty=usual), usual
            )
            spanned = (spans(mask, True)[core] >= needed).astype(np.uint16)
        elif check == "holidays":
            spanned = np.ascontiguousarray(
                spans(mask, self.parameters.holiday_rule == COMPLETE_COVERAGE)[core]
            )
        rim_source = (values, around) if check == "holidays" else None
        return BlockGroups(
            mask[core], window, sheet.lattice, self.classifier(check), spanned, rim_source
        ), total
