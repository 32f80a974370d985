"""What the soundings under one node say of it: how many lines see a spike, and how many do not."""

from dataclasses import dataclass

import numpy as np

from checks.arrays import Doubles, Indexes, Mask
from checks.fliers._parameters import Hint
from checks.io.soundings import Nearby

_LEAST_REACH, _REACH_IN_CELLS = 3.0, 3
_LEAST_IN_RING = 10
_REFITS, _SIGMAS, _MAD_TO_SIGMA = 3, 3, 1.4826
_LEAST_SIGMA = 0.0005  # depths are whole millimetres
_LEAST_SUPPORTING, _LEAST_CONTRADICTING = 2, 3
_SAME_PASS = 30.0  # seconds; nearer lines are one file that was split, or a second head


@dataclass(frozen=True)
class Weighing:
    """A hint, and the soundings behind it as masks over the accepted ones that were weighed."""

    hint: Hint
    cell: Mask
    ring: Mask
    supporting: Mask
    contradicting: Mask
    spike: Mask  # the supporting soundings of supporting lines
    supporting_lines: int = 0
    contradicting_lines: int = 0

    def columns(self) -> dict[str, str | int]:
        return {
            "hint": self.hint,
            "soundings": int(self.cell.sum()),
            "supporting_soundings": int(self.supporting.sum()),
            "supporting_lines": self.supporting_lines,
            "contradicting_soundings": int(self.contradicting.sum()),
            "contradicting_lines": self.contradicting_lines,
        }


def reach_for(spacing: tuple[float, float], stated: float | None) -> float:
    return stated or max(_REACH_IN_CELLS * max(spacing), _LEAST_REACH)


def weigh(near: Nearby, depth: float, spacing: tuple[float, float], reach: float) -> Weighing:
    """`near` is the accepted soundings in the square of half-side reach + half a cell."""
    half_x, half_y = spacing[0] / 2, spacing[1] / 2
    cell = (near.dx >= -half_x) & (near.dx < half_x) & (near.dy >= -half_y) & (near.dy < half_y)
    ring = np.maximum(np.abs(near.dx), np.abs(near.dy)) > reach / 2
    none = np.zeros(len(near), bool)
    if ring.sum() < _LEAST_IN_RING or not cell.any():
        return Weighing("unknown", cell, ring, none, none, none)

    seabed, at_node, sigma = _plane(near, ring)
    rise = (seabed - near.depth) * (1 if depth <= at_node else -1)
    highest = np.flatnonzero(cell & (rise == rise[cell].max()))
    peak = highest[np.lexsort((near.line[highest], near.dy[highest], near.dx[highest]))[0]]
    if rise[peak] < max(abs(at_node - depth) / 2, _SIGMAS * sigma):
        return Weighing("no_spike", cell, ring, none, none, none)

    threshold = max(rise[peak] / 2, _SIGMAS * sigma)
    east, north = near.dx - near.dx[peak], near.dy - near.dy[peak]
    apart, lines = np.hypot(east, north), _passes(near)

    def by_line(chosen: Mask) -> Indexes:
        return np.bincount(lines[chosen], minlength=lines.max() + 1)

    supporting = (apart <= reach) & (rise >= threshold)
    supports = by_line(supporting) >= _LEAST_SUPPORTING
    supports[lines[peak]] = True
    flat = (apart <= max(half_x, half_y)) & (rise < threshold / 2)
    contradicts = (by_line(supporting) == 0) & (by_line(flat) >= _LEAST_CONTRADICTING)
    # The edge of a swath cannot contradict: a line must have seen all around the peak.
    around = (apart >= reach / 2) & (apart <= reach)
    for along, across in ((north, east), (east, north), (-north, east), (-east, north)):
        contradicts &= by_line(around & (along >= np.abs(across))) > 0
    return Weighing(
        "supported" if supports.sum() > 1 else "contradicted" if contradicts.any() else "one_line",
        cell,
        ring,
        supporting,
        flat & contradicts[lines],
        supporting & supports[lines],
        int(supports.sum()),
        int(contradicts.sum()),
    )


def _plane(near: Nearby, ring: Mask) -> tuple[Doubles, float, float]:
    """The seabed's depth at each sounding and at the node, and the ring's scatter about it."""
    terms = np.column_stack([np.ones(len(near)), near.dx, near.dy])
    known, depths = terms[ring], near.depth[ring]

    def scatter(plane: Doubles) -> tuple[Doubles, float]:
        residuals = np.abs(depths - known @ plane)
        return residuals, max(_MAD_TO_SIGMA * float(np.median(residuals)), _LEAST_SIGMA)

    level = float(np.median(depths))
    plane = np.array([level, 0.0, 0.0])
    for _ in range(_REFITS):
        residuals, sigma = scatter(plane)
        kept = residuals <= _SIGMAS * sigma
        # From the level, so that soundings along one track leave the plane level across it.
        plane = np.linalg.lstsq(known[kept], depths[kept] - level)[0] + np.array([level, 0, 0])
    return terms @ plane, float(plane[0]), scatter(plane)[1]


def _passes(near: Nearby) -> Indexes:
    """Each sounding's line, numbered from 0, where lines of nearly the same time share a number."""
    names, lines = np.unique(near.line, return_inverse=True)
    order = np.argsort(near.time)
    before, after = lines[order[:-1]], lines[order[1:]]
    is_joined = (before != after) & (np.diff(near.time[order]) < _SAME_PASS)
    passes = np.arange(len(names))
    for one, other in set(zip(before[is_joined].tolist(), after[is_joined].tolist(), strict=True)):
        passes[passes == passes[other]] = passes[one]
    return passes[lines]
