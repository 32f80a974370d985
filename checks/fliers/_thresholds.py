"""The flier height and the curvature threshold, after the QC Tools manual, "Estimate height"."""

from dataclasses import dataclass

from checks.fliers._parameters import FlierParameters
from checks.fliers._statistics import Statistics

_HEIGHTS = (1.0, 2.0, 4.0, 6.0, 8.0, 10.0, 12.0, 14.0, 16.0)
_DEPTH_STEPS = (20, 40, 80, 160)
_LEAST_CURVATURE = 6.0


@dataclass(frozen=True)
class Thresholds:
    height: float
    curvature: float


def estimate_height(statistics: Statistics) -> float:
    if statistics.nmad is None:
        return _HEIGHTS[0]
    roughness = statistics.std_curv or 0.0
    rises = (statistics.nmad < 0.2, statistics.nmad < 0.1, roughness > 0.01, roughness > 0.1)
    return _HEIGHTS[_depth_step(statistics.median) + sum(rises)]


def _depth_step(median: float) -> int:
    return sum(-median >= depth for depth in _DEPTH_STEPS)


def thresholds_for(statistics: Statistics, parameters: FlierParameters) -> Thresholds:
    roughness = statistics.std_curv or 0.0
    if parameters.rules == "manual":
        curvature = max(_LEAST_CURVATURE, roughness)
    else:
        curvature = _LEAST_CURVATURE * 2 ** sum(roughness > step for step in (0.01, 0.03, 0.1))
    return Thresholds(parameters.height or estimate_height(statistics), curvature)


def lowest_thresholds(highest_median: float, parameters: FlierParameters) -> Thresholds:
    """No tile with a median this deep or deeper gets lower ones, unless it is flat."""
    return Thresholds(parameters.height or _HEIGHTS[_depth_step(highest_median)], _LEAST_CURVATURE)
