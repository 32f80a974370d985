"""Gaussian curvature, in float32 and with distances in nodes, as QC Tools has it."""

import numpy as np

from checks.arrays import Floats
from checks.jit import kernel


@kernel
def _along(row: Floats, out: Floats) -> None:
    """Central differences, one-sided at both ends."""
    # Indexing slices from 0 lets the compiler drop its tests for negative indexes.
    before, after, inner = row[:-2], row[2:], out[1:-1]
    for i in range(inner.size):
        inner[i] = (after[i] - before[i]) * np.float32(0.5)
    out[0] = row[1] - row[0]
    out[-1] = row[-1] - row[-2]


@kernel
def _across(z: Floats, row: int, out: Floats) -> None:
    above, below = max(row - 1, 0), min(row + 1, len(z) - 1)
    north, south, factor = z[above], z[below], np.float32(1 / (below - above))
    for i in range(out.size):
        out[i] = (south[i] - north[i]) * factor


@kernel
def gaussian_curvature(z: Floats) -> Floats:
    """K at each node of an array of at least 2 × 2; NaN where it needs an empty node."""
    rows, cols = z.shape
    curvature = np.empty_like(z)
    # The gradients of three rows at a time, by row number modulo 3.
    gx, gy = np.empty((3, cols), np.float32), np.empty((3, cols), np.float32)
    gxx = np.empty(cols, np.float32)
    _along(z[0], gx[0])
    _across(z, 0, gy[0])
    for row in range(rows):
        above, below = max(row - 1, 0), min(row + 1, rows - 1)
        _along(z[below], gx[below % 3])
        _across(z, below, gy[below % 3])
        x, y, out = gx[row % 3], gy[row % 3], curvature[row]
        x0, x1, y0, y1 = gx[above % 3], gx[below % 3], gy[above % 3], gy[below % 3]
        factor = np.float32(1 / (below - above))
        _along(x, gxx)
        for i in range(cols):
            gxy, gyy = (x1[i] - x0[i]) * factor, (y1[i] - y0[i]) * factor
            steepness = np.float32(1) + x[i] * x[i] + y[i] * y[i]
            out[i] = (gxx[i] * gyy - gxy * gxy) / (steepness * steepness)
    return curvature
