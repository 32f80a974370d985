"""The limits at a depth, in plain numpy and float64. The kernels compute the same."""

import numpy as np
from numpy.typing import ArrayLike

from checks.arrays import Doubles
from checks.grid._parameters import GridParameters
from checks.grid._profiles import NOAA_DEPTHS, NOAA_RESOLUTIONS
from checks.standards import Tvu

RESOLUTION_SLACK = 1 + 1e-7  # so that a spacing equal to its limit passes, however it was rounded


def allowed_uncertainty(tvu: Tvu, z: ArrayLike) -> Doubles:
    depth = np.abs(np.asarray(z, np.float64))
    shallow = np.sqrt(tvu.a * tvu.a + (tvu.b * depth) ** 2)
    if tvu.split == np.inf:
        return shallow
    return np.where(
        depth > tvu.split, np.sqrt(tvu.deep_a * tvu.deep_a + (tvu.deep_b * depth) ** 2), shallow
    )


def noaa_ranges(rule: str, variable_resolution: bool) -> Doubles:
    starts = (0.0, *NOAA_DEPTHS["variable" if variable_resolution else "single"])
    return np.array(
        [
            (start, 0.0, size, 1.0)
            for start, size in zip(starts, NOAA_RESOLUTIONS[rule], strict=True)
        ]
    )


def resolution_ranges(parameters: GridParameters, variable_resolution: bool) -> Doubles:
    """Rows of (from this depth, factor, constant, multiplier), the shallowest first."""
    if parameters.resolution_rule != "feature_size":
        return noaa_ranges(parameters.resolution_rule, variable_resolution)
    shallow = 0.0, parameters.shallow_factor, parameters.shallow_size
    deep = abs(parameters.threshold_depth), parameters.deep_factor, parameters.deep_size
    return np.array([(*row, parameters.size_multiplier) for row in (shallow, deep)])


def allowed_resolution(ranges: Doubles, z: ArrayLike) -> Doubles:
    depth = np.abs(np.asarray(z, np.float64))
    allowed = np.full(depth.shape, np.nan)
    for start, factor, constant, multiplier in ranges:
        np.copyto(allowed, multiplier * (factor * depth + constant), where=depth >= start)
    return allowed
