"""Which band holds what, and in which unit."""

import re
from collections.abc import Sequence

from checks.errors import InputError, NeedsInputError
from checks.geo.crs import Crs
from checks.io.grids.raster import Band, Raster
from checks.io.source import IGNORED_BAND, LAYERS, ReaderSettings
from checks.io.units import KILOMETRES, UNITS, unit_named, unit_of

_WHOLE_NAMES = {
    "depth": "depth",
    "elevation": "depth",
    "density": "density",
    "uncertainty": "uncertainty",
    "verticaluncertainty": "uncertainty",
    "totaluncertainty": "uncertainty",
    "tvu": "uncertainty",
}
# In this order, so that "Depth Uncertainty" is not depth.
_NAME_PARTS = {
    "uncertainty": "uncertainty",
    "density": "density",
    "depth": "depth",
    "elevation": "depth",
}
_OTHER_LAYERS = {
    *("stddev", "nodestddev", "mean", "shoal", "deep", "contributor"),
    *("hypothesiscount", "hypothesisstrength", "usernominated"),
}

_HORIZONTAL = re.compile(r"hori?z|(?<![a-z])(thu|hor|xy)(?![a-z])", re.IGNORECASE)

_BEFORE_A_UNIT = re.compile(r".*(?:depth|elevation|uncertainty)(?:in)?")


def _squeezed(name: str) -> str:
    return re.sub(r"[\s_()-]", "", name.lower())


def _is_horizontal(name: str) -> bool:
    """An uncertainty of position must never be held to the TVU."""
    return "uncertainty" in name.lower() and bool(_HORIZONTAL.search(name))


def _role_within(name: str) -> str | None:
    if _is_horizontal(name):
        return None
    return next((role for part, role in _NAME_PARTS.items() if part in _squeezed(name)), None)


def role_of_name(name: str) -> str | None:
    return _WHOLE_NAMES.get(_squeezed(name)) or _role_within(name)


def layer_key(name: str) -> str:
    """The same for the files that hold the layers of one grid, such as H1_depth and H1_density."""
    return re.sub("|".join(_NAME_PARTS), "", _squeezed(name.rsplit(".", 1)[0]).replace(".", ""))


def assign_roles(raster: Raster, settings: ReaderSettings) -> dict[str, int]:
    """Map depth, density and uncertainty to band indexes."""
    names = [band.name for band in raster.bands]
    if settings.bands is not None:
        if len(settings.bands) > len(names):
            raise InputError(
                f"{raster.name} has {len(names)} band(s), but `bands` names {len(settings.bands)}."
            )
        return {role: index for index, role in enumerate(settings.bands) if role != IGNORED_BAND}
    stem = raster.name.rpartition("/")[2].rsplit(".", 1)[0]
    if raster.format == "BAG" and re.search(r"[\W_]density\.\w+$", raster.name.lower()):
        return {"density": 0}
    roles = _by_name(raster, [_WHOLE_NAMES.get(_squeezed(name)) for name in names])
    within = [None if i in roles.values() else _role_within(name) for i, name in enumerate(names)]
    roles |= _by_name(raster, [None if role in roles else role for role in within])
    if len(names) == 1 and not roles:
        if _squeezed(names[0]) in _OTHER_LAYERS or _is_horizontal(names[0] or stem):
            raise _which_bands(raster, "has one band, whose name is not that of a depth", names)
        return {_role_within(stem) or "depth": 0}
    unknown = [
        name
        for index, name in enumerate(names)
        if index not in roles.values() and _squeezed(name) not in _OTHER_LAYERS
    ]
    if not roles or ("depth" not in roles and unknown):
        raise _which_bands(raster, "has bands whose names do not say which is depth", names)
    return roles


def _by_name(raster: Raster, claims: Sequence[str | None]) -> dict[str, int]:
    for role in LAYERS:
        if claims.count(role) > 1:
            names = [band.name for band in raster.bands]
            raise _which_bands(raster, f"has two bands that could be {role}", names)
    return {role: index for index, role in enumerate(claims) if role}


def _which_bands(raster: Raster, cause: str, names: Sequence[str]) -> NeedsInputError:
    orders = ["depth,uncertainty", "depth,density", "depth"] if len(names) > 1 else list(LAYERS)
    if len(names) > 2:
        orders = ["depth,density,uncertainty", "density,depth,uncertainty", *orders]
    listed = ", ".join(name or "unnamed" for name in names[:12])
    question = f"{raster.name} {cause} ({listed}). What does each band hold?"
    return NeedsInputError(question, "bands", orders, orders[0])


def depth_unit(name: str, band: Band, crs: Crs | None, settings: ReaderSettings) -> tuple[str, str]:
    """The unit of a band's values, and how that is known."""
    if settings.z_unit:
        return settings.z_unit, "as set"
    if stated := _squeezed(band.unit).replace("unknown", ""):
        if unit := unit_named(stated):
            return unit, "declared by the file"
        question = f"{name} gives its depth unit as {band.unit!r}, which is not known. Which is it?"
        raise NeedsInputError(question, "z_unit", tuple(UNITS))
    if unit := unit_in_name(band):
        return unit, "declared by the band's name"
    if crs and (unit_of_heights := unit_of(crs.vertical_unit)):
        return unit_of_heights, "declared by the vertical CRS"
    if crs and crs.unit not in (None, 1.0):
        question = (
            f"{name} has positions in feet and does not say what its depths are in. Which unit?"
        )
        raise NeedsInputError(question, "z_unit", tuple(UNITS), unit_of(crs.unit))
    return "m", "assumed: the file names no unit"


def unit_in_name(band: Band) -> str | None:
    """As in "DepthFeet" or "Depth (ft)"."""
    start = _BEFORE_A_UNIT.match(name := _squeezed(band.name).replace("[", "").replace("]", ""))
    return unit_named(name[start.end() :]) if start else None


def contradicts_crs(position_unit: str, crs: Crs) -> bool:
    """A stated "m" proves nothing: writers put it on any projected axis."""
    stated = _squeezed(position_unit)
    if unit_named(stated) in ("ft", "us-ft"):
        return unit_of(crs.unit) not in ("ft", "us-ft")
    return bool(KILOMETRES.fullmatch(stated)) and crs.unit != 1
