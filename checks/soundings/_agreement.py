"""How well each line, and each of its beams, agrees with the other lines."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from checks.arrays import Indexes
from checks.result import State
from checks.soundings import _cells
from checks.soundings._part import bin_angle
from checks.standards import Tvu

LEAST_WITHIN = 95  # per cent
LEAST_COMPARED = 100
BIAS_SHARE = 1 / 3  # of the TVU
BEAM_COLUMNS = ("line", "beam", "angle", "compared", "mean", "std", "within_percent")


def agreement(sums: Indexes) -> dict[str, Any]:
    """`compared`, `mean`, `std` and `within_percent`, from one row of sums."""
    values = sums.tolist()
    count, total = values[_cells.COMPARED], values[_cells.DIFFERENCES]
    squares = (values[_cells.SQUARES_HIGH] << _cells.LOW_BITS) + values[_cells.SQUARES_LOW]
    variance = (count * squares - total**2) / (count * (count - 1)) if count > 1 else None
    return {
        "compared": count,
        "mean": round(total / count / 1000, 4) + 0.0 if count else None,
        "std": None if variance is None else round(math.sqrt(variance) / 1000, 4),
        "within_percent": round(100 * values[_cells.WITHIN] / count, 3) if count else None,
    }


@dataclass(frozen=True)
class Line:
    """`by_beam` has a row of sums for each beam, or bin of angles, and a last for the unknown."""

    name: str
    by_beam: Indexes
    has_beam_numbers: bool
    bias: float | None
    is_crossline: bool
    tvu: Tvu

    @property
    def sums(self) -> Indexes:
        return self.by_beam.sum(axis=0)

    @property
    def bias_limit(self) -> float:
        depth = self.sums[_cells.DEPTHS] / self.sums[_cells.GRIDDED] / 1000
        return BIAS_SHARE * self.tvu.at(float(depth))

    @property
    def disagrees(self) -> bool:
        return bool(100 * self.sums[_cells.WITHIN] < LEAST_WITHIN * self.sums[_cells.COMPARED])

    @property
    def is_biased(self) -> bool:
        return abs(self.bias or 0) > self.bias_limit

    @property
    def is_hardly_compared(self) -> bool:
        return bool(self.sums[_cells.COMPARED] < LEAST_COMPARED)

    @property
    def state(self) -> State:
        if self.disagrees:
            return "fail"
        return "warning" if self.is_biased or self.is_hardly_compared else "pass"

    def row(self) -> dict[str, Any]:
        return {
            "line": self.name,
            "accepted": int(self.sums[_cells.GRIDDED]),
            **agreement(self.sums),
            "bias": None if self.bias is None else round(self.bias, 4) + 0.0,
            "state": self.state,
            "crossline": self.is_crossline,
        }

    def compared_beams(self) -> Iterator[tuple[int | None, float | None, Indexes]]:
        """The number, the angle and the sums of each."""
        for row in np.flatnonzero(self.by_beam[:-1, _cells.COMPARED]).tolist():
            sums = self.by_beam[row]
            if not self.has_beam_numbers:
                yield None, bin_angle(row), sums
            elif angled := int(sums[_cells.ANGLED]):
                yield row, round(int(sums[_cells.ANGLES]) / angled / 100, 2), sums
            else:
                yield row, None, sums

    def beam_rows(self) -> Iterator[dict[str, Any]]:
        for beam, angle, sums in self.compared_beams():
            yield {"line": self.name, "beam": beam, "angle": angle, **agreement(sums)}
