"""Each check as one would first write it: whole arrays, numpy and scipy, and no safeguards."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import diptest
import laspy
import numpy as np
import rasterio
from scipy import ndimage, stats

Answer = Sequence[float]
_NEEDED_NEIGHBOURS = np.array([9, 1, 2, 3, 3, 4, 5, 6, 7])
_DIRECTIONS = [(down, right) for down in (-1, 0, 1) for right in (-1, 0, 1) if down or right]


def _band(path: Path, number: int) -> Any:
    with rasterio.open(path) as file:
        return file.read(number, masked=True, out_dtype="float32").filled(np.nan)


def _steps(down: int, right: int) -> range:
    return range(1, 3 if down and right else 4)


def fliers(path: Path) -> Answer:
    """The height estimate, and checks 2 and 3."""
    z = _band(path, 1)
    gy, gx = np.gradient(z)
    gxy, gxx = np.gradient(gx)
    curvature = (gxx * np.gradient(gy, axis=0) - gxy**2) / (1 + gx**2 + gy**2) ** 2
    median, rough = np.nanmedian(z), np.nanstd(curvature, dtype=float)
    skew = abs(median - np.nanmean(z, dtype=float)) / np.nanstd(z, dtype=float)
    rises = [*(median <= -np.array([20, 40, 80, 160])), skew < 0.2, skew < 0.1]
    height = max(1, 2 * sum([*rises, rough > 0.01, rough > 0.1]))
    flagged = curvature > 6 * 2 ** sum(rough > np.array([0.01, 0.03, 0.1]))

    padded, (rows, cols) = np.pad(z, 3, constant_values=np.nan), z.shape
    found, above, below = np.zeros((3, rows, cols), np.int8)
    for down, right in _DIRECTIONS:
        nearest = np.full_like(z, np.nan)
        for step in _steps(down, right):
            shifted = padded[3 + down * step :, 3 + right * step :][:rows, :cols]
            nearest = np.where(np.isnan(nearest), shifted, nearest)
        found += ~np.isnan(nearest)
        above += z - nearest > height
        below += z - nearest < -height
    needed = _NEEDED_NEIGHBOURS[found]
    needed[[0, -1]] = np.maximum(found[[0, -1]], 1)
    needed[:, [0, -1]] = 9
    flagged = np.pad(flagged, 3)
    suspects = np.argwhere(np.maximum(above, below) >= needed) + 3
    for row, col in sorted(suspects.tolist(), key=lambda node: (-node[0], node[1])):
        rays = ([(row + d * s, col + r * s) for s in _steps(d, r)] for d, r in _DIRECTIONS)
        around = ([node for node in ray if not np.isnan(padded[node])][:1] for ray in rays)
        flagged[row, col] |= not any(flagged[node] for first in around for node in first)
    return height, flagged.sum()


def grid(path: Path) -> Answer:
    """Failed nodes under Order 1a."""
    z, density, uncertainty = (_band(path, number) for number in (1, 2, 3))
    depth = np.abs(z)
    feature = np.where(depth < 40, 2, 0.1 * depth)
    allowed = np.sqrt(0.5**2 + (0.013 * depth) ** 2)
    return (density < 5).sum(), (uncertainty > allowed).sum(), (0.5 * feature < 1).sum()


def lidar(path: Path) -> Answer:
    z = np.asarray(laspy.read(path).z)
    z = z[(z >= -70) & (z <= 3)]
    mean, std = z.mean(), z.std(ddof=1)
    shape = stats.skew(z), stats.kurtosis(z, fisher=False), diptest.dipstat(z)
    return z.min(), z.max(), mean, np.median(z), std, std / abs(mean), *shape


def profiles(earlier: Path, later: Path, transects: Path) -> Answer:
    """Points with a height on both dates, and the sum of their changes over 0.1 m."""
    lines = (np.array(one["coordinates"]) for one in json.loads(transects.read_text())["features"])
    points = [np.linspace(a, b, round(np.hypot(*(b - a))) + 1) for a, b in lines]
    with rasterio.open(earlier) as file:
        cols, rows = np.array(~file.transform * np.concatenate(points).T, int)
    change = _band(later, 1)[rows, cols].astype(float) - _band(earlier, 1)[rows, cols]
    return np.isfinite(change).sum(), change[np.abs(change) > 0.1].sum()


def difference(earlier: Path, later: Path) -> Answer:
    """Of two grids on one lattice: the median, the NMAD, and fill and cut over 0.1 m."""
    change = _band(later, 1) - _band(earlier, 1)
    change = change[np.isfinite(change)]
    median = np.median(change)
    volumes = (abs(change[counted].sum(dtype=float)) for counted in (change > 0.1, change < -0.1))
    return median, np.median(np.abs(change - median)) / 0.6745, *volumes


def anomaly(*scenes: Path) -> Answer:
    """Regions where NDVI and NDWI are unlike those of every earlier date."""

    def indices(path: Path) -> Any:
        green, red, infrared = (_band(path, number) for number in (1, 2, 3))
        return (infrared - red) / (infrared + red), (green - infrared) / (green + infrared)

    *history, latest = np.array([indices(path) for path in scenes])
    distances = [np.sqrt(((earlier - latest) ** 2).mean(axis=0)) for earlier in history]
    return (ndimage.label(3 * np.fmin.reduce(distances) >= 0.5, np.ones((3, 3)))[1],)
