"""Lists the objects of a block, frame by frame, so that the working arrays stay in the cache."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from checks.arrays import Floats, Indexes
from checks.fliers._jumps import (
    MARGIN,
    PANEL,
    Jumps,
    are_seeds,
    jumps_of,
    least_jump,
    usual_jumps,
)
from checks.fliers._objects import MEASURES, SIDE, measure_objects
from checks.geo.lattice import Window
from checks.jit import kernel
from checks.standards import Tvu

Objects = NDArray[Any]  # of OBJECT

_FRAME = 384  # nodes on a side, without the margin

# `row`, `col` and `z` are the peak's. The footprint lies around the seed.
OBJECT = np.dtype(
    [(name, "i4") for name in ("row", "col", "seed_row", "seed_col")]
    + [(name, "f4") for name in ("z", "jump", "usual_jump", "tvu", *MEASURES[2:], "strength")]
    + [("footprint", "u4", SIDE)]
)


def tvu_at(tvu: Tvu, z: Floats) -> Floats:
    deep = np.abs(z) > tvu.split
    a, b = np.where(deep, tvu.deep_a, tvu.a), np.where(deep, tvu.deep_b, tvu.b)
    return np.asarray(np.hypot(a, b * z), np.float32)


@kernel
def cut_out(z: Floats, tops: Indexes, lefts: Indexes, rows: int, cols: int) -> Floats:
    """Copies of parts of `z`, one below the other. They are empty where they reach beyond it."""
    parts = np.full((tops.size * rows, cols), np.nan, np.float32)
    for i in range(tops.size):
        top, left = tops[i], lefts[i]
        for row in range(max(top, 0), min(top + rows, z.shape[0])):
            values = z[row, max(left, 0) : left + cols]
            copy = parts[i * rows + row - top, max(-left, 0) :]
            for k in range(values.size):
                copy[k] = values[k]
    return parts


def objects_at(frame: Floats, jumps: Jumps, rows: Indexes, cols: Indexes, tvu: Tvu) -> Objects:
    """The objects of those nodes that are seeds, placed in the frame and not yet ranked."""
    usual = usual_jumps(*jumps, rows, cols)
    jump, allowed = jumps.largest[rows, cols], tvu_at(tvu, frame[rows, cols])
    seeds = are_seeds(jump, usual, allowed)
    rows, cols = rows[seeds], cols[seeds]
    objects = np.zeros(rows.size, OBJECT)
    if not rows.size:
        return objects
    measures, objects["footprint"] = measure_objects(frame, *jumps, rows, cols, usual[seeds])
    objects["seed_row"], objects["seed_col"] = rows, cols
    objects["row"], objects["col"] = rows + measures[:, 0], cols + measures[:, 1]
    objects["z"] = frame[objects["row"], objects["col"]]
    objects["jump"], objects["usual_jump"] = jump[seeds], usual[seeds]
    objects["tvu"] = allowed[seeds]
    for name, values in zip(MEASURES[2:], measures.T[2:], strict=True):
        objects[name] = values
    return objects[np.isfinite(measures).all(axis=1)]


def objects_by_frame(z: Floats, outer: Window, window: Window, tvu: Tvu) -> Iterator[Objects]:
    """The objects whose seeds lie in `window`, placed in the tile. `z` covers `outer`."""
    for top in range(window.top // PANEL * PANEL, window.bottom, _FRAME):
        for left in range(window.left // PANEL * PANEL, window.right, _FRAME):
            bottom, right = min(top + _FRAME, window.bottom), min(left + _FRAME, window.right)
            core = Window(max(top, window.top), bottom, max(left, window.left), right)
            yield _in_frame(z, outer, core, tvu)


def _in_frame(z: Floats, outer: Window, core: Window, tvu: Tvu) -> Objects:
    top, left = core.top // PANEL * PANEL - MARGIN, core.left // PANEL * PANEL - MARGIN
    shape = core.bottom + MARGIN - top, core.right + MARGIN - left
    frame = cut_out(z, np.array([top - outer.top]), np.array([left - outer.left]), *shape)
    jumps = jumps_of(frame)
    inner = core.within(Window(top, top + shape[0], left, left + shape[1]))
    least = least_jump(min(tvu.a, tvu.deep_a) if tvu.split < np.inf else tvu.a)
    places = np.flatnonzero(jumps.largest[inner.slices] >= least)
    if not places.size:
        return np.empty(0, OBJECT)
    rows, cols = np.divmod(places, inner.shape[1])
    objects = objects_at(frame, jumps, rows + inner.top, cols + inner.left, tvu)
    for name, start in (("row", top), ("seed_row", top), ("col", left), ("seed_col", left)):
        objects[name] += start
    return objects
