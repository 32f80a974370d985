"""HydroQC's checks, as calls that need no server. Each is imported when it is first used.

>>> import hydroqc
>>> hydroqc.check_grid([[-20.0, -21.0]], resolution=5).state
'fail'
"""

from importlib import import_module
from typing import TYPE_CHECKING

from checks import __version__ as __version__

if TYPE_CHECKING:
    from checks.anomaly import anomaly_scores, find_anomalies
    from checks.bag import check_bag
    from checks.change import compare_grids, compare_profiles, lay_transects, lod_statistics
    from checks.errors import InputError, NeedsInputError, ParameterError
    from checks.features import check_features
    from checks.fliers import find_fliers
    from checks.geo.placed_array import PlacedArray
    from checks.grid import check_grid
    from checks.io import Grid, grid_from_array, open_grid
    from checks.lidar import screen_tiles
    from checks.result import Note, Outcome, Result
    from checks.soundings import grid_soundings
    from checks.table import Table

__all__ = [
    "Grid",
    "InputError",
    "NeedsInputError",
    "Note",
    "Outcome",
    "ParameterError",
    "PlacedArray",
    "Result",
    "Table",
    "anomaly_scores",
    "check_bag",
    "check_features",
    "check_grid",
    "compare_grids",
    "compare_profiles",
    "find_anomalies",
    "find_fliers",
    "grid_from_array",
    "grid_soundings",
    "lay_transects",
    "lod_statistics",
    "open_grid",
    "screen_tiles",
]

_MODULES = {
    "anomaly_scores": "checks.anomaly",
    "find_anomalies": "checks.anomaly",
    "check_bag": "checks.bag",
    "compare_grids": "checks.change",
    "compare_profiles": "checks.change",
    "lay_transects": "checks.change",
    "lod_statistics": "checks.change",
    "InputError": "checks.errors",
    "NeedsInputError": "checks.errors",
    "ParameterError": "checks.errors",
    "check_features": "checks.features",
    "find_fliers": "checks.fliers",
    "PlacedArray": "checks.geo.placed_array",
    "check_grid": "checks.grid",
    "Grid": "checks.io",
    "grid_from_array": "checks.io",
    "open_grid": "checks.io",
    "screen_tiles": "checks.lidar",
    "Note": "checks.result",
    "Outcome": "checks.result",
    "Result": "checks.result",
    "grid_soundings": "checks.soundings",
    "Table": "checks.table",
}

if not TYPE_CHECKING:  # a type checker that saw this would accept any name

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module 'hydroqc' has no attribute {name!r}")
        return getattr(import_module(_MODULES[name]), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
