"""Decides which of a tile's suspects are flagged, and by which check. Order matters here."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from checks.fliers._neighbours import sweep
from checks.fliers._parameters import FlierParameters
from checks.fliers._suspects import Suspects, hits
from checks.fliers._thresholds import Thresholds
from checks.geo.lattice import Lattice

Flags = NDArray[Any]  # of FLAG

FLAG = np.dtype(
    [(name, "i4") for name in ("tile", "row", "col", "check")]
    + [(name, "f4") for name in ("z", "score", "offset", "measure", "limit")]
    + [("jump", "f4"), ("usual_jump", "f4")]
    + [("x", "f8"), ("y", "f8")]
)

_WITHIN_THREE = [(down, across) for down in range(-3, 4) for across in range(-3, 4)]
_MARGIN_SPACING = {
    "qctools": np.array([*_WITHIN_THREE, (-4, 0), (4, 0), (0, -4), (0, 4)]),
    "manual": np.array(_WITHIN_THREE),
}
_NO_SPACING = np.empty((0, 2), np.int64)
_MEASURES = {
    1: "laplacian",
    2: "curvature",
    3: "adjacent",
    4: "sliver",
    6: "largest",
    7: "largest",
    8: "score",
}


def settle(
    suspects: Suspects,
    tile: int,
    lattice: Lattice,
    thresholds: Thresholds,
    parameters: FlierParameters,
) -> Flags:
    """The tile's flags in scan order: the south row first, each row from the west."""
    if not suspects.size:
        return np.empty(0, FLAG)
    order = (lattice.rows - 1 - suspects["row"].astype(np.int64)) * lattice.cols + suspects["col"]
    suspects, order = suspects[np.argsort(order)], np.sort(order)
    manual = parameters.rules == "manual"
    # Under the manual's rules a flag on a neighbour stops nothing.
    steps = np.zeros(order.size, np.uint16) if manual else np.ascontiguousarray(suspects["steps"])
    numbers = np.zeros(order.size, np.uint8)
    for check in parameters.checks:
        met = hits(suspects, check, thresholds, parameters)
        if check in (3, 6, 7):
            spacing = _MARGIN_SPACING[parameters.rules] if check == 7 else _NO_SPACING
            sweep(order, lattice.cols, steps, met, numbers, check, spacing)
        else:
            numbers[met & (numbers == 0) if manual or check == 8 else met] = check
    return _flags(
        suspects[numbers != 0], numbers[numbers != 0], tile, lattice, thresholds, parameters
    )


def _flags(
    flagged: Suspects,
    numbers: NDArray[np.uint8],
    tile: int,
    lattice: Lattice,
    thresholds: Thresholds,
    parameters: FlierParameters,
) -> Flags:
    flags = np.empty(flagged.size, FLAG)
    for name in ("row", "col", "z", "score", "offset"):
        flags[name] = flagged[name]
    flags["tile"], flags["check"] = tile, numbers
    flags["x"], flags["y"] = lattice.centres(flagged["row"], flagged["col"])
    height = thresholds.height
    limits = {
        1: 4 * height,
        2: thresholds.curvature,
        3: height,
        4: height / 2,
        8: parameters.min_score,
    }
    flags["measure"] = flags["limit"] = flags["jump"] = flags["usual_jump"] = np.nan
    for check in _MEASURES.keys() & parameters.checks:
        own = numbers == check
        flags["measure"][own] = flagged[_MEASURES[check]][own]
        flags["limit"][own] = limits[check] if check in limits else flagged["tvu"][own]
    return flags
