"""Measures the standard search on simulated artefacts planted in a real grid."""

from collections import Counter
from pathlib import Path

import numpy as np
from scipy import ndimage

from checks.arrays import Floats
from checks.fliers import find_fliers
from checks.result import Result
from tools.ranker.seabeds import RealGrid
from tools.ranker.training import plant

KINDS = ("spike", "swarm", "blob", "streak", "curl", "blowout", "step")
_SPIKES, _APART = 2000, 24
Counts = Counter[tuple[str, str]]  # by what is counted, and of which kind


def _search(z: Floats, checks: str = "standard") -> Result:
    return find_fliers(z, positive="up", checks=checks, threads=1)


def measure(shared: Path, grid: RealGrid, checks: str = "standard") -> Counts:
    """An artefact is found by a flag within one node of it that the unplanted grid lacks."""
    clean = grid.read(shared)
    unplanted = _search(clean, checks)
    known = {(flag["row"], flag["col"]) for flag in unplanted.candidates}
    counts: Counts = Counter({("findings", "unplanted"): unplanted.figures["finding_count"]})
    fliers = 200 if grid.artefacts > 100 else 15
    for seed in range(1, grid.seeds + 1):
        for what, count in (("artefacts", grid.artefacts), ("fliers", fliers)):
            planted = plant(shared, what, clean, count, seed)
            hits = {
                (int(number), flag["group"], flag["shape"])
                for flag in _search(planted.z, checks).candidates
                if (number := planted.ids[flag["row"], flag["col"]])
                and (flag["row"], flag["col"]) not in known
            }
            counts.update(("planted", kind) for kind in planted.kinds.values())
            counts.update(("found", planted.kinds[number]) for number in {hit[0] for hit in hits})
            counts.update(("findings", planted.kinds[number]) for number, *_ in hits)
            counts.update((shape, planted.kinds[number]) for number, _, shape in hits)
            groups = np.unique([group for _, group, _ in hits], return_counts=True)[1]
            counts["joined", what] += int((groups > 1).sum())
    return counts


def blind_and_missed(clean: Floats) -> dict[str, float]:
    """The blind share, beside the share of lone spikes of 2 TVU that a search misses, in %."""
    dice, missed = np.random.default_rng(1), list[bool]()
    while len(missed) < _SPIKES:
        planted, flagged = np.zeros((2, *clean.shape), bool)
        planted[dice.integers(_APART) :: _APART, dice.integers(_APART) :: _APART] = True
        planted &= np.isfinite(clean)
        z = clean.copy()
        z[planted] += dice.choice([-2, 2], planted.sum()) * np.hypot(0.5, 0.013 * z[planted])
        flags = _search(z).candidates.columns
        flagged[flags["row"], flags["col"]] = True
        missed += (~ndimage.binary_dilation(flagged, np.ones((3, 3)))[planted]).tolist()
    blind = _search(clean).figures["blind_share"]
    return {"blind": round(100 * blind, 1), "missed": round(100 * float(np.mean(missed)), 1)}


def summary(counts: Counts) -> dict[str, float]:
    def total(what: str, kinds: tuple[str, ...]) -> int:
        return sum(counts[what, kind] for kind in kinds)

    def percent(*kinds: str) -> float:
        return round(100 * total("found", kinds) / total("planted", kinds), 1)

    return {
        **{kind: percent(kind) for kind in KINDS},
        "all": percent(*KINDS),
        "fliers": percent("flier"),
        "planted": total("planted", KINDS),
        "unplanted findings": counts["findings", "unplanted"],
        "findings each": round(total("findings", KINDS) / total("found", KINDS), 2),
        "findings of two": counts["joined", "artefacts"],
    }
