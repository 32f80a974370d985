"""What the parts of a grid come to together."""

import math
from dataclasses import dataclass, field

import numpy as np

from checks.arrays import Indexes
from checks.soundings._part import PartFindings
from checks.stats.tally import Tally

_STEPS = 10**5  # in a metre; sums of whole steps do not depend on their order


@dataclass
class Totals:
    nodes: int = 0
    density_max: int = 0
    depth_min: float = math.inf
    depth_max: float = -math.inf
    uncertainty_nodes: int = 0
    disagreeing_nodes: int = 0
    without_tvu: int = 0
    sums: dict[int, Indexes] = field(default_factory=dict)
    swaths: list[Indexes] = field(default_factory=list)
    pairs: Tally = field(default_factory=Tally)
    _depth_sum: int = 0
    _uncertainty_sum: int = 0

    def add(self, part: PartFindings) -> None:
        heights, density, uncertainty = (band[~np.isnan(band)].astype(float) for band in part.bands)
        self.nodes += len(heights)
        self.density_max = max(self.density_max, int(density.max()))
        self.depth_min = min(self.depth_min, -float(heights.max()))
        self.depth_max = max(self.depth_max, -float(heights.min()))
        self._depth_sum -= int(np.rint(heights * _STEPS).astype(np.int64).sum())
        self.uncertainty_nodes += len(uncertainty)
        self._uncertainty_sum += int(np.rint(uncertainty * _STEPS).astype(np.int64).sum())
        self.disagreeing_nodes += int(np.count_nonzero(part.disagrees))
        self.without_tvu += part.without_tvu
        for line, sums in part.sums.items():
            self.sums[line] = self.sums.get(line, 0) + sums
        self.swaths.append(part.swaths)
        if len(part.pairs[0]):
            self.pairs.add_counted(*part.pairs)

    @property
    def depth_mean(self) -> float:
        return self._depth_sum / self.nodes / _STEPS

    @property
    def uncertainty_mean(self) -> float | None:
        nodes = self.uncertainty_nodes
        return self._uncertainty_sum / nodes / _STEPS if nodes else None
