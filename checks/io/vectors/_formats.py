"""One reader per vector format."""

import json
import os
import re
import shutil
import tempfile
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pyogrio
import pyogrio.raw
import shapely
from numpy.typing import NDArray
from pyogrio.errors import DataLayerError, DataSourceError

from checks.errors import InputError, NeedsInputError
from checks.geo.crs import Crs
from checks.io.archives import unpack
from checks.io.formats import VECTOR_SUFFIXES, sniff
from checks.io.iso8211 import count_records
from checks.io.source import Source, is_sidecar
from checks.io.text import parse_json_object, read_text

_WGS84 = "EPSG:4326"
_S57_ATTRIBUTES = ["VALSOU", "VALDCO", "OBJNAM"]
_GEOJSON_TYPES = {
    name.lower(): name
    for single in ("Point", "LineString", "Polygon")
    for name in (single, f"Multi{single}", "GeometryCollection", "Feature", "FeatureCollection")
}
_GEOJSON_KEYS = ("type", "features", "geometry", "geometries", "coordinates", "properties", "crs")
_CRS_NAME = re.compile(r"(?:urn:ogc:def:crs:)?EPSG:(?:[\d.]*:)?(\d{4,6})", re.IGNORECASE)

# NOAA's files carry attributes and classes beyond the standard, which we do not need.
warnings.filterwarnings(
    "ignore", message="(Attributes|Illegal feature attribute).*", module="pyogrio"
)
# pyogrio hears GDAL only on the thread that imported it. On others, GDAL would print those itself.
if not pyogrio.get_gdal_config_option("CPL_LOG"):
    pyogrio.set_gdal_config_options({"CPL_LOG": os.devnull})


@dataclass(frozen=True)
class Contents:
    crs: Crs | None
    shapes: list[Any]
    soundings: NDArray[np.float64] = field(default_factory=lambda: np.empty((0, 3)))
    attributes: list[dict[str, Any]] = field(default_factory=list)
    packed_format: str = ""  # of the file that a ZIP held


@contextmanager
def _apart(name: str, files: Mapping[str, Path]) -> Iterator[Path]:
    """Copy files, by suffix, to a folder of their own, where GDAL finds nothing else."""
    with tempfile.TemporaryDirectory() as folder:
        for suffix, path in files.items():
            shutil.copyfile(path, Path(folder, f"input{suffix}"))
        try:
            yield Path(folder, f"input{next(iter(files))}")
        except (
            DataSourceError,
            DataLayerError,
            UnicodeError,
            shapely.errors.GEOSException,
        ) as error:
            raise InputError(
                f"{name} is truncated or damaged: its features cannot be read."
            ) from error


def _present(shapes: Any) -> list[Any]:
    return [shape for shape in shapes if shape is not None and not shape.is_empty]


def _features(crs: Crs | None, shapes: Any, fields: list[dict[str, Any]]) -> Contents:
    """Without the features that have no shape, and the fields that have no value."""
    kept = [pair for pair in zip(shapes, fields, strict=True) if _present(pair[:1])]
    attributes = [
        {name: value for name, value in own.items() if value is not None and value == value}
        for _, own in kept
    ]
    return Contents(crs, [shape for shape, _ in kept], attributes=attributes)


def _read_s57(source: Source) -> Contents:
    updates = {name[-4:]: path for name, path in source.sidecars.items() if name[-3:].isdigit()}
    files = {".000": source.path, **updates}
    # GDAL reads a cut file as far as it goes, without a word.
    declared = [count_records(path.read_bytes()) for path in files.values()]
    if None in declared:
        raise InputError(f"{source.name} is truncated or damaged: an S-57 record is incomplete.")
    shapes, attributes, soundings = [], [], [np.empty((0, 3))]
    label = source.name + "".join(f" or its update {suffix}" for suffix in sorted(updates))
    with _apart(label, files) as path:
        meta, _, _, values = pyogrio.raw.read(path, layer="DSID")
        header = {
            name: column[0]
            for name, column in zip(meta["fields"], values, strict=True)
            if len(column)
        }
        promised = sum(count for name, count in header.items() if name.startswith("DSSI_NO"))
        if not header or (declared[0] or 0) < promised:
            raise InputError(f"{source.name} is truncated: it has fewer records than it declares.")
        # GDAL also passes over an update that does not follow on from the one before.
        if updates and int(max(updates)[1:]) != int(header.get("DSID_UPDN") or 0):
            raise InputError(
                f"{source.name} does not take its update {max(updates)}. Send every update of "
                "this edition, from the first."
            )
        if header.get("DSPM_DUNI") not in (None, 1):
            raise InputError(f"{source.name} gives its depths in a unit other than metres.")
        for layer, geometry_type in pyogrio.list_layers(path):
            if geometry_type is None:
                continue
            meta, _, wkb, values = pyogrio.raw.read(path, layer=layer, columns=_S57_ATTRIBUTES)
            found = shapely.from_wkb(wkb, on_invalid="ignore")
            columns = dict(zip(meta["fields"], values, strict=True))
            fields = [
                {"class": str(layer)} | {key: column.item(row) for key, column in columns.items()}
                for row in range(len(found))
            ]
            present = _features(None, found, fields)
            shapes += present.shapes
            attributes += present.attributes
            if layer == "SOUNDG":
                soundings.append(shapely.get_coordinates(found, include_z=True))
            elif "VALSOU" in columns:
                depths = columns["VALSOU"].astype(float)
                has_depth = (shapely.get_type_id(found) == 0) & np.isfinite(depths)
                xy = shapely.get_coordinates(found[has_depth])
                soundings.append(np.column_stack([xy, depths[has_depth]]))
    return Contents(Crs.from_wkt(_WGS84), shapes, np.concatenate(soundings), attributes)


def _choose(source: Source, names: list[str], what: str) -> str:
    if not names:
        raise InputError(f"{source.name} holds no {what}.")
    if source.settings.layer in names:
        return source.settings.layer
    if len(names) > 1:
        question = f"{source.name} holds the {what} {', '.join(names)}. Which one is meant?"
        raise NeedsInputError(question, "layer", names)
    return names[0]


def _read_layer(source: Source, files: Mapping[str, Path]) -> Contents:
    with _apart(source.name, files) as path:
        layers = [layer for layer, geometry in pyogrio.list_layers(path) if geometry]
        layer = _choose(source, layers, "layers of features")
        meta, _, wkb, values = pyogrio.raw.read(path, layer=layer, datetime_as_string=True)
        columns = dict(zip(meta["fields"], (column.tolist() for column in values), strict=True))
        fields = [{key: column[row] for key, column in columns.items()} for row in range(len(wkb))]
        return _features(Crs.from_wkt(meta["crs"]), shapely.from_wkb(wkb), fields)


def _read_geopackage(source: Source) -> Contents:
    return _read_layer(source, {".gpkg": source.path})


def _read_shapefile(source: Source) -> Contents:
    if not source.sidecar(".shx"):
        raise InputError(f"{source.name} lacks its .shx file. Zip all of the shapefile's files.")
    with source.path.open("rb") as file:
        if 2 * int.from_bytes(file.read(28)[24:], "big") > source.path.stat().st_size:
            raise InputError(f"{source.name} is truncated: its .shp file is cut short.")
    suffixes = (".shx", ".prj", ".dbf", ".cpg")
    sidecars = {suffix: path for suffix in suffixes if (path := source.sidecar(suffix))}
    return _read_layer(source, {".shp": source.path, **sidecars})


def _read_zip(source: Source) -> Contents:
    with tempfile.TemporaryDirectory() as folder:
        members = unpack(source, Path(folder))
        mains = [name for name in members if name.lower().endswith(VECTOR_SUFFIXES)]
        main = _choose(source, mains, "vector files")
        sidecars = {name: path for name, path in members.items() if is_sidecar(name, main)}
        inner = Source(members[main], source.name, source.settings, sidecars)
        if (found := sniff(inner)) == "ZIP" or found not in READERS:
            raise InputError(f"{source.name} is damaged: its member {main} is not a vector file.")
        return replace(READERS[found](inner), packed_format=found)


def _usual_case(node: Any) -> Any:
    """GeoJSON's own words as its standard spells them. Users' properties stay as they are."""
    if not isinstance(node, dict):
        return node
    node = {key.lower() if key.lower() in _GEOJSON_KEYS else key: v for key, v in node.items()}
    for key, value in node.items():
        if key == "type":
            node[key] = _GEOJSON_TYPES.get(str(value).lower(), value)
        elif key in ("geometry", "crs"):
            node[key] = _usual_case(value)
        elif key in ("features", "geometries") and isinstance(value, list):
            node[key] = [_usual_case(item) for item in value]
    return node


def _read_geojson(source: Source) -> Contents:
    document = _usual_case(parse_json_object(read_text(source.path, source.name), source.name))
    try:
        features = document["features"] if document["type"] == "FeatureCollection" else [document]
        geometries = [item["geometry"] if item["type"] == "Feature" else item for item in features]
        shapes = [shapely.from_geojson(json.dumps(item)) if item else None for item in geometries]
        fields = [
            own if isinstance(own := item.get("properties"), dict) else {} for item in features
        ]
    except (KeyError, TypeError, RecursionError, shapely.errors.GEOSException) as error:
        raise InputError(f"{source.name} is JSON, but not valid GeoJSON ({error!s:.80}).") from None
    return _features(_geojson_crs(source.name, document.get("crs")), shapes, fields)


def _geojson_crs(name: str, member: Any) -> Crs | None:
    properties = member.get("properties") if isinstance(member, dict) else None
    stated = str(properties.get("name")) if isinstance(properties, dict) else ""
    if member is None or re.fullmatch(
        r"(urn:ogc:def:crs:)?OGC:[\d.:]*CRS84", stated, re.IGNORECASE
    ):
        return Crs.from_wkt(_WGS84)
    if code := _CRS_NAME.fullmatch(stated):
        return Crs.from_wkt(f"EPSG:{code[1]}")
    raise InputError(f"{name} gives its CRS as a link or an unknown name. Use an EPSG code.")


READERS: dict[str, Callable[[Source], Contents]] = {
    "S-57": _read_s57,
    "GeoJSON": _read_geojson,
    "GeoPackage": _read_geopackage,
    "shapefile": _read_shapefile,
    "ZIP": _read_zip,
}
