"""Settles a raster's coordinate system, and tests it against the raster's own coordinates."""

import math

import numpy as np

from checks.errors import InputError, NeedsInputError
from checks.geo.crs import Crs, parse_crs
from checks.geo.datum_shift import describe_shift
from checks.geo.lattice import Lattice
from checks.io.grids.raster import Raster
from checks.io.source import ReaderSettings
from checks.io.statements import Statement, about, conflict, in_remarks
from checks.io.units import unit_of
from checks.io.vocabulary import read_name

# Spacings, in a projection's unit, that are likelier degrees: anywhere, and outside its area.
_ALWAYS_DEGREES, _LIKELY_DEGREES = 0.005, 0.3
_FAR_OUTSIDE = 20.0  # degrees; a country may use one zone for all its waters
_WHICH = "Which coordinate system (CRS) is it in?"


def settle_crs(raster: Raster, settings: ReaderSettings, assumptions: dict[str, str]) -> Crs:
    """Adds what it assumes to `assumptions`, and its warnings to the raster's notes."""
    crs, basis = _stated_crs(raster, settings)
    position_units = read_name(raster.position_unit).values("unit")
    if position_units == ["km"] and crs.unit == 1000:  # the readers have made metres of them
        a, b, c, d, e, f = (term / 1000 for term in raster.extent.transform)
        raster.extent = Lattice(raster.extent.rows, raster.extent.cols, (a, b, c, d, e, f))
        raster.tiles = [raster.extent]
    elif not crs.is_geographic and _contradicts(position_units, crs):
        raise NeedsInputError(
            f"{raster.name} gives its positions in {raster.position_unit:.40}, which is not "
            f"the unit of {crs.label}. {_WHICH}",
            "crs",
        )
    _require_fit(raster, crs)
    assumptions["crs"] = f"{crs.label} ({basis})"
    notes = [crs.note] if crs.note else []
    if settings.crs and raster.crs and not raster.crs.same_as(crs):
        notes.append(f"It is placed in {crs.label}, as set, but the file says {raster.crs.label}.")
    if not crs.is_meant_for(*_centre(raster), margin=_FAR_OUTSIDE):
        lon, lat = crs.to_lonlat(*_centre(raster))
        notes.append(
            f"It lies at longitude {lon:.2f}, latitude {lat:.2f}, outside the area that "
            f"{crs.label} is meant for. Check its coordinate system."
        )
    if shift := describe_shift(crs, *_centre(raster)):
        assumptions["datum_shift"] = shift.words
        notes += [shift.words] * shift.is_rough
    raster.notes = [*raster.notes, *notes]
    return crs


def _centre(raster: Raster) -> tuple[float, float]:
    x, y = raster.extent.centres(raster.extent.rows / 2, raster.extent.cols / 2)
    return float(x), float(y)


def _could_be_degrees(raster: Raster) -> bool:
    x, y = _centre(raster)
    return abs(x) <= 360 and abs(y) <= 90 and raster.extent.spacing[0] < 1


def _stated_crs(raster: Raster, settings: ReaderSettings) -> tuple[Crs, str]:
    if settings.crs and (crs := Crs.split(parse_crs(settings.crs))):
        return crs, "as set"
    # Beside a CRS of the format's own, a code in a remark is often that of a source.
    may_remark = raster.crs is None or raster.format == "XYZ"
    remarked = about("crs", in_remarks(raster.remarks)) if may_remark else []
    stated = [(raster.crs, Statement("crs", raster.crs.label, "the file"))] if raster.crs else []
    stated += [(crs, one) for one in remarked if (crs := Crs.from_text(one.value))]
    # "Datum EPSG:4326, projection EPSG:32619" names one system and its base.
    if not raster.crs and not _could_be_degrees(raster):
        stated = [pair for pair in stated if not pair[0].is_geographic] or stated
    if not stated:
        x, y = _centre(raster)
        raise NeedsInputError(
            f"{raster.name} names no coordinate system (CRS); its centre is at x {x:.6g}, "
            f"y {y:.7g}. Which is it in?",
            "crs",
            likely="EPSG:4326" if _could_be_degrees(raster) else None,
        )
    crs, first = stated[0]
    for other_crs, other in stated[1:]:
        if not crs.same_as(other_crs):
            raise conflict(raster.name, "its coordinate system (CRS)", "crs", first, other)
    crs.require_own_code(raster.name)
    return crs, f"declared by {first.place}"


def _contradicts(position_units: list[str], crs: Crs) -> bool:
    """A stated "m" proves nothing: writers put it on any projected axis."""
    if {"ft", "us-ft"} & set(position_units):
        return unit_of(crs.unit) not in ("ft", "us-ft")
    return position_units == ["km"] and crs.unit != 1


def _require_fit(raster: Raster, crs: Crs) -> None:
    x, y = _centre(raster)
    spacing = raster.extent.spacing[0] * (crs.unit or 1)
    could_be_degrees = max(abs(x), abs(y)) <= 360 and min(abs(x), abs(y)) <= 90
    if not crs.is_geographic and could_be_degrees:
        is_outside = spacing < _LIKELY_DEGREES and not crs.is_meant_for(x, y, margin=0)
        if spacing < _ALWAYS_DEGREES or is_outside:
            raise NeedsInputError(
                f"{raster.name} is said to be in {crs.label}, but its positions look like degrees: "
                f"its centre is at x {x:.6g}, y {y:.6g}. {_WHICH}",
                "crs",
                likely="EPSG:4326",
            )
    if raster.swapped_columns and not crs.is_meant_for(x, y) and crs.is_meant_for(y, x):
        raise NeedsInputError(
            f"{raster.name} has positions that fit {crs.label} only if the first two columns are "
            "swapped. In which order are its columns?",
            "columns",
            raster.swapped_columns,
            raster.swapped_columns[0],
        )
    if not all(0 < scale < math.inf for scale in crs.ground_scale(raster.extent)):
        raise NeedsInputError(
            f"{raster.name} has coordinates that lie nowhere on Earth in {crs.label}. {_WHICH}",
            "crs",
        )


def require_alignment(first: Raster, crs: Crs | None, other: Raster, other_crs: Crs | None) -> None:
    def corners(lattice: Lattice) -> np.ndarray:
        return np.array(lattice.corners([0, lattice.rows, 0], [0, 0, lattice.cols]))

    cause = None
    if crs and other_crs and not crs.same_as(other_crs):
        cause = f"their coordinate systems differ ({crs.label} and {other_crs.label})"
    elif len(first.tiles) != len(other.tiles):
        cause = "their refinements differ"
    for ours, theirs in zip(first.tiles, other.tiles, strict=False):
        if cause:
            break
        if ours.window != theirs.window:
            cause = (
                f"their sizes differ ({ours.cols} × {ours.rows} and "
                f"{theirs.cols} × {theirs.rows} nodes)"
            )
        elif np.abs(corners(ours) - corners(theirs)).max() > 0.01 * min(ours.spacing):
            same_spacing = np.allclose(ours.spacing, theirs.spacing, rtol=1e-7, atol=0)
            cause = f"their {'origins' if same_spacing else 'spacings'} differ"
    if cause:
        raise InputError(f"{first.name} and {other.name} do not line up: {cause}.")
