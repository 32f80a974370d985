"""How well a coordinate system's datum is tied to WGS 84, in which maps and exports are drawn."""

import math
from dataclasses import dataclass
from functools import lru_cache

from checks.geo.crs import Crs

_PLATE_DRIFT = 4.0  # metres: as far as NAD83, ETRS89 or GDA94 lie from WGS 84
_UNSTATED_ACCURACY = 10.0  # of a shift that a file brings along; usual for three parameters
_UNKNOWN_SHIFT = 500.0  # few of the datums older than satellites lie further off
_MODERN_RADIUS = 6_378_137.0


@dataclass(frozen=True)
class Shift:
    """`is_rough` unless the datum is one of those that are taken as WGS 84 itself."""

    metres: float
    words: str
    is_rough: bool


@lru_cache(64)
def describe_shift(crs: Crs, x: float, y: float) -> Shift | None:
    """How far longitudes and latitudes may be off near a position; None if by under a metre."""
    from pyproj import CRS, Geod, Transformer
    from pyproj.exceptions import ProjError

    whole = CRS.from_wkt(crs.wkt)
    own = whole.source_crs if whole.is_bound and whole.source_crs else whole
    if not (own.datum and own.ellipsoid and own.geodetic_crs):
        return None
    if own.datum.name.startswith(("World Geodetic System 1984", "WGS 84", "WGS_1984")):
        return None
    try:
        to_wgs84 = Transformer.from_crs(whole, "EPSG:4326", always_xy=True)
        shifted = to_wgs84.transform(x, y)
        accuracy = to_wgs84.accuracy
        if accuracy < 0 and to_wgs84.name == "unknown":  # PROJ chooses among several by position
            accuracy = to_wgs84.get_last_used_operation().accuracy
        unshifted = Transformer.from_crs(own, own.geodetic_crs, always_xy=True).transform(x, y)
    except ProjError:
        return None
    moved = Geod(ellps="WGS84").inv(*shifted, *unshifted)[2]
    is_modern = math.isclose(own.ellipsoid.semi_major_metre, _MODERN_RADIUS, abs_tol=0.5)
    is_rough = moved > _PLATE_DRIFT or not is_modern
    cause = "is only approximate"
    if accuracy < 0 and moved > _PLATE_DRIFT:
        accuracy = _UNSTATED_ACCURACY
    elif accuracy < 0:
        cause = "is not known here, so none is applied"
        accuracy = _PLATE_DRIFT if is_modern else _UNKNOWN_SHIFT
    if accuracy < 1:
        return None
    words = (
        f"The datum shift from {own.geodetic_crs.name} to WGS 84 {cause}: longitudes and latitudes "
        f"may be off by about {accuracy:g} m. Positions in the file's own system are not affected."
    )
    return Shift(accuracy, words, is_rough or accuracy > _PLATE_DRIFT)
