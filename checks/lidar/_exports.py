"""The files that a screening gives."""

import json
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from checks.contract import Export
from checks.io.writers import qajson
from checks.io.writers.export import write_csv
from checks.lidar._parameters import USUAL_BOTTOMS, LidarParameters
from checks.lidar._screening import Screening
from checks.result import Result

_NESTED = ("classes", "histogram", "outline")


def lidar_exports(result: Result, entries: "partial[list[dict[str, Any]]]") -> dict[str, Export]:
    tiles, prt = result.tables["tiles"], result.figures["prt"]
    exports = {
        "process.txt": Export("The files to process", partial(_write_files, tiles, prt, False)),
        "tiles.csv": Export("Every tile, as a table", partial(_write_table, tiles)),
        "tiles.geojson": Export("Every tile, for GIS", partial(_write_outlines, tiles)),
        "qa.json": Export("QAJSON", lambda path: qajson.write(path, entries())),
        "descriptors.json": Export(
            "The descriptors, to screen again from", partial(_write_descriptors, result)
        ),
    }
    if any(tiles.columns["label"]):
        label = "The files to process, without those that are done"
        exports["remaining.txt"] = Export(label, partial(_write_files, tiles, prt, True))
    for name, label in (("next_batch", "The next batch"), ("audit", "The audit's tiles")):
        if sample := result.tables[name]:
            writer = partial(_write_blank_labels, sample, tiles)
            exports[f"{name}.csv"] = Export(f"{label}, as labels to fill in", writer)
    if result.figures["model_kind"] == "fit" and result.figures["model"]:
        exports["model.json"] = Export("The fitted model", partial(_write_model, result))
    return exports


def _write_files(
    tiles: Iterable[Mapping[str, Any]], prt: int, only_undone: bool, path: Path
) -> None:
    """A tile that is known to have seabed is listed, whatever was predicted for it."""
    kept = (
        tile
        for tile in tiles
        if tile["decision"] != "skip" or tile["has_bathymetry"] or _holds_bottom(tile, prt)
    )
    wanted = (tile for tile in kept if not (only_undone and tile["label"]))
    names = sorted({name for tile in wanted for name in tile["sources"]})
    path.write_text("".join(f"{name}\n" for name in names), "utf-8", "replace")


def _holds_bottom(tile: Mapping[str, Any], prt: int) -> bool:
    """Results of version 0.1.0 do not say, but have the classes."""
    by_classes = any(tile["classes"].get(str(number), 0) >= prt for number in USUAL_BOTTOMS)
    return bool(tile.get("holds_bottom", by_classes))


def _flat(tile: Mapping[str, Any]) -> dict[str, Any]:
    plain = {name: value for name, value in tile.items() if name not in _NESTED}
    return plain | {"sources": "; ".join(tile["sources"])}


def _write_table(tiles: Sequence[Mapping[str, Any]], path: Path) -> None:
    write_csv(path, list(_flat(tiles[0])), map(_flat, tiles))


def _write_outlines(tiles: Iterable[Mapping[str, Any]], path: Path) -> None:
    features = [
        {
            "type": "Feature",
            "geometry": ring and {"type": "Polygon", "coordinates": [[*ring, ring[0]]]},
            "properties": _flat(tile),
        }
        for tile in tiles
        for ring in [tile["outline"]]
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}), "utf-8")


def _write_blank_labels(
    sample: Iterable[Mapping[str, Any]], tiles: Iterable[Mapping[str, Any]], path: Path
) -> None:
    known = {tile["file"]: tile["bathy_returns"] for tile in tiles}
    rows = ({"file": row["file"], "bathy_returns": known[row["file"]]} for row in sample)
    write_csv(path, ("file", "bathy_returns"), rows)


def _write_descriptors(result: Result, path: Path) -> None:
    path.write_text(Screening.parts_of(result)[0].to_json(), "utf-8")


def _write_model(result: Result, path: Path) -> None:
    tiles, labels = Screening.parts_of(result)
    fitted = {name: result.figures[name] for name in ("prt", "predictors")}
    screening = Screening(tiles, LidarParameters.parse({"model": "fit", **fitted}), labels)
    path.write_text(screening.model_to_save().to_json(), "utf-8")
