"""A small S-57 chart over the grid of `tests.support.grids`."""

from checks.io.features import Feature
from checks.io.writers.s57 import write_features
from tests.support.grids import lonlat


def write_chart(path):
    """A wreck 10 m east of the first spike, a sounding 3 m south of it, and a distant rock."""
    wreck = {"VALSOU": "9.5", "OBJNAM": "<b>Alma"}
    features = [
        Feature(1, "WRECKS", "point", wreck, [lonlat(10, 22)]),
        Feature(2, "SOUNDG", "point", {}, [(*lonlat(13, 12), 15.2)]),
        Feature(3, "UWTROC", "point", {"VALSOU": "4"}, [lonlat(10, 300)]),
    ]
    write_features(path, features, contents="Simulated chart")
    return path
