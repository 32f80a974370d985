"""Gathers what is stated about a band, and settles its unit."""

from collections.abc import Sequence
from dataclasses import dataclass

from checks.errors import NeedsInputError
from checks.geo.crs import Crs, parse_crs
from checks.io.datums import ELLIPSOID
from checks.io.grids._bands import role_of_band
from checks.io.grids.raster import Band, Raster
from checks.io.source import ReaderSettings
from checks.io.statements import (
    Statement,
    about,
    conflict,
    file_stem,
    in_cf_names,
    in_crs,
    in_file_name,
    in_name,
    in_remarks,
    in_unit_tag,
)
from checks.io.units import UNITS, unit_of
from checks.io.vocabulary import read_name

_METRES = UNITS | {"dm": 0.1, "km": 1000.0}
_FEET = {"ft", "us-ft"}
DECLARED = "the file"  # the place of a tag, or of a rule of the format


@dataclass(frozen=True)
class Unit:
    name: str
    basis: str

    @property
    def is_assumed(self) -> bool:
        return self is _ASSUMED

    @property
    def metres(self) -> float:
        return _METRES[self.name]


_ASSUMED = Unit("m", "assumed: the file names no unit")


def of_band(band: Band) -> list[Statement]:
    """What a band's own tags, name and labels state."""
    found = [Statement("sign", band.positive, DECLARED)] if band.positive else []
    found += in_unit_tag(band.unit, DECLARED)
    found += in_name(read_name(band.name), "the band's name")
    for label in band.labels:
        stated = list(in_name(read_name(label), f"the label {label!r:.60}"))
        if any(in_cf_names([label])):  # CF has names for few datums, so writers take the nearest
            stated = [one for one in stated if one.value == ELLIPSOID]
        found += stated
    return [*found, *band.statements, *in_remarks(band.remarks)]


def of_file(raster: Raster, settings: ReaderSettings) -> list[Statement]:
    """What is stated of the file as a whole. A compound `crs` setting replaces its vertical CRS."""
    vertical = (
        list(in_crs(Crs.split(parse_crs(settings.crs)), "the CRS as set")) if settings.crs else []
    )
    if not vertical:
        vertical = [*in_crs(raster.crs, "the vertical CRS"), *raster.statements]
    # The name of a file in an archive begins with the archive's.
    named = [one for part in raster.name.split("/") for one in in_file_name(part)]
    return [*vertical, *in_remarks(raster.remarks), *named]


def _stated_unit(name: str, statements: Sequence[Statement]) -> Unit | None:
    firm = about("unit", statements)
    for one in firm:
        if one.value not in _METRES:
            question = (
                f"{name} gives its depth unit as {one.value}, which is not known. Which is it?"
            )
            raise NeedsInputError(question, "z_unit", tuple(UNITS))
        if one.value != firm[0].value and {one.value, firm[0].value} != _FEET:
            raise conflict(name, "its depth unit", "z_unit", firm[0], one)
    exact = [one for one in firm if one.value == "us-ft"] or firm
    return Unit(exact[0].value, f"declared by {exact[0].place}") if exact else None


def unknown_words(band: Band, file_name: str) -> list[str]:
    """The words beside a layer's name that are not understood. A survey's name is none of them."""
    name = read_name(band.name)
    words = name.values("unknown") if name.role else []
    for label in () if band.unit else band.labels:  # one word in brackets is most often a unit
        in_brackets = read_name(label.replace("[", "(").partition("(")[2])
        words += in_brackets.values("unknown") if len(in_brackets.terms) == 1 else []
    return [word for word in words if word not in read_name(file_stem(file_name)).values("unknown")]


def require_understood(raster: Raster, band: Band, settings: ReaderSettings, unit: Unit) -> None:
    """A strange word may be a unit, or may make the band another quantity altogether."""
    words = unknown_words(band, raster.name)
    if not words or settings.z_unit or settings.bands or settings.columns:
        return
    found = f"{raster.name} calls its values {band.name or band.labels[0]!r:.60}"
    found += f", and {words[0]!r:.40} is not understood."
    if not unit.is_assumed or role_of_band(band) == "uncertainty":
        setting, answer = ("columns", "x,y,depth") if raster.format == "XYZ" else ("bands", "depth")
        raise NeedsInputError(f"{found} What do its {setting} hold?", setting, (answer,))
    raise NeedsInputError(
        f"{found} If they are something else, say so with --bands. If not, which unit are they in?",
        "z_unit",
        tuple(UNITS),
    )


def depth_unit(
    name: str, statements: Sequence[Statement], crs: Crs | None, settings: ReaderSettings
) -> Unit:
    if settings.z_unit:
        return Unit(settings.z_unit, "as set")
    if unit := _stated_unit(name, statements):
        return unit
    for one in about("unit", statements, firm=False):
        if one.value != "m":
            said = (
                f"says {one.place}" if one.place[0] in "'\"" else f"has {one.value} in {one.place}"
            )
            question = f"{name} {said}. Which unit are its depths in?"
            raise NeedsInputError(question, "z_unit", tuple(UNITS))
    if crs and (of_positions := unit_of(crs.unit)) in _FEET:
        question = (
            f"{name} has positions in feet and does not say what its depths are in. Which unit?"
        )
        raise NeedsInputError(question, "z_unit", tuple(UNITS), of_positions)
    return _ASSUMED


def uncertainty_unit(
    name: str,
    own: Sequence[Statement],
    of_depths: Sequence[Statement],
    depths: Unit,
    settings: ReaderSettings,
) -> Unit:
    """That of the depths, unless the uncertainty has its own."""
    stated = {one.value for one in about("unit", own)}
    if settings.z_unit:
        # The setting corrects what is said of the depths, not a unit that was given apart.
        is_apart = len(stated) == 1 and not stated & {one.value for one in about("unit", of_depths)}
        if not (is_apart and stated <= _METRES.keys()):
            return depths
    unit = _stated_unit(name, own)
    if unit and unit.name in (*_FEET, "fathom") and depths.is_assumed:
        raise NeedsInputError(
            f"{name} has its uncertainty in {unit.name}, and does not say what its depths are in. "
            "Which unit?",
            "z_unit",
            tuple(UNITS),
        )
    return unit or depths


def overruled_unit(statements: Sequence[Statement], settings: ReaderSettings) -> list[str]:
    stated = about("unit", statements)
    is_meant = _FEET if settings.z_unit in _FEET else {settings.z_unit}
    if not settings.z_unit or not stated or any(one.value in is_meant for one in stated):
        return []
    return [
        f"It is read in {settings.z_unit}, as set, but {stated[0].place} says {stated[0].value}."
    ]
