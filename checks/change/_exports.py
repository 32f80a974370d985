"""The exports that are made from a result's figures and tables."""

import json
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from checks.change._lod import LOD_COLUMNS
from checks.contract import Check, Export
from checks.io import qajson
from checks.io.export import write_csv
from checks.result import Result
from checks.table import Table


def _csv(label: str, table: Table, columns: Sequence[str] = ()) -> Export:
    return Export(label, partial(write_csv, columns=list(table.columns or columns), rows=table))


def _qajson(check: Check[Any], result: Result) -> Export:
    return Export("QAJSON", lambda path: qajson.write(path, check.qajson(result, True)))


def profile_exports(check: Check[Any], result: Result) -> dict[str, Export]:
    tables = result.tables
    exports = {
        "lod_table.csv": _csv("LoD table", tables["lod_table"], ("location", "dt", *LOD_COLUMNS)),
        "site_volumes.csv": _csv("Volumes by site", tables["site_volumes"]),
        "transect_volumes.csv": _csv("Volumes by transect", tables["transect_volumes"]),
        "transects.geojson": Export("Transects", partial(_write_transects, result)),
        "profiles.qa.json": _qajson(check, result),
    }
    if "points" in tables and not result.files:
        exports["points.csv"] = _csv("Points", tables["points"])
    return exports


def difference_exports(check: Check[Any], result: Result) -> dict[str, Export]:
    exports = {"difference.csv": _csv("Figures", Table.from_rows([result.figures]))}
    for name, label in (("lod_table", "LoD table"), ("zones", "Cut and fill by zone")):
        if name in result.tables:
            exports[f"{name}.csv"] = _csv(label, result.tables[name])
    return exports | {"difference.qa.json": _qajson(check, result)}


def _transect_features(result: Result) -> dict[str, Any]:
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
    path.write_text(json.dumps(_transect_features(result)), "utf-8")


def qajson_entry(
    check: Check[Any], result: Result, tables: Sequence[str], with_map: bool
) -> dict[str, Any]:
    data = dict(result.figures)
    data |= {name: list(result.tables[name]) for name in tables if name in result.tables}
    if with_map and "transects" in result.tables:
        data["map"] = _transect_features(result)
    identity = {"id": f"hydroqc.{check.name}", "name": check.title}
    return qajson.entry(result, identity, result.parameters, result.state, result.messages, data)
