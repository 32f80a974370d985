"""Gridded surfaces: one `Raster` for each format, and the `Grid` that gives its numbers meaning."""

from checks.io.grids._bands import layer_key
from checks.io.grids._units import depth_unit, overruled_unit, uncertainty_unit
from checks.io.grids._xyz_columns import find_columns

__all__ = ["depth_unit", "find_columns", "layer_key", "overruled_unit", "uncertainty_unit"]
