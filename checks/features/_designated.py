"""Whether each designated sounding of a BAG was needed (HSSD 2017 onward)."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from checks.arrays import Indexes
from checks.features import _grid_rules as rules
from checks.features._comparison import Comparison, Work
from checks.features._probes import Depths, plan_probes, project, read_probes
from checks.features._rule import Finding, Findings, Rule
from checks.io import Grid
from checks.io.features import Feature
from checks.standards import STANDARDS
from checks.words import counted, listed

_DESIGNATED = 1  # a tracking list's code
_TVU = STANDARDS["noaa-complete-coverage"].tvu
_APART = 0.002  # metres on the chart
_PROUD = 1.0  # metres above the seabed
_REACH_BY_SPACING = {0.5: 8, 1.0: 6, 2.0: 4, 4.0: 3}
_USUAL_REACH = 4


@dataclass(frozen=True)
class _List:
    """The designated soundings of one grid. `numbers` are their places in its tracking list."""

    grid: Grid
    numbers: Indexes
    entries: NDArray[Any]
    reach: int


class DesignatedCheck(Comparison):
    def __init__(
        self,
        dangers: Sequence[Feature],
        grids: Sequence[Grid],
        scale: int | None,
        neighbourhood: bool,
        block: tuple[int, int] | None,
    ) -> None:
        self._dangers = [danger for danger in dangers if danger.position]
        self._scale, self._neighbourhood = scale, neighbourhood
        self._lists: list[_List] = []
        self._other_grids: list[str] = []
        for grid in grids:
            if (entries := grid.tracking_list()) is None:
                self._other_grids.append(grid.name)
                continue
            numbers = np.flatnonzero(entries["code"] == _DESIGNATED)
            reach = _reach(grid) if neighbourhood else 0
            self._lists.append(_List(grid, numbers, entries[numbers], reach))
        self._parts = [
            (number, probes)
            for number, own in enumerate(self._lists)
            for probes in plan_probes(own.grid, *_centres(own), own.reach, block)
        ]

    def work(self) -> list[Work]:
        return [
            partial(read_probes, self._lists[number].grid, probes, self._lists[number].reach)
            for number, probes in self._parts
        ]

    def conclude(self, answers: Iterable[Any]) -> Findings:
        if not self._lists:
            gap = "Not run: designated; it needs a single-resolution BAG."
            return Findings("designated", "", (), not_run=["designated"], gaps=[gap])
        found = [Depths.unknown(len(own.numbers)) for own in self._lists]
        for (number, _), answer in zip(self._parts, answers, strict=True):
            for indices, depths in answer:
                found[number].add(indices, depths)
        findings: list[Finding] = []
        total = excused = 0
        gaps = []
        for own, depths in zip(self._lists, found, strict=True):
            is_excused = self._excused(own, depths)
            findings += self._needless(own, depths, ~is_excused & ~np.isnan(depths.nearest))
            total, excused = total + len(own.numbers), excused + int(is_excused.sum())
            if skipped := [str(number) for number in own.numbers[np.isnan(depths.nearest)]]:
                gaps.append(
                    f"Skipped in {own.grid.name}, being off the grid or on no-data: "
                    f"{counted(len(skipped), 'designated sounding')} (entry {listed(skipped)})."
                )
        lacks_scale = self._scale is None and total > 1
        if lacks_scale:
            gaps.append("Not run: designated_near; the file has no scale, so give survey_scale.")
        others = (
            "Designated soundings are read only from single-resolution BAGs, so not from "
            f"{listed(self._other_grids)}."
        )
        return Findings(
            "designated",
            f"{counted(total, 'designated sounding')}, of which features excuse {excused:,}",
            [
                rules.DESIGNATED_TVU,
                *[rules.DESIGNATED_NEAR] * (not lacks_scale),
                *[rules.DESIGNATED_LOW] * self._neighbourhood,
            ],
            findings,
            {"designated": total, "designated_excused": excused},
            not_run=[rules.DESIGNATED_NEAR.id] * lacks_scale,
            gaps=gaps,
            not_checked=[others] if self._other_grids else [],
        )

    def _excused(self, own: _List, depths: Depths) -> NDArray[np.bool_]:
        """Whether a danger of the same depth lies within one row and one column of each."""
        x, y = project(own.grid, [danger.vertices[0] for danger in self._dangers])
        nodes = np.floor(own.grid.extent.locate(x, y)).T.tolist()
        by_node = defaultdict(list)
        for danger, (row, col) in zip(self._dangers, nodes, strict=True):
            by_node[row, col].append(danger.number("VALSOU"))
        places = zip(own.entries["row"].tolist(), own.entries["col"].tolist(), strict=True)
        return np.array(
            [
                any(
                    abs(valsou - depth) < rules.SAME_DEPTH
                    for down in (-1, 0, 1)
                    for across in (-1, 0, 1)
                    for valsou in by_node.get((row + down, col + across), ())
                )
                for (row, col), depth in zip(places, depths.nearest.tolist(), strict=True)
            ],
            bool,
        )

    def _needless(self, own: _List, depths: Depths, tested: NDArray[np.bool_]) -> Iterator[Finding]:
        lon, lat = own.grid.to_lonlat(*_centres(own))
        shoaler = _shoaler_nearby(own, depths, _APART * self._scale) if self._scale else {}
        for index in np.flatnonzero(tested).tolist():
            entry, depth = own.entries[index], float(depths.nearest[index])
            original = -float(entry["height"])
            causes: dict[Rule, str] = {}
            if original - depth <= _TVU.at(depth):
                causes[rules.DESIGNATED_TVU] = (
                    f"replaced a depth of {original:.2f} m, a difference within the allowed "
                    f"uncertainty of {_TVU.at(depth):.2f} m"
                )
            if index in shoaler:
                other, distance = shoaler[index]
                causes[rules.DESIGNATED_NEAR] = (
                    f"lies {distance:.1f} m from a shoaler one of {depths.nearest[other]:.2f} m, "
                    f"within 2 mm at 1:{self._scale:,}"
                )
            if self._neighbourhood and (height := depths.greatest[index] - depth) <= _PROUD:
                causes[rules.DESIGNATED_LOW] = (
                    f"stands only {height:.2f} m above the deepest node within {own.reach} nodes"
                )
            details = {
                "grid": own.grid.name,
                "row": int(entry["row"]),
                "col": int(entry["col"]),
                "depth": round(depth, 4),
                "entry": int(own.numbers[index]),
                "original_depth": round(original, 4) if math.isfinite(original) else None,
            }
            position = float(lon[index]), float(lat[index])
            for rule, cause in causes.items():
                text = f"The designated sounding of {depth:.2f} m in {own.grid.name} {cause}."
                yield Finding(rule, rule.level, text, position, details=details)


def _centres(own: _List) -> tuple[Any, Any]:
    return own.grid.extent.centres(own.entries["row"], own.entries["col"])


def _reach(grid: Grid) -> int:
    return _REACH_BY_SPACING.get(round(max(grid.ground_spacing(grid.extent)), 3), _USUAL_REACH)


def _shoaler_nearby(own: _List, depths: Depths, radius: float) -> dict[int, tuple[int, float]]:
    """For each sounding that has one within `radius` metres: the shoalest, and how far it is."""
    from scipy.spatial import KDTree

    on_data = np.flatnonzero(~np.isnan(depths.nearest))
    across, down = own.grid.ground_spacing(own.grid.extent)
    places = np.column_stack([own.entries["col"] * across, own.entries["row"] * down])
    tree, found = KDTree(places[on_data]), {}
    for index in on_data.tolist():
        near = on_data[tree.query_ball_point(places[index], radius + 1e-6, return_sorted=True)]
        other = int(near[np.argmin(depths.nearest[near])])
        if depths.nearest[other] < depths.nearest[index]:
            found[index] = other, math.dist(places[index], places[other])
    return found
