"""Decides what a raster's numbers mean, from what its file states and from the values themselves.

Where the statements agree, the grid is read. Where they conflict, are not understood, or do not
fit the values, its owner is asked.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

from checks.errors import InputError
from checks.geo.crs import Crs
from checks.io.datums import same_datum, water_level_datum
from checks.io.grids import _units
from checks.io.grids._bands import Roles, assign_roles, role_of_band
from checks.io.grids._decode import BEYOND_ANY_DENSITY, Decoder
from checks.io.grids._fills import ask_about_clusters, settle_fills
from checks.io.grids._plausibility import (
    Reading,
    doubts_of_density,
    require_fitting_roles,
    require_fitting_unit,
)
from checks.io.grids._sign import SignEvidence
from checks.io.grids.grid import Grid, Meaning, OpenQuestions, StoredLayer
from checks.io.grids.position import require_alignment, settle_crs
from checks.io.grids.raster import Band, Raster
from checks.io.grids.value_summary import ValueSummary
from checks.io.source import LAYERS, Source
from checks.io.statements import Statement, about, agreed_datum, file_stem, suggested_sign
from checks.io.vocabulary import SPREAD, read_name


@dataclass(frozen=True)
class _Layer:
    """A band with a role, and all that is stated of it and of its file."""

    source: Source
    raster: Raster
    index: int
    roles: Roles
    own: Sequence[Statement]
    of_file: Sequence[Statement]

    @property
    def band(self) -> Band:
        return self.raster.bands[self.index]

    @property
    def statements(self) -> list[Statement]:
        return [*self.own, *self.of_file]


def interpret(
    files: Sequence[tuple[Source, Raster]],
    *,
    needs_crs: bool = True,
    may_be_land: bool = False,
    settle: bool = True,
) -> Grid:
    """One grid from one file, or from one file per layer."""
    layers = _layers_of(files)
    lead_role = next(role for role in ("depth", "uncertainty", "density") if role in layers)
    lead = layers[lead_role]
    source, raster, settings = lead.source, lead.raster, lead.source.settings
    assumptions: dict[str, str] = {}
    placed = (needs_crs and not source.is_array) or settings.crs or raster.crs
    crs = settle_crs(raster, settings, assumptions) if placed else None
    for other_source, other in files:
        if other is not raster:
            has_crs = crs or other.crs or not other_source.is_array
            other_crs = settle_crs(other, other_source.settings, {}) if has_crs else None
            require_alignment(raster, crs, other, other_crs)

    units = _units_of(layers, lead, crs)
    if lead_role in units:
        assumptions["z_unit"] = f"{units[lead_role].name} ({units[lead_role].basis})"
    assumptions |= _band_assumptions(layers, len(files))
    datum = settings.vertical_datum or agreed_datum(source.name, lead.statements)
    sign = _sign_evidence(lead, datum, units["depth"], may_be_land) if "depth" in layers else None
    if sign and settings.water_level is not None:
        assumptions["water_level"] = f"{settings.water_level:g} m (as set)"
        datum = water_level_datum(settings.water_level, datum) if settings.water_level else datum
    stored = {
        role: _stored(layer, units.get(role), sign.shift if sign and role == "depth" else 0.0)
        for role, layer in layers.items()
    }
    warnings = [*raster.notes, *_units.overruled_unit(lead.statements, settings)]
    warnings += _overruled_names(layers, lead)
    if not sign and (settings.positive or settings.water_level is not None):
        warnings.append("It holds no depths, so no sign or water level was applied.")
    meaning = Meaning(
        stored,
        assumptions,
        [*warnings, *(sign.overruled if sign else ())],
        False,
        datum,
        *_kind_of_uncertainty(layers.get("uncertainty", lead), "uncertainty" in layers),
    )
    is_unit_assumed = sign and units["depth"].is_assumed
    cell_m = raster.extent.spacing[0] * crs.unit if is_unit_assumed and crs and crs.unit else None
    conclude = partial(_conclude, meaning, lead_role, lead, sign, cell_m)
    questions = OpenQuestions(lead_role, bool(sign) and settings.may_have_other_fills, conclude)
    names = list(dict.fromkeys(one.archive or one.name for one, _ in [(source, raster), *files]))
    grid = Grid(names, raster, crs and replace(crs, vertical_datum=datum), meaning, questions)
    if settle or source.value_summary:
        grid.settle(_earlier_summary(source))
    return grid


def _earlier_summary(source: Source) -> ValueSummary | None:
    """One from version 0.1.0 is made again, since that may have read the file in another unit."""
    document = source.value_summary
    return (
        ValueSummary.from_document(document) if document and "invalid_nodes" in document else None
    )


def _layers_of(files: Sequence[tuple[Source, Raster]]) -> dict[str, _Layer]:
    layers: dict[str, _Layer] = {}
    for source, raster in files:
        roles = assign_roles(raster, source.settings)
        of_file = _units.of_file(raster, source.settings)
        for role, index in roles.bands.items():
            if role in layers:
                raise InputError(f"Both {layers[role].source.name} and {source.name} hold {role}.")
            own = _units.of_band(raster.bands[index])
            layers[role] = _Layer(source, raster, index, roles, own, of_file)
    if not layers:
        raise InputError(f"{files[0][0].name}: `bands` names no band to read.")
    return layers


def _units_of(
    layers: Mapping[str, _Layer], lead: _Layer, crs: Crs | None
) -> dict[str, _units.Unit]:
    units = {}
    for role in ("depth", "uncertainty"):
        if (layer := layers.get(role)) is None:
            continue
        name, settings = layer.source.name, layer.source.settings
        if layer is lead:
            units[role] = _units.depth_unit(name, layer.statements, crs, settings)
        else:
            own = list(layer.own if layer.raster is lead.raster else layer.statements)
            own += [
                replace(one, matter="unit") for one in about("uncertainty unit", layer.statements)
            ]
            units[role] = _units.uncertainty_unit(
                name, own, lead.statements, units["depth"], settings
            )
        _units.require_understood(layer.raster, layer.band, settings, units[role])
    return units


def _band_assumptions(layers: Mapping[str, _Layer], files: int) -> dict[str, str]:
    read = ", ".join(
        f"{role} is band {layer.index + 1}" + (f" of {layer.source.name}" if files > 1 else "")
        for role, layer in sorted(layers.items(), key=lambda pair: files == 1 and pair[1].index)
    )
    unread = [
        band.name or f"band {index + 1}"
        for layer in layers.values()
        for index, band in enumerate(layer.raster.bands)
        if index not in layer.roles.bands.values()
    ]
    unread += [name for layer in layers.values() for name in layer.raster.unread]
    return {"bands": read} | (
        {"not_read": ", ".join(dict.fromkeys(unread))[:500]} if unread else {}
    )


def _overruled_names(layers: Mapping[str, _Layer], lead: _Layer) -> list[str]:
    """Where a setting makes a band, or the datum, something else than the file calls it."""
    warnings = [
        f"{layer.band.name!r:.60} is read as {role}, as set, though its name says otherwise."
        for role, layer in layers.items()
        if layer.source.settings.bands or layer.source.settings.columns
        if role_of_band(layer.band) in set(LAYERS) - {role}
    ]
    datum, stated = lead.source.settings.vertical_datum, about("datum", lead.statements)
    if datum and stated and not any(same_datum(datum, one.value) for one in stated):
        said = f"{stated[0].place} says {stated[0].value}"
        warnings.append(f"Its datum is called {datum}, as set, but {said}. Nothing was shifted.")
    return warnings


def _sign_evidence(
    layer: _Layer, datum: str | None, unit: _units.Unit, may_be_land: bool
) -> SignEvidence:
    is_array = layer.raster.format == "array"  # whose layers are named by us
    names = [] if is_array else [layer.band.name, *layer.band.labels, file_stem(layer.source.name)]
    named = next(filter(None, (read_name(name).suggested_sign for name in names)), None)
    named = named or suggested_sign(layer.raster.remarks)
    return SignEvidence(
        layer.source.name,
        layer.statements,
        named,
        layer.source.settings,
        datum,
        unit.metres,
        may_be_land,
        is_array,
    )


def _kind_of_uncertainty(
    layer: _Layer, is_uncertainty: bool
) -> tuple[str | None, Literal["sigma", "95"] | None]:
    """What the file calls its uncertainty, and its level. Of two levels, the safer stands."""
    kind = layer.raster.uncertainty_type
    if not is_uncertainty:
        return kind, None
    if kind == SPREAD:  # a grid that was made here from soundings
        return kind, "95"
    levels = {one.value for one in about("level", layer.statements)}
    levels |= set(filter(None, [read_name(kind or "").uncertainty_level]))
    if "sigma" in levels:
        return kind or "standard deviation", "sigma"
    return (kind or "at 95%", "95") if levels == {"95"} else (kind, None)


def _stored(layer: _Layer, unit: _units.Unit | None, shift: float) -> StoredLayer:
    band, source = layer.band, layer.source
    remarked = [float(one.value) for one in about("nodata", layer.statements)]
    stated = (band.nodata, *band.other_nodata, *remarked, *source.settings.fills)
    fills = tuple(dict.fromkeys(f for f in stated if isinstance(f, float) and not math.isnan(f)))
    if not (math.isfinite(band.scale + band.offset) and band.scale):
        raise InputError(f"{source.name} is damaged: its scale or offset is not a usable number.")
    if unit is None:
        decoder = Decoder(fills, band.scale, band.offset, BEYOND_ANY_DENSITY, band.valid_range)
    else:
        scale, offset = band.scale * unit.metres, band.offset * unit.metres + shift
        decoder = Decoder(fills, scale, offset, valid=band.valid_range)
    return StoredLayer(layer.raster, layer.index, decoder)


def _conclude(
    meaning: Meaning,
    role: str,
    lead: _Layer,
    evidence: SignEvidence | None,
    cell_m: float | None,
    summary: ValueSummary,
) -> Meaning:
    """What waits for the values. `cell_m` is the spacing, if the unit is still to be tested."""
    layers, assumptions, settings = (
        dict(meaning.layers),
        dict(meaning.assumptions),
        lead.source.settings,
    )
    warnings = [*meaning.warnings, *settle_fills(layers[role], summary, settings)]
    if not summary.nodes and summary.far_nodes:
        raise InputError(
            f"{lead.raster.name} has no valid {role}: every node is empty, or is 12,000 m or more "
            "from datum. If its values are in millimetres or centimetres, give that as z_unit."
        )
    if not summary.nodes:
        raise InputError(f"{lead.raster.name} has no valid {role}: every node is empty.")
    for other_role, layer in layers.items():
        if other_role != "density" or layer.raster is lead.raster:
            fills = (*layer.decoder.fills, *summary.usual_fills)
            layers[other_role] = replace(layer, decoder=replace(layer.decoder, fills=fills))
    if evidence and settings.may_have_other_fills:
        ask_about_clusters(layers[role], summary, settings)
    listed = ", ".join(f"{fill:g}" for fill in layers[role].decoder.fills)
    assumptions["nodata"] = listed or "only NaN marks an empty node"
    if not (lead.source.is_array or lead.raster.format == "array"):
        reading = Reading(layers, role, summary, lead.roles, settings)
        require_fitting_roles(reading, bool(evidence and (evidence.stated or evidence.may_be_land)))
        if cell_m is not None:
            require_fitting_unit(reading, cell_m)
        warnings += doubts_of_density(reading)
    if evidence is None:
        return replace(meaning, layers=layers, assumptions=assumptions, warnings=warnings)

    sign = evidence.settle(summary)
    assumptions["positive"] = f"{sign.positive} ({sign.basis})"
    if sign.positive == "down":
        decoder = layers[role].decoder
        decoder = replace(decoder, scale=-decoder.scale, offset=-decoder.offset)
        layers[role] = replace(layers[role], decoder=decoder)
    if sign.doubt and not (evidence.may_be_land and sign.is_above_datum):
        warnings.append(sign.doubt)
    return replace(
        meaning,
        layers=layers,
        assumptions=assumptions,
        warnings=warnings,
        flipped=sign.positive == "down",
        depth_doubt=sign.doubt,
    )
