"""The rules of a sound BAG, and what applying one can give."""

from dataclasses import dataclass, replace
from typing import Literal

from checks.rule_check import Level

OUTCOME_TITLES = {
    "structure": "Structure",
    "metadata": "Metadata",
    "elevation": "Elevation",
    "uncertainty": "Uncertainty",
    "tracking_list": "Tracking list",
}
REFINED = "vr_"  # before the id of a layer rule that is applied to the refinements


@dataclass(frozen=True)
class Rule:
    """`title` names the fault, and `mend` says what would put it right."""

    id: str
    outcome: str
    level: Level
    title: str
    mend: str
    nbs_only: bool = False


@dataclass(frozen=True)
class Verdict:
    """`found` is a sentence on what the file has, or on why the rule was not run."""

    status: Literal["pass", "raised", "not_run"]
    found: str
    count: int = 0


def verdict(count: int, found: str) -> Verdict:
    """Raised if `count` is not 0. A rule that is raised at most once may give a bool."""
    return Verdict("raised" if count else "pass", found, int(count))


def not_run(cause: str) -> Verdict:
    return Verdict("not_run", f"Not run: {cause}.")


def inapplicable(cause: str) -> Verdict:
    return Verdict("pass", f"Does not apply: {cause}.")


_EXPORT = "Export the surface as a BAG again."

# fmt: off
LAYER_RULES = (
    Rule("elevation_empty", "elevation", "warning", "No elevations",
         "Export the surface with its depths."),
    Rule("uncertainty_empty", "uncertainty", "warning", "No uncertainties",
         "Compute the uncertainty layer, and export it with the depths."),
    Rule("uncertainty_sign", "uncertainty", "error", "Uncertainty of zero or less",
         "Compute the uncertainty there again, or empty the node."),
    Rule("uncertainty_high", "uncertainty", "warning", "Very high uncertainty",
         "Look for fliers there, and check the soundings' uncertainty model.", nbs_only=True),
    Rule("depth_only", "uncertainty", "warning", "Depth without an uncertainty",
         "Give the node an uncertainty, or empty it."),
    Rule("uncertainty_only", "elevation", "warning", "Uncertainty without a depth",
         "Empty the uncertainty wherever the depth is empty."),
)
# A rule's place here is stored with its candidates, so a new rule goes at the end.
RULES = (
    Rule("root", "structure", "error", "No BAG_root", _EXPORT),
    Rule("version", "structure", "error", "No version", _EXPORT),
    Rule("metadata", "structure", "error", "No metadata", _EXPORT),
    Rule("elevation", "structure", "error", "No elevation layer", _EXPORT),
    Rule("uncertainty", "structure", "error", "No uncertainty layer", _EXPORT),
    Rule("tracking_list", "structure", "error", "No tracking list", _EXPORT),
    Rule("vr_metadata", "structure", "error", "No list of refinements", _EXPORT),
    Rule("vr_refinements", "structure", "error", "No refinements", _EXPORT),
    Rule("vr_tracking_list", "structure", "error", "No tracking list of refinements", _EXPORT),
    Rule("vr_size", "structure", "warning", "Too many coarse cells",
         "GDAL refuses over 10,000,000: split the surface, or use larger coarse cells."),

    Rule("xml", "metadata", "error", "Unreadable XML", _EXPORT),
    Rule("shape", "metadata", "error", "Sizes disagree", _EXPORT),
    Rule("name_resolution", "metadata", "error", "Resolution not in the name",
         "Put the resolution in the name, as in H12345_MB_50cm_MLLW.bag.", nbs_only=True),
    Rule("projected", "metadata", "warning", "Not projected",
         "Export it in a projected system, such as its UTM zone.", nbs_only=True),
    Rule("vertical_datum", "metadata", "warning", "No vertical datum",
         "Name the vertical datum, such as MLLW, on export.", nbs_only=True),
    Rule("creation_date", "metadata", "warning", "No creation date",
         "Give the date on export.", nbs_only=True),
    Rule("start_date", "metadata", "warning", "No start date",
         "Give the survey's first day on export.", nbs_only=True),
    Rule("end_date", "metadata", "warning", "No end date",
         "Give the survey's last day on export.", nbs_only=True),
    Rule("uncertainty_type", "metadata", "warning", "Not product uncertainty",
         "Export product uncertainty (productUncert).", nbs_only=True),
    Rule("classification_missing", "metadata", "error", "No classification",
         "Give the security classification on export.", nbs_only=True),
    Rule("classification", "metadata", "warning", "Not unclassified",
         "Submit only unclassified data, marked as unclassified.", nbs_only=True),

    *LAYER_RULES,
    *(replace(rule, id=REFINED + rule.id, title=f"{rule.title} (refinements)")
      for rule in LAYER_RULES),

    Rule("tracking_row", "tracking_list", "error", "Entry beyond the last row",
         "Designate the soundings again on this surface, and export it."),
    Rule("tracking_col", "tracking_list", "error", "Entry beyond the last column",
         "Designate the soundings again on this surface, and export it."),
    Rule("tracking_length", "tracking_list", "warning", "Wrong length", _EXPORT),
)
# fmt: on
NUMBERS = {rule.id: number for number, rule in enumerate(RULES, 1)}
