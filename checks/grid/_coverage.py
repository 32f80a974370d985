"""Measures coverage: the holes, the share that has depths, and points far from every depth.

It is measured in every run, since no order is named without it.
"""

import math
from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from checks.arrays import Doubles, Floats, Mask
from checks.geo.lattice import Window
from checks.geo.runs import spans
from checks.grid._groups import WIDEST_SEEN, BlockGroups, Classify, Groups, RimSource, touches
from checks.grid._holes import HOLE, HOLE_SIDE, Classes, HoleFinder
from checks.grid._limits import FIXED_LIMIT_SLACK, feature_size
from checks.grid._mask_lattice import MaskLattice, in_cells
from checks.grid._parameters import GridParameters
from checks.grid._profiles import OBJECT_DETECTION, ORDERS_WITH_HOLES, hole_shape

# The two sets of groups: holes by the run's own standard, and by the IHO orders. The class of one
# of the second is the number of `ORDERS_WITH_HOLES` under which it is a hole.
OWN, BY_ORDERS = "coverage", "orders"
HOLES_LISTED = 100_000
_FURTHEST_SEEN = 512  # cells; a rule that would look further asks for this much instead
# S-44 3.5.2: depths should lie at most three times the depth apart, or 25 m if that is more.
_APART_DEPTHS, _APART_METRES = 3.0, 25.0


@dataclass
class CoverageTally:
    """Counts are of cells of the mask lattice."""

    filled: int = 0
    in_polygon: int = 0
    filled_in_exclusions: int = 0
    beyond_polygon: int = 0  # depths that no check looks at
    explained: Counter[int] = field(default_factory=Counter)  # empty cells, by exclusion from 1
    has_far_point: bool = False
    corners: list[Doubles] = field(default_factory=list)  # of each block's convex hull

    def add(self, other: "CoverageTally") -> None:
        self.filled += other.filled
        self.in_polygon += other.in_polygon
        self.filled_in_exclusions += other.filled_in_exclusions
        self.beyond_polygon += other.beyond_polygon
        self.explained += other.explained
        self.has_far_point |= other.has_far_point
        self.corners += other.corners

    def area(self, mask_lattice: MaskLattice) -> float:
        """The polygon, or else the data's convex hull, without what is explained."""
        if mask_lattice.polygon is not None:
            return self.in_polygon - self.explained.total()
        if not self.corners:
            return 0.0
        hull = _hull(np.concatenate(self.corners))
        if mask_lattice.exclusions:
            hull -= in_cells(shapely.union_all(mask_lattice.exclusions), mask_lattice.lattice)
        return max(hull.area + self.filled_in_exclusions, self.filled)


def _hull(points: Doubles) -> Any:
    return shapely.convex_hull(shapely.linestrings(points))


def _corners(filled: Mask, window: Window) -> list[Doubles]:
    rows = np.flatnonzero(filled.any(axis=1))
    if not len(rows):
        return []
    starts = filled.argmax(axis=1)[rows]
    ends, is_short = np.full(len(rows), filled.shape[1]), ~filled[rows, -1]
    ends[is_short] -= filled[rows[is_short], ::-1].argmax(axis=1)  # a slow way round
    x = np.concatenate([starts, starts, ends, ends]) + window.left
    y = np.concatenate([rows, rows + 1] * 2) + window.top
    return [shapely.get_coordinates(_hull(np.column_stack([x, y]).astype(np.float64)))]


@dataclass(frozen=True)
class Coverage:
    """`deepest` is the greatest depth known so far, which sets how far a block must look."""

    mask_lattice: MaskLattice
    parameters: GridParameters
    deepest: float

    @property
    def finds_holes(self) -> bool:
        """Whether the run's own standard has a rule for them."""
        return "coverage" in self.parameters.checks and self.parameters.judges_holes

    @property
    def are_squares(self) -> bool:
        return self._shape != "holiday" or self.parameters.holiday_rule != OBJECT_DETECTION

    @property
    def _shape(self) -> str:
        return hole_shape(self.parameters.profile)

    @property
    def _finder(self) -> HoleFinder:
        return HoleFinder(self.mask_lattice, self.parameters)

    @cached_property
    def _orders(self) -> list[GridParameters]:
        return [GridParameters(profile=order) for order in ORDERS_WITH_HOLES]

    def _feature_side(self, parameters: GridParameters, depths: Doubles) -> Doubles:
        cells = feature_size(parameters, depths) / (self.mask_lattice.spacing * FIXED_LIMIT_SLACK)
        return np.clip(np.ceil(cells), HOLE_SIDE, _FURTHEST_SEEN)

    def _own_side(self, depths: Doubles) -> Doubles:
        if self._shape == "holiday":
            return np.minimum(self._finder.holiday_side(depths), _FURTHEST_SEEN)
        if self._shape == "sparse":
            return np.full(len(depths), float(HOLE_SIDE))
        return self._feature_side(self.parameters, depths)

    @cached_property
    def halo(self) -> int:
        threshold = abs(self.parameters.threshold_depth)
        depths = np.array([np.nextafter(min(threshold, self.deepest), 0), self.deepest])
        sides = [self._own_side(depths), *(self._feature_side(o, depths) for o in self._orders)]
        return int(max(WIDEST_SEEN, self._finder.largest_hole_side, np.max(sides)))

    def classifier(self, key: str) -> Classify:
        return {OWN: self._own_holes, BY_ORDERS: self._holes_by_orders}[key]

    def _counts(self, groups: Groups) -> Mask:
        if self.mask_lattice.polygon is not None:
            return np.ones(len(groups), bool)
        return ~touches(groups, self.mask_lattice.lattice.window)

    def _own_holes(self, groups: Groups) -> Classes:
        is_wide = groups["span"] >= self._own_side(groups["rim_depth"])
        return (is_wide & self._counts(groups)) * np.int8(HOLE)

    def _holes_by_orders(self, groups: Groups) -> Classes:
        sides = np.array([self._feature_side(one, groups["rim_depth"]) for one in self._orders])
        return ((groups["span"] >= sides).sum(axis=0) * self._counts(groups)).astype(np.int8)

    def measure(
        self, window: Window, depths: Floats | None = None, is_full: bool = False
    ) -> tuple[dict[str, BlockGroups], CoverageTally]:
        """`depths` are the window's own, if they are at hand. A full window is not read again."""
        lattice = self.mask_lattice.lattice
        # A square is found at its south-east corner, so only the rim lies south and east.
        before, after = window.grown(self.halo, lattice), window.grown(1, lattice)
        around = Window(before.top, after.bottom, before.left, after.right)
        if self._is_blank(around):
            return self._in_blank(window, around), CoverageTally()
        if is_full and not self._is_by_density:
            return self._measure(window, window, np.broadcast_to(np.float32(0), window.shape))
        if depths is None or self._is_by_density:
            return self._measure(window, around, self.mask_lattice.read("depth", around))
        return self._measure(window, around, self._with_margins(depths, window, around))

    def _with_margins(self, depths: Floats, window: Window, around: Window) -> Floats:
        """The depths of `around`, read only where an empty cell meets the window's edge.

        No square, line or rim of the window's groups reaches the rest, which is left at 0.
        """
        z = np.zeros(around.shape, np.float32)
        z[window.within(around).slices] = depths
        margins = []
        for row, top, bottom in ((0, around.top, window.top), (-1, window.bottom, around.bottom)):
            if len(cols := np.flatnonzero(np.isnan(depths[row])) + window.left):
                left = around.left if cols[0] == window.left else int(cols[0]) - 1
                margins.append(Window(top, bottom, left, min(int(cols[-1]) + 2, around.right)))
        for col, left, right in ((0, around.left, window.left), (-1, window.right, around.right)):
            if len(rows := np.flatnonzero(np.isnan(depths[:, col])) + window.top):
                top = max(int(rows[0]) - 1, window.top)
                margins.append(Window(top, min(int(rows[-1]) + 2, window.bottom), left, right))
        for margin in margins:
            if margin.size:
                z[margin.within(around).slices] = self.mask_lattice.read("depth", margin)
        return z

    def _is_blank(self, around: Window) -> bool:
        has_shapes = self.mask_lattice.polygon is not None or self.mask_lattice.exclusions
        return not has_shapes and self.mask_lattice.is_blank("depth", around)

    @cached_property
    def _blanks(self) -> dict[Hashable, tuple[Window, dict[str, BlockGroups]]]:
        """A blank window of each shape and margins, with its groups."""
        return {}

    def _in_blank(self, window: Window, around: Window) -> dict[str, BlockGroups]:
        """Blank windows differ only in their place, so one is measured for all that are like it."""
        if (form := (window.within(around), around.shape)) not in self._blanks:
            z = np.full(around.shape, np.nan, np.float32)
            self._blanks[form] = window, self._measure(window, around, z)[0]
        first, found = self._blanks[form]
        shift = window.top - first.top, window.left - first.left
        return {key: own.moved(*shift, self.mask_lattice.lattice) for key, own in found.items()}

    def _measure(
        self, window: Window, around: Window, z: Floats
    ) -> tuple[dict[str, BlockGroups], CoverageTally]:
        core, has_depth = window.within(around).slices, z == z
        tally, unexplained = self._count(window, around, has_depth)
        if self.mask_lattice.polygon is not None and unexplained[core].any():
            tally.has_far_point = self._has_far_point(window, unexplained[core])
        found = {BY_ORDERS: self._groups(BY_ORDERS, unexplained, window, around, z, True)}
        if self.finds_holes and self._is_by_density:
            sparse = unexplained | self._too_sparse(around, has_depth)
            found[OWN] = self._groups(OWN, sparse, window, around, z, True)
        elif self.finds_holes and self._shape == "holiday":
            found[OWN] = self._groups(OWN, unexplained, window, around, z, self.are_squares)
        elif self.finds_holes:
            found[OWN] = found[BY_ORDERS].classed_by(self._own_holes)
        return found, tally

    @property
    def _is_by_density(self) -> bool:
        has_density = self.mask_lattice.grid.file_of("density") is not None
        return self.finds_holes and self._shape == "sparse" and has_density

    def _too_sparse(self, around: Window, has_depth: Mask) -> Mask:
        density = self.mask_lattice.read("density", around)
        sparse = has_depth & (density < self.parameters.gap_soundings)
        inside = self.mask_lattice.inside(self.mask_lattice.lattice, around)
        return sparse if inside is None else sparse & inside

    def _count(self, window: Window, around: Window, has_depth: Mask) -> tuple[CoverageTally, Mask]:
        """The block's tally, and the cells of `around` that should have a depth and lack it."""
        core, empty, tally = window.within(around).slices, ~has_depth, CoverageTally()
        filled = has_depth[core]
        if (inside := self.mask_lattice.inside(self.mask_lattice.lattice, around)) is None:
            tally.corners = _corners(filled, window)
        else:
            tally.in_polygon = int(np.count_nonzero(inside[core]))
            tally.beyond_polygon = int(np.count_nonzero(filled & ~inside[core]))
            empty, filled = empty & inside, filled & inside[core]
        tally.filled = int(np.count_nonzero(filled))
        if (excluded := self.mask_lattice.excluded(around)) is not None:
            cells = np.bincount(excluded[core][empty[core]], minlength=1).tolist()
            tally.explained = +Counter(dict(enumerate(cells[1:], 1)))
            tally.filled_in_exclusions = int(np.count_nonzero(excluded[core][filled]))
            empty &= excluded == 0
        return tally, empty

    def _groups(
        self, key: str, mask: Mask, window: Window, around: Window, z: Floats, squares: bool
    ) -> BlockGroups:
        lattice, classify = self.mask_lattice.lattice, self.classifier(key)
        core = window.within(around).slices
        if not mask[core].any():
            return BlockGroups(mask[core], window, lattice, classify)
        spanned: NDArray[np.uint16] = np.ascontiguousarray(spans(mask, squares)[core])
        is_holiday = key == OWN and self._shape == "holiday"
        if self.mask_lattice.grid.variable_resolution and not is_holiday:
            spanned *= spanned >= self._finder.hole_sides(window)
        has_polygon = self.mask_lattice.polygon is not None
        rim_source = RimSource(z, around, 1 if is_holiday else HOLE_SIDE, has_polygon)
        return BlockGroups(mask[core], window, lattice, classify, spanned, rim_source)

    def _has_far_point(self, window: Window, empty: Mask) -> bool:
        """Whether an empty cell lies over half the allowed spacing of depths from the nearest."""
        from scipy.ndimage import distance_transform_edt

        lattice = self.mask_lattice.lattice
        across, down = self.mask_lattice.grid.ground_spacing(lattice)
        finest = min(across, down)

        def reach(depths: Any) -> Any:
            allowed = np.maximum(_APART_DEPTHS * np.abs(depths), _APART_METRES) / 2
            return np.minimum(allowed, _FURTHEST_SEEN * finest)

        around = window.grown(math.ceil(reach(self.deepest) / finest) + 1, lattice)
        z = self.mask_lattice.read("depth", around)
        is_empty = np.isnan(z)
        if is_empty.all():
            return True
        # Beside a far point lies an empty square of this side, even in the lattice's corner.
        least = min(int(reach(0) / math.hypot(across, down)), min(z.shape) // 2)
        if spans(is_empty, True).max() < least:
            return False
        distances, nearest = distance_transform_edt(is_empty, (down, across), return_indices=True)
        core = window.within(around).slices
        depths = z[nearest[0][core][empty], nearest[1][core][empty]]
        return bool((distances[core][empty] > reach(depths)).any())
