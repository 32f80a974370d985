"""Ranks objects with a small network, whose weights `python -m tools.ranker` writes."""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from checks.arrays import Doubles
from checks.fliers._frames import Objects
from checks.jit import kernel

WEIGHTS_FILE = Path(__file__).with_name("ranker.json")
_QUIET_TVUS = 0.04  # smoother ground than this makes an object no more suspect


def features_of(objects: Objects) -> dict[str, Doubles]:
    """Ratios and shapes only, so that neither the depth, the resolution nor the sign counts."""
    own = {name: objects[name].astype(float) for name in objects.dtype.names or ()}
    jump, tvu, height = own["jump"], own["tvu"], np.abs(own["height"])

    def ratio(upper: Doubles, lower: Doubles) -> Doubles:
        quiet = _QUIET_TVUS * tvu
        return np.log(np.hypot(np.maximum(upper, 0), quiet) / np.hypot(lower, quiet))

    beside = (
        "tvu usual_jump inner_jump outer_jump ring_jump other_jump mean_jump seed_jump line_jump "
        "slope grain ring_grain flank ring_steps"
    )
    return {
        **{f"jump_to_{name}": ratio(jump, own[name]) for name in beside.split()},
        "height_to_jump": ratio(height, jump),
        "height_to_scatter": ratio(height, own["scatter"]),
        "height_to_waviness": ratio(height, own["waviness"]),
        "wide_height_to_scatter": ratio(own["wide_height"], own["wide_scatter"]),
        "close_height_to_scatter": ratio(own["close_height"], own["close_scatter"]),
        "close_height_to_jump": ratio(own["close_height"], jump),
        "convexity": np.arcsinh(30 * own["convexity"] / jump),
        "skirt": np.arcsinh(5 * own["skirt"] / jump),
        "opposite": np.arcsinh(3 * own["opposite"] / jump),
        **{name: np.log(own[name]) for name in ("nodes", "body_nodes", "length", "width")},
        **{name: own[name] for name in ("body_on_edge", "openness", "missing")},
        "crowding": np.sqrt(own["crowding"]),
    }


@dataclass(frozen=True)
class Ranker:
    """Features are held between `low` and `high`, since nothing was learnt beyond those."""

    features: tuple[str, ...]
    low: Doubles
    high: Doubles
    hidden: Doubles  # a row for each unit: its weights, then its bias
    output: Doubles  # a weight for each unit, then the bias

    def log_odds(self, objects: Objects) -> Doubles:
        """That each is an artefact; 0 is the threshold of the default `min_score`."""
        features = features_of(objects)
        values = np.column_stack([features[name] for name in self.features])
        return _forward(values.clip(self.low, self.high), self.hidden, self.output)


@kernel
def _forward(values: Doubles, hidden: Doubles, output: Doubles) -> Doubles:
    """Unlike a matrix product, this gives a row the same answer whatever the other rows."""
    odds = np.full(len(values), output[-1])
    for i in range(len(values)):
        for unit in range(len(hidden)):
            total = hidden[unit, -1]
            for k in range(values.shape[1]):
                total += hidden[unit, k] * values[i, k]
            odds[i] += output[unit] * max(total, 0.0)
    return odds


@cache
def shipped_ranker() -> Ranker:
    stored = json.loads(WEIGHTS_FILE.read_text(encoding="utf-8"))
    arrays = (np.array(stored[name]) for name in ("low", "high", "hidden", "output"))
    return Ranker(tuple(stored["features"]), *arrays)
