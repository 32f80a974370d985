"""Files in and out. A check sees metres, NaN for no-data and heights up; never a file format."""

from checks.geo.crs import Crs, unwrap
from checks.geo.lattice import Block, Lattice, Window
from checks.io._open import (
    as_grid,
    describe,
    detect_kind,
    grid_from_array,
    open_grid,
    open_inputs,
)
from checks.io._preview import preview
from checks.io.grids import layer_key
from checks.io.grids.files import group_layer_files
from checks.io.grids.grid import Grid
from checks.io.grids.value_summary import ValueSummary
from checks.io.naming import dates_in, name_tokens
from checks.io.source import ReaderSettings, Source, is_sidecar
from checks.io.vectors import Vectors, open_vectors

__all__ = [
    "Block",
    "Census",
    "Crs",
    "Grid",
    "Lattice",
    "ReaderSettings",
    "Source",
    "ValueSummary",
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

Census = ValueSummary  # its name in version 0.1.0
