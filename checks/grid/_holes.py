"""Holes, holes and gaps, and NOAA holidays: which cells each groups, and how it classes a group."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from checks.geo.lattice import Block, Window
from checks.geo.runs import spans
from checks.grid._groups import BlockGroups, Classify, Groups, RimSource, touches
from checks.grid._limits import allowed_resolution, noaa_ranges
from checks.grid._mask_lattice import MaskLattice
from checks.grid._parameters import GridParameters
from checks.grid._profiles import COMPLETE_COVERAGE

Classes = NDArray[np.int8]

HOLE, GAP, SKIPPED = 1, 2, 3
LAYER_NEEDED = {"holes": "depth", "holes_and_gaps": "density", "holidays": "depth"}
HOLE_SIDE = 3
_HOLIDAY_SIDE = 3  # times the allowed resolution


def keep_all(groups: Groups) -> Classes:
    return np.full(len(groups), HOLE, np.int8)


@dataclass(frozen=True)
class HoleFinder:
    mask_lattice: MaskLattice
    parameters: GridParameters

    def classifier(self, check: str) -> Classify:
        return {
            "holes": self._holes,
            "holes_and_gaps": self._holes_and_gaps,
            "holidays": self._holidays,
        }[check]

    def _counts(self, groups: Groups, ignore_edges: bool) -> NDArray[np.bool_]:
        if not ignore_edges or self.mask_lattice.polygon is not None:
            return np.ones(len(groups), bool)
        return ~touches(groups, self.mask_lattice.lattice.window)

    def _holes(self, groups: Groups) -> Classes:
        return self._counts(groups, self.parameters.ignore_edge_holes) * np.int8(HOLE)

    def _holes_and_gaps(self, groups: Groups) -> Classes:
        classes = np.where(groups["span"] > 0, np.int8(HOLE), np.int8(GAP))
        return classes * self._counts(groups, self.parameters.ignore_edge_gaps)

    def _holidays(self, groups: Groups) -> Classes:
        side = self.holiday_side(groups["rim_depth"])
        least = side * side if self.parameters.holiday_rule == COMPLETE_COVERAGE else side
        too_large = groups["size"] >= (self.parameters.holiday_skip or np.inf) * least
        classes = np.where(too_large, np.int8(SKIPPED), np.int8(HOLE))
        return classes * ((groups["span"] >= side) & self._counts(groups, ignore_edges=True))

    def holiday_side(self, depths: NDArray[np.float64]) -> NDArray[np.float64]:
        """The length of the line, or the side of the square, that makes a holiday. In cells."""
        ranges = noaa_ranges(
            self.parameters.holiday_rule, self.mask_lattice.grid.variable_resolution
        )
        return np.maximum(
            np.floor(
                _HOLIDAY_SIDE * allowed_resolution(ranges, depths) / self.mask_lattice.spacing
                + 1e-6
            ),
            1,
        )

    def _halo(self, check: str) -> int:
        """How far a square or a line that decides anything can reach."""
        grid = self.mask_lattice.grid
        if check == "holidays":
            return int(
                self.holiday_side(
                    np.array([max(-grid.value_summary.low, grid.value_summary.high)])
                )[0]
            )
        if check == "holes_and_gaps":
            return self.largest_hole_side
        return 0

    @property
    def largest_hole_side(self) -> int:
        """Three of the coarsest nodes, in cells of the mask lattice."""
        coarsest = max(max(tile.spacing) for tile in self.mask_lattice.grid.tiles)
        return math.ceil(HOLE_SIDE * coarsest / max(self.mask_lattice.lattice.spacing))

    def hole_sides(self, window: Window) -> NDArray[np.uint16]:
        """At each cell, three of the nodes there."""
        usual = np.uint16(HOLE_SIDE)
        paint = partial(self.mask_lattice.grid.mosaic.paint, read=self._hole_sides, empty=usual)
        return self.mask_lattice.fill(window, paint, usual)

    def _hole_sides(self, blocks: Sequence[Block]) -> Iterable[NDArray[np.uint16]]:
        """Three of a refinement's own nodes, in cells of the mask lattice."""
        cell = max(self.mask_lattice.lattice.spacing)
        for block in blocks:
            side = round(HOLE_SIDE * max(self.mask_lattice.grid.tiles[block.tile].spacing) / cell)
            yield np.full(block.window.shape, max(side, 1), np.uint16)

    def find(self, check: str, window: Window) -> tuple[BlockGroups, int]:
        """A block's groups, and its share of the check's total."""
        mask_lattice = self.mask_lattice
        around = window.grown(self._halo(check), mask_lattice.lattice)
        core = window.within(around).slices
        values, inside = (
            mask_lattice.read(LAYER_NEEDED[check], around),
            mask_lattice.inside(mask_lattice.lattice, around),
        )
        mask = np.isnan(values)
        total = int(np.count_nonzero(~mask[core] if inside is None else inside[core]))
        if check == "holes_and_gaps":
            mask = np.where(mask, np.float32(0), values) < self.parameters.gap_soundings
        if inside is not None:
            mask &= inside
        if (excluded := mask_lattice.excluded(around)) is not None:
            mask &= ~(np.isnan(values) & (excluded > 0))
        spanned = None
        if check == "holes_and_gaps":
            spanned = (spans(mask, True)[core] >= self.hole_sides(window)).astype(np.uint16)
        elif check == "holidays":
            spanned = np.ascontiguousarray(
                spans(mask, self.parameters.holiday_rule == COMPLETE_COVERAGE)[core]
            )
        rim_source = (
            RimSource(values, around, 1, inside is not None) if check == "holidays" else None
        )
        return BlockGroups(
            mask[core], window, mask_lattice.lattice, self.classifier(check), spanned, rim_source
        ), total
