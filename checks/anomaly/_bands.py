"""Finds the bands that the indices need in one image, and reads them in their units."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from checks.anomaly._factors import factor_for
from checks.anomaly._indices import BAND_UNITS, POLARISATIONS
from checks.anomaly._parameters import AnomalyParameters
from checks.anomaly._series import Entry
from checks.arrays import Doubles
from checks.errors import InputError, ParameterError
from checks.geo.lattice import Window
from checks.io import Grid, name_tokens, open_grid
from checks.io.imagery import Image

# These go through the grid reader, so that signs, units and fills agree between surveys.
_GRID_LAYERS = ("depth", "uncertainty")
_SENTINEL_BAND = re.compile(r"b(?:and)?0?([1-9]\d?a?)")
_RADAR_BAND = re.compile(r"(?:sigma0|gamma0|beta0|amplitude|intensity)[ _-]([vh]{2})(?:[ _-]db)?")


def own_names(entry: Entry) -> list[str]:
    """What the file calls its bands, in the words that indices use."""
    content = entry.content
    if isinstance(content, Grid):
        return content.layers
    if not isinstance(content, Image):
        return [""] * len(content.bands)
    names = [
        band.name.strip().lower() or (colour if colour in BAND_UNITS else "")
        for band, colour in zip(content.bands, content.colours, strict=True)
    ]
    named_for = [
        word for word in ("backscatter", *POLARISATIONS) if word in name_tokens(entry.name)
    ]
    if names == [""] and (named_for[:1] == ["backscatter"] or len(named_for) == 1):
        return named_for[:1]
    return list(map(usual_band_name, names))


def usual_band_name(name: str) -> str:
    """`B04` is `band4`, `Sigma0_VV` is `vv`, and `elevation` is read as `depth`."""
    name = name.lower()
    if sentinel := _SENTINEL_BAND.fullmatch(name):
        return f"band{sentinel[1]}"
    if radar := _RADAR_BAND.fullmatch(name):
        return radar[1]
    return "depth" if name == "elevation" else name


def band_names(entry: Entry, parameters: AnomalyParameters) -> list[str]:
    own, given = own_names(entry), parameters.bands
    if given is None or isinstance(entry.content, Grid):
        return own
    if len(given) != len(own):
        raise InputError(f"{entry.name} has {len(own)} band(s), but `bands` names {len(given)}.")
    return list(given)


class Bands:
    """`needed` maps each band to read to an index that needs it."""

    def __init__(self, entry: Entry, needed: dict[str, str], parameters: AnomalyParameters) -> None:
        self.entry, self.used = entry, list(needed)
        self._names, self._stated = band_names(entry, parameters), parameters.bands is not None
        self.grid = self._open_grid()
        self._layers = [band for band in needed if self.grid and band in _GRID_LAYERS]
        self._places = {b: self._names.index(b) for b in needed if b in self._names}
        for band, index in needed.items():
            if self._names.count(band) > 1:
                raise InputError(f"{entry.name} has two bands named {band}. Name only one so.")
            if not (
                self.grid.has(band) if self.grid and band in self._layers else band in self._places
            ):
                listed = ", ".join(name or "unnamed" for name in self._names[:30])
                raise InputError(
                    f"{entry.name} has no band {band}, which the index {index} needs; its bands "
                    f"are {listed}. If it is there under another name, give `bands`."
                )
        self._stored = [band for band in needed if band not in self._layers]
        self.gains = [self._factor("gain", band, parameters) for band in needed]
        self.offsets = [self._factor("offset", band, parameters) for band in needed]

    def _open_grid(self) -> Grid | None:
        content, source = self.entry.content, self.entry.source
        if isinstance(content, Grid):
            if foreign := [band for band in self.used if band not in _GRID_LAYERS]:
                raise InputError(
                    f"{self.entry.name} has no band {foreign[0]}: from a {content.format} file, "
                    "only depth and uncertainty can be compared."
                )
            return content
        if source is None or not set(self.used) & set(_GRID_LAYERS):
            return None
        if not self._stated:
            # The grid reader takes any lone band for depth.
            is_other = len(self._names) == 1 and self._names[0] in BAND_UNITS.keys() - {
                *_GRID_LAYERS,
                "band1",
            }
            return None if is_other else open_grid(source)
        places = {self._names.index(band): band for band in _GRID_LAYERS if band in self._names}
        if not places:
            return None
        roles = tuple(places.get(place, "ignore") for place in range(max(places) + 1))
        settings = source.settings.model_copy(update={"bands": roles})
        return open_grid(replace(source, settings=settings, value_summary=None))

    def _factor(self, name: str, band: str, parameters: AnomalyParameters) -> float:
        try:
            given = factor_for(getattr(parameters, name), self.entry.labels, self._names, band)
        except ValueError as error:
            raise ParameterError({name: str(error)}) from None
        if given is not None:
            return given
        if isinstance(self.entry.content, Grid) or band in self._layers:
            return float(name == "gain")
        tags = self.entry.content.bands[self._places[band]]
        if not (np.isfinite(tags.scale + tags.offset) and tags.scale):
            raise InputError(f"{self.entry.name} is damaged: its scale or offset is not usable.")
        return tags.scale if name == "gain" else tags.offset

    @cached_property
    def _zero_is_empty(self) -> list[str]:
        """Sentinel-2 marks no-data with 0, and its files often do not say so."""
        image, source = self.entry.content, self.entry.source
        if not (isinstance(image, Image) and source) or source.settings.nodata is not None:
            return []
        return [
            band
            for band in self._stored
            if image.dtype == np.uint16
            and _SENTINEL_BAND.fullmatch(band)
            and image.bands[self._places[band]].nodata is None
        ]

    @property
    def assumptions(self) -> list[str]:
        told = self.grid.assumptions if self.grid else {}
        zero = ["0 is no-data, as in Sentinel-2"] if self._zero_is_empty else []
        return [*(f"{name} {told[name]}" for name in ("positive", "z_unit") if name in told), *zero]

    @property
    def warnings(self) -> list[str]:
        own, name = own_names(self.entry), self.entry.name
        warnings = [
            f"`bands` makes band {place + 1} of {name} {band}, but the file gives that name to "
            f"band {own.index(band) + 1}."
            for band, place in self._places.items()
            if band in own and own[place] != band
        ]
        if self.grid and self.grid.variable_resolution:
            warnings.append(f"{name} has variable resolution, and is compared as one mosaic.")
        return warnings + [f"{name}: {one}" for one in (self.grid.warnings if self.grid else ())]

    def read(self, window: Window) -> Doubles:
        """By (band, row, col), before gain and offset. Depths are metres, positive down."""
        content, found = self.entry.content, {}
        if self._stored and not isinstance(content, Grid):
            stored = content.read([self._places[b] for b in self._stored], window, np.float64)
            found = dict(zip(self._stored, stored, strict=True))
            for band in self._zero_is_empty:
                np.copyto(found[band], np.nan, where=found[band] == 0)
            if not self._layers:
                return stored
        for layer in self._layers:
            assert self.grid is not None
            values = self.grid.read_mosaic(layer, window).astype(np.float64)
            found[layer] = -values if layer == "depth" else values
        return np.array([found[band] for band in self.used])


def all_band_names(entries: Sequence[Entry], parameters: AnomalyParameters) -> set[str]:
    return {name for entry in entries for name in band_names(entry, parameters)}
