"""A grid's statistics as figures."""

import numpy as np

from checks.grid._nodes import NodeTally
from checks.grid._statistics import ZONES
from checks.io import Grid
from checks.stats.histogram import Histogram

PERCENTILES = {"p2_5": 25, "q1": 250, "median": 500, "q3": 750, "p97_5": 975}  # per mille


def histograms_of(grid: Grid, nodes: NodeTally) -> dict[str, Histogram]:
    """Those that have values, by key."""
    soundings = nodes.histogram
    bins, counts = (np.fromiter(one, np.int64) for one in (soundings, soundings.values()))
    every = {
        "depth": nodes.statistics.depths(grid),
        "density": Histogram(1, bins, counts, min(soundings, default=0), max(soundings, default=0)),
        **nodes.statistics.ratios,
    }
    return {key: histogram for key, histogram in every.items() if histogram.total}


def statistic_figures(grid: Grid, nodes: NodeTally) -> dict[str, dict[str, float]]:
    failed = {
        "density": nodes.failed["density"],
        "tvu_ratio": max(nodes.failed["tvu"], nodes.doubtful["tvu"]),
        "resolution_ratio": nodes.failed["resolution"],
    }
    figures = {}
    for key, own in histograms_of(grid, nodes).items():
        passed = nodes.statistics.passed[key] if key in ZONES else own.total - failed.get(key, 0)
        figures[key] = {
            "nodes": own.total,
            **({} if key == "depth" else {"passed": max(passed, 0)}),
            "bin": 1 / own.per_unit,
            "min": own.low + 0,  # never −0
            "max": own.high + 0,
            "mode": own.mode,
            **{name: own.percentile(share) for name, share in PERCENTILES.items()},
        }
    return figures
