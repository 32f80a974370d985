"""QAX's names for the checks and their parameters, and reading them from its QAJSON files."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from checks.errors import InputError, ParameterError


@dataclass(frozen=True)
class Identity:
    title: str
    name: str  # in QAJSON, and of the folder of detailed exports
    id: str
    parameters: Mapping[str, str]  # QAX's name: ours. Two of QAX's differ only by case.


IDENTITIES = {
    "density": Identity(
        "Density",
        "Density Check",
        "5e2afd8a-2ced-4de8-80f5-111c459a7175",
        {
            "Minimum Soundings per node": "min_soundings",
            "Minimum Soundings per node percentage": "density_percent",
        },
    ),
    "tvu": Identity(
        "Uncertainty (TVU)",
        "Total Vertical Uncertainty Check",
        "b5c0469c-6559-4aea-bf9c-d0b337550e89",
        {
            "Constant Depth Error": "tvu_a",
            "Factor of Depth Dependent Errors": "tvu_b",
            "Acceptable Area Percentage": "tvu_percent",
        },
    ),
    "resolution": Identity(
        "Resolution",
        "Resolution Check",
        "c73119ea-4f79-4001-86e3-11c4cbaaeb2d",
        {
            "Feature Detection Size Multiplier": "size_multiplier",
            "Threshold Depth": "threshold_depth",
            "Above Threshold FDS Depth Multiplier": "shallow_factor",
            "Above Threshold FDS Depth Constant": "shallow_size",
            "Below Threshold FDS Depth Multiplier": "deep_factor",
            "Below Threshold FDS Depth Constant": "deep_size",
        },
    ),
    "coverage": Identity(
        "Coverage", "Coverage Check", "hydroqc.coverage", {"coverage_rule": "coverage_rule"}
    ),
    "holes": Identity(
        "Holes",
        "Hole Finder Check",
        "e80b365f-23b6-4bea-9a24-1a40b3e46c1e",
        {"Ignore edge holes": "ignore_edge_holes"},
    ),
    "holes_and_gaps": Identity(
        "Holes and gaps",
        "Data Hole and Data Gap Check",
        "d095f584-a4aa-4f92-b123-336e1e328289",
        {
            "Ignore edge holes": "ignore_edge_gaps",
            "Minimum soundings per node": "gap_soundings",
            "Gap area threshold (%)": "gap_percent",
            "Hole area threshold (%)": "hole_percent",
        },
    ),
    "holidays": Identity(
        "NOAA holidays",
        "Holiday Check",
        "hydroqc.holidays",
        {"holiday_rule": "holiday_rule", "holiday_skip": "holiday_skip"},
    ),
}
# Rules that QAX lacks travel under our own names, which it ignores.
OWN_RULES = {
    "tvu": ("deep_tvu_from", "deep_tvu_a", "deep_tvu_b"),
    "resolution": ("resolution_rule",),
}
# So do these, which any entry may have.
OWN_SETTINGS = ("profile", "node_rules", "uncertainty_level", "checks")
OTHER_OUTCOME = "hydroqc.grid."  # begins the id of an outcome that is none of the checks

_FLAT_NAMES = {
    theirs: ours
    for identity in reversed(IDENTITIES.values())
    for theirs, ours in identity.parameters.items()
}
# The manual's own spellings, so that its examples can be entered as they are written.
_FLAT_NAMES |= {
    "Minimum Soundings per node at percentage": "density_percent",
    "Factor of Depth Dependant Errors": "tvu_b",
}
_FILE_TYPES = {"Coverage Area": "Pink Chart"} | {
    name: name
    for name in ("Raw Files", "SVP Files", "Trueheave Files", "Survey DTMs", "Pink Chart", "any")
}


def translate(values: Mapping[str, Any]) -> dict[str, Any]:
    """From QAX's parameter names, or from a whole QAJSON document, to our names."""
    found = _from_document(values["qa"]) if "qa" in values else {}
    rest = {
        name: value
        for name, value in values.items()
        if not ("qa" in values and name in ("qa", "$schema"))
    }
    own: dict[str, Any] = {}
    for name, value in rest.items():
        _set_once(own, _FLAT_NAMES.get(name, name), name, value)
    return found | own


def _set_once(values: dict[str, Any], name: str, given_as: str, value: Any) -> None:
    if name in values and values[name] != value:
        raise ParameterError(
            {given_as: f"is given twice, as {values[name]!r:.40} and {value!r:.40}"}
        )
    values[name] = value


def _entries(qa: Any) -> Iterator[Any]:
    for level in ("raw_data", "survey_products", "chart_adequacy"):
        yield from (qa.get(level) or {}).get("checks") or ()


def _from_document(qa: Any) -> dict[str, Any]:
    by_id = {identity.id: check for check, identity in IDENTITIES.items()}
    values: dict[str, Any] = {}
    checks, others = [], []
    try:
        for entry in _entries(qa):
            inputs = entry.get("inputs") or {}
            if (check := by_id.get(entry["info"]["id"])) is None:
                if not str(entry["info"]["id"]).startswith(OTHER_OUTCOME):
                    others.append(definition(entry))
                continue
            checks.append(check)
            names = {
                **IDENTITIES[check].parameters,
                **{name: name for name in (*OWN_RULES.get(check, ()), *OWN_SETTINGS)},
            }
            for one in inputs.get("params") or ():
                name = str(one["name"])
                if one.get("value") is None:
                    cause = "is null in the QAJSON; give it a value, or take it out"
                    raise ParameterError({name[:80]: cause})
                if name in names:
                    _set_once(values, names[name], name, one["value"])
    except (AttributeError, KeyError, TypeError) as error:
        raise InputError(
            "The QAJSON is malformed: each check needs `info` with an `id`, and each "
            f"parameter a `name` ({error!r:.60})."
        ) from None
    if not checks:
        raise InputError("The QAJSON holds none of the grid checks.")
    return {"checks": checks, "node_rules": "qax"} | values | {"other_checks": others}


def definition(entry: Any) -> dict[str, Any]:
    """A check of someone else's, fit to write back. Its outputs were not ours, so they are left."""
    inputs = entry.get("inputs") or {}
    info = {
        key: str(entry["info"][key])
        for key in ("name", "description", "version")
        if entry["info"].get(key)
    }
    files = [
        {"path": str(file["path"]), "file_type": _FILE_TYPES.get(file.get("file_type"), "unknown")}
        for file in inputs.get("files") or ()
    ]
    params = [
        {"name": str(one["name"]), "value": one["value"]}
        for one in inputs.get("params") or ()
        if one.get("value") is not None
    ]
    return {
        "info": {"id": str(entry["info"]["id"]), **info},
        "inputs": {"files": files, "params": params},
    }
