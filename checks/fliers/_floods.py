"""Notices when a grid's scale or roughness makes flags meaningless, and says what to set."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from checks.arrays import Doubles, Mask
from checks.fliers._parameters import ARTEFACT_CHECK, FlierParameters
from checks.fliers._settle import Flags
from checks.fliers._suspects import Suspects
from checks.result import Note, Outcome
from checks.table import Table
from checks.words import counted

# These go by fixed numbers of metres, which ordinary relief exceeds between distant nodes.
_FIXED_CHECKS = (1, 2, 3, 4, 6, 7)
# What each measures, and its limit in flier heights.
_HEIGHT_CHECKS = {1: ("laplacian", 4.0), 3: ("adjacent", 1.0), 4: ("sliver", 0.5)}
_FEW = 100  # flags or findings; so few are no flood, however small the grid
_FLOOD_SHARE = 0.001  # of the nodes
_COARSE_M = 100.0
_STEPS_OF_ROUNDING = 10  # findings


@dataclass(frozen=True)
class Flood:
    """The flags that were set aside, counted by check."""

    counts: Mapping[int, int] = field(default_factory=dict)
    height: float | None = None  # a flier height that would leave few of them

    def covers(self, flags: Flags, parameters: FlierParameters) -> Mask:
        return np.isin(flags["check"], list(self.counts)) & (flags["score"] < parameters.min_score)

    def outcome(self, parameters: FlierParameters, spacing: float) -> Outcome:
        which = " and ".join(map(str, self.counts))
        without = ",".join(str(number) for number in parameters.checks if number != ARTEFACT_CHECK)
        remedy = f"`checks` to {','.join(map(str, self.others(parameters).checks))}"
        if self.height:
            remedy = f"`height` to {self.height:g} or more, or {remedy}"
        summary = (
            f"Set aside: {counted(sum(self.counts.values()), 'flag')} of "
            f"check{'s' * (len(self.counts) > 1)} {which} that stand out no more than the seabed "
            f"around them. With nodes {_metres(spacing)} apart, ordinary relief here exceeds a "
            f"fixed limit. Set {remedy}. To list them all, set `checks` to {without}."
        )
        return Outcome("flood", "Flags set aside", "warning", summary, advisory=True)

    def others(self, parameters: FlierParameters) -> FlierParameters:
        """The parameters without the checks that flooded."""
        kept = tuple(number for number in parameters.checks if number not in self.counts)
        return parameters.model_copy(update={"checks": kept})


def tallest_relief(suspects: Suspects, parameters: FlierParameters) -> Doubles:
    """The greatest flier heights at which suspects with a low score would still be flagged.

    Flags alone cannot tell, since one flag hides its neighbours until the height passes it.
    """
    if ARTEFACT_CHECK not in parameters.checks:
        return np.empty(0)
    weak = suspects[suspects["score"] < parameters.min_score]
    heights = np.zeros(len(weak))
    for number, (measure, limit) in _HEIGHT_CHECKS.items():
        if number in parameters.checks:
            heights = np.fmax(heights, weak[measure] / limit)
    return np.sort(heights)[-_FEW - 1 :]


def flood_among(flags: Flags, relief: Doubles, nodes: int, parameters: FlierParameters) -> Flood:
    """Flags are set aside only where check 9 looks in their stead, and never at a given height.

    `relief` is the `tallest_relief` of every tile.
    """
    if ARTEFACT_CHECK not in parameters.checks:
        return Flood()
    checks = [n for n in _FIXED_CHECKS if not (parameters.height and n in _HEIGHT_CHECKS)]
    weak = flags[np.isin(flags["check"], checks) & (flags["score"] < parameters.min_score)]
    numbers, counts = np.unique(weak["check"], return_counts=True)
    flooding = {
        number: count
        for number, count in zip(numbers.tolist(), counts.tolist(), strict=True)
        if count > _most(nodes)
    }
    return Flood(flooding, _leaving_few(relief) if flooding.keys() & _HEIGHT_CHECKS else None)


def cautions(
    heads: Table, nodes: int, spacing: float, parameters: FlierParameters
) -> Iterator[Note]:
    """What to know of the findings that are listed, given the strongest node of each."""
    best_scores, depths, offsets = (heads.columns[name] for name in ("score", "depth", "offset"))
    if (depths % 1 == 0).all() and np.count_nonzero(np.abs(offsets) <= 1) >= _STEPS_OF_ROUNDING:
        yield Note(
            "whole_metres",
            "Every finding's depth is a whole number of metres, so many are likelier the steps "
            "that rounding leaves. Search the grid before it was rounded, or set `tvu_a` to 2.",
        )
    if len(best_scores) and spacing > _COARSE_M:
        yield Note(
            "coarse",
            f"Nodes are {_metres(spacing)} apart, so a flag is likelier a seamount, a bank or an "
            "island than stray soundings. Search for fliers at the survey's own resolution; or set "
            "`tvu_a` and `tvu_b` to this grid's uncertainty.",
        )
    if len(best_scores) > _most(nodes):
        enough = _leaving_few(best_scores)
        remedy = "Raise `height` or choose fewer `checks`"
        if enough > parameters.min_score:
            remedy = f"Set `min_score` to {enough:g}"
        yield Note(
            "crowded",
            f"There is a finding for every {nodes / len(best_scores):,.0f} nodes. So many are "
            f"likelier rough seabed or noisy data than separate faults. All are listed. {remedy} "
            "to see fewer.",
        )


def _metres(length: float) -> str:
    return f"{length:,.0f} m" if length >= 10 else f"{length:.2g} m"


def _most(nodes: int) -> float:
    return max(_FEW, _FLOOD_SHARE * nodes)


def _leaving_few(values: Doubles) -> float:
    """A number of two digits that at most `_FEW` of the values reach."""
    value = max(float(np.sort(values)[-_FEW - 1]), 0.01)
    step = 10.0 ** (math.floor(math.log10(value)) - 1)
    return round((value // step + 1) * step, 6)
