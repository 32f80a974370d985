"""From counts to pass or fail, in figures and in words."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from checks.grid._groups import Findings
from checks.grid._holes import GAP, HOLE, SKIPPED
from checks.grid._limits import RESOLUTION_SLACK, advised_ranges, allowed_resolution, with_slack
from checks.grid._nodes import Confidence, NodeTally
from checks.grid._parameters import GridParameters
from checks.grid._profiles import IHO_ORDERS, NOAA_VARIABLE_PERCENT
from checks.words import counted

_BANDS = {"density": "density", "tvu": "uncertainty"}
_MOST_LACKING = 0.05  # of the depths; a few missing values need no waiver


@dataclass(frozen=True)
class Verdict:
    passes: bool
    counts: dict[str, Any]
    summary: str


def _exact(percentage: float) -> Fraction:
    return Fraction(repr(percentage))  # as it was typed, so that a tie is a tie


def _enough_pass(total: int, failed: int, needed: float) -> bool:
    return 100 * (total - failed) >= _exact(needed) * total


def percent(part: int, total: int, *, up: bool) -> str:
    """Rounded against the grid, so that a failure never reads as a pass."""
    share, places = Fraction(100 * part, total), 2
    while 0 < min(share, 100 - share) * 10**places < 1:
        places += 1
    rounded = (math.ceil if up else math.floor)(share * 10**places) / 10**places
    return f"{rounded:.{places}f}".rstrip("0").rstrip(".") + "%"


def judge_nodes(
    check: str, nodes: NodeTally, parameters: GridParameters, is_variable: bool
) -> Verdict:
    total, failed = nodes.total[check], nodes.failed[check]
    share = f"{failed:,} of {counted(total, 'node')} ({percent(failed, total, up=True)})"
    if check == "density":
        needed, fault = (
            parameters.density_percent,
            f"have fewer than {counted(parameters.min_soundings, 'sounding')}",
        )
    elif check == "tvu":
        needed, fault = parameters.tvu_percent, "exceed the allowed uncertainty"
    else:
        needed = (
            NOAA_VARIABLE_PERCENT
            if is_variable and parameters.resolution_rule != "feature_size"
            else 100.0
        )
        spacings = " to ".join(
            dict.fromkeys(f"{extreme(nodes.shoalest):.6g}" for extreme in (min, max))
        )
        fault = f"need a finer spacing than the grid's {spacings} m"
    summary = (
        f"{share} {fault}. {percent(total - failed, total, up=False)} pass; {needed:.12g}% must."
    )
    if check == "density" and parameters.profile in IHO_ORDERS:
        summary += " S-44 sets no density; this rule is QAX's."
    return Verdict(_enough_pass(total, failed, needed), {"failed": failed, "total": total}, summary)


def finer_advised(nodes: NodeTally) -> str | None:
    if not (coarse := nodes.doubtful["resolution"]):
        return None
    return (
        f"The grid's {max(nodes.shoalest):.6g} m spacing is within the feature size, but at "
        f"{coarse:,} of {counted(nodes.total['resolution'], 'node')} it is over half of that. "
        "S-44 advises a finer grid."
    )


def level_needed(
    nodes: NodeTally, parameters: GridParameters, confidence: Confidence
) -> str | None:
    """Why uncertainties that pass as they are stored cannot be said to pass."""
    if confidence.is_spread:
        return (
            "the grid's uncertainty is only the spread of its soundings, which leaves out tide, "
            "draught and sound speed. Give `sounding_tvu`, or soundings that have a TVU"
        )
    total, doubtful = nodes.total["tvu"], nodes.doubtful["tvu"]
    if _enough_pass(total, doubtful, parameters.tvu_percent):
        return None
    return (
        "the file calls its uncertainties standard deviations. They pass as they are, but scaled "
        f"to 95%, {doubtful:,} of {counted(total, 'node')} fail. Set `uncertainty_level` to say "
        "which they are"
    )


def judge_groups(check: str, found: Findings, total: int, parameters: GridParameters) -> Verdict:
    holes, cells = found.groups[HOLE], found.cells[HOLE]

    def told(kind: int, noun: str) -> str:
        share = percent(found.cells[kind], total, up=True)
        return (
            f"{counted(found.groups[kind], noun)} of {counted(found.cells[kind], 'node')} "
            f"({share} of {total:,})"
        )

    if check == "holes":
        return Verdict(
            not holes,
            {"holes": holes, "failed": cells, "total": total},
            f"{told(HOLE, 'hole')}; none is allowed.",
        )
    if check == "holidays":
        skipped = found.groups[SKIPPED]
        summary = f"{told(HOLE, 'holiday')}; none is allowed."
        if skipped:
            summary += (
                f" Skipped as too large to be holidays: {counted(skipped, 'empty area')} of "
                f"{found.cells[SKIPPED]:,} nodes."
            )
        return Verdict(
            not holes,
            {"holidays": holes, "failed": cells, "total": total, "skipped": skipped},
            summary,
        )
    sentences, passes = [], True
    for kind, noun, allowed in (
        (HOLE, "hole", parameters.hole_percent),
        (GAP, "gap", parameters.gap_percent),
    ):
        is_over = 100 * found.cells[kind] > _exact(allowed) * total
        sentences.append(
            f"{told(kind, noun)}, {'over' if is_over else 'within'} the {allowed:.12g}% allowed."
        )
        passes &= not is_over
    counts = {
        "holes": holes,
        "hole_cells": cells,
        "gaps": found.groups[GAP],
        "gap_cells": found.cells[GAP],
        "total": total,
    }
    return Verdict(passes, counts, " ".join(sentences))


def depths_lacking(check: str, nodes: NodeTally) -> int:
    """The depths that `density` or `tvu` has no value for."""
    unknown = nodes.unknown_uncertainty if check == "tvu" else 0
    return nodes.total["resolution"] - nodes.with_depth[_BANDS[check]] + unknown


def shortfall(check: str, nodes: NodeTally) -> str | None:
    """What keeps the band of `density` or `tvu` from speaking for the grid."""
    layer, depths = _BANDS[check], nodes.total["resolution"]
    unknown = nodes.unknown_uncertainty if check == "tvu" else 0
    if unknown and unknown == nodes.with_depth[layer]:
        return "every uncertainty is 0, which is how some programs write that there is none"
    if (lacking := depths_lacking(check, nodes)) > _MOST_LACKING * depths:
        zeros = ", or one of 0, which means unknown" * bool(unknown)
        return f"{lacking:,} of {counted(depths, 'depth')} have no {layer}{zeros}"
    return None


def nodes_within(order: GridParameters, nodes: NodeTally) -> dict[str, bool | None]:
    """For each of an IHO order's node checks: whether it passes, or None if it cannot be made."""
    advised = advised_ranges(order)
    assert advised is not None
    ranges = with_slack(advised, order)
    sparse = sum(
        count for soundings, count in nodes.histogram.items() if soundings < order.min_soundings
    )
    # In every order the allowed spacing only grows with depth, so the shoalest node decides.
    is_fine = all(
        spacing <= allowed_resolution(ranges, depth) * RESOLUTION_SLACK
        for spacing, depth in nodes.shoalest.items()
    )
    outcomes = {
        "density": _enough_pass(nodes.total["density"], sparse, order.density_percent)
        if nodes.total["density"]
        else None,
        "tvu": IHO_ORDERS.index(order.profile) >= nodes.orders_exceeded
        if nodes.with_depth["uncertainty"]
        else None,
        "resolution": is_fine if nodes.shoalest else None,
    }
    outcomes |= {check: None for check in _BANDS if outcomes[check] and shortfall(check, nodes)}
    return {
        check: None if check in nodes.broken else passes
        for check, passes in outcomes.items()
        if check in order.checks
    }
