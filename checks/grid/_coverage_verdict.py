"""What the measured coverage shows under a standard, and its holes as findings."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from checks.grid._coverage import Coverage, CoverageTally
from checks.grid._exclusions import Exclusion
from checks.grid._groups import Findings, widest_cells
from checks.grid._holes import HOLE
from checks.grid._mask_lattice import MaskLattice
from checks.grid._profiles import ORDERS_WITH_HOLES, CoverageRule
from checks.grid._qax import IDENTITIES
from checks.grid._verdicts import percent
from checks.result import STATES, Outcome, Status
from checks.table import Table
from checks.words import counted

_LEAST_SHARE = 0.05  # S-44, Table 1
_LEAST_SHARE_OF_HULL = 0.5  # below this the hull is no stand-in for the survey's area


@dataclass(frozen=True)
class Measured:
    """`filled` and `area` are in cells."""

    filled: int
    area: float
    has_polygon: bool
    has_far_point: bool

    @classmethod
    def of(cls, tally: CoverageTally, mask_lattice: MaskLattice) -> "Measured":
        has_polygon = mask_lattice.polygon is not None
        return cls(tally.filled, tally.area(mask_lattice), has_polygon, tally.has_far_point)

    @property
    def share(self) -> float:
        return self.filled / self.area if self.area else 0.0

    @property
    def share_words(self) -> str:
        whole = "the survey's area" if self.has_polygon else "the data's convex hull"
        area = max(math.ceil(self.area - 1e-6), 1)
        return f"{percent(self.filled, area, up=False)} of {whole} has depths."

    def without(self, hole_cells: int) -> "Measured":
        """As it would be with its holes explained. A point far from every depth lies in one."""
        return Measured(
            self.filled, max(self.area - hole_cells, self.filled), self.has_polygon, False
        )


def judge_coverage(rule: CoverageRule, seen: Measured, holes: int) -> tuple[Status | None, str]:
    """The status, None if coverage cannot be judged, and its cause other than holes."""
    ask = "Give the survey's area as a polygon."
    if rule == "none":
        return None, ""
    if rule == "full":
        if holes:
            return "fail", ""
        if not seen.has_polygon and seen.share < _LEAST_SHARE_OF_HULL:
            return "warning", f"That is too little to show full coverage. {ask}"
        return "pass", ""
    if seen.share < _LEAST_SHARE:
        need = f"At least {_LEAST_SHARE:.0%} is needed."
        return ("fail", need) if seen.has_polygon else ("warning", f"{need} {ask}")
    if seen.has_far_point:
        return "warning", "In places, depths lie over three times the depth, and over 25 m, apart."
    if rule == "search":
        return ("review" if holes else "pass"), ""
    return ("pass" if seen.has_polygon else None), ""


def holes_under(order: str, by_orders: Findings) -> int:
    if order not in ORDERS_WITH_HOLES:
        return 0
    rank = ORDERS_WITH_HOLES.index(order)
    return sum(count for orders, count in by_orders.groups.items() if orders > rank)


def coverage_outcome(
    coverage: Coverage, seen: Measured, found: Findings
) -> tuple[Outcome | None, dict[str, Any]]:
    """No outcome where the standard, or the lack of a polygon, leaves nothing to judge."""
    rule = coverage.parameters.coverage_rule
    holes, cells = found.groups[HOLE], found.cells[HOLE]
    status, cause = judge_coverage(rule, seen, holes)
    figure: dict[str, Any] = {
        "state": "not checked" if status is None else STATES[status],
        "share": round(seen.share, 6),
    }
    if status is None:
        return None, figure
    sentences = [seen.share_words, cause]
    if coverage.finds_holes:
        figure |= {"holes": holes, "failed": cells, "total": round(seen.area)}
        sentences.insert(0, _hole_words(coverage, seen, found))
    if_cleared: Status = status
    if holes and holes == len(found.largest[HOLE]):
        if_cleared = judge_coverage(rule, seen.without(cells), 0)[0] or status
    summary = " ".join(filter(None, sentences))
    return Outcome("coverage", IDENTITIES["coverage"].title, status, summary, if_cleared), figure


def _cell_area(mask_lattice: MaskLattice) -> float:
    return math.prod(mask_lattice.grid.ground_spacing(mask_lattice.lattice))


def square_metres(area: float) -> str:
    return f"{area:,.0f} m²" if area >= 10 else f"{area:.2g} m²"


def _hole_words(coverage: Coverage, seen: Measured, found: Findings) -> str:
    if not (holes := found.groups[HOLE]):
        return (
            "There is no unexplained hole."
            if seen.has_polygon
            else "It encloses no unexplained hole."
        )
    cell = _cell_area(coverage.mask_lattice)
    sizes = square_metres(found.cells[HOLE] * cell)
    if holes > 1:
        sizes += f" in all, the largest {square_metres(found.largest[HOLE]['size'][0] * cell)}"
    return f"{counted(holes, 'unexplained hole')} of {sizes}."


def hole_candidates(coverage: Coverage, found: Findings) -> Table:
    """One for each hole, in its widest part. The score is its area, and the depth its rim's."""
    if not found.groups[HOLE]:
        return Table()
    mask_lattice, groups = coverage.mask_lattice, found.largest[HOLE]
    rows, cols = widest_cells(groups, mask_lattice.lattice, coverage.are_squares)
    x, y = mask_lattice.lattice.centres(rows, cols)
    lon, lat = mask_lattice.grid.to_lonlat(x, y)
    area = (groups["size"] * _cell_area(mask_lattice)).round(3)
    return Table(
        {
            "row": rows - mask_lattice.of_grid.top,
            "col": cols - mask_lattice.of_grid.left,
            "check": np.ones(len(groups), np.int64),
            "x": x.round(9),
            "y": y.round(9),
            "lon": lon.round(9),
            "lat": lat.round(9),
            "depth": groups["rim_depth"].round(4),
            "score": area,
            "area_m2": area,
            "nodes": groups["size"].copy(),
        }
    )


def explained_table(
    exclusions: Sequence[Exclusion], tally: CoverageTally, mask_lattice: MaskLattice
) -> Table:
    """The empty ground that each exclusion takes out of the area."""
    cell = _cell_area(mask_lattice)
    return Table.from_rows(
        {"area_m2": round(cells * cell, 3), "reason": one.reason, "author": one.author}
        for number, one in enumerate(exclusions, 1)
        if (cells := tally.explained[number])
    )
