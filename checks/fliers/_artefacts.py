"""Check 9: scores objects, says what they look like, and flags their peaks."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from checks.arrays import Floats
from checks.fliers import _ranker
from checks.fliers._frames import OBJECT, Objects, objects_by_frame
from checks.fliers._parameters import ARTEFACT_CHECK, DEFAULT_MIN_SCORE, FlierParameters
from checks.fliers._score import SCORE_PER_TVU
from checks.fliers._settle import FLAG, Flags
from checks.geo.lattice import Lattice, Window

SPIKE_NODES = 3
_LOG_ODDS_PER_E = 4.0  # so a doubled `min_score` asks for 16 times the odds
_LEAST_TVUS = 0.7  # of height, for the default `min_score`
# A long object that scores this share of `min_score` raises no flag, but joins those it touches.
_FAINT_SHARE = 0.4
_LONG = 7  # nodes
_RANKED_AT_ONCE = 4000
_SEAM_SPACING = 16  # nodes; a seam has one flag in each such square
# A clean break. A grid of whole metres has steps of just under 2 TVU in the shallows.
_BREAK_TVUS = 2.0
_BREAK_FLANKS = 24.0
_BREAK_LINE = 0.4  # of its jump, on average along a straight line


def _as_clean_break(objects: Objects) -> Floats:
    """How many times over a high, straight and sudden step meets its limit; 0 for other objects.

    The ranker takes two of these side by side for a channel's walls, however high they are.
    """
    least = np.maximum(_BREAK_TVUS * objects["tvu"], _BREAK_FLANKS * objects["flank"])
    is_straight = objects["line_jump"] >= _BREAK_LINE * objects["jump"]
    times = objects["seed_jump"] / least
    return np.where(is_straight & (times >= 1), times, np.float32(0))


def strength_of(objects: Objects) -> Floats:
    """On the scale of `min_score`. Nothing well within the TVU scores much, whatever its shape."""
    if not len(objects):
        return np.empty(0, np.float32)
    odds = _ranker.shipped_ranker().log_odds(objects)
    by_height = np.abs(objects["height"]) / (_LEAST_TVUS * objects["tvu"])
    ranked = np.minimum(np.exp(odds / _LOG_ODDS_PER_E), by_height)
    return np.asarray(DEFAULT_MIN_SCORE * np.maximum(ranked, _as_clean_break(objects)), np.float32)


def list_artefacts(
    z: Floats, outer: Window, window: Window, parameters: FlierParameters
) -> Objects:
    """The objects seeded in `window` that score enough, and the faint ones that may join them."""
    kept = [np.empty(0, OBJECT)]
    if ARTEFACT_CHECK in parameters.checks:
        for objects in _batched(objects_by_frame(z, outer, window, parameters.tvu)):
            objects["strength"] = strength_of(objects)
            share = np.where(objects["length"] >= _LONG, _FAINT_SHARE, 1.0)
            kept.append(objects[objects["strength"] >= share * parameters.min_score])
    return np.concatenate(kept)


def _batched(frames: Iterable[Objects]) -> Iterator[Objects]:
    """Ranking a few objects costs as much as ranking a thousand."""
    held, count = [np.empty(0, OBJECT)], 0
    for objects in filter(len, frames):
        held.append(objects)
        count += len(objects)
        if count >= _RANKED_AT_ONCE:
            yield np.concatenate(held, dtype=OBJECT)
            held, count = held[:1], 0
    yield np.concatenate(held, dtype=OBJECT)


def shapes_of(objects: Objects) -> NDArray[np.str_]:
    length, width = objects["length"], objects["width"]
    tests = {
        "seam": (objects["is_seam"] > 0) & (length >= _LONG),
        "spike": objects["body_nodes"] <= SPIKE_NODES,
        "edge": (objects["body_on_edge"] > 0.45) & (length >= 5),
        "streak": (length >= _LONG) & (width <= 2.6),
        "trough": (objects["height"] < 0) & (length >= 9) & (length >= 1.6 * width),
    }
    return np.select(list(tests.values()), list(tests), "patch")


def with_artefacts(
    flags: Flags, objects: Objects, tile: int, lattice: Lattice, parameters: FlierParameters
) -> Flags:
    """A tile's flags in scan order, with one for each artefact's peak that had none."""
    raised = objects[objects["strength"] >= parameters.min_score]
    if not len(raised):
        return flags
    raised = raised[np.lexsort((raised["seed_col"], raised["seed_row"], -raised["strength"]))]
    side = np.where(raised["is_seam"] > 0, _SEAM_SPACING, 1)
    squares = np.column_stack([side, raised["row"] // side, raised["col"] // side])
    raised = raised[np.sort(np.unique(squares, axis=0, return_index=True)[1])]

    added = np.empty(len(raised), FLAG)
    for name in ("row", "col", "z", "jump", "usual_jump"):
        added[name] = raised[name]
    added["tile"], added["check"], added["offset"] = tile, ARTEFACT_CHECK, raised["height"]
    added["x"], added["y"] = lattice.centres(raised["row"], raised["col"])
    added["measure"], added["limit"] = raised["strength"], parameters.min_score
    # In the queue, it must not outrank a spike of the same height.
    as_spike = SCORE_PER_TVU * np.abs(raised["height"]) / raised["tvu"]
    added["score"] = np.minimum(raised["strength"], as_spike)
    both = np.concatenate([flags, added])
    order = both["col"] - both["row"].astype(np.int64) * lattice.cols
    return both[np.unique(order, return_index=True)[1]]
