"""Web Mercator tiles from a pyramid.

Cells are shaded in the grid's own rows and columns and then picked by nearest neighbour, so that
a node stays a crisp square at any zoom.
"""

import io
import math
import zlib
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from checks.geo.lattice import Window
from reviews.maps.pyramid import Cells
from reviews.maps.surface import Placed, Surface

SIZE = 256
MOST_ZOOM = 28
Pixels = NDArray[np.uint8]  # rows, columns, RGBA

# Shoal to deep. Lightness falls all the way, so the order holds without colour vision.
DEPTH_COLOURS = ("#fdf3b0", "#bfe29a", "#6cc7a5", "#35a3b3", "#2f7ab5", "#34519c", "#2c2f6b")
# Of Okabe and Ito's palette, those that stand out against the depths.
MASK_COLOURS = ("#d55e00", "#cc3399", "#e69f00", "#b00020", "#111111", "#7a2fd0")

_KNOT_STEP = 16  # positions are projected this many pixels apart and interpolated between
_LIGHT = (-0.5, 0.5, math.sqrt(0.5))  # east, north, up: from the north-west, 45° high
_EXAGGERATION = 3.0


@dataclass(frozen=True)
class Frame:
    """A picture's place in the world: its corner, in pixels at a zoom level, and its size."""

    zoom: float
    left: float
    top: float
    width: int = SIZE
    height: int = SIZE

    @classmethod
    def of_tile(cls, zoom: int, x: int, y: int) -> "Frame":
        return cls(zoom, x * SIZE, y * SIZE)

    def grown(self, margin: int) -> "Frame":
        return Frame(
            self.zoom,
            self.left - margin,
            self.top - margin,
            self.width + 2 * margin,
            self.height + 2 * margin,
        )

    def lonlat(
        self, x: NDArray[np.float64], y: NDArray[np.float64]
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        world = SIZE * 2**self.zoom
        return (self.left + x) / world * 360 - 180, np.degrees(
            np.arctan(np.sinh(np.pi * (1 - 2 * (self.top + y) / world)))
        )


@dataclass(frozen=True)
class Sample:
    """The cells under a frame, and which of them each pixel shows."""

    cells: Cells
    rows: NDArray[np.intp]
    cols: NDArray[np.intp]
    inside: NDArray[np.bool_]
    level: int

    def pick(self, per_cell: NDArray[np.generic]) -> NDArray[np.generic]:
        flat = per_cell.reshape(-1, *per_cell.shape[2:])
        return flat.take(self.rows * per_cell.shape[1] + self.cols, axis=0)  # quicker than [r, c]


def _spread(knots: NDArray[np.float64], height: int, width: int, step: int) -> NDArray[np.float64]:
    """Bilinear interpolation from knots `step` apart to every pixel's centre."""
    for length in (height, width):
        index, share = np.divmod((np.arange(length) + 0.5) / step, 1)
        below = index.astype(int)
        spread = np.diff(knots, axis=0)[below]
        spread *= share[:, None]
        spread += knots[below]
        knots = spread.T
    return knots


def knots_of(placed: Placed, frame: Frame) -> tuple[NDArray[np.float64], int]:
    """The fractional rows and columns under every so many pixels, and how many that is."""
    step = _KNOT_STEP if frame.zoom > 6 else 4
    x, y = np.meshgrid(
        np.arange(0.0, frame.width + step + 1, step), np.arange(0.0, frame.height + step + 1, step)
    )
    knots = np.array(placed.lattice.locate(*placed.from_lonlat(*frame.lonlat(x, y))))
    # Far from its zone a projection folds over, so only knots that map back are trusted.
    lon, lat = placed.crs.to_lonlat(*placed.lattice.corners(*knots))
    true_lon, true_lat = frame.lonlat(x, y)
    knots[:, ~(np.abs((lon - true_lon + 180) % 360 - 180) + np.abs(lat - true_lat) < 0.01)] = np.nan
    return knots, step


def sample(placed: Placed, frame: Frame, *, coarser: bool = False) -> Sample | None:
    """With `coarser`, no cell is smaller than a pixel, so none can be missed."""
    knots, step = knots_of(placed, frame)
    rows, cols = (_spread(axis, frame.height, frame.width, step) for axis in knots)
    strides = (
        np.fmax(
            np.hypot(*np.diff(knots, axis=1)[:, :, 1:]), np.hypot(*np.diff(knots, axis=2)[:, 1:])
        )
        / step
    )
    if np.isnan(strides).all():
        return None
    octaves = math.log2(max(float(np.nanmedian(strides)), 1e-9))
    level = max(math.ceil(octaves + 0.5) if coarser else round(octaves), 0)
    rows, cols = np.floor(rows / 2**level), np.floor(cols / 2**level)
    # Beyond the pyramid's top, its last few cells stand for one.
    stored = min(level, placed.pyramid.top)
    lattice = placed.pyramid.level(level)
    inside = (rows >= 0) & (rows < lattice.rows) & (cols >= 0) & (cols < lattice.cols)
    if not inside.any():
        return None
    first = np.unravel_index(inside.argmax(), inside.shape)
    rows, cols = (np.where(inside, axis, axis[first]).astype(np.intp) for axis in (rows, cols))
    window = Window(
        int(rows.min()), int(rows.max()) + 1, int(cols.min()), int(cols.max()) + 1
    ).grown(1, lattice)
    if stored < level:
        whole = placed.pyramid.read(placed.pyramid.level(stored).window, stored)
        cells = np.fmax.reduce(whole, axis=None).reshape(1, 1)
    else:
        cells = placed.pyramid.read(window, level)
    return Sample(cells, rows - window.top, cols - window.left, inside, level)


def rgb(colour: str) -> tuple[int, ...]:
    return tuple(bytes.fromhex(colour[1:]))


def ramp(colours: tuple[str, ...], share: NDArray[np.floating]) -> NDArray[np.float32]:
    """RGB at each share from 0 to 1 along the colours."""
    stops, steps = (
        np.array([rgb(colour) for colour in colours]),
        np.linspace(0, len(colours) - 1, 256),
    )
    table = np.column_stack([np.interp(steps, range(len(colours)), channel) for channel in stops.T])
    return table.astype(np.float32)[(np.clip(np.nan_to_num(share), 0, 1) * 255).astype(np.uint8)]


def _slope(z: Cells, spacing: float) -> Cells:
    """Down the first axis; one-sided beside an empty node, and level where that fails too."""
    steps = np.pad(np.diff(z, axis=0), ((1, 1), (0, 0)), constant_values=np.nan)
    before, after = steps[:-1], steps[1:]
    both = (before + after) / 2
    return np.nan_to_num(np.where(np.isnan(both), np.fmax(before, after), both)) * (
        _EXAGGERATION / spacing
    )


def draw_depths(surface: Surface, frame: Frame, style: str = "shaded") -> Pixels | None:
    """`style` is shaded (colour with relief), colour or relief."""
    if surface.depth_range is None or (found := sample(surface, frame)) is None:
        return None
    z, (shoal, deep) = found.cells, surface.depth_range
    colours = ramp(
        ("#e4e7ea",) * 2 if style == "relief" else DEPTH_COLOURS, (-z - shoal) / (deep - shoal)
    )
    if style != "colour":
        across, down = np.multiply(
            surface.pyramid.level(found.level).spacing, surface.ground_scale
        ).tolist()
        east, north = _slope(z.T, across).T, -_slope(z, down)
        lit = (_LIGHT[2] - east * _LIGHT[0] - north * _LIGHT[1]) / np.sqrt(1 + east**2 + north**2)
        colours *= (0.5 + 0.5 * np.clip(lit, 0, 1) / _LIGHT[2])[..., None]
    cells = np.dstack([np.clip(colours, 0, 255).astype(np.uint8), ~np.isnan(z) * np.uint8(255)])
    pixels = np.asarray(found.pick(cells), np.uint8)
    pixels[..., 3] *= found.inside
    return pixels


def draw_mask(placed: Placed, frame: Frame, colour: str) -> Pixels | None:
    """Marked cells get a one-pixel rim, so that even one is plain to see at any zoom."""
    found = sample(placed, frame.grown(2), coarser=True)
    if found is None:
        return None
    marked = found.pick(found.cells).astype(bool) & found.inside
    grown = _dilate(marked)
    pixels = np.zeros((frame.height, frame.width, 4), np.uint8)
    pixels[_dilate(grown)] = 255, 255, 255, 200
    pixels[grown[1:-1, 1:-1]] = *rgb(colour), 255
    return pixels


def _dilate(marked: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The result is one pixel smaller all round."""
    marked = marked[:-2] | marked[1:-1] | marked[2:]
    return marked[:, :-2] | marked[:, 1:-1] | marked[:, 2:]


def to_png(pixels: Pixels | None) -> bytes:
    buffer = io.BytesIO()
    image = Image.new("RGBA", (SIZE, SIZE)) if pixels is None else Image.fromarray(pixels)
    image.save(buffer, "PNG", compress_level=1, compress_type=zlib.Z_RLE)
    return buffer.getvalue()
