"""Simulated artefacts that are wider, flatter and higher than the seven measured shapes.

Without them the ranker learns that an artefact is small, and passes over a gross one.
"""

import numpy as np
from scipy import ndimage

from checks.arrays import Floats, Indexes

_REACH = 24
_MIDDLE = 8
_SPACING = 2 * _REACH + 12
_ROWS, _COLS = np.mgrid[-_REACH : _REACH + 1, -_REACH : _REACH + 1]


def plant_wide(z: Floats, count: int, seed: int) -> Indexes:
    """Adds slabs and raised edges to `z`. Returns each one's number, on and beside its nodes.

    Half are numbered only near their middle, since a longer one may have no end in the grid.
    """
    dice = np.random.default_rng(seed)
    padded = np.pad(z, _REACH, constant_values=np.nan)
    marks = np.zeros(padded.shape, np.int64)
    sites = np.argwhere(np.isfinite(z[::_SPACING, ::_SPACING])) * _SPACING
    for number, (row, col) in enumerate(dice.permutation(sites)[:count], 1):
        window = np.s_[row : row + 2 * _REACH + 1, col : col + 2 * _REACH + 1]
        heights, valid = padded[window], np.isfinite(padded[window])
        shape = valid & ~ndimage.binary_erosion(valid, None, dice.integers(1, 4), border_value=1)
        numbered = valid
        if shape.sum() < 20 or dice.random() < 0.3:
            bearing = dice.choice([0, dice.uniform(0, np.pi)])
            along = _ROWS * np.cos(bearing) + _COLS * np.sin(bearing)
            across = _COLS * np.cos(bearing) - _ROWS * np.sin(bearing)
            length = _REACH if number % 2 else dice.uniform(3, _REACH)
            width = 0.5 * 40 ** dice.random()
            shape = valid & (abs(along) <= length) & (abs(across) <= width)
            numbered = abs(along) <= (_MIDDLE if number % 2 else length + 2)
        departures = (heights - ndimage.uniform_filter(np.nan_to_num(heights), 7))[
            shape & ndimage.binary_erosion(valid, np.ones((7, 7)))
        ]
        bends = np.nan_to_num(np.abs(np.diff(heights, 2))).sum() / valid.sum()
        roughness = np.sqrt(np.mean(departures**2)) if departures.size else 2 * bends
        tvu = np.hypot(0.5, 0.013 * heights[_REACH, _REACH])
        size = max(1.5 * tvu, 6 * roughness) * 10 ** dice.random() ** 2
        heights[shape] += dice.choice([-1, 1]) * size
        marks[window][ndimage.binary_dilation(shape, np.ones((3, 3))) & numbered] = number
    inside = np.s_[_REACH:-_REACH, _REACH:-_REACH]
    z[:] = padded[inside]
    return marks[inside]
