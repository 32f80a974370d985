"""Finds what the checks could not see, by planting lone spikes in copies of the seabed.

Each spike is tried alone by the search's own code, so the answer follows any change to a check.
"""

import math
from dataclasses import dataclass

import numpy as np

from checks.arrays import Floats, Indexes, Mask
from checks.fliers._artefacts import strength_of
from checks.fliers._curvature import gaussian_curvature
from checks.fliers._frames import cut_out, objects_at, tvu_at
from checks.fliers._jumps import MARGIN, PANEL, jumps_of
from checks.fliers._parameters import ARTEFACT_CHECK, OUTLIER_CHECK, FlierParameters
from checks.fliers._suspects import HALO, SUSPECT, Suspects, is_suspect, measure_nodes
from checks.fliers._thresholds import Thresholds
from checks.geo.lattice import Window
from checks.jit import kernel

BLIND_TVUS = 2.0
_SAMPLES = 2500  # each with both signs; the share's standard error is under one point
_SCORE_REACH = 2
_AT_ONCE = 2**18  # nodes of copies


@dataclass(frozen=True)
class Piece:
    """The heights `z` of the window `outer`, read for the sake of `window`. Both are in `tile`."""

    tile: int
    window: Window
    outer: Window
    z: Floats


@dataclass(frozen=True)
class Trials:
    """`open` has the measures of the spikes that only a tile's own thresholds can settle."""

    planted: int
    open: Suspects

    @classmethod
    def none(cls) -> "Trials":
        return cls(0, np.empty(0, SUSPECT))

    def __add__(self, other: "Trials") -> "Trials":
        return Trials(self.planted + other.planted, np.concatenate([self.open, other.open]))

    def missed(self, thresholds: Thresholds, parameters: FlierParameters) -> int:
        return int(np.count_nonzero(~is_suspect(self.open, thresholds, parameters)))


def sample_spacing(nodes: int, samples: int = _SAMPLES) -> int:
    return max(round(math.sqrt(nodes / samples)), 1)


@kernel
def _one_in_each_square(
    tile: int, top: int, bottom: int, left: int, right: int, side: int
) -> Indexes:
    nodes = np.empty((((bottom - top) // side + 2) * ((right - left) // side + 2), 2), np.int64)
    count = 0
    for down in range(top // side, (bottom - 1) // side + 1):
        for across in range(left // side, (right - 1) // side + 1):
            luck = (tile * 7919 + down) * 1_000_003 + across + 1
            for _ in range(3):
                luck = (luck ^ luck >> 15) % 2**31 * 1_103_515_245 % 2_147_483_647
            row, col = down * side + luck % side, across * side + luck // side % side
            if top <= row < bottom and left <= col < right:
                nodes[count, 0], nodes[count, 1] = row, col
                count += 1
    return nodes[:count]


def sample(piece: Piece, spacing: int) -> tuple[Indexes, Indexes]:
    """The tile's rows and columns of scattered nodes, which are the same however it is cut."""
    window, outer, found = piece.window, piece.outer, []
    rows_at_once = max(_AT_ONCE * spacing**2 // window.shape[1], 1)
    for top in range(window.top, window.bottom, rows_at_once):
        bottom = min(top + rows_at_once, window.bottom)
        nodes = _one_in_each_square(piece.tile, top, bottom, window.left, window.right, spacing)
        found.append(nodes[~np.isnan(piece.z[nodes[:, 0] - outer.top, nodes[:, 1] - outer.left])])
    rows, cols = np.concatenate(found).T
    return rows, cols


def blind_trials(
    piece: Piece, spacing: int, thresholds: Thresholds, parameters: FlierParameters
) -> Trials:
    """Spikes of `BLIND_TVUS`, up and down. The true thresholds must be no lower than these."""
    rows, cols = (np.tile(values, 2) for values in sample(piece, spacing))
    tvu = tvu_at(parameters.tvu, piece.z[rows - piece.outer.top, cols - piece.outer.left])
    heights = BLIND_TVUS * tvu * np.repeat(np.array([1, -1], np.float32), rows.size // 2)
    return Trials(rows.size, try_spikes(piece, rows, cols, heights, thresholds, parameters)[1])


def try_spikes(
    piece: Piece,
    rows: Indexes,
    cols: Indexes,
    heights: Floats,
    thresholds: Thresholds,
    parameters: FlierParameters,
) -> tuple[Indexes, Suspects]:
    """Which spikes checks 8 and 9 miss, and what the other checks measure of those."""
    left = np.arange(rows.size)

    def measured(reach: int, wanted: FlierParameters) -> Suspects:
        step = _AT_ONCE // (2 * reach + 1) ** 2
        batches = [left[start : start + step] for start in range(0, left.size, step)]
        found = [
            _measure(piece, rows[own], cols[own], heights[own], reach, thresholds, wanted)
            for own in batches
        ]
        return np.concatenate([np.empty(0, SUSPECT), *found])

    if OUTLIER_CHECK in parameters.checks:
        only = parameters.model_copy(update={"checks": (OUTLIER_CHECK,)})
        left = left[~measured(_SCORE_REACH, only)["outlier"]]
    if ARTEFACT_CHECK in parameters.checks and left.size:
        step = _AT_ONCE // (2 * MARGIN + PANEL) ** 2
        batches = np.split(left, range(step, left.size, step))
        seen = [
            _is_raised(piece, rows[own], cols[own], heights[own], parameters) for own in batches
        ]
        left = left[~np.concatenate(seen)]
    return left, measured(HALO, parameters)


def _measure(
    piece: Piece,
    rows: Indexes,
    cols: Indexes,
    heights: Floats,
    reach: int,
    thresholds: Thresholds,
    parameters: FlierParameters,
) -> Suspects:
    side, outer = 2 * reach + 1, piece.outer
    copies = cut_out(piece.z, rows - outer.top - reach, cols - outer.left - reach, side, side)
    places = np.arange(rows.size) * side**2 + side**2 // 2
    copies.ravel()[places] += heights
    nodes = measure_nodes(copies, gaussian_curvature(copies), places, thresholds, parameters)
    if parameters.rules == "qctools":
        # A copy does not show where the tile ends: only there is a node the last that was read.
        at_side = (cols == outer.left) | (cols == outer.right - 1)
        nodes["adjacent"][at_side] = np.nan
        nodes["largest"][at_side | (rows == outer.top) | (rows == outer.bottom - 1)] = np.nan
    return nodes


def _is_raised(
    piece: Piece, rows: Indexes, cols: Indexes, heights: Floats, parameters: FlierParameters
) -> Mask:
    """Whether check 9 would flag each spike, or a node beside it."""
    side = 2 * MARGIN + PANEL
    tops, lefts = rows // PANEL * PANEL - MARGIN, cols // PANEL * PANEL - MARGIN
    frames = cut_out(piece.z, tops - piece.outer.top, lefts - piece.outer.left, side, side)
    # The rim may lie beyond what was read, and would let one copy see the next.
    each = frames.reshape(-1, side, side)
    each[:, :PANEL] = each[:, -PANEL:] = each[:, :, :PANEL] = each[:, :, -PANEL:] = np.nan
    rows, cols = np.arange(rows.size) * side + rows - tops, cols - lefts
    frames[rows, cols] += heights
    down, across = np.mgrid[-2:3, -2:3].reshape(2, -1)
    near = (rows[:, None] + down).ravel(), (cols[:, None] + across).ravel()
    jumps = jumps_of(frames)
    can_seed = jumps.largest[near] > 0
    objects = objects_at(frames, jumps, near[0][can_seed], near[1][can_seed], parameters.tvu)
    objects = objects[strength_of(objects) >= parameters.min_score]
    spike = objects["seed_row"] // side
    apart = np.maximum(abs(objects["row"] - rows[spike]), abs(objects["col"] - cols[spike]))
    return np.bincount(spike[apart <= 1], minlength=rows.size) > 0
