"""What a grid is shown to be within, and what it cannot show.

An order needs more than a grid holds, so nothing here says that one is met.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from checks.grid._coverage_verdict import Measured, holes_under, judge_coverage
from checks.grid._groups import Findings
from checks.grid._nodes import Confidence, NodeTally
from checks.grid._parameters import GridParameters
from checks.grid._profiles import IHO_ORDERS, ORDERS_WITH_HOLES, beyond_a_grid
from checks.grid._qax import IDENTITIES
from checks.grid._verdicts import depths_lacking, nodes_within
from checks.standards import STANDARDS
from checks.words import counted

_MATTERS = {"density": "density", "tvu": "uncertainty", "resolution": "cell size"}


def strictest_order(
    nodes: NodeTally, confidence: Confidence, seen: Measured | None, by_orders: Findings
) -> tuple[str | None, str]:
    """The strictest order whose checks all ran and passed, and a sentence that says so."""
    shown = {order: _shown(order, nodes, confidence, seen, by_orders) for order in IHO_ORDERS}
    strictest = next((order for order in IHO_ORDERS if all(shown[order].values())), None)
    best_open = next((order for order in IHO_ORDERS if False not in shown[order].values()), None)
    words = "The grid is not shown to be within any IHO order."
    if strictest:
        *first, last = shown[strictest]
        matters = f"{', '.join(first)} and {last}" if first else last
        words = f"At best, the grid is within {STANDARDS[strictest].title} for {matters}."
    if best_open and best_open != strictest:
        words += f" For lack of evidence, {STANDARDS[best_open].title} could not be judged."
    return strictest, words


def _shown(
    order: str, nodes: NodeTally, confidence: Confidence, seen: Measured | None, by_orders: Findings
) -> dict[str, bool | None]:
    """Whether the grid is within the order for each matter; None where that is not known."""
    parameters = GridParameters(profile=order)
    shown = {_MATTERS[check]: is_in for check, is_in in nodes_within(parameters, nodes).items()}
    if confidence.is_spread and shown["uncertainty"]:
        shown["uncertainty"] = None
    if seen is None:
        return shown | {"coverage": None}
    status, _ = judge_coverage(parameters.coverage_rule, seen, holes_under(order, by_orders))
    matter = "coverage" if seen.has_polygon else "enclosed holes"
    return shown if status is None else shown | {matter: status == "pass"}


def order_once_explained(
    parameters: GridParameters,
    nodes: NodeTally,
    confidence: Confidence,
    seen: Measured,
    by_orders: Findings,
) -> tuple[str | None, str] | None:
    """As `strictest_order`, if every hole of the run were explained. None if that is not known."""
    profile = parameters.profile
    if profile not in ORDERS_WITH_HOLES or parameters.standard_title != STANDARDS[profile].title:
        return None
    rank = ORDERS_WITH_HOLES.index(profile)
    smaller = Counter(
        {orders: count for orders, count in by_orders.groups.items() if orders <= rank}
    )
    cells = sum(count for orders, count in by_orders.cells.items() if orders > rank)
    return strictest_order(nodes, confidence, seen.without(cells), Findings(smaller))


def not_checked(
    parameters: GridParameters,
    figures: Mapping[str, Any],
    nodes: NodeTally,
    seen: Measured | None,
    beyond: int,
) -> Iterator[str]:
    """Each is a matter, a colon and why. `beyond` counts the depths outside the polygon."""
    for check in GridParameters(profile=parameters.profile).checks:
        if check not in parameters.checks:
            yield f"{IDENTITIES[check].title}: it was not among this run's checks."
    for check in ("density", "tvu"):
        if "total" in figures.get(check, ()) and (lacking := depths_lacking(check, nodes)):
            yield f"{IDENTITIES[check].title} at {counted(lacking, 'depth')}: the grid gives none."
    if "coverage" in parameters.checks and seen:
        if parameters.coverage_rule == "none":
            yield f"Coverage: HydroQC has no rule for it under this standard. {seen.share_words}"
        elif figures["coverage"]["state"] == "not checked":
            yield f"Coverage: it needs the survey's area as a polygon. {seen.share_words}"
        elif not seen.has_polygon:
            yield "Coverage out to the survey's outline: it needs the survey's area as a polygon."
    if beyond:
        yield f"Ground outside the polygon: {counted(beyond, 'node')} with depths."
    yield from beyond_a_grid(parameters.profile)
