"""Jumps, and the seeds among them: where check 9 begins to look.

A jump is the step between side neighbours, less the median of the two steps before it and the two
after. Slope and even curvature cancel, and sharp edges remain.

The kernels take a frame: heights within a margin of `MARGIN` nodes, which starts at a multiple of
`PANEL` in the tile's rows and columns. Empty nodes fill what lies beyond the tile.
"""

import math
from typing import NamedTuple

import numpy as np

from checks.arrays import Doubles, Floats, Indexes
from checks.jit import kernel

PANEL = 8  # nodes on a side of the squares in which the usual jump is measured
MARGIN = 32
_PANELS_AROUND = 2
_LEAST_TVUS = 0.6
_LEAST_USUAL_JUMPS = 2.5
# A line that is carried on for three nodes is less sure than a jump, so its miss counts for less.
_BEND_WEIGHT = 0.6
_RIM = 6  # the furthest node that a jump or a bend reads


class Jumps(NamedTuple):
    """`east` and `south` are signed, and NaN beside an empty node. `largest` is never NaN."""

    east: Floats
    south: Floats
    largest: Floats


@kernel
def _jumps_along(z: Floats, stride: int, out: Floats) -> None:
    """On flat arrays, so that rows and columns share one loop that vectorises."""
    count = z.size - 5 * stride
    z0, z1, z2 = z[:count], z[stride:], z[2 * stride :]
    z3, z4, z5, jumps = z[3 * stride :], z[4 * stride :], z[5 * stride :], out[2 * stride :]
    for i in range(count):
        a, b, c, d = z1[i] - z0[i], z2[i] - z1[i], z4[i] - z3[i], z5[i] - z4[i]
        # A missing step is replaced by the one opposite, or else by the other pair.
        a, d = a if a == a else d, d if d == d else a
        b, c = b if b == b else c, c if c == c else b
        a, d = a if a == a else b, d if d == d else c
        b, c = b if b == b else a, c if c == c else d
        low, other_low = a if a < b else b, c if c < d else d
        high, other_high = b if a < b else a, d if c < d else c
        middle = (low if low > other_low else other_low) + (
            high if high < other_high else other_high
        )
        jumps[i] = z3[i] - z2[i] - np.float32(0.5) * middle


@kernel
def _largest(z: Floats, east: Floats, south: Floats, width: int, out: Floats) -> None:
    """Each node's largest jump. At the data's edge, its bend counts too: how far it is from the
    line through the third and sixth nodes inward."""
    start = _RIM * width
    count = z.size - 2 * start
    west, north, largest = east[start - 1 :], south[start - width :], out[start:]
    east, south = east[start:], south[start:]
    for i in range(count):
        most = np.float32(0)
        most = abs(east[i]) if abs(east[i]) > most else most
        most = abs(west[i]) if abs(west[i]) > most else most
        most = abs(south[i]) if abs(south[i]) > most else most
        largest[i] = abs(north[i]) if abs(north[i]) > most else most
    here = z[start:]
    for inward in (1, -1, width, -width):
        outer, third, sixth = z[start - inward :], z[start + 3 * inward :], z[start + 6 * inward :]
        for i in range(count):
            bend = np.float32(_BEND_WEIGHT) * abs((here[i] - third[i]) - (third[i] - sixth[i]))
            largest[i] = bend if (outer[i] != outer[i]) & (bend > largest[i]) else largest[i]


def jumps_of(frame: Floats) -> Jumps:
    """True for all but the outer six nodes of the frame."""
    jumps = Jumps(*np.zeros((3, *frame.shape), np.float32))
    z, width = frame.ravel(), frame.shape[1]
    east, south, largest = (one.ravel() for one in jumps)
    _jumps_along(z, 1, east)
    _jumps_along(z, width, south)
    _largest(z, east, south, width, largest)
    return jumps


def least_jump(tvu: Floats | float) -> Floats:
    """No smaller jump is a seed, however smooth the seabed."""
    return np.asarray(_LEAST_TVUS * tvu, np.float32)


@kernel
def _total(east: Floats, south: Floats, row: int, col: int) -> float:
    total = 0.0
    for jump in (east[row, col], east[row, col - 1], south[row, col], south[row - 1, col]):
        total += 0.0 if np.isnan(jump) else abs(jump)
    return total


@kernel
def _turn(row: int, col: int) -> int:
    """A scattered order of a panel's nodes, so that an even seam has seeds all along it."""
    return (row % PANEL * PANEL + col % PANEL) * 27 % (PANEL * PANEL)


@kernel
def _is_peak(east: Floats, south: Floats, largest: Floats, row: int, col: int) -> bool:
    own = largest[row, col]
    for r in range(row - 2, row + 3):
        for c in range(col - 2, col + 3):
            if largest[r, c] > own:
                return False
            if largest[r, c] == own:
                lead = _total(east, south, r, c) - _total(east, south, row, col)
                if lead > 0 or (lead == 0 and _turn(r, c) > _turn(row, col)):
                    return False
    return True


@kernel
def _panel_rms(east: Floats, south: Floats) -> Doubles:
    """Each panel's RMS jump; NaN if it has too few."""
    rms = np.full((east.shape[0] // PANEL, east.shape[1] // PANEL), np.nan)
    squares, counts = np.empty(east.shape[1]), np.empty(east.shape[1], np.int32)
    for down in range(rms.shape[0]):
        squares[:], counts[:] = 0, 0
        for row in range(down * PANEL, (down + 1) * PANEL):
            for jumps in (east[row], south[row]):
                for i in range(jumps.size):  # summed by column, which vectorises
                    is_known = jumps[i] == jumps[i]
                    squares[i] += jumps[i] * jumps[i] if is_known else np.float32(0)
                    counts[i] += is_known
        for across in range(rms.shape[1]):
            total, count = 0.0, 0
            for i in range(across * PANEL, (across + 1) * PANEL):
                total, count = total + squares[np.uint64(i)], count + counts[np.uint64(i)]
            if count >= PANEL:
                rms[down, across] = math.sqrt(total / count)
    return rms


@kernel
def usual_jumps(
    east: Floats, south: Floats, largest: Floats, rows: Indexes, cols: Indexes
) -> Floats:
    """For each node that has the largest jump of its 5 × 5, the median RMS jump of the panels
    around it. Infinite for other nodes, and for some whose jump is too small to be a seed."""
    usual = np.full(rows.size, np.inf, np.float32)
    panels = _panel_rms(east, south)
    side = 2 * _PANELS_AROUND + 1
    ordered = np.empty(side**2)
    for i in range(rows.size):
        if not _is_peak(east, south, largest, rows[i], cols[i]):
            continue
        top, left = rows[i] // PANEL - _PANELS_AROUND, cols[i] // PANEL - _PANELS_AROUND
        most, count, quiet = largest[rows[i], cols[i]] / _LEAST_USUAL_JUMPS, 0, 0
        for k in range(side**2):
            rms = ordered[count] = panels[top + k // side, left + k % side]
            count, quiet = count + (rms == rms), quiet + (rms <= most)
        if 2 * quiet < count:
            continue
        for k in range(1, count):
            rms, place = ordered[k], k
            while place and ordered[place - 1] > rms:
                ordered[place] = ordered[place - 1]
                place -= 1
            ordered[place] = rms
        usual[i] = ordered[(count - 1) // 2] if count else 0.0
    return usual


def are_seeds(jump: Floats, usual: Floats, tvu: Floats) -> np.ndarray:
    return np.asarray(jump >= np.hypot(_LEAST_USUAL_JUMPS * usual, least_jump(tvu)))
