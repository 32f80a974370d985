"""The rules for a BAG's elevations and uncertainties, and for those of its refinements."""

from checks.bag._metadata import own_name
from checks.bag._nodes import Flagged, Summary
from checks.bag._rules import LAYER_RULES, REFINED, Verdict, inapplicable, not_run, verdict
from checks.bag._structure import lacking
from checks.io.bag import BagFile
from checks.words import counted

_IDS = [rule.id for rule in LAYER_RULES]


def is_on_ellipsoid(bag: BagFile) -> bool:
    """Then its elevations are no depths, and set no limit on the uncertainty."""
    return "ellipsoid" in own_name(bag).lower()


def check_layers(bag: BagFile, summary: Summary) -> dict[str, Verdict]:
    verdicts = _verdicts(bag, summary, "")
    if len(bag.grid_layers()) > 1:
        differ = not_run("elevation and uncertainty differ in shape")
        verdicts |= dict.fromkeys(("depth_only", "uncertainty_only"), differ)
    for name in ("elevation", "uncertainty"):
        if name in bag.faults:
            needing = [f"{name}_empty", "depth_only", "uncertainty_only"]
            needing += ["uncertainty_sign", "uncertainty_high"] * (name == "uncertainty")
            verdicts |= dict.fromkeys(needing, lacking(bag, name))
    return verdicts


def check_refinements(bag: BagFile, summary: Summary) -> dict[str, Verdict]:
    if not bag.variable_resolution:
        verdicts = dict.fromkeys(_IDS, inapplicable("the grid has a single resolution"))
    elif "varres_refinements" in bag.faults:
        verdicts = dict.fromkeys(_IDS, lacking(bag, "varres_refinements"))
    else:
        verdicts = _verdicts(bag, summary, " of the refinements")
    return {REFINED + rule: own for rule, own in verdicts.items()}


def _verdicts(bag: BagFile, summary: Summary, where: str) -> dict[str, Verdict]:
    def nodes(rule: str, have: str) -> Verdict:
        count = summary.flagged.get(rule, Flagged()).count
        subject = counted(count, "node") if count else "No node"
        return verdict(count, f"{subject}{where} {'have' if count > 1 else 'has'} {have}.")

    heights, spreads = summary.elevation, summary.uncertainty
    depths = f"Depths{where} run from {0 - heights.high:.6g} to {0 - heights.low:.6g} m."
    spread = f"Uncertainties{where} run from {spreads.low:.4g} to {spreads.high:.4g} m."
    verdicts = {
        "elevation_empty": verdict(
            not heights, depths if heights else f"No node{where} has an elevation."
        ),
        "uncertainty_empty": verdict(
            not spreads, spread if spreads else f"No node{where} has an uncertainty."
        ),
        "uncertainty_sign": nodes("uncertainty_sign", "an uncertainty of 0 m or less"),
        "uncertainty_high": nodes(
            "uncertainty_high", f"an uncertainty of {summary.high_uncertainty:.2f} m or more"
        ),
        "depth_only": nodes("depth_only", "an elevation and no uncertainty"),
        "uncertainty_only": nodes("uncertainty_only", "an uncertainty and no elevation"),
    }
    if is_on_ellipsoid(bag):
        verdicts["uncertainty_high"] = inapplicable("by its name, the grid is on the ellipsoid")
    if not (heights and spreads):
        verdicts |= dict.fromkeys(
            ("depth_only", "uncertainty_only"), inapplicable("a layer is empty")
        )
    return verdicts
