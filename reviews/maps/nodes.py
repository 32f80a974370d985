"""Node values for the map's labels, its cursor and the inspector. Depths are positive down."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from checks.geo.lattice import Window
from reviews.maps.surface import Surface, plain
from reviews.models import Dataset

_MOST_LABELS = 6000
RADIUS = 12


def node_at(surface: Surface, lon: float, lat: float) -> dict[str, Any] | None:
    for tile, window in surface.windows_over(*surface.from_lonlat([lon], [lat])):
        # Unrounded, so that a value is judged here just as the check judged it.
        values = {
            layer: plain(_down(layer, surface.read(layer, tile, window)), None)[0][0]
            for layer in surface.layers
        }
        node = {"tile": tile, "row": window.top, "col": window.left}
        return node | {"resolution_m": max(surface.ground_spacing(tile))} | values
    return None


def node_across(datasets: Sequence[Dataset], lon: float, lat: float) -> dict[str, Any] | None:
    """One node of a grid whose layers may lie in several files."""
    node: dict[str, Any] = {}
    for surface in filter(None, map(Surface.of, datasets)):
        node = (node_at(surface, lon, lat) or {}) | node
    return node or None


def least_depth_around(surface: Surface, lon: float, lat: float) -> float | None:
    """Of the node at a place and its eight neighbours."""
    for tile, node in surface.windows_over(*surface.from_lonlat([lon], [lat])):
        around = Window(node.top - 1, node.top + 2, node.left - 1, node.left + 2)
        heights = surface.read("depth", tile, around)
        if not np.isnan(heights).all():
            return -float(np.nanmax(heights))
    return None


def _down(layer: str, values: Any) -> Any:
    return -values if layer == "depth" else values


def nodes_in(surface: Surface, box: Sequence[float]) -> list[list[float]] | None:
    """[lon, lat, depth] of each node in a box of west, south, east, north; None if too many."""
    west, south, east, north = box
    windows = list(
        surface.windows_over(*surface.from_lonlat([west, west, east, east], [south, north] * 2))
    )
    if sum(window.size for _, window in windows) > _MOST_LABELS:
        return None
    nodes: list[tuple[float, float, float]] = []
    for tile, window in windows:
        z = surface.read("depth", tile, window)
        rows, cols = np.nonzero(~np.isnan(z))
        lon, lat = surface.crs.to_lonlat(
            *surface.tiles[tile].centres(rows + window.top, cols + window.left)
        )
        nodes += zip(plain(lon, 9), plain(lat, 9), plain(-z[rows, cols], 3), strict=True)
    return [list(node) for node in nodes]


def surroundings(surface: Surface, tile: int, row: int, col: int) -> dict[str, Any]:
    window = Window(row - RADIUS, row + RADIUS + 1, col - RADIUS, col + RADIUS + 1)
    node = Window(row, row + 1, col, col + 1)
    return {
        "radius": RADIUS,
        "spacing_m": surface.ground_spacing(tile),
        "depths": plain(-surface.read("depth", tile, window), 3),
        **{
            layer: plain(surface.read(layer, tile, node), 3)[0][0]
            for layer in ("density", "uncertainty")
        },
    }
