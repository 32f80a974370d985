"""The flier finder's exports, named as QC Tools names them."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from checks.contract import Export
from checks.errors import InputError
from checks.fliers._parameters import ARTEFACT_CHECK, PRESETS
from checks.io.writers import qajson
from checks.io.writers.export import (
    safe_stem,
    write_csv,
    write_geojson,
    write_kml,
    write_shapefile,
    write_zipped,
)
from checks.io.writers.s57 import write_blue_notes, write_soundings
from checks.result import Result
from checks.table import Table

# A shapefile's names have at most ten letters.
_SHORT_NAMES = {
    "soundings": "soundings",
    "supporting_soundings": "sup_sound",
    "supporting_lines": "sup_lines",
    "contradicting_soundings": "con_sound",
    "contradicting_lines": "con_lines",
}
_QAJSON_COLUMNS = ("depth", "score", "group", "shape", "hint", "verdict")
_VERDICTS = {
    "accepted": "a flier (accepted)",
    "rejected": "real seabed, keep it (rejected)",
    "pending": "pending, not reviewed",
}


def export_stem(result: Result) -> str:
    parts = [safe_stem(result.inputs["grid"][0]["name"]), "FFv9"]
    if height := result.figures["height"]:
        parts.append(f"h{height:.1f}".replace(".", "_"))
    checks = result.figures["checks"]
    if tuple(checks) in PRESETS.values():
        # Programs ask for a preset's files by the names they had before it gained check 9.
        checks = [number for number in checks if number != ARTEFACT_CHECK]
    for prefix, numbers in (("chk", checks), ("flt", result.figures["filters"])):
        if numbers:
            parts.append(prefix + "".join(map(str, numbers)))
    return ".".join(parts)


def flier_exports(result: Result) -> dict[str, Export]:
    stem, flags = export_stem(result), result.candidates
    shapefile = partial(_shapefile, flags)
    datum = result.inputs["grid"][0].get("vertical_datum")
    return {
        f"{stem}.blue_notes.000": Export("S-57 blue notes", partial(_blue_notes, flags, datum)),
        f"{stem}.soundings.000": Export("S-57 soundings", partial(_soundings, flags, datum)),
        f"{stem}.soundings.shp": Export("", shapefile),
        f"{stem}.soundings.shp.zip": Export("Shapefile", partial(write_zipped, write=shapefile)),
        f"{stem}.soundings.kml": Export(
            "KML", partial(write_kml, points=flags, label_column="check")
        ),
        f"{stem}.geojson": Export("GeoJSON", partial(write_geojson, points=flags)),
        f"{stem}.csv": Export("CSV", partial(write_csv, columns=list(flags.columns), rows=flags)),
        f"{stem}.qa.json": Export(
            "QAJSON", lambda path: qajson.write(path, [flier_qajson(result, True)])
        ),
    }


def flier_qajson(result: Result, with_map: bool) -> dict[str, Any]:
    flagged, total = result.figures["flag_count"], result.figures["checked_nodes"]
    # QAX's spreadsheet export needs these three.
    data = dict(result.figures) | {
        "failed_cell_count": flagged,
        "failed_cell_percentage": 100 * flagged / total if total else 0.0,
        "total_cell_count": total,
    }
    if with_map:
        points = [
            {
                "type": "Feature",
                "geometry": {"type": "Point", "coordinates": [flag["lon"], flag["lat"]]},
                "properties": {"flag": flag["check"]}
                | {k: flag[k] for k in _QAJSON_COLUMNS if k in flag},
            }
            for flag in result.candidates
        ]
        data["map"] = {"type": "FeatureCollection", "features": points}
    identity = {"id": "04519264-00ec-4e48-8abc-23cdf3c4913e", "name": "Flier Finder Check"}
    return qajson.entry(result, identity, result.parameters, result.state, result.messages, data)


def _points(flags: Table) -> np.ndarray:
    """Longitude, latitude and check number."""
    points = np.column_stack(
        [flags.columns[name].astype(float) for name in ("lon", "lat", "check")]
    )
    if np.isnan(points).any():
        raise InputError("The grid has no CRS, so its candidates cannot be placed in WGS 84.")
    return points


def _remarks(flags: Table) -> list[str] | None:
    """Each candidate's verdict, where it has been through the app."""
    if "verdict" not in flags.columns:
        return None
    return [
        f"Check {flag['check']}: {_VERDICTS.get(flag['verdict'], flag['verdict'])}"
        for flag in flags
    ]


def _blue_notes(flags: Table, datum: str | None, path: Path) -> None:
    notes = [(lon, lat, f"{check:.0f}") for lon, lat, check in _points(flags).tolist()]
    write_blue_notes(path, notes, remarks=_remarks(flags), datum=datum)


def _soundings(flags: Table, datum: str | None, path: Path) -> None:
    write_soundings(path, _points(flags).tolist(), remarks=_remarks(flags), datum=datum)


def _shapefile(flags: Table, path: Path) -> None:
    import shapely

    points = _points(flags)
    fields = {"info": np.array([f"{check:.1f}" for check in points[:, 2]], object)}
    fields |= {name: flags.columns[name].astype(float) for name in ("depth", "score")}
    if "group" in flags.columns:
        fields["group"] = flags.columns["group"].astype(int)
        fields["shape_like"] = flags.columns["shape"].astype(object)  # ArcGIS reserves "shape"
    if "verdict" in flags.columns:
        fields["verdict"] = flags.columns["verdict"].astype(object)
    if "hint" in flags.columns:
        fields["hint"] = flags.columns["hint"].astype(object)
        fields |= {short: flags.columns[name].astype(int) for name, short in _SHORT_NAMES.items()}
    write_shapefile(path, shapely.points(points), "Point Z", "EPSG:4326", fields)
