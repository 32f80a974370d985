"""Gridded surfaces: one `Raster` for each format, and the `Grid` that gives its numbers meaning."""

from checks.io.grids._bands import layer_key

__all__ = ["layer_key"]
