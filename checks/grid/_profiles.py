"""What each standard sets, beyond the TVU in `checks.standards`."""

from typing import Any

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

_NODES = ("density", "tvu", "resolution")
_HIPP = {"checks": (*_NODES, "holes_and_gaps"), "shallow_size": 4.0}
_NOAA = {"checks": (*_NODES, "holidays"), "tvu_percent": 95.0}

# Only what differs from the fields' defaults, which are those of Order 1a.
_DIFFERENCES: dict[str, dict[str, Any]] = {
    "iho-exclusive": {
        "min_soundings": 9,
        "shallow_size": 0.5,
        "deep_factor": 0.0,
        "deep_size": 0.5,
    },
    "iho-special": {"min_soundings": 9, "shallow_size": 1.0, "deep_factor": 0.0, "deep_size": 1.0},
    "iho-1a": {},
    "iho-1b": {"checks": ("tvu",)},
    "iho-2": {"checks": ("tvu",)},
    "hipp-1": _HIPP | {"shallow_size": 1.0, "deep_factor": 0.02},
    "hipp-2": _HIPP,
    "hipp-passage": _HIPP | {"checks": ("tvu", "resolution", "holes_and_gaps")},
    "noaa-object-detection": _NOAA
    | {"resolution_rule": OBJECT_DETECTION, "holiday_rule": OBJECT_DETECTION},
    "noaa-complete-coverage": _NOAA | {"resolution_rule": COMPLETE_COVERAGE},
    **{name: {"checks": ("tvu",)} for name in STANDARDS if name.startswith("noaa-2026")},
}


def profile_values(profile: str) -> dict[str, Any]:
    tvu = STANDARDS[profile].tvu
    values: dict[str, Any] = {"checks": _NODES, "tvu_a": tvu.a, "tvu_b": tvu.b}
    if tvu.deep_a:
        values |= {"deep_tvu_from": tvu.split, "deep_tvu_a": tvu.deep_a, "deep_tvu_b": tvu.deep_b}
    return values | _DIFFERENCES[profile]
