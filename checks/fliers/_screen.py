"""The one dense pass: cheap tests that spare nearly all nodes a closer look."""

import numpy as np
from numpy.typing import NDArray

from checks.arrays import Floats
from checks.jit import kernel

RAGGED = 1  # on the border, or beside an empty node
STEPPED = 2  # differs from a side neighbour by about the flier height
CURVED = 4
BENT = 8  # departs from the line through two opposite neighbours


@kernel
def screen(
    z: Floats,
    curvature: Floats,
    core: tuple[int, int, int, int],
    step: np.float32,
    least_curvature: np.float32,
    least_bend: tuple[np.float32, np.float32],
) -> NDArray[np.uint8]:
    """Mark the valid nodes of `core` (top, bottom, left, right).

    `least_bend` holds a² and b² of the curve √(a² + (b·z)²) that a second difference must reach.
    """
    rows, cols = z.shape
    top, bottom, left, right = core
    marks = np.zeros(z.shape, np.uint8)
    first, last = max(left, 1), min(right, cols - 1)
    for row in range(top, bottom):
        inside = 0 < row < rows - 1
        for col in range(left, right, max(right - left - 1, 1) if inside else 1):
            if not (np.isnan(z[row, col]) or (inside and 0 < col < cols - 1)):
                marks[row, col] = RAGGED
        if not inside:
            continue
        above, here, below = z[row - 1, first - 1 :], z[row, first - 1 :], z[row + 1, first - 1 :]
        out, curved = marks[row, first:last], curvature[row, first:last]
        for i in range(out.size):
            centre = here[i + 1]
            north, south = above[i + 1] - centre, below[i + 1] - centre
            west, east = here[i] - centre, here[i + 2] - centre
            across, down = west + east, north + south
            bend = least_bend[0] + least_bend[1] * centre * centre
            around = across + down + above[i] + above[i + 2] + below[i] + below[i + 2]
            stepped = (
                (abs(north) >= step)
                | (abs(south) >= step)
                | (abs(west) >= step)
                | (abs(east) >= step)
            )
            out[i] = (
                RAGGED * (np.isnan(around) & (centre == centre))
                + STEPPED * stepped
                + CURVED * (curved[i] > least_curvature)
                + BENT * ((across * across >= bend) | (down * down >= bend))
            )
    return marks
