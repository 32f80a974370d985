"""The layers of a difference, for its page and its report."""

import copy
from typing import Any

import numpy as np
from django.http import Http404
from numpy.lib.stride_tricks import sliding_window_view

from checks.geo.lattice import Window
from reviews.maps.surface import Placed, Surface, plain
from reviews.maps.tiles import Frame, Pixels, draw_depths, ramp, rgb, sample
from reviews.models import Dataset, Run

# Cut to fill. Red and blue stay apart without full colour vision.
CHANGE_COLOURS = ("#8e0f26", "#d6604d", "#f8c3a6", "#f7f7f7", "#b5d7e9", "#4393c3", "#14488a")
OUTLINE_COLOUR = "#111111"
FRACTION_RANGE = 2.0
LAYERS = ("detected", "difference", "fraction", "junction", "earlier", "later", "relief")


def in_order(run: Run) -> list[Dataset]:
    """The earlier and the later grid of a finished run."""
    assert run.result is not None
    return run.subjects[:: -1 if run.result["figures"]["swapped"] else 1]


def shared_depth_range(run: Run) -> list[float] | None:
    """One scale for both grids, so that a colour means one depth on either side of the swipe."""
    ranges = [s.depth_range for s in map(Surface.of, run.subjects) if s and s.depth_range]
    return [min(low for low, _ in ranges), max(high for _, high in ranges)] if ranges else None


def _has_layer(run: Run, key: str) -> bool:
    return any(layer["key"] == key for layer in (run.result or {})["layers"])


def draw_difference(run: Run, key: str, frame: Frame) -> Pixels | None:
    if key in ("earlier", "later", "relief"):
        if (surface := copy.copy(Surface.of(in_order(run)[key != "earlier"]))) is None:
            return None
        surface.depth_range = shared_depth_range(run)
        return draw_depths(surface, frame, "relief" if key == "relief" else "shaded")
    if key not in LAYERS or not _has_layer(run, key):
        raise Http404
    if key == "junction":
        return _outline(Placed.layer_of(run, key), frame)
    if (found := sample(Placed.layer_of(run, key), frame)) is None:
        return None
    reach = FRACTION_RANGE if key == "fraction" else (run.result or {})["figures"]["usual_range"]
    colours = ramp(CHANGE_COLOURS, found.cells / (2 * reach) + 0.5).astype(np.uint8)
    pixels = np.asarray(
        found.pick(np.dstack([colours, ~np.isnan(found.cells) * np.uint8(255)])), np.uint8
    )
    pixels[~found.inside] = 0
    return pixels


def _outline(placed: Placed, frame: Frame) -> Pixels | None:
    """A line around the layer's cells, however few, that leaves their colours to be seen."""
    if (found := sample(placed, frame.grown(2), coarser=True)) is None:
        return None
    marked = found.pick(~np.isnan(found.cells)).astype(bool) & found.inside
    near = sliding_window_view(marked, 5, axis=0).any(axis=2)
    near = sliding_window_view(near, 5, axis=1).any(axis=2)
    pixels = np.zeros((frame.height, frame.width, 4), np.uint8)
    pixels[near & ~marked[2:-2, 2:-2]] = *rgb(OUTLINE_COLOUR), 255
    return pixels


def values_at(run: Run, lon: float, lat: float) -> dict[str, Any]:
    """`earlier` and `later` are each grid's own node there, as heights."""
    values: dict[str, Any] = {}
    for name, surface in zip(("earlier", "later"), map(Surface.of, in_order(run)), strict=True):
        heights = surface.heights_at(*surface.from_lonlat([lon], [lat])) if surface else None
        values[name] = None if heights is None else plain(heights, None)[0]
    for name, key in (("dh", "difference"), ("fraction", "fraction")):
        values[name] = _cell(run, key, lon, lat)
    return values | {"counted": _cell(run, "detected", lon, lat) is not None}


def _cell(run: Run, key: str, lon: float, lat: float) -> float | None:
    if not _has_layer(run, key):
        return None
    layer = Placed.layer_of(run, key)
    row, col = map(float, layer.lattice.locate(*layer.from_lonlat(lon, lat)))
    if not (0 <= row < layer.lattice.rows and 0 <= col < layer.lattice.cols):
        return None
    window = Window(int(row), int(row) + 1, int(col), int(col) + 1)
    return plain(layer.pyramid.read(window), None)[0][0]
