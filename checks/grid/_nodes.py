"""Density, uncertainty and resolution, node by node."""

import logging
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from checks.arrays import Floats
from checks.errors import InputError
from checks.grid import _node_kernels as kernels
from checks.grid._limits import (
    RESOLUTION_SLACK,
    SIGMAS_IN_95,
    advised_ranges,
    allowed_resolution,
    resolution_ranges,
    with_slack,
)
from checks.grid._parameters import GridParameters
from checks.grid._profiles import IHO_ORDERS
from checks.grid._statistics import Statistics
from checks.io import Grid
from checks.standards import STANDARDS, Tvu

_IHO_CURVES = np.array([(STANDARDS[order].tvu.a, STANDARDS[order].tvu.b) for order in IHO_ORDERS])
_DENSE_HISTOGRAM = 4096
_log = logging.getLogger(__name__)


@contextmanager
def isolated(check: str, broken: dict[str, str]) -> Iterator[None]:
    """A check that breaks is recorded as failed, and the others go on."""
    try:
        yield
    except (InputError, OSError, MemoryError):
        raise
    except Exception as error:
        _log.exception("The %s check broke.", check)
        broken.setdefault(check, f"{type(error).__name__}: {error}")


@dataclass(frozen=True)
class Confidence:
    """What uncertainties are multiplied by to reach 95%: at `least` and at `most`.

    The two differ for a file that names a standard deviation, since programs often store a scaled
    one under that name.
    """

    least: float = 1.0
    most: float = 1.0
    is_assumed: bool = False
    is_spread: bool = False  # of soundings alone: a part of the uncertainty, so it can only fail

    @classmethod
    def of(cls, grid: Grid, parameters: GridParameters) -> "Confidence":
        is_spread = grid.uncertainty_type == "spread"
        if parameters.uncertainty_level != "stated":
            factor = SIGMAS_IN_95 if parameters.uncertainty_level == "sigma" else 1.0
            return cls(factor, factor, is_spread=is_spread)
        most = SIGMAS_IN_95 if grid.uncertainty_level == "sigma" else 1.0
        return cls(1.0, most, grid.uncertainty_level is None and not is_spread, is_spread)


def _curve(tvu: Tvu, factor: float) -> tuple[float, float, float, float, float]:
    """The limit of uncertainties that are yet to be multiplied by `factor`."""
    return tvu.a / factor, tvu.b / factor, tvu.split, tvu.deep_a / factor, tvu.deep_b / factor


@dataclass
class NodeTally:
    """All three tests are always made, since the strictest order needs them."""

    total: Counter[str] = field(default_factory=Counter)
    failed: Counter[str] = field(default_factory=Counter)
    with_depth: Counter[str] = field(default_factory=Counter)  # by layer
    differing: Counter[str] = field(default_factory=Counter)  # by layer: empty where depth is not
    doubtful: Counter[str] = field(default_factory=Counter)  # by check: beyond the stricter limit
    unknown_uncertainty: int = 0  # depths whose uncertainty is 0
    broken: dict[str, str] = field(default_factory=dict)
    shoalest: dict[float, float] = field(default_factory=dict)  # |depth| by node spacing
    orders_exceeded: int = 0
    statistics: Statistics = field(default_factory=Statistics)
    _common: NDArray[np.int64] = field(
        default_factory=lambda: np.zeros(_DENSE_HISTOGRAM + 1, np.int64)
    )
    _rare: Counter[int] = field(default_factory=Counter)
    _worst: Floats = field(default_factory=lambda: np.full(kernels.DEPTH_BINS + 1, -1, np.float32))

    def judge(
        self,
        layers: Mapping[str, Floats],
        spacing: float,
        parameters: GridParameters,
        is_variable: bool,
        confidence: Confidence,
    ) -> NDArray[np.uint8]:
        """Count one block, and return its failed nodes as `BITS`."""
        z = layers["depth"]
        failed = np.zeros(z.shape, np.uint8)
        for layer in layers.keys() - {"depth"}:
            both, differing, zeros, zeros_with_depth = kernels.compare_layers(z, layers[layer])
            if layer == "uncertainty":
                self.unknown_uncertainty += zeros_with_depth
                self.total["tvu"] -= zeros * (parameters.node_rules == "standard")
            self.with_depth[layer] += both
            self.differing[layer] += differing
        if (density := layers.get("density")) is not None:
            with isolated("density", self.broken):
                self._count(
                    "density",
                    kernels.judge_density(density, parameters.min_soundings, failed, self._common),
                )
                if self._common[-1]:
                    self._common[-1] = 0
                    values, counts = np.unique(
                        np.trunc(density[(density < 0) | (density >= _DENSE_HISTOGRAM)]),
                        return_counts=True,
                    )
                    self._rare.update(
                        dict(zip(values.astype(int).tolist(), counts.tolist(), strict=True))
                    )
        if (uncertainty := layers.get("uncertainty")) is not None:
            with isolated("tvu", self.broken):
                self._judge_uncertainty(z, uncertainty, parameters.tvu, confidence, failed)
        with isolated("resolution", self.broken):
            self._judge_resolution(z, spacing, parameters, is_variable, failed)
            low, high = float(np.fmin.reduce(z, axis=None)), float(np.fmax.reduce(z, axis=None))
            if low == low:
                self._note_shoalest(
                    spacing,
                    min(abs(low), abs(high)) if low * high > 0 else float(np.nanmin(np.abs(z))),
                )
        return failed

    def _judge_uncertainty(
        self, z: Floats, values: Floats, tvu: Tvu, confidence: Confidence, failed: NDArray[np.uint8]
    ) -> None:
        curve = _curve(tvu, confidence.least)
        self._count("tvu", kernels.judge_uncertainty(z, values, curve, failed))
        if confidence.most > confidence.least:
            curve = _curve(tvu, confidence.most)
            self.doubtful["tvu"] += kernels.judge_uncertainty(z, values, curve, failed.copy())[1]
        curves = _IHO_CURVES / confidence.most
        self.orders_exceeded = kernels.curves_exceeded(z, values, curves, self.orders_exceeded)
        kernels.worst_by_depth(z, values, self._worst)

    def _judge_resolution(
        self,
        z: Floats,
        spacing: float,
        parameters: GridParameters,
        is_variable: bool,
        failed: NDArray[np.uint8],
    ) -> None:
        ranges = with_slack(resolution_ranges(parameters, is_variable), parameters)
        self._count(
            "resolution", kernels.judge_resolution(z, spacing, ranges, RESOLUTION_SLACK, failed)
        )
        if (advised := advised_ranges(parameters)) is not None:
            advised = with_slack(advised, parameters)
            if spacing > allowed_resolution(advised, advised[:, 0]).min():
                self.doubtful["resolution"] += kernels.judge_resolution(
                    z, spacing, advised, RESOLUTION_SLACK, failed.copy()
                )[1]

    def _count(self, check: str, counted: tuple[int, int]) -> None:
        self.total[check] += counted[0]
        self.failed[check] += counted[1]

    def _note_shoalest(self, spacing: float, depth: float) -> None:
        self.shoalest[spacing] = min(self.shoalest.get(spacing, np.inf), depth)

    def add(self, other: "NodeTally") -> None:
        for name in ("total", "failed", "with_depth", "differing", "doubtful", "_rare"):
            getattr(self, name).update(getattr(other, name))
        self.unknown_uncertainty += other.unknown_uncertainty
        self.broken |= other.broken
        for spacing, depth in other.shoalest.items():
            self._note_shoalest(spacing, depth)
        self.orders_exceeded = max(self.orders_exceeded, other.orders_exceeded)
        self.statistics.add(other.statistics)
        self._common += other._common
        np.maximum(self._worst, other._worst, out=self._worst)

    @property
    def histogram(self) -> dict[int, int]:
        """Nodes by their number of soundings, ascending."""
        common = Counter(
            {soundings: nodes for soundings, nodes in enumerate(self._common.tolist()) if nodes}
        )
        return dict(sorted((common + self._rare).items()))

    def worst_by_depth(self) -> tuple[Floats, Floats]:
        """Depths, and the largest uncertainty at about each."""
        used = np.flatnonzero(self._worst[:-1] >= 0)
        bits = ((2 * (used + kernels.FIRST_DEPTH_BIN) + 1) << (kernels.DEPTH_SHIFT - 1)).astype(
            np.uint32
        )
        return bits.view(np.float32), self._worst[used]
