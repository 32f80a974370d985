"""Lists a block's suspects: the nodes that some check could flag, with what was measured.

Nothing here depends on the order of nodes, or on anything beyond `HALO` nodes.
"""

from dataclasses import astuple
from typing import Any

import numpy as np
from numpy.typing import NDArray

from checks.arrays import Floats
from checks.fliers._groups import REACH, detached
from checks.fliers._neighbours import compare_neighbours, laplacian
from checks.fliers._parameters import FlierParameters
from checks.fliers._score import SCORE_PER_TVU, mend_edge_offsets, score, worth_scoring
from checks.fliers._screen import BENT, RAGGED, screen
from checks.fliers._thresholds import Thresholds
from checks.geo.lattice import Window

Suspects = NDArray[Any]  # of SUSPECT

HALO = REACH
SUSPECT = np.dtype(
    [(name, "i4") for name in ("row", "col")]
    + [(name, "f4") for name in ("z", "laplacian", "curvature", "adjacent", "sliver")]
    + [(name, "f4") for name in ("largest", "tvu", "score", "offset")]
    + [("steps", "u2"), ("neighbours", "u1"), ("isolated", "?"), ("outlier", "?")]
)

# Check 8 scores a node only if it stands out by this share of the clearance that it would need.
_BEND_SHARE = 0.75
# The screen's step lies just under the flier height, so that rounding loses no node.
_SLACK = 0.98
_NODES_AT_ONCE = 2**17


def list_suspects(
    z: Floats,
    curvature: Floats,
    core: Window,
    thresholds: Thresholds,
    parameters: FlierParameters,
    most: int,
) -> Suspects | None:
    """The suspects in `core`, placed within `z`; None if there are more than `most`."""
    marks = _marks(z, curvature, core, thresholds, parameters)
    marked = np.flatnonzero(marks != 0)
    found = [np.empty(0, SUSPECT)]
    for start in range(0, marked.size, _NODES_AT_ONCE):
        places = marked[start : start + _NODES_AT_ONCE]
        nodes = _measure(z, curvature, places, marks[places], thresholds, parameters)
        found.append(_suspects_among(nodes, z, thresholds, parameters))
        if sum(map(len, found)) > most:
            return None
    return np.concatenate(found) if len(found) != 2 else found[1]


def measure_nodes(
    z: Floats,
    curvature: Floats,
    places: NDArray[np.int64],
    thresholds: Thresholds,
    parameters: FlierParameters,
) -> Suspects:
    """What `is_suspect` asks of the nodes at these flat places, whether suspects or not."""
    marks = _marks(z, curvature, Window(0, z.shape[0], 0, z.shape[1]), thresholds, parameters)
    nodes = _measure(z, curvature, places, marks[places], thresholds, parameters)
    measured = np.zeros(places.size, SUSPECT)
    for name, values in nodes.items():
        measured[name] = values
    return measured


def _bend_share(parameters: FlierParameters) -> float:
    return _BEND_SHARE * parameters.min_score / SCORE_PER_TVU


def _marks(
    z: Floats, curvature: Floats, core: Window, thresholds: Thresholds, parameters: FlierParameters
) -> NDArray[np.uint8]:
    checks, tvu, share = set(parameters.checks), parameters.tvu, _bend_share(parameters)
    a, b = (
        (min(tvu.a, tvu.deep_a), min(tvu.b, tvu.deep_b)) if tvu.split < np.inf else (tvu.a, tvu.b)
    )
    bend = np.square(share * np.array([a if 8 in checks else np.inf, b]), dtype=np.float32)
    return screen(
        z,
        curvature,
        (core.top, core.bottom, core.left, core.right),
        np.float32(_SLACK * thresholds.height if checks & {1, 3} else np.inf),
        np.float32(thresholds.curvature if 2 in checks else np.inf),
        (bend[0], bend[1]),
    ).ravel()


def _measure(
    z: Floats,
    curvature: Floats,
    places: NDArray[np.int64],
    marks: NDArray[np.uint8],
    thresholds: Thresholds,
    parameters: FlierParameters,
) -> dict[str, Any]:
    rows, cols = np.divmod(places, z.shape[1])
    manual, curve = parameters.rules == "manual", astuple(parameters.tvu)
    nodes: dict[str, Any] = {"row": rows, "col": cols, "curvature": curvature.ravel()[places]}
    nodes["laplacian"] = laplacian(z, rows, cols) if 1 in parameters.checks else np.zeros(rows.size)
    crawled = compare_neighbours(z, rows, cols, np.float32(thresholds.height), manual)
    nodes |= zip(("steps", "neighbours", "adjacent", "largest", "tvu"), crawled, strict=True)
    nodes["sliver"], nodes["isolated"] = detached(z, rows, cols, manual)
    nodes["outlier"] = np.zeros(places.size, bool)
    if 8 in parameters.checks:
        worth = np.flatnonzero(
            worth_scoring(z, rows, cols, curve, _bend_share(parameters))
            & (marks & (RAGGED | BENT) != 0)
        )
        nodes["outlier"][worth] = (
            score(z, rows[worth], cols[worth], curve)[0] >= parameters.min_score
        )
    return nodes


def _suspects_among(
    nodes: dict[str, Any], z: Floats, thresholds: Thresholds, parameters: FlierParameters
) -> Suspects:
    rows, cols, curve = nodes["row"], nodes["col"], astuple(parameters.tvu)
    kept = np.flatnonzero(is_suspect(nodes, thresholds, parameters))
    suspects = np.empty(kept.size, SUSPECT)
    if kept.size:
        for name, values in nodes.items():
            suspects[name] = values[kept]
        suspects["z"] = z[rows[kept], cols[kept]]
        suspects["score"], offsets = score(z, rows[kept], cols[kept], curve)
        mend_edge_offsets(z, rows[kept], cols[kept], offsets)
        suspects["offset"] = offsets
    return suspects


def hits(
    nodes: Any, check: int, thresholds: Thresholds, parameters: FlierParameters
) -> NDArray[np.bool_]:
    """Which nodes meet a check's own test, before other flags have their say."""
    manual, height = parameters.rules == "manual", np.float32(thresholds.height)
    exceeds = np.greater_equal if manual else np.greater
    match check:
        case 1:
            met = exceeds(nodes["laplacian"], 4 * height)
        case 2:
            met = nodes["curvature"] > np.float32(thresholds.curvature)
        case 3:
            met = exceeds(nodes["adjacent"], height)
        case 4:
            met = nodes["sliver"] > height / 2
        case 5:
            met = nodes["isolated"]
        case 6 | 7:
            most_neighbours = 6 if manual or check == 6 else 5
            met = (nodes["neighbours"] <= most_neighbours) & (nodes["largest"] > nodes["tvu"])
        case 8:
            met = nodes["outlier"]
        case _:  # check 9 judges objects, not nodes
            met = np.zeros_like(nodes["outlier"])
    return np.ascontiguousarray(met)


def is_suspect(
    nodes: Any, thresholds: Thresholds, parameters: FlierParameters
) -> NDArray[np.bool_]:
    return np.asarray(
        np.any([hits(nodes, check, thresholds, parameters) for check in parameters.checks], axis=0)
    )
