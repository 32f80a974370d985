"""The distributions that a survey's report quotes, counted from the blocks that the checks read."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass, field
from typing import Any

import numpy as np

from checks.arrays import Doubles, Floats
from checks.grid import _statistic_kernels as kernels
from checks.grid._by_depth import ByDepth, rows_per_metre
from checks.grid._limits import allowed_resolution, allowed_uncertainty, resolution_ranges
from checks.grid._parameters import GridParameters
from checks.io import Grid
from checks.stats.histogram import Histogram, bins_of

# The depth accuracy of each zone of confidence is a + b·depth: a sum, unlike a TVU.
ZONES = {"catzoc_a1": (0.5, 0.01), "catzoc_a2b": (1.0, 0.02), "catzoc_c": (2.0, 0.05)}
RATIO_BINS_PER_UNIT = 100
_RATIOS = ("tvu_ratio", "resolution_ratio", *ZONES)
_FINE_RANGE = 50.0  # metres; depths that span this or more are binned by the metre
_DENSE_DENSITIES = 4096

Layers = Mapping[str, Floats]


@dataclass
class Statistics:
    """Depths are counted as the stored values negated, since their sign may not be known yet."""

    fine: Histogram = field(default_factory=lambda: Histogram(10))
    coarse: Histogram = field(default_factory=lambda: Histogram(1))
    ratios: dict[str, Histogram] = field(
        default_factory=lambda: {key: Histogram(RATIO_BINS_PER_UNIT) for key in _RATIOS}
    )
    passed: Counter[str] = field(default_factory=Counter)  # by zone
    by_depth: dict[str, ByDepth] = field(
        default_factory=lambda: {"density": ByDepth(), "tvu_ratio": ByDepth()}
    )

    def add(self, other: "Statistics") -> None:
        if not other.coarse.total:
            return
        self.coarse.add(other.coarse)
        if self._is_fine:
            self.fine.add(other.fine)
        for key, histogram in self.ratios.items():
            histogram.add(other.ratios[key])
        self.passed.update(other.passed)
        for key, own in self.by_depth.items():
            own.add(other.by_depth[key], self._scale)

    @property
    def _is_fine(self) -> bool:
        return self.coarse.high - self.coarse.low < _FINE_RANGE

    @property
    def _scale(self) -> float:
        return rows_per_metre(self.coarse.low, self.coarse.high)

    @classmethod
    def of(
        cls,
        blocks: Sequence[tuple[Layers, float]],
        grid: Grid,
        parameters: GridParameters,
        factor: float,
    ) -> "Statistics":
        """Of blocks' layers and spacings. `factor` scales the uncertainties to 95%."""
        own = cls()
        # Refinements are too small to be counted one by one.
        layers = {name: _joined([one[name] for one, _ in blocks]) for name in blocks[0][0]}
        z, sign = layers["depth"], 1.0 if grid.stores_depths else -1.0
        ends = [sign * float(end.reduce(z)) for end in (np.fmin, np.fmax)]
        if math.isnan(ends[0]):
            return own
        own._count_depths(z, sign, min(ends), max(ends))
        if "density" in layers:
            own._count_densities(z, sign, layers["density"])
        if "uncertainty" in layers:
            own._count_ratios(z, sign, layers["uncertainty"], parameters, factor)
        if grid.variable_resolution:
            spacings = np.repeat([s for _, s in blocks], [one["depth"].size for one, _ in blocks])
            allowed = allowed_resolution(resolution_ranges(parameters, True), z)
            with np.errstate(divide="ignore"):
                own.ratios["resolution_ratio"] = Histogram.of(
                    spacings / allowed, RATIO_BINS_PER_UNIT
                )
        return own

    def _count_depths(self, z: Floats, sign: float, low: float, high: float) -> None:
        first_fine, first_coarse = round(low * 10), round(low)
        fine_bins = round(high * 10) - first_fine + 1 if high - low < _FINE_RANGE else 0
        fine, coarse = _with_lanes(fine_bins), _with_lanes(round(high) - first_coarse + 1)
        kernels.count_depths(z, sign, first_fine, fine, first_coarse, coarse)
        self.fine = Histogram.of_dense(_of_lanes(fine), first_fine, 10, low, high)
        self.coarse = Histogram.of_dense(_of_lanes(coarse), first_coarse, 1, low, high)

    @property
    def _rows(self) -> range:
        first, last = (int(end * self._scale) for end in (self.coarse.low, self.coarse.high))
        return range(first, last + 1)

    def _count_densities(self, z: Floats, sign: float, density: Floats) -> None:
        if math.isnan(highest := float(np.fmax.reduce(density))):
            return
        width, scale = int(np.clip(highest + 1, 1, _DENSE_DENSITIES)), self._scale
        table, first_row = np.zeros(len(self._rows) * width + 1, np.int32), self._rows[0]
        kernels.count_densities(z, density, sign * scale, first_row, width, table)
        own = self.by_depth["density"] = ByDepth.of_dense(
            scale, table[:-1].reshape(-1, width), first_row
        )
        if highest >= width:
            left = (density >= width) & ~np.isnan(z)
            depths = sign * z[left].astype(np.float64)
            own.add(ByDepth.of(scale, depths, density[left].astype(np.int64)), scale)

    def _count_ratios(
        self, z: Floats, sign: float, stored: Floats, parameters: GridParameters, factor: float
    ) -> None:
        scale, first_row = self._scale, self._rows[0]
        table = np.zeros(len(self._rows) * kernels.RATIO_BINS + 1, np.int32)
        of_zones = np.array([_with_lanes(kernels.RATIO_BINS) for _ in ZONES])
        left = np.empty(z.size, bool)
        curve: Any = tuple(map(float, astuple(parameters.tvu)))
        zones = np.array(list(ZONES.values()))
        extremes, passed = kernels.count_ratios(
            z, stored, factor, curve, zones, sign * scale, first_row, table, of_zones, left
        )
        by_depth = table[:-1].reshape(-1, kernels.RATIO_BINS)
        self.by_depth["tvu_ratio"] = ByDepth.of_dense(scale, by_depth, first_row)
        dense = [by_depth.sum(axis=0), *map(_of_lanes, of_zones)]
        for key, counts, ends in zip(("tvu_ratio", *ZONES), dense, extremes.tolist(), strict=True):
            self.ratios[key] = Histogram.of_dense(counts, 0, RATIO_BINS_PER_UNIT, *ends)
        self.passed.update(dict(zip(ZONES, passed.tolist(), strict=True)))
        if left.any():
            if parameters.node_rules == "standard":  # an uncertainty of 0 is then unknown
                left &= stored != 0
            depths, values = (layer[left].astype(np.float64) for layer in (z, stored))
            self._add_ratios(sign * depths, factor * values, parameters)

    def _add_ratios(self, depths: Doubles, values: Doubles, parameters: GridParameters) -> None:
        with np.errstate(divide="ignore", invalid="ignore"):
            ratios = values / allowed_uncertainty(parameters.tvu, depths)
        self.ratios["tvu_ratio"].add(Histogram.of(ratios, RATIO_BINS_PER_UNIT))
        known = np.isfinite(ratios)
        further = ByDepth.of(
            self._scale, depths[known], bins_of(ratios[known], RATIO_BINS_PER_UNIT)
        )
        self.by_depth["tvu_ratio"].add(further, self._scale)
        for key, (a, b) in ZONES.items():
            ratios = values / (a + b * np.abs(depths))
            self.ratios[key].add(Histogram.of(ratios, RATIO_BINS_PER_UNIT))
            self.passed[key] += int(((ratios >= 0) & (ratios <= 1)).sum())

    def depths(self, grid: Grid) -> Histogram:
        """The grid must be settled."""
        depths = self.fine if self._is_fine else self.coarse
        return depths.negated() if grid.stores_depths else depths


def _with_lanes(bins: int) -> kernels.Table:
    return np.zeros((bins + 1) * kernels.LANES, np.int32)


def _of_lanes(table: kernels.Table) -> Any:
    """Each bin's count, without the spare one."""
    return sum(table[lane : -kernels.LANES : kernels.LANES] for lane in range(kernels.LANES))


def _joined(arrays: Sequence[Floats]) -> Floats:
    return arrays[0].ravel() if len(arrays) == 1 else np.concatenate(arrays, axis=None)
