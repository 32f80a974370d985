"""A vector file's features in WGS 84, named as a hydrographer names them."""

import math
import threading
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import shapely

from checks.geo.crs import unwrap
from checks.io import open_vectors
from reviews.models import Dataset

_MOST_DRAWN = 20_000
_METRES_A_DEGREE = 111_320
# S-57 object classes: the words, and the symbol that the map draws.
_CLASSES = {
    "SOUNDG": ("Sounding", "sounding"),
    "DEPCNT": ("Depth contour", "contour"),
    "WRECKS": ("Wreck", "wreck"),
    "UWTROC": ("Rock", "rock"),
    "OBSTRN": ("Obstruction", "obstruction"),
    "PILPNT": ("Pile", "obstruction"),
    "MORFAC": ("Mooring facility", "obstruction"),
    "OFSPLF": ("Offshore platform", "obstruction"),
    "PYLONS": ("Pylon", "obstruction"),
    "HULKES": ("Hulk", "wreck"),
    "FSHFAC": ("Fishing facility", "other"),
    "MARCUL": ("Marine farm", "other"),
    "PIPSOL": ("Pipeline", "other"),
    "CBLSUB": ("Submarine cable", "other"),
    "SLCONS": ("Shoreline construction", "other"),
    "PONTON": ("Pontoon", "other"),
    "BRIDGE": ("Bridge", "other"),
    "COALNE": ("Coastline", "other"),
    "LNDARE": ("Land", "other"),
    "LNDELV": ("Land elevation", "other"),
    "SBDARE": ("Seabed sample or area", "other"),
    "WEDKLP": ("Weed or kelp", "other"),
    "SNDWAV": ("Sand waves", "other"),
    "WATTUR": ("Turbulence", "other"),
    "DMPGRD": ("Dumping ground", "other"),
    "LIGHTS": ("Light", "other"),
    "DEPARE": ("Depth area", "area"),
    "DRGARE": ("Dredged area", "area"),
    "SEAARE": ("Named sea area", "area"),
    "UNSARE": ("Unsurveyed area", "area"),
}
_FAMILIES = {
    "BOY": ("Buoy", "other"),
    "BCN": ("Beacon", "other"),
    "M_": ("Chart coverage or quality", "area"),
}
_DEPTH_ATTRIBUTES = ("VALSOU", "VALDCO")
_NAME_ATTRIBUTES = ("objnam", "name", "label", "title", "description")
_reading = threading.Lock()  # colleagues who open one run at once should read a chart once


@dataclass(frozen=True)
class Feature:
    """`symbol` is area for what only divides up the sea, and is no thing on the seabed."""

    shape: Any
    kind: str
    symbol: str
    name: str
    depth: float | None

    def facts(self) -> dict[str, Any]:
        return {"kind": self.kind, "symbol": self.symbol, "name": self.name, "depth": self.depth}


class FeatureIndex:
    def __init__(self, features: list[Feature], middle: float) -> None:
        self._features, self._middle = features, middle
        self._tree = shapely.STRtree([feature.shape for feature in features])

    def _turn(self, lon: float) -> float:
        """What to add to a longitude to number it as the features are numbered."""
        return 360 * round((self._middle - lon) / 360)

    def in_box(self, west: float, south: float, east: float, north: float) -> dict[str, Any]:
        """GeoJSON. Of too many features, the shoalest soundings and the rest come first."""
        turn = self._turn((west + east) / 2)
        box = shapely.box(west + turn, south, east + turn, north)
        found = [self._features[index] for index in self._tree.query(box)]
        found.sort(key=lambda one: (one.symbol == "sounding", one.depth or 0))
        drawn = found[:_MOST_DRAWN]
        shapes = shapely.simplify([one.shape for one in drawn], (east - west) / 8000)
        return {
            "type": "FeatureCollection",
            "total": len(found),
            "features": [
                {"type": "Feature", "geometry": shape.__geo_interface__, "properties": one.facts()}
                for one, shape in zip(drawn, shapes, strict=True)
            ],
        }

    def near(self, lon: float, lat: float, reach: float) -> Iterator[tuple[Feature, float, float]]:
        """Each feature within `reach` metres, with its distance and its bearing."""
        centre = np.array([lon + self._turn(lon), lat])
        scale = _metres_a_degree(lat)
        for index in self._tree.query(
            shapely.box(*(centre - reach / scale), *(centre + reach / scale))
        ):
            feature = self._features[index]
            local = shapely.transform(feature.shape, lambda points: (points - centre) * scale)
            east, north = shapely.shortest_line(shapely.Point(0, 0), local).coords[1]
            if (distance := math.hypot(east, north)) <= reach:
                yield feature, distance, math.degrees(math.atan2(east, north)) % 360


def _metres_a_degree(lat: float) -> Any:
    """East and north, on the WGS 84 ellipsoid."""
    squeeze = 1 - 0.00669438 * math.sin(math.radians(lat)) ** 2
    east = max(math.cos(math.radians(lat)), 1e-6) / math.sqrt(squeeze)
    return _METRES_A_DEGREE * np.array([east, 0.99330562 / squeeze**1.5])


def features_of(dataset: Dataset) -> FeatureIndex:
    with _reading:
        return _read(dataset, dataset.upload_id, dataset.reading)


@lru_cache(16)
def _read(dataset: Dataset, *_version: object) -> FeatureIndex:
    vectors = open_vectors(dataset.source())
    middle = (dataset.info.get("footprint") or [[0]])[0][0]

    def to_lonlat(points: Any) -> Any:
        lon, lat = vectors.crs.to_lonlat(*points.T)
        return np.column_stack([unwrap(lon, middle), lat]).round(8)

    features = []
    for shape, attributes in zip(vectors.shapes, vectors.attributes, strict=True):
        kind, symbol = _kind(shape, attributes, vectors.format)
        if symbol == "sounding" and shape.has_z:
            points = shapely.get_coordinates(shape, include_z=True)
            places = shapely.points(to_lonlat(points[:, :2]))
            features += [
                Feature(place, kind, symbol, "", round(depth, 3))
                for place, depth in zip(places, points[:, 2].tolist(), strict=True)
            ]
        else:
            placed = shapely.transform(shape, to_lonlat)
            features.append(Feature(placed, kind, symbol, _name(attributes), _depth(attributes)))
    return FeatureIndex(features, middle)


def _kind(shape: Any, attributes: Mapping[str, Any], file_format: str) -> tuple[str, str]:
    is_area = shapely.get_dimensions(shape) == 2
    if file_format != "S-57":
        plain = ("Point", "Line", "Area")[shapely.get_dimensions(shape)]
        return plain, "outline" if is_area else "other"
    acronym = attributes["class"]
    family = next((words for start, words in _FAMILIES.items() if acronym.startswith(start)), None)
    other = f"S-57 object {acronym}", "area" if is_area else "other"
    return _CLASSES.get(acronym) or family or other


def _name(attributes: Mapping[str, Any]) -> str:
    lowered = {str(key).lower(): value for key, value in attributes.items()}
    return next((str(lowered[key])[:80] for key in _NAME_ATTRIBUTES if lowered.get(key)), "")


def _depth(attributes: Mapping[str, Any]) -> float | None:
    """Only S-57's own attributes say in what unit a depth is, and which way it counts."""
    values = (attributes.get(key) for key in _DEPTH_ATTRIBUTES)
    return next((v for v in values if isinstance(v, int | float) and math.isfinite(v)), None)
