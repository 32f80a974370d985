"""The density histogram, and uncertainty against its limit by depth."""

import math
from collections import Counter
from collections.abc import Mapping

import numpy as np

from checks.grid._limits import allowed_uncertainty
from checks.grid._nodes import NodeTally
from checks.grid._parameters import GridParameters
from checks.result import Chart, Series

_MOST_BARS = 70
_DEPTH_STEPS = 60


def density_chart(histogram: Mapping[int, int], least: int) -> Chart:
    """The last bar takes in the top half per cent, so that one dense node cannot stretch it."""
    values, below = list(histogram), np.cumsum(list(histogram.values()))
    highest = max(values[int(np.searchsorted(below, 0.995 * below[-1]))], least)
    width = max(math.ceil(highest / _MOST_BARS), 1)
    bars: Counter[int] = Counter()
    for soundings, nodes in histogram.items():  # a bar's edge lies on the limit
        bars[(min(max(soundings, 0), highest) - least) // width * width + least] += nodes
    few, enough = (
        sorted(start for start in bars if (start < least) == fails) for fails in (True, False)
    )
    series = [
        Series(f"Fewer than {least}", "bars", few, [bars[start] for start in few], failing=True),
        Series(f"{least} or more", "bars", enough, [bars[start] for start in enough]),
    ]
    return Chart(
        "density",
        "Soundings per node",
        f"Soundings (the last bar includes all above {highest})",
        "Nodes",
        series,
    )


def uncertainty_chart(nodes: NodeTally, parameters: GridParameters, factor: float) -> Chart:
    """`factor` scales the stored uncertainties to 95%."""
    depths, stored = nodes.worst_by_depth()
    worst = stored * factor
    excess = worst - allowed_uncertainty(parameters.tvu, depths)
    steps = ((depths - depths[0]) / (np.ptp(depths) or 1) * (_DEPTH_STEPS - 1)).astype(int)
    shown = [int(np.where(steps == step, excess, -np.inf).argmax()) for step in np.unique(steps)]
    x, y = (values[shown].astype(float).round(3) for values in (depths, worst))
    series = [
        Series("Largest at each depth", "line", x.tolist(), y.tolist()),
        Series(
            "Allowed", "limit", x.tolist(), allowed_uncertainty(parameters.tvu, x).round(3).tolist()
        ),
    ]
    return Chart("tvu", "Uncertainty by depth", "Depth (m)", "Uncertainty (m)", series)
