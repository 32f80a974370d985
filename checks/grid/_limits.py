"""The limits at a depth, in plain numpy and float64. The kernels compute the same."""

import numpy as np
from numpy.typing import ArrayLike

from checks.arrays import Doubles
from checks.grid._parameters import GridParameters
from checks.grid._profiles import IHO_ORDERS, NOAA_DEPTHS, NOAA_RESOLUTIONS
from checks.standards import Tvu

RESOLUTION_SLACK = 1 + 1e-7  # so that a spacing equal to its limit passes, however it was rounded
FIXED_LIMIT_SLACK = 1.01  # a projection's scale makes 1.002 m of a grid that was meant as 1 m
SIGMAS_IN_95 = 1.96  # S-44 2.7, for a depth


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


def _feature_ranges(parameters: GridParameters, multiplier: float) -> Doubles:
    shallow = 0.0, parameters.shallow_factor, parameters.shallow_size
    deep = abs(parameters.threshold_depth), parameters.deep_factor, parameters.deep_size
    return np.array([(*row, multiplier) for row in (shallow, deep)])


def feature_size(parameters: GridParameters, z: ArrayLike) -> Doubles:
    return allowed_resolution(_feature_ranges(parameters, 1.0), z)


def advised_ranges(parameters: GridParameters) -> Doubles | None:
    """S-44's Annex D needs cells no larger than a feature, and only advises half of that."""
    is_advice = (
        parameters.profile in IHO_ORDERS
        and parameters.resolution_rule == "feature_size"
        and parameters.node_rules == "standard"
    )
    return _feature_ranges(parameters, parameters.size_multiplier) if is_advice else None


def resolution_ranges(parameters: GridParameters, variable_resolution: bool) -> Doubles:
    """Rows of (from this depth, factor, constant, multiplier), the shallowest first."""
    if parameters.resolution_rule != "feature_size":
        return noaa_ranges(parameters.resolution_rule, variable_resolution)
    is_advice = advised_ranges(parameters) is not None
    return _feature_ranges(parameters, 1.0 if is_advice else parameters.size_multiplier)


def with_slack(ranges: Doubles, parameters: GridParameters) -> Doubles:
    """The ranges that a spacing is held to."""
    eased = ranges.copy()
    if parameters.node_rules == "standard":
        eased[ranges[:, 1] == 0, 2] *= FIXED_LIMIT_SLACK
    return eased


def allowed_resolution(ranges: Doubles, z: ArrayLike) -> Doubles:
    depth = np.abs(np.asarray(z, np.float64))
    allowed = np.full(depth.shape, np.nan)
    for start, factor, constant, multiplier in ranges:
        np.copyto(allowed, multiplier * (factor * depth + constant), where=depth >= start)
    return allowed
