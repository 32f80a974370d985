"""One block of `difference`: the change, whether it counts, and the junction test."""

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from checks.arrays import Doubles, Floats
from checks.change.difference._alignment import Alignment
from checks.change.difference._parameters import DifferenceParameters
from checks.change.difference._volumes import Sums, cut_and_fill
from checks.geo.lattice import Window
from checks.geo.polygons import Area
from checks.standards import Tvu
from checks.stats.moments import Moments
from checks.stats.quantiles import Catch, Counts, Sieve, histogram_of

LodMethod = Literal["fixed", "calibrated", "propagated", "none"]

_SIGMAS_IN_95 = 1.96


@dataclass
class Tally:
    """Of one block, or of many. `zones` is by the polygon's place in its file."""

    moments: Moments = field(default_factory=Moments)
    histogram: Counts = field(default_factory=Counts)
    fractions: Counts = field(default_factory=Counts)
    sums: Sums = field(default_factory=Counter)
    zones: dict[int, Sums] = field(default_factory=dict)

    def add(self, other: "Tally") -> None:
        self.moments += other.moments
        self.histogram += other.histogram
        self.fractions += other.fractions
        self.sums.update(other.sums)
        for number, sums in other.zones.items():
            self.zones.setdefault(number, Counter()).update(sums)


@dataclass(frozen=True)
class Comparison:
    """`lod` is in metres, unless it is propagated. `bias` is taken off every change."""

    alignment: Alignment
    parameters: DifferenceParameters
    method: LodMethod
    row_areas: Doubles
    stable: list[Area]
    zones: list[Area]
    lod: float = 0.0
    bias: float = 0.0

    @property
    def factor(self) -> float:
        return self.parameters.factor(self.method == "propagated")

    @property
    def allowance(self) -> float:
        """The difference that the junction test allows, in TVUs."""
        return math.sqrt(2) if self.parameters.independent else 1.0

    @property
    def _shift(self) -> float:
        return (self.parameters.offset or 0.0) - self.bias

    def _change(self, window: Window) -> tuple[Floats, Doubles]:
        """The earlier heights, and the change since."""
        pre, post = self.alignment.read("depth", window)
        dh = post.astype(np.float64)
        dh -= pre
        dh += self._shift
        return pre, dh

    def stable_errors(self, window: Window) -> Doubles:
        inside = np.zeros(window.shape, bool)
        for area in self.stable:
            if area.meets(window):
                part, cells = area.cells(self.alignment.lattice, window)
                inside[part.slices] |= cells
        errors = self._change(window)[1][inside] if inside.any() else np.empty(0)
        return errors[errors == errors]

    def catch(self, sieve: Sieve, window: Window) -> Catch:
        if self._shift:
            return sieve.catch(self._change(window)[1].astype(np.float32))
        # Rounding the difference of two singles once, or by way of a double, gives the same.
        pre, post = self.alignment.read("depth", window)
        dh = post - pre
        dh += np.float32(0)  # which turns -0 into 0
        return sieve.catch(dh)

    def measure(self, with_layers: bool, window: Window) -> tuple[Tally, dict[str, NDArray[Any]]]:
        pre, dh = self._change(window)
        known = dh == dh
        if not known.any():
            return Tally(), {}
        sigma = self._sigma(window)
        is_propagated = self.method == "propagated"
        limit = self.factor * (sigma if is_propagated else self.lod)
        counted = (dh > limit) | (dh < -limit)
        areas = self.row_areas[window.top : window.bottom]
        values = dh.ravel() if known.all() else dh[known]
        tally = Tally(Moments.of(values), histogram_of(values.astype(np.float32)))
        tally.sums.update(cut_and_fill(dh, counted, sigma, areas))
        tally.sums["unjudged"] = (
            int(np.count_nonzero(known & np.isnan(sigma))) if is_propagated else 0
        )
        for number, zone in enumerate(self.zones):
            if zone.meets(window):
                part, inside = zone.cells(self.alignment.lattice, window)
                own = part.slices
                change = np.where(inside, dh[own], np.nan)
                tally.zones[number] = Counter(
                    cut_and_fill(change, counted[own], sigma[own], areas[own[0]])
                )
        layers: dict[str, NDArray[Any]] = {}
        if with_layers:
            layers["difference"] = dh.astype(np.float32)
            layers["detected"] = np.where(counted, layers["difference"], np.float32("nan"))
        if tvu := self.parameters.tvu:
            fraction = dh / (self.allowance * _allowed(tvu, np.maximum(dh, 0) + pre))
            failed = np.abs(fraction) > 1
            layers["fraction"] = fraction.astype(np.float32)
            layers["junction"] = np.where(failed, np.abs(layers["fraction"]), np.float32("nan"))
            tally.sums["junction_failed"] = int(np.count_nonzero(failed))
            tally.fractions = histogram_of(layers["fraction"][known])
        return tally, layers if with_layers else {}

    def _sigma(self, window: Window) -> Doubles:
        """NaN where a band has no uncertainty; 0 is how some writers say that."""
        if self.method != "propagated":
            return np.broadcast_to(self.lod, window.shape)
        parameters = self.parameters
        sigmas: list[Any] = [parameters.sigma_pre, parameters.sigma_post]
        if None in sigmas:
            levels = (str(parameters.uncertainty_level).split(",") * 2)[:2]
            for number, band in enumerate(self.alignment.read("uncertainty", window)):
                if sigmas[number] is None:
                    scale = _SIGMAS_IN_95 if levels[number] == "95" else 1.0
                    sigmas[number] = np.where(band > 0, band / np.float64(scale), np.nan)
        return np.broadcast_to(np.sqrt(sigmas[0] ** 2 + sigmas[1] ** 2), window.shape)


def _allowed(tvu: Tvu, heights: Doubles) -> Doubles:
    allowed = np.sqrt(tvu.a**2 + np.square(tvu.b * heights))
    if (deep := np.abs(heights) > tvu.split).any():
        allowed[deep] = np.hypot(tvu.deep_a, tvu.deep_b * heights[deep])
    return allowed
