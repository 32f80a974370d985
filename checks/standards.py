"""Survey standards, as data."""

import math
from dataclasses import dataclass
from typing import Annotated

from pydantic import AfterValidator

_DEEPEST_M = 12_000.0


@dataclass(frozen=True)
class Tvu:
    """Allowed total vertical uncertainty, √(a² + (b·depth)²); `deep_*` apply below `split` m."""

    a: float
    b: float
    split: float = math.inf
    deep_a: float = 0.0
    deep_b: float = 0.0

    def at(self, depth: float) -> float:
        if abs(depth) > self.split:
            return math.hypot(self.deep_a, self.deep_b * depth)
        return math.hypot(self.a, self.b * depth)

    def is_within(self, other: "Tvu") -> bool:
        """Whether this curve allows no more than the other at any depth."""
        # Between splits the difference of their squares only rises or falls, so the ends will do.
        splits = [split for split in (self.split, other.split) if split < _DEEPEST_M]
        depths = (0.0, _DEEPEST_M, *splits, *(math.nextafter(one, math.inf) for one in splits))
        return all(self.at(depth) <= other.at(depth) for depth in depths)

    def overridden(self, a: float | None, b: float | None) -> "Tvu":
        """This curve with a user's own coefficients, which then hold at every depth."""
        return Tvu(
            self.a if a is None else a,
            self.b if b is None else b,
            self.split,
            self.deep_a if a is None else a,
            self.deep_b if b is None else b,
        )


@dataclass(frozen=True)
class Standard:
    title: str
    tvu: Tvu
    source: str
    verified: bool


_S44 = "IHO S-44, 6th edition (March 2020 draft), Table 1 and Annex D; density as in QAX"
_HIPP = "QAX's profiles, not the HIPP requirements themselves"
_NOAA = "NOAA's QC Tools manual (HSSD 2018), not the HSSD itself"
_HSSD = "one third-party citation of HSSD 2026, Table 5.8.1; uncertainty only"
_NOAA_TVU = Tvu(0.5, 0.013, split=100.0, deep_a=1.0, deep_b=0.023)

DEFAULT_PROFILE = "iho-1a"
STANDARDS = {
    "iho-exclusive": Standard("IHO Exclusive Order", Tvu(0.15, 0.0075), _S44, True),
    "iho-special": Standard("IHO Special Order", Tvu(0.25, 0.0075), _S44, True),
    "iho-1a": Standard("IHO Order 1a", Tvu(0.5, 0.013), _S44, True),
    "iho-1b": Standard("IHO Order 1b", Tvu(0.5, 0.013), _S44, True),
    "iho-2": Standard("IHO Order 2", Tvu(1.0, 0.023), _S44, True),
    "hipp-1": Standard("HIPP 1", Tvu(0.25, 0.0075), _HIPP, False),
    "hipp-2": Standard("HIPP 2", Tvu(0.5, 0.013), _HIPP, False),
    "hipp-passage": Standard("HIPP Passage", Tvu(1.0, 0.023), _HIPP, False),
    "noaa-object-detection": Standard("NOAA object detection", _NOAA_TVU, _NOAA, False),
    "noaa-complete-coverage": Standard("NOAA complete coverage", _NOAA_TVU, _NOAA, False),
    "noaa-2026-exceptional": Standard("NOAA 2026 Exceptional", Tvu(0.15, 0.0075), _HSSD, False),
    "noaa-2026-critical": Standard("NOAA 2026 Critical", Tvu(0.25, 0.0075), _HSSD, False),
    "noaa-2026-general-1": Standard("NOAA 2026 General 1", Tvu(0.5, 0.01), _HSSD, False),
    "noaa-2026-general-2": Standard("NOAA 2026 General 2", Tvu(1.0, 0.02), _HSSD, False),
    "noaa-2026-general-3": Standard("NOAA 2026 General 3", Tvu(1.0, 0.02), _HSSD, False),
    "noaa-2026-general-4": Standard("NOAA 2026 General 4", Tvu(2.0, 0.05), _HSSD, False),
}
PROFILE_TITLES = {name: standard.title for name, standard in STANDARDS.items()}


def known_profile(name: str) -> str:
    if name.strip().lower() not in STANDARDS:
        raise ValueError(f"unknown profile {name!r}; choose from {', '.join(STANDARDS)}")
    return name.strip().lower()


ProfileName = Annotated[str, AfterValidator(known_profile)]
