"""The CF conventions for axes, values and coordinate systems, which netCDF and xarray share."""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from pyproj import CRS
from pyproj.exceptions import CRSError

from checks.arrays import Doubles
from checks.errors import InputError
from checks.geo.crs import parse_crs

X_AXIS = re.compile(
    r"x|lon|longitude|east|easting|degrees?_?e(ast)?|projection_x_coordinate", re.IGNORECASE
)
Y_AXIS = re.compile(
    r"y|lat|latitude|north|northing|degrees?_?n(orth)?|projection_y_coordinate", re.IGNORECASE
)


def is_axis(axis: re.Pattern[str], name: str, attributes: Mapping[str, Any]) -> bool:
    words = [name, *(attributes.get(key, "") for key in ("axis", "units", "standard_name"))]
    return any(axis.fullmatch(str(word)) for word in words)


def stated_crs(attributes: Mapping[str, Any]) -> CRS | None:
    """The system that a grid mapping's attributes give, if any."""
    for key in ("crs_wkt", "spatial_ref", "epsg_code"):
        with suppress(ValueError):
            return parse_crs(str(attributes.get(key, "")))
    plain = {k: value for k, value in attributes.items() if k not in ("crs_wkt", "spatial_ref")}
    with suppress(CRSError, KeyError):
        return CRS.from_cf(plain) if "grid_mapping_name" in attributes else None
    return None


def is_unsigned(attributes: Mapping[str, Any], dtype: np.dtype[Any]) -> bool:
    """Classic netCDF has only signed integers, and marks those that are not."""
    return dtype.kind == "i" and str(attributes.get("_Unsigned", "")).lower() == "true"


def _numbers(attributes: Mapping[str, Any], key: str, dtype: np.dtype[Any]) -> list[float]:
    """An attribute as values of the variable, though it may have been typed in quotes."""
    value = attributes.get(key, ())
    words = re.split(r"[\s,]+", value.strip()) if isinstance(value, str) else np.ravel(value)
    try:
        numbers = [float(word.rstrip("f") if isinstance(word, str) else word) for word in words]
    except (ValueError, TypeError):
        return []
    wrap = 2 ** (8 * dtype.itemsize) * is_unsigned(attributes, dtype)
    return [number + wrap * (number < 0) for number in numbers]


def fills_of(attributes: Mapping[str, Any], dtype: np.dtype[Any]) -> list[float]:
    keys = ("_FillValue", "missing_value", "nodata")
    return [number for key in keys for number in _numbers(attributes, key, dtype)]


def valid_range(attributes: Mapping[str, Any], dtype: np.dtype[Any]) -> tuple[float, float] | None:
    """The range of stored values that are data."""
    ends = _numbers(attributes, "valid_range", dtype)
    if len(ends) != 2:
        low, high = (_numbers(attributes, key, dtype) for key in ("valid_min", "valid_max"))
        if not (low or high):
            return None
        ends = [low[0] if low else -np.inf, high[0] if high else np.inf]
    # Floats beside packed integers are in the unpacked unit, against the convention.
    given = (attributes.get(key) for key in ("valid_range", "valid_min", "valid_max"))
    if dtype.kind != "f" and any(np.asarray(one).dtype.kind == "f" for one in given):
        scale, offset = attributes.get("scale_factor", 1), attributes.get("add_offset", 0)
        ends = [float(np.round((end - offset) / (scale or 1))) for end in ends]
    return min(ends), max(ends)


def refuse_blurred(name: str, axis: str, dtype: np.dtype[Any], places: Doubles) -> None:
    """If it is single precision that has made an axis uneven, say so."""
    if dtype.kind != "f" or dtype.itemsize != 4 or not np.isfinite(places).all():
        return
    grain = float(np.spacing(np.float32(np.abs(places).max())))
    if np.abs(places - np.linspace(places[0], places[-1], len(places))).max() <= grain:
        raise InputError(
            f"{name} has its {axis} values in single precision (float32), which blurs them by "
            f"{grain:g}: too much to place its nodes. Save the coordinates in double precision."
        )
