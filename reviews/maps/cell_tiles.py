"""The cells under a map tile, for the browser to colour and shade (static/js/map/cells.js).

A tile is gzipped little-endian float32: eight numbers (rows, columns, knots a side, pixels between
knots, metres across and down a cell, pyramid level, 0), the fractional row and then column at each
knot, and the cells. Where the grid does not reach, it has no bytes.
"""

import gzip
import math

import numpy as np

from checks.geo.lattice import Window
from reviews.maps.surface import Surface
from reviews.maps.tiles import SIZE, Frame, knots_of

_EQUATOR = 40_075_017
_MARGIN = 2  # cells, so that slopes and contours run on from one tile into the next
_MOST_CELLS = 1024**2
_COARSE_BITS = np.uint32(0xFFFFFF80)  # 1 part in 65,000: means need no more, and it packs better


def _level(surface: Surface, zoom: float) -> int:
    """By the grid's centre, and not the tile's: tiles of two levels would meet in a seam."""
    lattice = surface.lattice
    _, lat = surface.crs.to_lonlat(*lattice.corners(lattice.rows / 2, lattice.cols / 2))
    pixel = _EQUATOR * math.cos(math.radians(min(abs(float(lat)), 85))) / (SIZE * 2**zoom)
    cell = math.sqrt(np.prod(np.multiply(lattice.spacing, surface.ground_scale)))
    return min(max(round(math.log2(pixel / cell)), 0), surface.pyramid.top)


def cell_tile(surface: Surface, layer: str, frame: Frame) -> bytes:
    knots, step = knots_of(surface, frame)
    if np.isnan(knots).all():
        return gzip.compress(b"")
    for level in range(_level(surface, frame.zoom), surface.pyramid.top + 1):
        lattice, places = surface.pyramid.level(level), knots / 2**level
        top, left = (math.floor(np.nanmin(axis)) for axis in places)
        bottom, right = (math.ceil(np.nanmax(axis)) for axis in places)
        window = Window(top, bottom, left, right).grown(_MARGIN, lattice)
        if window.size <= _MOST_CELLS:
            break
    if min(window.shape) <= 0:
        return gzip.compress(b"")
    cells = np.ascontiguousarray(surface.overview(layer, window, level), "<f4")
    if level:
        cells = (cells.view("<u4") & _COARSE_BITS).view("<f4")
    spacing = np.multiply(lattice.spacing, surface.ground_scale)
    head = [*window.shape, knots.shape[1], step, *spacing, level, 0]
    parts = (head, places[0] - window.top, places[1] - window.left, cells)
    return gzip.compress(b"".join(np.asarray(part, "<f4").tobytes() for part in parts), 1)
