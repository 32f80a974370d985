"""Decides what a raster's numbers mean, and asks where the file leaves it open."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from checks.errors import InputError, NeedsInputError
from checks.geo.crs import Crs, parse_crs
from checks.geo.lattice import Lattice
from checks.io.grids._bands import assign_roles, contradicts_crs, depth_unit, unit_in_name
from checks.io.grids._decode import BEYOND_ANY_DENSITY, Decoder
from checks.io.grids.grid import Grid, Meaning, OpenQuestions, StoredLayer
from checks.io.grids.raster import Band, Raster
from checks.io.grids.value_summary import ValueSummary
from checks.io.source import ReaderSettings, Source
from checks.io.units import UNITS
from checks.io.vocabulary import read_name

_CLEAR_OF_DEPTHS = 1000.0  # metres between a usual fill and every other value
_LEAST_NINES = 4  # fewer could be a flier, and the flier finder would show it
_SAME_SIGN = 0.9


def interpret(
    files: Sequence[tuple[Source, Raster]],
    *,
    needs_crs: bool = True,
    may_be_land: bool = False,
    settle: bool = True,
) -> Grid:
    """One grid from one file, or from one file per layer."""
    owners: dict[str, tuple[Source, Raster, int]] = {}
    for source, raster in files:
        # Text has applied `bands` to its columns already.
        stated = ReaderSettings() if raster.format == "XYZ" else source.settings
        for role, band in assign_roles(raster, stated).items():
            if role in owners:
                raise InputError(f"Both {owners[role][0].name} and {source.name} hold {role}.")
            owners[role] = source, raster, band
    if not owners:
        raise InputError(f"{files[0][0].name}: `bands` names no band to read.")
    lead = next(role for role in ("depth", "uncertainty", "density") if role in owners)
    source, raster, band = owners[lead]
    assumptions: dict[str, str] = {}
    placed = (needs_crs and not source.is_array) or source.settings.crs or raster.crs
    crs = settle_crs(raster, source.settings, assumptions) if placed else None
    for other_source, other in files:
        if other is not raster:
            has_crs = crs or other.crs or not other_source.is_array
            other_crs = settle_crs(other, other_source.settings, {}) if has_crs else None
            _require_alignment(raster, crs, other, other_crs)

    layers = {}
    for role, (owner, stored, index) in owners.items():
        own = stored.bands[index]
        if role == "uncertainty" and not (own.unit or unit_in_name(own)):
            depths = raster.bands[band]
            own = replace(own, unit=depths.unit or unit_in_name(depths) or "")
        noted = assumptions if role == lead else {}
        layers[role] = StoredLayer(stored, index, _decoder(role, own, crs, owner, noted))
    assumptions["bands"] = ", ".join(
        f"{role} is band {index + 1}" + (f" of {owner.name}" if len(files) > 1 else "")
        for role, (owner, _, index) in owners.items()
    )

    kind = owners.get("uncertainty", owners[lead])[1].uncertainty_type
    meaning = Meaning(
        layers,
        assumptions,
        raster.notes,
        vertical_datum=crs.vertical_datum if crs else None,
        uncertainty_type=kind,
        uncertainty_level=read_name(kind or "").uncertainty_level,
    )
    conclude = partial(_conclude, meaning, lead, source.settings, may_be_land)
    questions = OpenQuestions(lead, source.settings.nodata is None and lead == "depth", conclude)
    names = list(dict.fromkeys(one.archive or one.name for one, _ in [(source, raster), *files]))
    grid = Grid(names, raster, crs, meaning, questions)
    if settle or source.value_summary:
        grid.settle(
            ValueSummary.from_document(source.value_summary) if source.value_summary else None
        )
    return grid


def _conclude(
    meaning: Meaning, lead: str, settings: ReaderSettings, may_be_land: bool, summary: ValueSummary
) -> Meaning:
    layers, assumptions = dict(meaning.layers), dict(meaning.assumptions)
    raster, band, decoder = layers[lead].raster, layers[lead].band, layers[lead].decoder
    warnings = _settle_fills(raster, summary, decoder)
    if not summary.nodes:
        raise InputError(f"{raster.name} has no valid {lead}: every node is empty.")
    if lead == "depth" and settings.nodata is None:
        _ask_about_nines(raster, summary, decoder)
    for role, layer in layers.items():
        if role != "density" or layer.raster is raster:
            fills = (*layer.decoder.fills, *summary.usual_fills)
            layers[role] = replace(layer, decoder=replace(layer.decoder, fills=fills))
    listed = ", ".join(f"{fill:g}" for fill in layers[lead].decoder.fills)
    assumptions["nodata"] = listed or "only NaN marks an empty node"

    flipped = lead == "depth" and _is_down(
        raster, band, summary, settings, may_be_land, assumptions
    )
    if flipped:
        decoder = layers[lead].decoder
        decoder = replace(decoder, scale=-decoder.scale, offset=-decoder.offset)
        layers[lead] = replace(layers[lead], decoder=decoder)
    warnings = [*meaning.warnings, *warnings]
    return replace(
        meaning, layers=layers, assumptions=assumptions, warnings=warnings, flipped=flipped
    )


def settle_crs(raster: Raster, settings: ReaderSettings, assumptions: dict[str, str]) -> Crs:
    crs = Crs.split(parse_crs(settings.crs)) if settings.crs else raster.crs
    x, y = map(float, raster.extent.centres(raster.extent.rows / 2, raster.extent.cols / 2))
    if crs is None:
        likely = (
            "EPSG:4326" if abs(x) <= 360 and abs(y) <= 90 and raster.extent.spacing[0] < 1 else None
        )
        raise NeedsInputError(
            f"{raster.name} names no coordinate system (CRS); its centre is at x {x:.6g}, "
            f"y {y:.7g}. Which is it in?",
            "crs",
            likely=likely,
        )
    if raster.order_is_assumed and not crs.is_meant_for(x, y) and crs.is_meant_for(y, x):
        raise NeedsInputError(
            (
                f"{raster.name} has no header that names x and y, and its positions fit "
                f"{crs.label} only if the first two columns are swapped. In which order are "
                "its columns?"
            ),
            "columns",
            ("y,x,depth", "x,y,depth"),
            "y,x,depth",
        )
    if not crs.is_geographic and contradicts_crs(raster.position_unit, crs):
        raise NeedsInputError(
            f"{raster.name} gives its positions in {raster.position_unit:.40}, which is not "
            f"the unit of {crs.label}. Which coordinate system (CRS) is it in?",
            "crs",
        )
    if not all(0 < scale < math.inf for scale in crs.ground_scale(raster.extent)):
        raise NeedsInputError(
            f"{raster.name} has coordinates that lie nowhere on Earth in {crs.label}. "
            "Which coordinate system (CRS) is it in?",
            "crs",
        )
    assumptions["crs"] = f"{crs.label} ({'as set' if settings.crs else 'declared by the file'})"
    return crs


def _require_alignment(
    first: Raster, crs: Crs | None, other: Raster, other_crs: Crs | None
) -> None:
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


def _decoder(
    role: str, band: Band, crs: Crs | None, source: Source, assumptions: dict[str, str]
) -> Decoder:
    stated = (band.nodata, *band.other_nodata, source.settings.nodata)
    fills = tuple(dict.fromkeys(f for f in stated if isinstance(f, float) and not math.isnan(f)))
    if not (math.isfinite(band.scale + band.offset) and band.scale):
        raise InputError(f"{source.name} is damaged: its scale or offset is not a usable number.")
    if role == "density":
        return Decoder(fills, band.scale, band.offset, BEYOND_ANY_DENSITY)
    unit, reason = depth_unit(source.name, band, crs, source.settings)
    assumptions["z_unit"] = f"{unit} ({reason})"
    return Decoder(fills, band.scale * UNITS[unit], band.offset * UNITS[unit])


def _settle_fills(raster: Raster, summary: ValueSummary, decoder: Decoder) -> list[str]:
    warnings = []
    if summary.far_nodes:
        warnings.append(
            f"{summary.far_nodes:,} nodes hold an undeclared fill (infinite, or 12,000 m or more "
            "from datum) and are read as empty."
        )
    for fill, nodes in sorted(summary.usual_fills.items()):
        metres = fill * decoder.scale + decoder.offset
        if summary.low - _CLEAR_OF_DEPTHS <= metres <= summary.high + _CLEAR_OF_DEPTHS:
            raise _is_it_a_fill(raster, fill, f"{nodes:,} nodes of exactly {fill:g}")
        warnings.append(f"{nodes:,} nodes hold the undeclared fill {fill:g} and are read as empty.")
    if (summary.zero_blocks or summary.zero_terraces) and not raster.fixed_fill:
        # A coast in whole metres has real flats at 0. They are small, and between both signs.
        zeros = summary.nodes - summary.negative - summary.positive
        is_coast = (
            min(summary.negative, summary.positive) > 0.01 * summary.nodes
            and zeros < 0.05 * summary.nodes
        )
        if summary.zero_blocks or not is_coast:
            raise _is_it_a_fill(
                raster, -decoder.offset / decoder.scale + 0.0, "blocks of exactly 0"
            )
        warnings.append(
            f"{zeros:,} nodes of exactly 0 lie between land and sea in whole metres, and "
            "are read as heights."
        )
    return warnings


def _ask_about_nines(raster: Raster, summary: ValueSummary, decoder: Decoder) -> None:
    """±999 is a real depth in many grids, so it is in doubt only far from all other values."""
    for metres, nodes, gap in summary.extremes():
        stored = (metres - decoder.offset) / decoder.scale
        is_apart = nodes >= _LEAST_NINES and gap > abs(metres) / 2
        if is_apart and re.fullmatch(r"-?999(\.9+)?", f"{stored:g}"):
            raise _is_it_a_fill(raster, stored, f"{nodes:,} nodes of {stored:g}")


def _is_it_a_fill(raster: Raster, fill: float, found: str) -> NeedsInputError:
    return NeedsInputError(
        f"{raster.name} has {found}, which could be depths or an undeclared no-data value. "
        "Which value marks empty nodes?",
        "nodata",
        (f"{fill:g}", "none"),
        f"{fill:g}",
    )


def _is_down(
    raster: Raster,
    band: int,
    summary: ValueSummary,
    settings: ReaderSettings,
    may_be_land: bool,
    assumptions: dict[str, str],
) -> bool:
    signed = summary.negative + summary.positive
    likely = "down" if summary.positive > summary.negative else "up"
    share = max(summary.negative, summary.positive) / signed if signed else 1.0
    if settings.positive:
        positive, reason = str(settings.positive), "as set"
    elif declared := raster.bands[band].positive:
        positive, reason = declared, "declared by the file"
    elif share >= _SAME_SIGN and not (may_be_land and likely == "down"):
        side = "positive" if likely == "down" else "negative"
        positive, reason = likely, f"assumed: {math.floor(share * 100)}% of the values are {side}"
    else:
        found = f"{summary.negative / signed:.0%} of its values are negative"
        if not summary.negative and raster.format == "array":
            found = "it is mostly positive, as land is"
        raise NeedsInputError(
            f"{raster.name} does not declare its sign, and {found}. "
            "Is positive up (elevations) or down (depths)?",
            "positive",
            ("up", "down"),
            likely,
        )
    assumptions["positive"] = f"{positive} ({reason})"
    return positive == "down"
