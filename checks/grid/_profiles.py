"""What each standard sets, beyond the TVU in `checks.standards`."""

from typing import Any, Literal

from checks.standards import STANDARDS

OBJECT_DETECTION, COMPLETE_COVERAGE = "object_detection", "complete_coverage"

# NOAA's coarsest allowed resolution in each depth range, in metres.
NOAA_RESOLUTIONS = {
    OBJECT_DETECTION: (0.5, 1.0, 4.0, 8.0, 16.0),
    COMPLETE_COVERAGE: (1.0, 2.0, 4.0, 8.0, 16.0),
}
# Where the second and later ranges start. A single-resolution grid may begin each one early.
NOAA_DEPTHS = {"single": (18.0, 36.0, 72.0, 144.0), "variable": (20.0, 40.0, 80.0, 160.0)}
NOAA_VARIABLE_PERCENT = 95.0

IHO_ORDERS = ("iho-exclusive", "iho-special", "iho-1a", "iho-1b", "iho-2")  # strictest first
ORDERS_WITH_HOLES = IHO_ORDERS[:3]  # those that name a feature size

CoverageRule = Literal["full", "search", "spaced", "none"]

USUAL_CHECKS = ("density", "tvu", "resolution", "coverage")
DEPEND_ON_DEPTH = ("tvu", "resolution", "coverage", "holidays")
_FULL: dict[str, Any] = {"coverage_rule": "full"}
_HIPP = _FULL | {"checks": (*USUAL_CHECKS, "holes_and_gaps"), "shallow_size": 4.0}
_NOAA = _FULL | {"checks": (*USUAL_CHECKS, "holidays"), "tvu_percent": 95.0}
_SPACED: dict[str, Any] = {"checks": ("tvu", "coverage"), "coverage_rule": "spaced"}

# Only what differs from the fields' defaults, which are those of Order 1a.
_DIFFERENCES: dict[str, dict[str, Any]] = {
    "iho-exclusive": _FULL
    | {
        "min_soundings": 9,
        "shallow_size": 0.5,
        "deep_factor": 0.0,
        "deep_size": 0.5,
    },
    "iho-special": _FULL
    | {"min_soundings": 9, "shallow_size": 1.0, "deep_factor": 0.0, "deep_size": 1.0},
    "iho-1a": {},
    "iho-1b": _SPACED,
    "iho-2": _SPACED,
    "hipp-1": _HIPP | {"shallow_size": 1.0, "deep_factor": 0.02},
    "hipp-2": _HIPP,
    "hipp-passage": _HIPP
    | {"checks": ("tvu", "resolution", "coverage", "holes_and_gaps"), "coverage_rule": "none"},
    "noaa-object-detection": _NOAA
    | {"resolution_rule": OBJECT_DETECTION, "holiday_rule": OBJECT_DETECTION},
    "noaa-complete-coverage": _NOAA | {"resolution_rule": COMPLETE_COVERAGE},
    **{
        name: _SPACED | {"coverage_rule": "none"}
        for name in STANDARDS
        if name.startswith("noaa-2026")
    },
}


def profile_values(profile: str) -> dict[str, Any]:
    tvu = STANDARDS[profile].tvu
    values: dict[str, Any] = {"checks": USUAL_CHECKS, "tvu_a": tvu.a, "tvu_b": tvu.b}
    if tvu.deep_a:
        values |= {"deep_tvu_from": tvu.split, "deep_tvu_a": tvu.deep_a, "deep_tvu_b": tvu.deep_b}
    return values | _DIFFERENCES[profile]


def hole_shape(profile: str) -> Literal["feature", "holiday", "sparse"]:
    """What a hole holds: a feature's square, NOAA's holiday, or 3 × 3 nodes short of soundings."""
    if profile.startswith("hipp"):
        return "sparse"
    return "holiday" if "holidays" in profile_values(profile)["checks"] else "feature"


def beyond_a_grid(profile: str) -> list[str]:
    """What the standard asks of a survey, and no grid can show."""
    matters = ["Horizontal uncertainty (THU): a grid cannot show it."]
    if profile not in ("iho-1b", "iho-2"):
        matters += [
            "Feature detection: a grid cannot show what the sounder was able to detect.",
            "Feature search: a grid cannot show that the whole seabed was searched.",
        ]
    if profile == "iho-exclusive":
        matters.append("Coverage of 200%: a grid cannot show that the ground was sounded twice.")
    return matters
