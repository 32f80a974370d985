"""The built-in indices: those of AIADS Algorithms 5.0.8, and a few for the seabed."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from checks.anomaly._kinds import Index
from checks.arrays import Doubles

_OPTICAL = ("red", "green", "blue", "nir", "panchromatic", "band8a")
POLARISATIONS = ("vv", "vh", "hh", "hv")

BAND_UNITS = {
    **dict.fromkeys((*_OPTICAL, *(f"band{number}" for number in range(1, 21))), "reflectance"),
    **dict.fromkeys(POLARISATIONS, "radar value"),
    "depth": "m",
    "uncertainty": "m",
    "backscatter": "dB",
}


def _normalised_difference(a: Doubles, b: Doubles) -> Doubles:
    return (a - b) / (a + b)


def _spectral(bands: str, compute: Callable[..., Doubles], unit: str = "ratio") -> Index:
    return Index(tuple(bands.split()), compute, unit, of_reflectance=True)


INDICES = {
    **{band: Index((band,), lambda values: values, unit) for band, unit in BAND_UNITS.items()},
    **{f"{p}_db": Index((p,), lambda power: 10 * np.log10(power), "dB") for p in POLARISATIONS},
    **{f"{p}_power": Index((p,), lambda db: 10 ** (db / 10), "power") for p in POLARISATIONS},
    # The weights of ITU-R BT.601.
    "intensity": _spectral(
        "red green blue", lambda r, g, b: 0.299 * r + 0.587 * g + 0.114 * b, "reflectance"
    ),
    # Not verified against a source; see docs/anomaly.md.
    "mbsi": _spectral("red green", lambda red, green: 2 * (red - green) / (red + green - 2)),
    "osavi": _spectral("nir red", lambda nir, red: (nir - red) / (nir + red + 0.16)),
    "s2arvi": _spectral(
        "band8 band4 band2", lambda b8, b4, b2: _normalised_difference(b8, 2 * b4 - b2)
    ),
    "s2blfei": _spectral(
        "band3 band4 band12 band11",
        lambda b3, b4, b12, b11: _normalised_difference((b3 + b4 + b12) / 3, b11),
    ),
    "s2bsi": _spectral(
        "band11 band4 band8 band2",
        lambda b11, b4, b8, b2: _normalised_difference(b11 + b4, b8 + b2),
    ),
    "s2mndwi": _spectral("band3 band11", _normalised_difference),
    "s2mndwi_red": _spectral("band4 band11", _normalised_difference),
    "s2ndbi": _spectral("band11 band8", _normalised_difference),
    "s2ndvi": _spectral("band8 band4", _normalised_difference),
    "s2ndwi": _spectral("band3 band8", _normalised_difference),
    "s2savi": _spectral("band8 band4", lambda b8, b4: 1.5 * (b8 - b4) / (b8 + b4 + 0.5)),
}

_COMMON_NAMES = {
    "band2": "blue",
    "band3": "green",
    "band4": "red",
    "band8": "nir",
    "band11": "swir1",
    "band12": "swir2",
}
# Each Sentinel-2 index by its usual name, for bands that have their common names.
USUAL_INDICES = {
    name.removeprefix("s2"): replace(index, bands=tuple(_COMMON_NAMES[b] for b in index.bands))
    for name, index in INDICES.items()
    if name.startswith("s2")
}
INDICES["s2osavi"] = replace(INDICES["osavi"], bands=("band8", "band4"))
