"""Files in and out. A check sees metres, NaN for no-data and heights up; never a file format."""

from checks.io._bands import layer_key
from checks.io._census import Census
from checks.io._crs import Crs, unwrap
from checks.io._geometry import Block, Lattice, Window
from checks.io._grid import Grid
from checks.io._grid_files import group_layer_files
from checks.io._naming import dates_in, name_tokens
from checks.io._open import (
    as_grid,
    describe,
    detect_kind,
    grid_from_array,
    open_grid,
    open_inputs,
)
from checks.io._preview import preview
from checks.io._settings import ReaderSettings, Source, is_sidecar
from checks.io._vectors import Vectors, open_vectors

__all__ = [
    "Block",
    "Census",
    "Crs",
    "Grid",
    "Lattice",
    "ReaderSettings",
    "Source",
    "Vectors",
    "Window",
    "as_grid",
    "dates_in",
    "describe",
    "detect_kind",
    "grid_from_array",
    "group_layer_files",
    "is_sidecar",
    "layer_key",
    "name_tokens",
    "open_grid",
    "open_inputs",
    "open_vectors",
    "preview",
    "unwrap",
]
