"""Scores and indices as map pictures."""

from functools import lru_cache

import numpy as np

from reviews.anomaly.stored import StoredRun
from reviews.maps.surface import Placed
from reviews.maps.tiles import Frame, Pixels, ramp, rgb, sample

# From 0 to 1. Lightness falls all the way, and no colour is one of the depths' blues.
SCORE_COLOURS = ("#ffe9a8", "#fdae4b", "#f0602f", "#b81d6c", "#4a0a5c")
INDEX_COLOURS = ("#6b747d", "#f7f8f9")
UNSCORED_COLOUR = "#1c2733"

_SCORE_ALPHA = 225
_WHITE = (255, 255, 255, 200)
_STRETCH = (2, 98)  # percentiles, so that a few bright pixels do not flatten the rest
_STRETCH_LEVELS = 8  # below the pyramid's top: at most 512 pixels a side
_HATCH = 8  # pixels between lines; it divides a tile's side, so the lines join


def draw_scores(stored: StoredRun, frame: Frame, threshold: float) -> Pixels | None:
    """Scores under the threshold are clear. What was not scored is hatched."""
    found = sample(stored.scores, frame.grown(1), coarser=True) if stored.scores else None
    data = sample(stored.index(), frame.grown(1), coarser=True)
    if found is None or data is None:
        return None
    shown = found.cells >= np.float32(threshold)
    cells = np.dstack([ramp(SCORE_COLOURS, found.cells), shown * _SCORE_ALPHA]).astype(np.uint8)
    pixels = np.asarray(found.pick(cells), np.uint8)
    kept = sample(stored.unscored, frame.grown(1), coarser=True) if stored.unscored else None
    is_wanted = kept.cells > 0 if kept else ~np.isnan(data.cells)
    unscored = np.asarray(found.pick(np.isnan(found.cells) & is_wanted), bool)
    stripe = np.add.outer(*map(np.arange, unscored.shape)) % _HATCH
    pixels[unscored & (stripe < 3)] = _WHITE
    pixels[unscored & (stripe == 1)] = *rgb(UNSCORED_COLOUR), 255
    pixels[~found.inside] = 0
    # A white rim, without which the highest scores are lost on the deepest blue.
    marked, pixels = pixels[..., 3] == _SCORE_ALPHA, pixels[1:-1, 1:-1]
    beside = marked[:-2, 1:-1] | marked[2:, 1:-1] | marked[1:-1, :-2] | marked[1:-1, 2:]
    pixels[beside & (pixels[..., 3] == 0)] = _WHITE
    return pixels


@lru_cache(32)
def index_range(placed: Placed) -> tuple[float, float]:
    level = max(placed.pyramid.top - _STRETCH_LEVELS, 0)
    cells = placed.pyramid.read(placed.pyramid.level(level).window, level)
    cells = cells[np.isfinite(cells)]
    low, high = np.percentile(cells, _STRETCH).tolist() if cells.size else (0.0, 0.0)
    return (low, high) if high > low else (low - 0.5, high + 0.5)


def draw_index(placed: Placed, frame: Frame) -> Pixels | None:
    if (found := sample(placed, frame)) is None:
        return None
    low, high = index_range(placed)
    greys = ramp(INDEX_COLOURS, (found.cells - low) / (high - low))
    cells = np.dstack([greys, ~np.isnan(found.cells) * 255]).astype(np.uint8)
    pixels = np.asarray(found.pick(cells), np.uint8)
    pixels[~found.inside] = 0
    return pixels
