"""From the totals to each check's outcome and figure."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from checks.errors import NeedsInputError
from checks.grid._coverage import OWN, Coverage
from checks.grid._coverage_verdict import (
    Measured,
    coverage_outcome,
)
from checks.grid._groups import LISTED, Findings
from checks.grid._holes import HOLE, LAYER_NEEDED
from checks.grid._mask_lattice import MaskLattice
from checks.grid._nodes import Confidence, NodeTally
from checks.grid._parameters import GridParameters
from checks.grid._profiles import DEPEND_ON_DEPTH
from checks.grid._qax import IDENTITIES
from checks.grid._totals import Totals
from checks.grid._verdicts import finer_advised, judge_groups, judge_nodes, level_needed, shortfall
from checks.io import Grid
from checks.result import Outcome

_LAYERS_NEEDED = {
    "density": ["density"],
    "tvu": ["uncertainty", "depth"],
    "resolution": ["depth"],
    "coverage": ["depth"],
} | {check: [layer] for check, layer in LAYER_NEEDED.items()}


_LEAST_SURVEYED = 0.5  # of a coverage polygon


def outcomes_of(
    coverage: Coverage, confidence: Confidence, totals: Totals, seen: Measured | None
) -> tuple[list[Outcome], dict[str, Any]]:
    """The outcomes, and each check's figure. `seen` is None if coverage could not be measured."""
    parameters, nodes, grid = coverage.parameters, totals.nodes, coverage.mask_lattice.grid
    if parameters.checks == ("tvu",) and parameters.node_rules == "standard":
        _ask_for_level(grid, nodes, parameters, confidence)
    outcomes, figures = [], {}
    for check in parameters.checks:
        if check == "coverage" and seen:
            outcome, figure = coverage_outcome(coverage, seen, totals.findings.get(OWN, Findings()))
        else:
            outcome, figure = _outcome(check, parameters, coverage.mask_lattice, confidence, totals)
        if grid.depth_doubt and check in DEPEND_ON_DEPTH and figure["state"] == "pass":
            figure["state"] = "warning"  # the runner takes the pass from the outcome
        figures[check] = figure
        outcomes += [outcome] if outcome else []
    ran = [check for check in parameters.checks if "total" in figures[check]]
    further = [*_unjudged(nodes, ran, parameters, confidence), *_unsurveyed(seen, outcomes)]
    return [*_with_same_holes(outcomes, coverage, totals), *further], figures


def _outcome(
    check: str,
    parameters: GridParameters,
    mask_lattice: MaskLattice,
    confidence: Confidence,
    totals: Totals,
) -> tuple[Outcome, dict[str, Any]]:
    title, nodes = IDENTITIES[check].title, totals.nodes
    if check in nodes.broken:
        summary = f"{title} could not be checked, by a fault of HydroQC ({nodes.broken[check]})."
        return Outcome(check, title, "fail", summary), {"state": "fail", "status": "failed"}
    if cause := _why_not_run(check, mask_lattice, totals):
        return Outcome(check, title, "not_run", f"{title} not run: {cause}."), {
            "state": "warning",
            "status": "not run",
        }
    if check in LAYER_NEEDED:
        found, total = totals.findings[check], totals.cells[check]
        if mask_lattice.polygon is None and check != "holes_and_gaps":
            total += found.cells[HOLE]
        verdict = judge_groups(check, found, total, parameters)
    else:
        verdict = judge_nodes(check, nodes, parameters, mask_lattice.grid.variable_resolution)
    if verdict.passes and check == "resolution" and (advice := finer_advised(nodes)):
        figure = {"state": "warning", **verdict.counts, "coarse": nodes.doubtful[check]}
        return Outcome(check, title, "warning", advice, advisory=True), figure
    is_as_in_qax = parameters.node_rules == "qax"
    if (
        verdict.passes
        and check == "tvu"
        and not is_as_in_qax
        and (doubt := level_needed(nodes, parameters, confidence))
    ):
        outcome = Outcome(check, title, "not_run", f"{title} not checked: {doubt}.")
        return outcome, {"state": "warning", **verdict.counts}
    state: Any = "pass" if verdict.passes else "fail"
    return Outcome(check, title, state, verdict.summary), {"state": state, **verdict.counts}


def _why_not_run(check: str, mask_lattice: MaskLattice, totals: Totals) -> str | None:
    grid, nodes = mask_lattice.grid, totals.nodes
    if check == "tvu" and nodes.unknown_uncertainty and not nodes.total[check]:
        return shortfall(check, nodes)
    counted = {
        "density": nodes.total["density"],
        "tvu": nodes.with_depth["uncertainty"],
        "resolution": nodes.total["resolution"],
    }
    if counted.get(check, totals.cells[check]):
        return None
    for layer in _LAYERS_NEEDED[check]:
        if grid.file_of(layer) is None:
            return f"{grid.name} has no {layer} band"
    layer = _LAYERS_NEEDED[check][0]
    where = (
        " inside the polygon"
        if mask_lattice.polygon is not None
        else " wherever there is a depth"
        if nodes.total[check]
        else ""
    )
    return f"the {layer} band of {grid.file_of(layer)} is empty{where}"


def _ask_for_level(
    grid: Grid, nodes: NodeTally, parameters: GridParameters, confidence: Confidence
) -> None:
    """Where nothing else was to be checked, a question is of more use than an empty result."""
    doubt = level_needed(nodes, parameters, confidence)
    if (
        doubt
        and not confidence.is_spread
        and judge_nodes("tvu", nodes, parameters, grid.variable_resolution).passes
    ):
        raise NeedsInputError(f"{grid.name}: {doubt}.", "uncertainty_level", ["95", "sigma"])


def _with_same_holes(outcomes: list[Outcome], coverage: Coverage, totals: Totals) -> list[Outcome]:
    """A check that fails only by the coverage's own holes passes once those are explained."""
    own = next((one for one in outcomes if one.key == "coverage"), None)
    if own is None or own.if_cleared == own.status or OWN not in totals.findings:
        return outcomes
    findings = totals.findings
    places = {(hole["first"], hole["size"]) for hole in findings[OWN].largest[HOLE]}

    def fails_by_them(check: str) -> bool:
        found = findings[check]
        if found.groups[HOLE] > LISTED or not found.groups[HOLE]:
            return False
        rest = Findings(
            found.groups - Counter({HOLE: found.groups[HOLE]}),
            found.cells - Counter({HOLE: found.cells[HOLE]}),
        )
        return judge_groups(check, rest, totals.cells[check], coverage.parameters).passes and all(
            (hole["first"], hole["size"]) in places for hole in found.largest[HOLE]
        )

    return [
        replace(one, if_cleared="pass")
        if one.status == "fail"
        and one.key in LAYER_NEEDED.keys() - totals.nodes.broken.keys()
        and fails_by_them(one.key)
        else one
        for one in outcomes
    ]


def _unjudged(
    nodes: NodeTally, ran: list[str], parameters: GridParameters, confidence: Confidence
) -> Iterator[Outcome]:
    """A check counts its own band's nodes, so its pass says nothing of depths that lack one."""
    for check in ("density", "tvu"):
        if check not in ran:
            continue
        lack = shortfall(check, nodes)
        if (
            check == "tvu"
            and parameters.node_rules == "qax"
            and judge_nodes(check, nodes, parameters, False).passes
        ):
            lack = lack or level_needed(nodes, parameters, confidence)
        if lack:
            title = f"{IDENTITIES[check].title} of the whole grid"
            yield Outcome(f"{check}_unjudged", title, "not_run", f"{title} not run: {lack}.")


def _unsurveyed(seen: Measured | None, outcomes: list[Outcome]) -> Iterator[Outcome]:
    """Where no check has judged the polygon's empty part, the rest cannot speak for it."""
    if seen is None or not seen.has_polygon or seen.share >= _LEAST_SURVEYED:
        return
    for outcome in outcomes:
        if outcome.key == "coverage" or (outcome.key in LAYER_NEEDED and outcome.status == "fail"):
            return
    title = "Checks of the whole polygon"
    summary = f"{title} not run: only {seen.share:.0%} of it has depths. `holes` maps the rest."
    yield Outcome("unsurveyed", title, "not_run", summary)
