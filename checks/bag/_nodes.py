"""Counts what a block of elevations and uncertainties holds, in a form that merges exactly."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from checks.arrays import Mask
from checks.geo.lattice import Window
from checks.io.bag import NodeLayers

HIGH = "uncertainty_high"
MOST_PLACED = 500  # nodes of one rule
NODE = np.dtype([("index", np.int64), ("depth", np.float64), ("uncertainty", np.float64)])


@dataclass(frozen=True)
class Span:
    """The least and greatest of a layer's values."""

    low: float = math.inf
    high: float = -math.inf

    @classmethod
    def of(cls, values: NDArray[Any] | None) -> "Span":
        if values is None or math.isnan(low := np.fmin.reduce(values, axis=None)):
            return cls()
        return cls(float(low), float(np.fmax.reduce(values, axis=None)))

    def __bool__(self) -> bool:
        return self.low <= self.high

    def __or__(self, other: "Span") -> "Span":
        return Span(min(self.low, other.low), max(self.high, other.high))


@dataclass(frozen=True)
class Flagged:
    """How many nodes break a rule, and the first of them in stored order."""

    count: int = 0
    first: NDArray[Any] = field(default_factory=lambda: np.empty(0, NODE))

    def __or__(self, other: "Flagged") -> "Flagged":
        both = np.concatenate([self.first, other.first])
        return Flagged(self.count + other.count, both[np.argsort(both["index"])[:MOST_PLACED]])


@dataclass(frozen=True)
class Summary:
    elevation: Span = field(default_factory=Span)
    uncertainty: Span = field(default_factory=Span)
    flagged: dict[str, Flagged] = field(default_factory=dict)  # by rule

    def __or__(self, other: "Summary") -> "Summary":
        flagged = {
            rule: self.flagged.get(rule, Flagged()) | own for rule, own in other.flagged.items()
        }
        return Summary(
            self.elevation | other.elevation,
            self.uncertainty | other.uncertainty,
            self.flagged | flagged,
        )

    @property
    def high_uncertainty(self) -> float:
        """The least uncertainty that is too high: 4 m, and a tenth of the greatest depth."""
        return 4 + 0.1 * max(-self.elevation.low, 0)


@dataclass(frozen=True)
class Part:
    prefix: str  # of its rules' ids
    layers: NodeLayers
    window: Window
    seeks_high: bool


def summarise(part: Part) -> Summary:
    """Its high uncertainties are those over the block's own limit, which is at most the layer's."""
    heights, spreads = part.layers.read(part.window)
    masks, spans = {}, Summary(Span.of(heights), Span.of(spreads))
    if spreads is not None and spans.uncertainty.low <= 0:
        masks["uncertainty_sign"] = spreads <= 0
    if spreads is not None and part.seeks_high and spans.uncertainty.high >= spans.high_uncertainty:
        masks[HIGH] = spreads >= np.float64(spans.high_uncertainty)
    if heights is not None and spreads is not None:
        no_spread = np.isnan(spreads)
        if (unpaired := np.isnan(heights) != no_spread).any():
            masks |= {"depth_only": unpaired & no_spread, "uncertainty_only": unpaired & ~no_spread}
    flagged = {rule: _flagged(part, mask, heights, spreads) for rule, mask in masks.items()}
    return replace(spans, flagged=flagged)


def find_high(limits: Mapping[str, float], part: Part) -> Flagged:
    """By the whole layer's limit. This reads no elevations, so the nodes have no depths."""
    _, spreads = replace(part.layers, elevation=None).read(part.window)
    assert spreads is not None
    return _flagged(part, spreads >= np.float64(limits[part.prefix]), None, spreads)


def _flagged(part: Part, mask: Mask, heights: NDArray[Any] | None, spreads: Any) -> Flagged:
    found = np.flatnonzero(mask)
    rows, cols = np.divmod(found[:MOST_PLACED], mask.shape[1])
    first = np.empty(len(rows), NODE)
    first["index"] = (rows + part.window.top) * part.layers.shape[1] + cols + part.window.left
    first["depth"] = np.nan if heights is None else -heights[rows, cols]
    first["uncertainty"] = spreads[rows, cols]
    return Flagged(len(found), first)
