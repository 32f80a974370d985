"""A simulated feature file over a grid, with a few planted faults. Nothing in it was surveyed."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from checks.features._probes import Depths, plan_probes, read_probes
from checks.io import Grid
from checks.io.features import Feature
from checks.io.writers.s57 import write_features

_SOUND_ROCK = {
    "descrp": "1",
    "remrks": "Simulated rock",
    "SORIND": "US,US,graph,H99999",
    "SORDAT": "20240615",
    "WATLEV": "3",
    "TECSOU": "3",
    "QUASOU": "6",
}
# The rule that each breaks; its class, what is changed (None removes), and its error in depth.
FAULTS: Mapping[str, tuple[str, Mapping[str, str | None], float]] = {
    "valsou_depth": ("UWTROC", {}, 0.4),
    "watlev_depth": ("UWTROC", {"WATLEV": "5"}, 0.0),
    "sordat_missing": ("UWTROC", {"SORDAT": None}, 0.0),
    "quasou_pair": ("UWTROC", {"QUASOU": "1"}, 0.0),
    "images_missing": ("WRECKS", {"CATWRK": "2", "remrks": "Simulated wreck"}, 0.0),
}
_FAULTS_EVERY = 20  # features


def write_feature_file(path: Path, grid: Grid, count: int = 20, seed: int = 1) -> None:
    """Dangers at the least depths of a single-resolution grid. Of each 20, five have `FAULTS`."""
    lattice, dice = grid.extent, np.random.default_rng(seed)
    nodes = dice.choice(lattice.window.size, min(2 * count, lattice.window.size), replace=False)
    x, y = lattice.centres(*np.divmod(nodes, lattice.cols))
    depths = Depths.unknown(len(nodes))
    for probes in plan_probes(grid, x, y, 1, None):
        for indices, found in read_probes(grid, probes, 1):
            depths.add(indices, found)
    places = np.column_stack([*grid.to_lonlat(x, y), depths.least])[~np.isnan(depths.nearest)]

    kinds = [*FAULTS.values(), *[("UWTROC", {}, 0.0)] * (_FAULTS_EVERY - len(FAULTS))]
    features = []
    for index, (lon, lat, depth) in enumerate(places[:count].tolist()):
        kind, changes, error = kinds[index % _FAULTS_EVERY]
        changed = {**_SOUND_ROCK, "VALSOU": f"{depth + error:.2f}", **changes}
        attributes = {name: value for name, value in changed.items() if value is not None}
        features.append(Feature(index + 1, kind, "point", attributes, [(lon, lat)]))
    write_features(path, features, contents="Simulated features")
