"""Coordinate systems: parsing them safely, and getting to WGS 84 and to ground metres."""

import math
import re
from dataclasses import dataclass, field
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from checks.arrays import Doubles
from checks.errors import NeedsInputError
from checks.geo.lattice import Lattice

if TYPE_CHECKING:
    from pyproj import CRS, Transformer

_CODE = re.compile(r"((EPSG|ESRI):+)?\d{4,6}(\+\d{4,6})?", re.IGNORECASE)
_WKT = re.compile(r"[A-Z_]+\s*\[.*\]", re.IGNORECASE | re.DOTALL)
_PROJ = re.compile(r"(\+\w+(=[\w.,+-]+)?\s*)+")
_NAMES_A_FILE = re.compile(r"grids\s*=\s*(?!@null)|\+init|\+file|PARAMETERFILE|PROJ4_GRIDS", re.I)
# Survey projections stay within this of true scale, and their nominal spacing is what counts.
_TRUE_SCALE = 0.01
_NEAR = 4.0  # degrees; surveys often run over the edge of their zone
_MOST_DATUM_SHIFT = 1500.0  # metres


def _proj() -> Any:
    """pyproj, once it is needed: importing it is a third of the command's start-up."""
    import pyproj

    return pyproj


def parse_crs(text: str) -> "CRS":
    """Read a CRS that a user typed, never following a path or a URL; else raise ValueError."""
    text = text.strip()
    if _CODE.fullmatch(text):
        text = text if text[0].isalpha() else f"EPSG:{text}"
    elif not (_WKT.fullmatch(text) or _PROJ.fullmatch(text)) or _NAMES_A_FILE.search(text):
        raise ValueError(f"{text!r:.60} is not an EPSG code, such as EPSG:32619, or WKT")
    try:
        crs = _proj().CRS.from_user_input(text)
    except _proj().exceptions.CRSError:
        raise ValueError(f"{text!r:.60} is not a known coordinate system") from None
    if Crs.split(crs) is None:
        raise ValueError(f"{text!r:.60} gives no horizontal position on the Earth")
    return crs


@dataclass(frozen=True)
class Crs:
    """A horizontal system as WKT, and what came with it about heights."""

    wkt: str
    vertical_datum: str | None = None
    vertical_unit: float | None = None  # metres per unit
    vertical_axis: str | None = None  # up or down
    note: str | None = field(default=None, compare=False)  # what had to be mended in it

    @classmethod
    def from_wkt(cls, wkt: str | None) -> "Crs | None":
        try:
            return cls.split(_proj().CRS.from_user_input(wkt)) if wkt else None
        except _proj().exceptions.CRSError:
            return None

    @classmethod
    def from_text(cls, text: str) -> "Crs | None":
        """From a file's own words, which may be anything."""
        try:
            return cls.split(parse_crs(text))
        except ValueError:
            return None

    @classmethod
    def split(cls, crs: "CRS") -> "Crs | None":
        horizontal, *others = crs.sub_crs_list or [crs]
        plain = _unbound(horizontal)
        if not (plain.is_projected or plain.is_geographic):
            return None
        note = None
        if _has_lengths_for_angles(plain) and (coded := _by_own_code(plain)):
            horizontal = plain = coded
            note = (
                "Its WKT gives angles in a unit of length, so its EPSG code, "
                f"{coded.to_epsg()}, is used instead."
            )
        try:
            _transformer(horizontal.to_wkt(), "EPSG:4326")
        except _proj().exceptions.ProjError:
            return None
        if not others and len(plain.axis_info) == 3:
            return cls(horizontal.to_wkt(), "ellipsoid", None, "up", note)
        if not others:
            return cls(horizontal.to_wkt(), note=note)
        vertical = _unbound(others[0])
        known = any(letter.isalnum() for letter in vertical.name) and vertical.name != "unknown"
        unit = vertical.axis_info[0].unit_conversion_factor if vertical.axis_info else None
        if not known:  # an unknown datum's metre is only a default
            return cls(horizontal.to_wkt(), None, None if unit == 1 else unit, note=note)
        axis = vertical.axis_info[0].direction if vertical.axis_info else None
        axis = axis if axis in ("up", "down") else None
        return cls(horizontal.to_wkt(), vertical.name, unit, axis, note)

    def require_own_code(self, name: str) -> None:
        """Ask, if the WKT puts a place somewhere else than the EPSG code in it does."""
        if (apart := _apart_from_code(self.wkt)) > _MOST_DATUM_SHIFT:
            size = f"{apart / 1000:,.0f} km" if math.isfinite(apart) else "far"
            raise NeedsInputError(
                f"{name} has WKT that contradicts its own code, {self.label}: they put it {size} "
                "apart. Which coordinate system (CRS) is it in? To use the WKT, give that.",
                "crs",
                (self.label,),
            )

    @property
    def label(self) -> str:
        return _label(self.wkt)

    @property
    def is_geographic(self) -> bool:
        return bool(_plain(self.wkt).is_geographic)

    @property
    def unit(self) -> float | None:
        """Metres per horizontal unit; None for degrees."""
        return None if self.is_geographic else _plain(self.wkt).axis_info[0].unit_conversion_factor

    def same_as(self, other: "Crs") -> bool:
        return self.label == other.label != _plain(self.wkt).name or bool(
            _plain(self.wkt).equals(_plain(other.wkt), ignore_axis_order=True)
        )

    def is_meant_for(self, x: float, y: float, margin: float = _NEAR) -> bool:
        """Whether a position lies in or near the area that this system is defined for."""
        lon, lat = (float(degrees) for degrees in self.to_lonlat(x, y))
        area = _plain(self.label if self.label.startswith("EPSG:") else self.wkt).area_of_use
        if area is None or math.isnan(lon + lat):
            return not math.isnan(lon + lat)
        width = (area.east - area.west) % 360 or 360
        return (
            area.south - margin <= lat <= area.north + margin
            and (lon - area.west + margin) % 360 <= width + 2 * margin
        )

    def to_lonlat(self, x: ArrayLike, y: ArrayLike) -> tuple[Doubles, Doubles]:
        """WGS 84, with longitudes from −180 to 180; NaN where there is no such place."""
        lon, lat = _convert(self.wkt, "EPSG:4326", x, y)
        lon = np.where(np.abs(lon) > 180, (lon + 180) % 360 - 180, lon)
        return lon, np.where(np.abs(lat) <= 90, lat, np.nan)

    def from_other(
        self, wkt: str, x: ArrayLike, y: ArrayLike, near_x: float = 0.0
    ) -> tuple[Doubles, Doubles]:
        """Into this system. Longitudes are given within 180° of `near_x`."""
        x, y = _convert(wkt, self.wkt, x, y)
        return (unwrap(x, near_x) if self.is_geographic else x), y

    def from_lonlat(
        self, lon: ArrayLike, lat: ArrayLike, near_x: float = 0.0
    ) -> tuple[Doubles, Doubles]:
        return self.from_other("EPSG:4326", lon, lat, near_x)

    def ground_scale(self, lattice: Lattice) -> tuple[float, float]:
        """Ground metres per CRS unit along a row and along a column, at the lattice's centre."""
        rows = lattice.rows / 2 + np.array([0, 0, -0.5, 0.5])
        cols = lattice.cols / 2 + np.array([-0.5, 0.5, 0, 0])
        lon, lat = self.to_lonlat(*lattice.corners(rows, cols))
        metres = _proj().Geod(ellps="WGS84").inv(lon[::2], lat[::2], lon[1::2], lat[1::2])[2]
        across, down = (float(m / s) for m, s in zip(metres, lattice.spacing, strict=True))
        unit = self.unit
        if unit and all(math.isclose(scale, unit, rel_tol=_TRUE_SCALE) for scale in (across, down)):
            return unit, unit
        return across, down


def unwrap(lon: Doubles, near: float) -> Doubles:
    """The same meridians, numbered within 180° of `near`."""
    return np.asarray(lon - 360 * np.round((lon - near) / 360))


def _unbound(crs: "CRS") -> "CRS":
    return crs.source_crs if crs.is_bound and crs.source_crs else crs


def _has_lengths_for_angles(crs: "CRS") -> bool:
    axes = crs.geodetic_crs.axis_info if crs.geodetic_crs else []
    return any(re.match(r"(?i)met|.*f(oo|ee)t", axis.unit_name) for axis in axes[:2])


def _by_own_code(crs: "CRS") -> "CRS | None":
    stated = crs.to_json_dict().get("id", {})
    try:
        return _proj().CRS.from_epsg(stated["code"]) if stated.get("authority") == "EPSG" else None
    except _proj().exceptions.CRSError:
        return None


@lru_cache(64)
def _apart_from_code(wkt: str) -> float:
    """Metres between where a WKT and its EPSG code put the middle of that code's area."""
    coded = _by_own_code(_plain(wkt))
    if not coded or not coded.area_of_use or coded.equals(_plain(wkt), ignore_axis_order=True):
        return 0.0
    if not (coded.is_projected and _plain(wkt).is_projected):  # writers give the base's code
        return 0.0
    west, south, east, north = coded.area_of_use.bounds
    middle = west + (east - west) % 360 / 2, (south + north) / 2
    lon, lat = _convert(wkt, "EPSG:4326", *_convert("EPSG:4326", coded.to_wkt(), *middle))
    apart = float(_proj().Geod(ellps="WGS84").inv(*middle, float(lon), float(lat))[2])
    return math.inf if math.isnan(apart) else apart


@lru_cache(64)
def _plain(wkt: str) -> "CRS":
    return _unbound(_proj().CRS.from_user_input(wkt))


@lru_cache(64)
def _label(wkt: str) -> str:
    crs = _plain(wkt)
    # CARIS rounds the ellipsoid, which defeats matching, but keeps the code.
    stated = crs.to_json_dict().get("id", {})
    code = stated.get("code") if stated.get("authority") == "EPSG" else crs.to_epsg()
    return f"EPSG:{code}" if code else str(crs.name)


@lru_cache(64)
def _transformer(source: str, target: str) -> "Transformer":
    return _proj().Transformer.from_crs(source, target, always_xy=True)


def _convert(source: str, target: str, x: ArrayLike, y: ArrayLike) -> tuple[Doubles, Doubles]:
    x, y = np.broadcast_arrays(np.asarray(x, np.float64), np.asarray(y, np.float64))
    # pyproj takes a one-element array for a scalar, which numpy has deprecated.
    flat = (x.item(), y.item()) if x.size == 1 else (x.ravel(), y.ravel())
    converted = np.reshape(_transformer(source, target).transform(*flat), (2, *x.shape))
    converted[~np.isfinite(converted)] = np.nan
    return converted[0], converted[1]


def outline(lattice: Lattice, crs: Crs) -> list[list[float]]:
    """A closed ring of [lon, lat]. Across the antimeridian, longitudes run on past ±180°."""
    steps = np.linspace(0, 1, 5)[:-1]
    rows = np.r_[steps, np.ones(4), 1 - steps, np.zeros(5)] * lattice.rows
    cols = np.r_[np.zeros(4), steps, np.ones(4), 1 - steps, 0] * lattice.cols
    # A hair inside, so that the sides of a whole-world grid stay apart.
    rows, cols = np.clip(rows, 1e-6, lattice.rows - 1e-6), np.clip(cols, 1e-6, lattice.cols - 1e-6)
    lon, lat = crs.to_lonlat(*lattice.corners(rows, cols))
    middle = float(crs.to_lonlat(*lattice.corners(lattice.rows / 2, lattice.cols / 2))[0])
    ring = np.column_stack([unwrap(lon, middle), lat])
    return list(ring[np.isfinite(ring).all(axis=1)].round(8).tolist())


def is_same(one: Crs | None, other: Crs | None) -> bool:
    return one is None or other is None or one.wkt == other.wkt or one.same_as(other)


def moved(
    x: Doubles, y: Doubles, source: Crs | None, target: Crs | None, lattice: Lattice | None = None
) -> tuple[Doubles, Doubles]:
    """Positions in another system, with longitudes numbered as `lattice` numbers them."""
    middle = float(lattice.corners(lattice.rows / 2, lattice.cols / 2)[0]) if lattice else 0.0
    if source is None or target is None or (is_same(source, target) and not target.is_geographic):
        return x, y
    return target.from_other(source.wkt, x, y, middle)
