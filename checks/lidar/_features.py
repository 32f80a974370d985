"""One tile's row of descriptors, from its counted returns."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from checks.arrays import Counts, Doubles
from checks.io.points import Heights
from checks.lidar._parameters import LidarParameters
from checks.lidar._tiles import LAND_HEIGHT
from checks.stats.tally import Tally

_LEAST_RETURNS = 50
_FINE_STEP = 0.001 * (1 + 1e-6)  # metres; on any coarser step, ties inflate the dip
_BIN = 0.1
_SHOWN_WIDTHS, _SHOWN_BINS = (0.1, 0.2, 0.5, 1.0, 2.0, 10.0, 100.0, 500.0), 80
_VOXEL_SIDE, _VOXEL_HEIGHT, _SUBMERGED = 20.0, 0.5, -1.0
_LEVELS, _ACROSS = 2**12, 2**10  # voxels in a key, which so fills 32 bits
_LEVEL_0 = _LEVELS - 8


@dataclass(frozen=True)
class Returns:
    """What is counted of a tile. Those of several flight lines add up."""

    heights: Heights  # from the water level, and not yet windowed
    classes: Counts
    voxels: tuple[Counts, Counts] | None = None

    def __add__(self, other: "Returns") -> "Returns":
        voxels = None
        if self.voxels and other.voxels:
            tally = Tally()
            tally.add_counted(*self.voxels)
            tally.add_counted(*other.voxels)
            voxels = tally.counted()
        return Returns(self.heights + other.heights, self.classes + other.classes, voxels)


def voxel_keys(
    x: Doubles, y: Doubles, z: Doubles, lowest: float
) -> tuple[Counts, NDArray[np.bool_]]:
    """From metres. Also which returns have a key: those under the surface, in the window."""
    levels = np.floor(z / _VOXEL_HEIGHT + 1e-9).astype(np.int64) + _LEVEL_0
    kept = (z >= lowest) & (levels >= 0) & (levels < _LEVEL_0)
    east, north = (np.floor(v[kept] / _VOXEL_SIDE).astype(np.int64) % _ACROSS for v in (x, y))
    return (east * _ACROSS + north) * _LEVELS + levels[kept], kept


def describe(returns: Returns, parameters: LidarParameters) -> dict[str, Any]:
    everything = returns.heights
    heights = everything.within(parameters.z_min, parameters.z_max)
    n, total, surface = heights.n, everything.n, everything.surface()
    found = heights.descriptors() | {
        "points": total,
        "surface_m": surface,
        "classes": {str(number): int(c) for number, c in enumerate(returns.classes) if c},
    }
    window = f"{parameters.z_min:g} to {parameters.z_max:+g} m from the water level"
    if 2 * n < total:
        found["problem"] = f"{1 - n / total:.0%} of its returns lie outside the window, {window}."
    elif n < _LEAST_RETURNS:
        found["problem"] = f"It has only {n} returns; {_LEAST_RETURNS} are needed."
    elif not found["std"]:
        found["problem"] = "All its returns have the same height."
    if not n:
        return found
    step, land_share = _true_step(heights), heights.count_above(LAND_HEIGHT) / n
    if not land_share and surface is not None and surface > parameters.z_max:
        found["doubt"] = f"Its highest peak, at {surface:+g} m, lies above the window."
    return found | {
        "step_m": step,
        "dip_used": heights.spread_dip(step) if step > _FINE_STEP else found["dip"],
        "tail_1m": math.log10((heights.count_below(-1) + 1) / n),
        "tail_3m": math.log10((heights.count_below(-3) + 1) / n),
        "prominence": _prominence(heights),
        "coherence": _coherence(*returns.voxels) if returns.voxels else None,
        "likely_depth_m": -float(heights.ranked(n // 100)[0]),
        "land_share": land_share,
        "histogram": _histogram(heights),
    }


def _true_step(heights: Heights) -> float:
    """Heights that were rounded to centimetres are often stored in millimetres."""
    gaps = np.diff(heights.values) / heights.step
    if len(gaps) < 20 or np.abs(gaps - np.rint(gaps)).max() > 1e-3:
        return heights.step
    step = heights.step * int(np.gcd.reduce(np.rint(gaps).astype(np.int64)))
    return step if 0 < step <= _BIN else heights.step


def _dense(heights: Heights, width: float) -> tuple[int, Counts]:
    """The first bin's number, and the counts of all bins from it upwards."""
    bins, counts = heights.binned(width)
    dense = np.zeros(bins[-1] - bins[0] + 1, np.int64)
    dense[bins - bins[0]] = counts
    return int(bins[0]), dense


def _histogram(heights: Heights) -> dict[str, Any]:
    span = heights.values[-1] - heights.values[0]
    width = next(width for width in _SHOWN_WIDTHS if span / width < _SHOWN_BINS)
    first, counts = _dense(heights, width)
    return {"from_m": round(first * width, 6), "bin_m": width, "counts": counts.tolist()}


def _prominence(heights: Heights) -> float:
    """How far any peak under the surface stands above the trough over it."""
    first, counts = _dense(heights, _BIN)
    sums = np.convolve(counts, [1, 1, 1])[1:-1]
    downwards = sums[math.floor((heights.surface() or 0.0) / _BIN) - first :: -1]
    trough = np.minimum.accumulate(downwards)
    return math.log1p(((downwards - trough) / np.sqrt(downwards + trough + 1)).max())


def _coherence(keys: Counts, counts: Counts) -> float:
    """How much denser than the water a metre above it any submerged voxel is."""
    deep = keys % _LEVELS < _LEVEL_0 + _SUBMERGED / _VOXEL_HEIGHT
    if not deep.any():
        return 0.0
    higher = keys[deep] + round(1 / _VOXEL_HEIGHT)
    places = np.minimum(np.searchsorted(keys, higher), len(keys) - 1)
    here, above = counts[deep], np.where(keys[places] == higher, counts[places], 0)
    return math.log1p(max(0.0, ((here - above) / np.sqrt(here + above + 1)).max()))
