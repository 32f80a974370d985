"""The exports of `profiles`."""

import json
from functools import partial
from pathlib import Path
from typing import Any

from checks.change.exports import csv_export, qajson_export
from checks.change.lod import LOD_COLUMNS
from checks.contract import Check, Export
from checks.result import Result


def profile_exports(check: Check[Any], result: Result) -> dict[str, Export]:
    tables = result.tables
    exports = {
        "lod_table.csv": csv_export(
            "LoD table", tables["lod_table"], ("location", "dt", *LOD_COLUMNS)
        ),
        "site_volumes.csv": csv_export("Volumes by site", tables["site_volumes"]),
        "transect_volumes.csv": csv_export("Volumes by transect", tables["transect_volumes"]),
        "transects.geojson": Export("Transects", partial(_write_transects, result)),
        "profiles.qa.json": qajson_export(check, result),
    }
    if "overall_volumes" in tables:
        exports["overall_volumes.csv"] = csv_export("First to last", tables["overall_volumes"])
    if "points" in tables and not result.files:
        exports["points.csv"] = csv_export("Points", tables["points"])
    return exports


def transect_features(result: Result) -> dict[str, Any]:
    """Each transect, with its change in m³ per metre of shore for each period."""
    volumes: dict[tuple[str, Any], dict[str, float]] = {}
    for row in result.tables["transect_volumes"]:
        own = volumes.setdefault((row["location"], row["tr_id"]), {})
        own[f"tot_vol_change_{row['dt']}"] = row["tot_vol_change"]
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "MultiLineString", "coordinates": row["lonlat"]},
            "properties": {name: row[name] for name in ("location", "tr_id", "length")}
            | volumes.get((row["location"], row["tr_id"]), {}),
        }
        for row in result.tables["transects"]
    ]
    return {"type": "FeatureCollection", "features": features}


def _write_transects(result: Result, path: Path) -> None:
    path.write_text(json.dumps(transect_features(result)), "utf-8")
