"""The CF conventions for axes and coordinate systems, which netCDF files and xarray share."""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from pyproj import CRS
from pyproj.exceptions import CRSError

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
