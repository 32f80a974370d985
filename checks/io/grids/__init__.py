"""Gridded surfaces: one `Raster` for each format, and the `Grid` that gives its numbers meaning."""

from checks.io.grids._bands import layer_key
from checks.io.grids._xyz_layout import Layout, find_rows, is_comment

__all__ = ["Layout", "find_rows", "is_comment", "layer_key"]
