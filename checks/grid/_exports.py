"""A grid result as QAJSON, and its failed areas as GeoJSON."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from checks.grid._qax import IDENTITIES, OWN_RULES
from checks.io.writers import qajson
from checks.result import Result

_STATUSES = {"not run": "aborted", "failed": "failed"}


def entries(result: Result, with_map: bool) -> list[dict[str, Any]]:
    found = []
    summaries = {outcome.key: outcome.summary for outcome in result.outcomes}
    for outcome in (outcome for outcome in result.outcomes if outcome.key in IDENTITIES):
        identity, figure, given = (
            IDENTITIES[outcome.key],
            result.figures[outcome.key],
            result.parameters,
        )
        messages, state = [outcome.summary], figure["state"]
        if unjudged := summaries.get(f"{outcome.key}_unjudged"):
            messages, state = [*messages, unjudged], "warning" if state == "pass" else state
        parameters = {theirs: given[ours] for theirs, ours in identity.parameters.items()}
        own = OWN_RULES.get(outcome.key, ())
        if own and given[own[0]] not in (None, "feature_size"):
            parameters |= {name: given[name] for name in own}
        data = _data(outcome.key, figure, result) if "total" in figure else {}
        if with_map and outcome.key in result.attachments.get("maps", ()):
            data |= {
                "map": result.attachments["maps"][outcome.key],
                "extents": result.attachments["extents"],
            }
        status = _STATUSES.get(figure.get("status"), "completed")
        info = {"id": identity.id, "name": identity.name}
        found.append(qajson.entry(result, info, parameters, state, messages, data, status))
    return [*found, *result.parameters["other_checks"]]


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
        for rings in areas["coordinates"]
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}), "utf-8")
