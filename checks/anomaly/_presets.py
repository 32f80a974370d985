"""Presets: what to compare, and how, for each kind of series."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from checks.anomaly import _catalogue
from checks.anomaly._bands import band_names, own_names
from checks.anomaly._indices import POLARISATIONS
from checks.anomaly._parameters import AUTO, AnomalyParameters
from checks.anomaly._scene import MOST_REFLECTANCE
from checks.anomaly._series import ArrayImage, Entry
from checks.arrays import Doubles
from checks.errors import InputError
from checks.io import Grid
from checks.io.imagery import Image, looks_like_image
from checks.result import Note


@dataclass(frozen=True)
class Preset:
    """A pixel scores 0.5 at `noises` times the series' noise, or more if that is heavy-tailed."""

    name: str
    metric: str
    noises: float
    ignores_dark: bool = False


PRESETS = {
    # Cells near zero power differ by tens of dB from date to date, and mean nothing.
    "radar": Preset("radar", "brighter", 2.5, ignores_dark=True),
    "optical": Preset("optical", "unusual", 8.0),
    "depth": Preset("depth", "unusual", 4.5),
}
# The first that the bands allow. Soil-adjusted indices stay quiet over dark water; NDVI does not.
_OPTICAL_INDICES = (
    ("s2osavi", "s2bsi"),
    ("osavi", "bsi"),
    ("s2osavi",),
    ("osavi",),
    ("red", "green", "blue"),
    ("band4", "band3", "band2"),
    ("s2ndwi",),
    ("ndwi",),
    ("panchromatic",),
)
# What an explicit preset takes unnamed bands for, by their number.
_UNNAMED: Mapping[str, Mapping[int, tuple[str, ...]]] = {
    "radar": {1: ("vv",), 2: ("vv", "vh")},
    "optical": {1: ("panchromatic",), 3: ("red", "green", "blue")},
    "depth": {1: ("depth",)},
}
_CLOUD_BANDS = ("scl", "qa60", "cloud", "clouds", "cloud_mask", "cloudmask")


def apply_preset(
    parameters: AnomalyParameters, entries: Sequence[Entry], notes: list[Note]
) -> tuple[AnomalyParameters, Preset | None]:
    """The parameters with all that was left open filled in, and the preset that did it."""
    if not parameters.uses_preset:
        return parameters, None
    name: str = parameters.preset
    if name == AUTO:
        name = _kind_of(entries, parameters)
    elif bands := _assumed_bands(name, entries[-1], parameters):
        parameters = parameters.model_copy(update={"bands": bands})
        notes.append(Note("preset", f"The unnamed bands were taken as {', '.join(bands)}."))
    preset, shared = PRESETS[name], _shared_bands(entries, parameters)
    indices = parameters.indices or _indices(name, shared, entries[-1], parameters)
    chosen: dict[str, Any] = {
        "indices": indices,
        "method": "level" if parameters.method == AUTO else parameters.method,
        "metric": preset.metric if parameters.metric == AUTO else parameters.metric,
    }
    if name == "optical" and (gain := _reflectance_gain(indices, shared, entries, parameters)):
        chosen["gain"] = gain
        cause = "The files state no gain, so {:.3g} was taken from their values. `gain` sets it."
        notes.append(Note("preset", cause.format(gain)))
    clouds = [band for band in _CLOUD_BANDS if band in shared]
    if clouds and parameters.mask_band is None:
        chosen["mask_band"] = clouds[0]
        notes.append(Note("preset", f"The band {clouds[0]} was taken as the cloud mask."))
    return parameters.model_copy(update=chosen), preset


def _shared_bands(entries: Sequence[Entry], parameters: AnomalyParameters) -> set[str]:
    return set.intersection(*(set(band_names(entry, parameters)) for entry in entries))


def _kind_of(entries: Sequence[Entry], parameters: AnomalyParameters) -> str:
    shared = _shared_bands(entries, parameters)
    if shared & {"depth", "backscatter"}:
        return "depth"
    if shared & set(POLARISATIONS):
        return "radar"
    if _optical_indices(shared):
        return "optical"
    if parameters.bands is None and all(map(_is_surface, entries)):
        return "depth"
    raise InputError(
        f"The bands that the images share ({_listed(shared)}) do not tell radar, optical or depth. "
        "Name them in `bands`, or give `preset` or `indices`."
    )


def _is_surface(entry: Entry) -> bool:
    if isinstance(entry.content, Grid):
        return True
    return entry.source is not None and not looks_like_image(entry.source)


def _assumed_bands(name: str, entry: Entry, parameters: AnomalyParameters) -> tuple[str, ...]:
    own = own_names(entry)
    is_for_the_grid_reader = name == "depth" and not isinstance(entry.content, ArrayImage)
    if parameters.bands or parameters.indices or any(own) or is_for_the_grid_reader:
        return ()
    return _UNNAMED[name].get(len(own), ())


def _optical_indices(bands: set[str]) -> tuple[str, ...]:
    for names in _OPTICAL_INDICES:
        if all(set(_catalogue.indices[name].bands) <= bands for name in names):
            return names
    return ()


def _indices(
    name: str, shared: set[str], candidate: Entry, parameters: AnomalyParameters
) -> tuple[str, ...]:
    if name == "depth":
        return ("backscatter",) if shared == {"backscatter"} else ("depth",)
    if name == "optical":
        indices = _optical_indices(shared)
    else:
        bands = [band for band in POLARISATIONS if band in shared]
        values = _some_values(candidate, bands, parameters)
        is_decibels = len(values) and np.median(values) < 0
        indices = tuple(band if is_decibels else f"{band}_db" for band in bands)
    if not indices:
        needed = "vv, vh, hh or hv" if name == "radar" else "red and nir, or red, green and blue"
        raise InputError(
            f"The preset {name} needs the bands {needed}, and the images share {_listed(shared)}. "
            "If they are there under other names, give `bands`."
        )
    return indices


def _reflectance_gain(
    indices: Sequence[str],
    shared: set[str],
    entries: Sequence[Entry],
    parameters: AnomalyParameters,
) -> float | None:
    """What makes reflectance of whole numbers whose files do not say: 1/255, or a power of ten."""
    images = [entry.content for entry in entries if not isinstance(entry.content, Grid)]
    if parameters.gain is not None or any(b.scale != 1 for one in images for b in one.bands):
        return None
    known = (_catalogue.indices[name] for name in indices if name in _catalogue.indices.names)
    used = {band for index in known for band in index.bands}
    values = _some_values(entries[-1], sorted(used & shared), parameters)
    if not len(values) or (bright := np.percentile(values, 98)) <= MOST_REFLECTANCE:
        return None
    if isinstance(images[-1], Image) and images[-1].dtype == np.uint8:
        return 1 / 255
    return 10.0 ** -math.ceil(math.log10(bright / MOST_REFLECTANCE))


def _some_values(entry: Entry, bands: Sequence[str], parameters: AnomalyParameters) -> Doubles:
    """Those of the first window that has any but 0, with the file's scale and offset applied."""
    image = entry.content
    if isinstance(image, Grid) or not bands:
        return np.empty(0)
    places = [band_names(entry, parameters).index(band) for band in bands]
    tags = np.array([[image.bands[at].scale, image.bands[at].offset] for at in places])
    for window in image.windows():
        stored = image.read(places, window, np.float64)
        if (known := np.isfinite(stored) & (stored != 0)).any():
            return np.asarray((stored * tags[:, :1, None] + tags[:, 1:, None])[known])
    return np.empty(0)


def _listed(bands: set[str]) -> str:
    return ", ".join(sorted(bands - {""})[:30]) or "none with a name"
