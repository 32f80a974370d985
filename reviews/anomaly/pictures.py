"""Small pictures of one place on each date, for judging a region by eye."""

import numpy as np
from numpy.typing import NDArray

from checks.anomaly.history import History
from checks.errors import ParameterError
from checks.geo.lattice import Window
from reviews.maps.tiles import DEPTH_COLOURS, Pixels, ramp

MOST_REACH = 200  # pixels from the centre to an edge
_GREYS = ("#000000", "#ffffff")
_STRETCH = (2, 98)  # percentiles
_GAMMA = 0.7  # of colour, which lifts dark water and forest


def draw_place(history: History, row: int, col: int, reach: int, image: int, view: str) -> Pixels:
    """One image around a pixel, stretched alike for every date, and clear without data."""
    if view not in history.views:
        raise ParameterError({"view": f"must be one of {', '.join(history.views)}"})
    if not 0 <= image < len(history.images):
        raise ParameterError({"image": f"must be from 0 to {len(history.images) - 1}"})
    if not 1 <= reach <= MOST_REACH:
        raise ParameterError({"reach": f"must be from 1 to {MOST_REACH}"})
    window = Window(row - reach, row + reach + 1, col - reach, col + reach + 1)
    values = history.around(window, view)
    low, high = _stretch(values, values[-1, :, reach, reach])
    shares = np.clip((values[image] - low) / (high - low), 0, 1)
    if len(shares) == 3:
        colours = 255 * np.nan_to_num(shares.transpose(1, 2, 0)) ** _GAMMA
    else:
        colours = ramp(DEPTH_COLOURS if view == "depth" else _GREYS, shares[0])
    return np.dstack([colours, 255 * ~np.isnan(shares[0])]).astype(np.uint8)


def _stretch(values: NDArray[np.float32], centre: NDArray[np.float32]) -> tuple[float, float]:
    """Over the usual date's range, so that no cloud sets it; and always as far as the centre."""
    known = [image[np.isfinite(image)] for image in values]
    ranges = [np.percentile(image, _STRETCH) for image in known if image.size]
    ends = [*np.median(ranges or [np.arange(2.0)], axis=0), *centre[np.isfinite(centre)]]
    low, high = float(min(ends)), float(max(ends))
    return (low, high) if high > low else (low - 0.5, high + 0.5)
