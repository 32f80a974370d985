"""A grid result as QAJSON, and its failed areas as GeoJSON."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from checks.grid._parameters import GridParameters
from checks.grid._qax import IDENTITIES, OTHER_OUTCOME, OWN_RULES
from checks.io.writers import qajson
from checks.result import STATES, Outcome, Result

_STATISTICS = {  # those that each check's entry carries
    "density": ("depth", "density"),
    "tvu": ("depth", "tvu_ratio", "catzoc_a1", "catzoc_a2b", "catzoc_c"),
    "resolution": ("depth", "resolution_ratio"),
}
_STATUSES = {"not run": "aborted", "failed": "failed"}


def entries(result: Result, with_map: bool) -> list[dict[str, Any]]:
    """One for each check, and one for any other outcome that stands against a pass."""
    outcomes = {outcome.key: outcome for outcome in result.outcomes}
    found = [_entry(result, key, outcomes, with_map) for key in outcomes if key in IDENTITIES]
    for key, outcome in outcomes.items():
        if key.removesuffix("_unjudged") not in IDENTITIES and outcome.status != "pass":
            info = {"id": f"{OTHER_OUTCOME}{key}", "name": outcome.title}
            state = STATES[outcome.status]
            found.append(qajson.entry(result, info, {}, state, [outcome.summary], {}))
    return [*found, *result.parameters["other_checks"]]


def _entry(
    result: Result, check: str, outcomes: Mapping[str, Outcome], with_map: bool
) -> dict[str, Any]:
    identity, figure, given = IDENTITIES[check], result.figures[check], result.parameters
    messages, state = [outcomes[check].summary], STATES[outcomes[check].status]
    if unjudged := outcomes.get(f"{check}_unjudged"):
        messages, state = [*messages, unjudged.summary], "warning" if state == "pass" else state
    parameters = {theirs: given[ours] for theirs, ours in identity.parameters.items()}
    own = OWN_RULES.get(check, ())
    if own and given[own[0]] not in (None, "feature_size"):
        parameters |= {name: given[name] for name in own}
    parameters |= _own_settings(result)
    data = _data(check, figure, result) if "total" in figure else {}
    if "share" in figure:
        data["share_covered"] = figure["share"]
    statistics = result.figures.get("statistics", {})
    if data and (
        of_check := {k: statistics[k] for k in _STATISTICS.get(check, ()) if k in statistics}
    ):
        data["statistics"] = of_check
    if with_map and check in result.attachments.get("maps", ()):
        data |= {"map": result.attachments["maps"][check], "extents": result.attachments["extents"]}
    status = _STATUSES.get(figure.get("status"), "completed")
    info = {"id": identity.id, "name": identity.name}
    return qajson.entry(result, info, parameters, state, messages, data, status)


def _own_settings(result: Result) -> dict[str, Any]:
    """Whatever a reader of the entries would otherwise take wrongly."""
    judged = [one.key for one in result.outcomes if one.key in IDENTITIES]
    given = result.parameters
    written = {name: given[name] for key in judged for name in IDENTITIES[key].parameters.values()}
    profile = GridParameters.profile_with(written)
    implied = {"profile": profile, "node_rules": "qax", "uncertainty_level": "stated"}
    own = {name: given[name] for name, value in implied.items() if given.get(name, value) != value}
    return own | ({} if judged == list(given["checks"]) else {"checks": ",".join(given["checks"])})


def _data(check: str, figure: Mapping[str, Any], result: Result) -> dict[str, Any]:
    total, failed = figure["total"], figure.get("failed", figure.get("hole_cells"))
    if check == "density":
        histogram = {str(soundings): nodes for soundings, nodes in result.attachments["histogram"]}
        summary = {
            "total_soundings": total,
            "under_threshold_soundings": failed,
            "percentage_over_threshold": 100 * (total - failed) / total,
        }
        return {"chart": {"type": "histogram", "data": histogram}, "summary": summary}
    if check in ("tvu", "resolution"):
        spacing = (
            {"grid_resolution": result.figures["resolution_m"]} if check == "resolution" else {}
        )
        return {
            "failed_cell_count": failed,
            "total_cell_count": total,
            "fraction_failed": failed / total,
            **spacing,
        }
    gaps = (
        {"total_gap_count": figure["gaps"], "total_gap_cell_count": figure["gap_cells"]}
        if "gaps" in figure
        else {}
    )
    holes = figure.get("holes", figure.get("holidays"))
    return {
        "total_hole_count": holes,
        "total_hole_cell_count": failed,
        "total_cell_count": total,
        **gaps,
    }


def write_failed_areas(result: Result, path: Path) -> None:
    """Only of checks that failed, and the holes that `coverage` warns of."""
    statuses = {outcome.key: outcome.status for outcome in result.outcomes}
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Polygon", "coordinates": rings},
            "properties": {
                "grid": result.inputs["grid"][0]["name"],
                "check": check,
                "state": result.figures[check]["state"],
            },
        }
        for check, areas in result.attachments["maps"].items()
        if statuses[check] == "fail" or (check == "coverage" and statuses[check] != "pass")
        for rings in areas["coordinates"]
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}), "utf-8")
