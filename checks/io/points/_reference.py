"""The coordinate system and the units that a LAS header states."""

import math
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

from pyproj import CRS
from pyproj.exceptions import CRSError

from checks.geo.crs import Crs, parse_crs
from checks.io.units import UNITS

_UNIT_CODES = {9001: UNITS["m"], 9002: UNITS["ft"], 9003: UNITS["us-ft"]}
_GEOGRAPHIC, _PROJECTED, _LINEAR_UNIT, _VERTICAL, _VERTICAL_UNIT = 2048, 3072, 3076, 4096, 4099
_USER_DEFINED = 32767


@dataclass(frozen=True)
class Reference:
    """`xy_factor` takes stored X and Y into the unit of `crs`, or into metres if there is none."""

    crs: Crs | None
    xy_factor: float
    z_to_m: float | None
    z_basis: str
    is_depth: bool


def unit_name(metres: float) -> str:
    names = {"m": UNITS["m"], "ft": UNITS["ft"], "ftUS": UNITS["us-ft"]}
    return next((name for name, size in names.items() if size == metres), f"{metres:g} m")


@lru_cache(32)  # the tiles of a survey all state the same
def settle_reference(
    wkt: str, geo_keys: tuple[tuple[int, int], ...], stated_crs: str | None
) -> Reference:
    keys = dict(geo_keys)
    # A projection that the keys spell out must not be taken for its geographic base.
    code = keys.get(_PROJECTED, None if _LINEAR_UNIT in keys else keys.get(_GEOGRAPHIC))
    from_wkt = _known(wkt)
    own = from_wkt or _known(code)
    stated = parse_crs(stated_crs) if stated_crs else None
    whole = stated or own
    crs = Crs.split(whole) if whole else None
    keyed_unit = _UNIT_CODES.get(keys.get(_LINEAR_UNIT, 0))
    crs_unit = crs.unit if crs else 1.0
    # US files often give the code of the metric system, and feet in the unit's key.
    in_keyed_unit = keyed_unit and crs_unit and not (crs and (stated or from_wkt))
    factor = keyed_unit / crs_unit if in_keyed_unit and keyed_unit and crs_unit else 1.0
    vertical, keyed = _vertical(stated) or _vertical(own), _vertical(_known(keys.get(_VERTICAL)))
    candidates = {
        "from the vertical CRS": vertical and vertical[0],
        "from GeoKey 4099": _UNIT_CODES.get(keys.get(_VERTICAL_UNIT, 0)),
        "from the vertical CRS's GeoKey": keyed and keyed[0],
        "taken to be the horizontal unit": crs.unit and crs.unit * factor if crs else keyed_unit,
    }
    basis, unit = next(((why, unit) for why, unit in candidates.items() if unit), ("", None))
    if unit:
        unit = next((u for u in UNITS.values() if math.isclose(u, unit, rel_tol=1e-7)), unit)
    return Reference(crs, factor, unit, basis, (vertical or keyed or (0, False))[1])


def _known(text: str | int | None) -> CRS | None:
    if text and text != _USER_DEFINED:
        with suppress(CRSError):
            return CRS.from_epsg(text) if isinstance(text, int) else CRS.from_wkt(text)
    return None


def _vertical(crs: CRS | None) -> tuple[float, bool] | None:
    """Metres per unit of the vertical axis, and whether it points down."""
    axes = [axis for axis in crs.axis_info if axis.direction in ("up", "down")] if crs else []
    split = Crs.split(crs) if crs and crs.is_compound else None
    if not axes or (split and split.vertical_unit is None):
        return None
    return axes[0].unit_conversion_factor, axes[0].direction == "down"
