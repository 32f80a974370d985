"""Our own checks by folder, in menu order, so that listing them need not import numpy."""

from collections.abc import Mapping

FOLDERS: Mapping[str, Mapping[str, str]] = {
    "fliers": {"fliers": "Find false spikes in a gridded seabed."},
    "grid": {"grid": "Check density, uncertainty, resolution and holes against a standard."},
    "soundings": {"soundings": "Grid soundings, and hold their lines against each other."},
    "features": {"features": "Check a feature file's attributes, and its depths against grids."},
    "bag": {"bag": "Check that a BAG is sound: its structure, metadata and layers."},
    "lidar": {"lidar": "Predict which lidar tiles hold seabed, and are worth processing."},
    "change": {
        "profiles": "Follow repeat surveys along transects, and tell change from noise.",
        "difference": "Subtract one grid from another: cut and fill, and the junction test.",
    },
    "anomaly": {"anomaly": "Score an image or a survey against earlier ones of the same place."},
}
SUMMARIES = {name: line for folder in FOLDERS.values() for name, line in folder.items()}
