"""Each danger's depth against the least depth of the grids around it."""

import math
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np

from checks.arrays import Doubles, Mask
from checks.features import _grid_rules as rules
from checks.features._comparison import Comparison, Work
from checks.features._parameters import FeatureParameters
from checks.features._probes import Depths, plan_probes, project, read_probes
from checks.features._rule import Finding, Findings, Rule, name_of
from checks.io import Grid
from checks.io.features import Feature
from checks.words import counted

_ALWAYS_DRY = "2"
_ECHO_SOUNDER, _MULTIBEAM, _LASER = "1", "3", "7"
_NEAR_THE_EDGE = 3  # spacings
_ANY_DEPTH = (-math.inf, math.inf)
_DEEP_RANGES = {"_4m_": (36, 80), "_8m_": (72, 160), "_16m_": (144, 320)}
# The depths for which a grid answers, by the resolution in its name (HSSD 2022).
_RANGES: dict[str, dict[str, tuple[float, float]]] = {
    "complete_coverage": {"_1m_": (-math.inf, 20), "_2m_": (18, 40), **_DEEP_RANGES},
    "object_detection": {"_50cm_": (-math.inf, 20), "_1m_": (18, 40), **_DEEP_RANGES},
}


def _depth_range(name: str, mode: str) -> tuple[float, float]:
    named = (limits for size, limits in _RANGES[mode].items() if size in name.lower())
    return next(named, _ANY_DEPTH)


class ValsouCheck(Comparison):
    def __init__(
        self,
        dangers: Sequence[Feature],
        grids: Sequence[Grid],
        parameters: FeatureParameters,
        block: tuple[int, int] | None,
    ) -> None:
        techniques = {_ECHO_SOUNDER, _MULTIBEAM, *[_LASER] * parameters.laser}
        self._dangers = [
            danger
            for danger in dangers
            if danger.attributes.get("WATLEV") != _ALWAYS_DRY
            and techniques.intersection(danger.items("TECSOU"))
        ]
        self._untested = len(dangers) - len(self._dangers)
        self._grids, self._mode = grids, parameters.mode
        self._valsou = np.array([danger.number("VALSOU") for danger in self._dangers], float)
        positions = [danger.position or (math.nan, math.nan) for danger in self._dangers]
        self._places = [project(grid, positions) for grid in grids]
        self._parts = [
            (number, probes)
            for number, grid in enumerate(grids)
            for probes in plan_probes(grid, *self._places[number], 1, block)
        ]

    def work(self) -> list[Work]:
        return [partial(read_probes, self._grids[n], probes, 1) for n, probes in self._parts]

    def conclude(self, answers: Iterable[Any]) -> Findings:
        found = [Depths.unknown(len(self._dangers)) for _ in self._grids]
        for (number, _), answer in zip(self._parts, answers, strict=True):
            for indices, depths in answer:
                found[number].add(indices, depths)
        # Each of these has a row for each grid, and a column for each danger.
        limits = np.array([_depth_range(grid.name, self._mode) for grid in self._grids])
        in_range = (self._valsou >= limits[:, :1]) & (self._valsou <= limits[:, 1:])
        near = in_range & [
            _is_near(grid, *place) for grid, place in zip(self._grids, self._places, strict=True)
        ]
        least = np.where(in_range, [depths.least for depths in found], np.nan)

        findings, grid_depths = [], {}
        for index, danger in enumerate(self._dangers):
            valsou, details = float(self._valsou[index]), {}
            misses = np.abs(least[:, index] - valsou)
            rule: Rule | None = None
            if not in_range[:, index].any():
                rule, cause = rules.VALSOU_RANGE, "which is outside the range of each grid's name"
            elif not near[:, index].any():
                rule, cause = rules.VALSOU_OUTSIDE, "and lies outside each grid for that depth"
            elif np.isnan(misses).all():
                rule, cause = rules.VALSOU_NO_DATA, "but no grid has a depth within a node of it"
            else:
                worst = int(np.nanargmax(misses))
                depth, name = float(least[worst, index]), self._grids[worst].name
                grid_depths[danger.rcid] = {"grid_depth": round(depth, 4), "grid": name}
                if misses[worst] >= rules.SAME_DEPTH:
                    side = "shoaler" if depth < valsou else "deeper"
                    rule, details = rules.VALSOU_DEPTH, {"depth": round(depth, 4)}
                    cause = f"but {name} has {depth:.3f} m there: {misses[worst]:.3f} m {side}"
            if rule:
                text = f"{name_of(danger)} has VALSOU {valsou:g} m, {cause}."
                findings.append(Finding(rule, rule.level, text, danger.position, danger, details))
        untested = (
            "Not held against the grids, being always dry or found by another technique: "
            f"{counted(self._untested, 'danger')}."
        )
        return Findings(
            "valsou",
            f"{counted(len(self._dangers), 'danger')}, against {counted(len(self._grids), 'grid')}",
            rules.VALSOU_RULES,
            findings,
            {"valsou_features": len(self._dangers)},
            not_checked=[untested] if self._untested else [],
            grid_depths=grid_depths,
        )


def _is_near(grid: Grid, x: Doubles, y: Doubles) -> Mask:
    rows, cols = grid.extent.locate(x, y)
    down = (rows >= -_NEAR_THE_EDGE) & (rows <= grid.extent.rows + _NEAR_THE_EDGE)
    return down & (cols >= -_NEAR_THE_EDGE) & (cols <= grid.extent.cols + _NEAR_THE_EDGE)
