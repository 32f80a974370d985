"""The demo's simulated lines."""

from pathlib import Path

import numpy as np
from django.contrib.auth.models import User

from checks.arrays import Doubles
from reviews.models import Survey
from reviews.services import surveys

NAME = "Anchorage, from its lines"
_CORNER, _SIDE, _MARGIN = (250, 270), 200, 55  # of the patch, in nodes; the lines lie within it
_PATCH = tuple((start, start + _SIDE) for start in _CORNER)


def resurvey_patch(grid: Path, folder: Path) -> list[Path]:
    """Run lines over a patch of a simulated grid of 1 m, and put their mean depths into it.

    They see a rock, and one of them has a burst of false ranges that looks the same in the grid.
    """
    from scipy import ndimage

    from checks.io.raster_files import open_raster
    from checks.soundings.simulated import Feature, Lines

    with open_raster(grid, mode="r+") as file:
        heights = file.read(1, masked=True, window=_PATCH)
        west, north = file.xy(*_CORNER, offset="ul")
        nearest = ndimage.distance_transform_edt(
            heights.mask, return_distances=False, return_indices=True
        )
        smooth = ndimage.median_filter(-heights.data[tuple(nearest)], 3)  # without its fliers

        def seabed(east: Doubles, up: Doubles) -> Doubles:
            places = [_SIDE - _MARGIN - up - 0.5, _MARGIN + east - 0.5]
            return ndimage.map_coordinates(smooth, places, float, order=1, mode="nearest")

        features = [Feature(17.5, 45.5, 2.4, 0.9), Feature(17.5, 65.5, 5.6, 0.7, line=1)]
        origin = west + _MARGIN, north - _SIDE + _MARGIN
        lines = Lines(3, 100, 35, features=features, origin=origin, seabed=seabed)
        pings = [one for line in range(1, lines.lines + 2) for one in lines.pings(line)]
        x, y, depth = (
            np.concatenate([p[name] for p in pings]).ravel() for name in ("x", "y", "depth")
        )
        cells = (north - y).astype(int) * _SIDE + (x - west).astype(int)
        counts, sums = (
            np.bincount(cells, w, _SIDE**2).reshape(heights.shape) for w in (None, depth)
        )
        is_new = (counts > 0) & ~heights.mask
        heights.data[is_new] = -sums[is_new] / counts[is_new]
        file.write(heights.data, 1, window=_PATCH)
    return lines.write(folder)


def fill(user: User, survey: Survey, folder: Path) -> None:
    from checks.soundings.simulated import Feature, Lines
    from reviews.demo import add_file

    # Each pair looks alike in the grid: only the soundings tell the rock from the burst.
    features = [
        Feature(22.5, 60.5, height=2.4, radius=0.9),
        Feature(22.5, 90.5, height=4.0, radius=0.7, line=1),
        Feature(67.5, 120.5, height=2.0, radius=1.0),
        Feature(66.5, 35.5, height=3.6, radius=0.8, line=3),
        Feature(133.5, 70.5, height=2.2, radius=0.9),
        Feature(112.5, 110.5, height=-3.5, radius=0.7, line=4),
        Feature(24.5, 62.5, height=3.0, radius=0.5, line=2, is_rejected=True),
    ]
    surveys.change_survey(user=user, survey=survey, resolution=1.0)
    for path in Lines(lines=4, length=150, features=features, biases={3: 0.25}).write(folder):
        add_file(user, survey, path)
