"""Surveys of one place whose signs cannot both be right."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from checks.arrays import Doubles
from checks.geo.lattice import Window
from checks.geo.resampling import Frame
from checks.result import Outcome

if TYPE_CHECKING:
    from checks.io import Grid

KEY = "signs"
_NEAR_DATUM = 0.5  # metres; a flat beach may well cross datum between surveys
_ROWS_SAMPLED, _NODES_IN_A_ROW = 12, 512
_MOST_NODES_READ = 2048**2  # of the other grid, for one piece of a row
_LEAST_PAIRS = 20
_MIRRORED = -0.5  # the correlation of two surfaces


def sign_doubts(grids: Sequence["Grid"]) -> list[Outcome]:
    """An open question, if two lie on opposite sides of datum or one is the other upside down."""
    sides = {side: grid.name for grid in reversed(grids) if (side := _side(grid))}
    causes = (
        f"{later.name} is {earlier.name} upside down"
        for earlier, later in pairwise(grids)
        if _are_mirrored(earlier, later)
    )
    if len(sides) == 2:
        cause = f"{sides['above']} lies above datum and {sides['below']} below it"
    elif not (cause := next(causes, "")):
        return []
    doubt = (
        f"As read, {cause}. If they are of one surface, the sign of one is wrong, and so is the "
        "change. Set `positive` for each."
    )
    return [Outcome(KEY, "Signs", "review", doubt)]


def unless_signs_agree(outcomes: Sequence[Outcome]) -> list[Outcome]:
    """While the signs are in doubt, nothing that was worked out from them passes."""
    if all(outcome.key != KEY for outcome in outcomes):
        return list(outcomes)
    return [
        replace(one, status="not_run", summary=f"Only if the signs are right: {one.summary}")
        if one.status == "pass"
        else one
        for one in outcomes
    ]


def _side(grid: "Grid") -> str | None:
    last = grid.value_summary.nodes - 1
    low, middle, high = (grid.bracket(int(share * last))[0] for share in (0.1, 0.5, 0.9))
    if low * high <= 0 or abs(middle) <= _NEAR_DATUM:
        return None
    return "above" if middle > 0 else "below"


def _are_mirrored(one: "Grid", other: "Grid") -> bool:
    """Migrating sand waves also correlate negatively, but do not agree once a sign is changed."""
    ranges = [
        (grid.bracket(0)[0], grid.bracket(grid.value_summary.nodes - 1)[1]) for grid in (one, other)
    ]
    (low, high), (other_low, other_high) = ranges
    if low > -other_low or high < -other_high:  # then no height of one is minus one of the other
        return False
    first, second = np.concatenate([np.empty((2, 0)), *_pairs(one, other)], axis=1)
    if len(first) < _LEAST_PAIRS or not (np.ptp(first) and np.ptp(second)):
        return False
    is_nearer_flipped = np.median(np.abs(first + second)) < np.median(np.abs(first - second))
    ranks = [np.argsort(np.argsort(heights)) for heights in (first, second)]  # fliers count little
    return bool(is_nearer_flipped and np.corrcoef(np.array(ranks, float))[0, 1] < _MIRRORED)


def _pairs(one: "Grid", other: "Grid") -> Iterator[Doubles]:
    """Both grids' heights at nodes along a few rows of their overlap."""
    own, theirs = (Frame(grid.mosaic.lattice, grid.crs) for grid in (one, other))
    probes = [np.linspace(0, n - 1, min(n, 200)).astype(int) for n in own.lattice.window.shape]
    shared = theirs.holds(*own.locate_in(theirs, probes[0][:, None] + 0.5, probes[1] + 0.5))
    rows = probes[0][shared.any(axis=1)]
    for row in rows[:: max(len(rows) // _ROWS_SAMPLED, 1)].tolist():
        for left in range(0, own.lattice.cols, _NODES_IN_A_ROW * 8):
            right = min(left + _NODES_IN_A_ROW * 8, own.lattice.cols)
            heights = one.read_mosaic("depth", Window(row, row + 1, left, right))[0]
            cols = np.flatnonzero(~np.isnan(heights))
            cols = cols[:: len(cols) // _NODES_IN_A_ROW + 1]
            down, across = own.locate_in(theirs, np.full(len(cols), row + 0.5), left + cols + 0.5)
            inside = theirs.holds(down, across)
            if inside.any():
                found = _sampled(other, down[inside].astype(int), across[inside].astype(int))
                pairs = np.array([heights[cols[inside]], found], float)
                yield pairs[:, ~np.isnan(found)]


def _sampled(grid: "Grid", rows: np.ndarray, cols: np.ndarray) -> Doubles:
    window = Window(int(rows.min()), int(rows.max()) + 1, int(cols.min()), int(cols.max()) + 1)
    if window.size > _MOST_NODES_READ:
        half = len(rows) // 2
        halves = (_sampled(grid, rows[part], cols[part]) for part in np.s_[:half, half:])
        return np.concatenate(list(halves))
    return grid.read_mosaic("depth", window)[rows - window.top, cols - window.left].astype(float)
