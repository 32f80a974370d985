"""The rules that hold features and grids against each other."""

from checks.features._rule import Rule

SAME_DEPTH = 0.01099  # metres; a centimetre, with room for rounding

_REMOVE = "Remove the designation, or add the feature that it stands for."

VALSOU_DEPTH = Rule(
    "valsou_depth",
    "error",
    "Depth differs from the grid",
    "Set VALSOU and the position from the least depth, or designate that sounding in the grid.",
)
VALSOU_RANGE = Rule(
    "valsou_range",
    "warning",
    "No grid for this depth",
    "Give the grid of that depth range, or correct VALSOU.",
)
VALSOU_OUTSIDE = Rule(
    "valsou_outside",
    "warning",
    "Danger outside the grids",
    "Give the grid that covers it, or correct its position.",
)
VALSOU_NO_DATA = Rule(
    "valsou_no_data",
    "warning",
    "Danger in a gap of the grid",
    "Grid the soundings that found it, or correct its position or TECSOU.",
)
DESIGNATED_TVU = Rule("designated_tvu", "warning", "Designated within the TVU", _REMOVE)
DESIGNATED_NEAR = Rule("designated_near", "warning", "Designated near a shoaler one", _REMOVE)
DESIGNATED_LOW = Rule("designated_low", "warning", "Designated close to the seabed", _REMOVE)
CHART_SHOAL = Rule(
    "chart_shoal",
    "warning",
    "Shoaler than the chart",
    "Look at the soundings: report a danger to navigation, or clean a flier.",
)

VALSOU_RULES = (VALSOU_DEPTH, VALSOU_RANGE, VALSOU_OUTSIDE, VALSOU_NO_DATA)
GRID_RULES = (*VALSOU_RULES, DESIGNATED_TVU, DESIGNATED_NEAR, DESIGNATED_LOW, CHART_SHOAL)
