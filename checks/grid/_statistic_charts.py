"""The charts of a grid's statistics: histograms, and values against depth."""

import math
from collections.abc import Iterator

import numpy as np

from checks.grid._by_depth import ByDepth
from checks.grid._nodes import NodeTally
from checks.grid._statistic_figures import PERCENTILES, histograms_of
from checks.grid._statistics import RATIO_BINS_PER_UNIT
from checks.io import Grid
from checks.result import Chart, Series
from checks.stats.histogram import Histogram, percentile_bin

_MOST_BARS = 70
_TVU_RATIO = "Uncertainty ÷ allowed"
_HISTOGRAMS = {  # title, axis and limit
    "depth": ("Depths", "Depth (m)", None),
    "tvu_ratio": ("Uncertainty as a share of the TVU", _TVU_RATIO, 1.0),
    "resolution_ratio": ("Spacing as a share of its limit", "Spacing ÷ allowed", 1.0),
}
_PERCENTILE_COLOUR = "#8a6d1d"


def statistic_charts(grid: Grid, nodes: NodeTally, min_soundings: int) -> Iterator[Chart]:
    histograms = histograms_of(grid, nodes)
    for key, (title, axis, limit) in _HISTOGRAMS.items():
        if key in histograms:
            yield _histogram_chart(key, title, axis, histograms[key], limit)
    sign = -1 if grid.stores_depths else 1
    for key, title, axis, per_unit, limit in (
        ("density", "Soundings per node, by depth", "Soundings", 1, min_soundings),
        ("tvu_ratio", "Share of the TVU, by depth", _TVU_RATIO, RATIO_BINS_PER_UNIT, 1.0),
    ):
        if series := _against_depth(nodes.statistics.by_depth[key], sign, per_unit, limit):
            yield Chart(f"depth_{key}", title, "Depth (m)", axis, series)


def _histogram_chart(
    key: str, title: str, axis: str, histogram: Histogram, limit: float | None
) -> Chart:
    """The end bars take in far outliers, so that one wild node cannot flatten the rest."""
    bins, counts, per_unit = histogram.bins, histogram.counts, histogram.per_unit
    low, high = (percentile_bin(bins, counts, share) for share in (5, 995))
    edge = 0 if limit is None else round(limit * per_unit) + 1  # the first bin over the limit
    low, high = 2 * low - high - per_unit, max(2 * high - low + per_unit, edge)
    shown = np.clip(bins, low if limit is None else min(low, edge - 1), high)
    width = max(math.ceil((np.ptp(shown) + 1) / _MOST_BARS), 1)
    bars = (shown - edge) // width
    numbers = np.arange(bars[0], bars[-1] + 2)  # one more, so that a lone bar has a width
    heights = np.bincount(bars - bars[0], counts, len(numbers)).astype(np.int64)
    starts = ((numbers * width + edge - 0.5) / per_unit).round(6)
    is_over = (numbers >= 0) & (limit is not None)
    series = [
        Series(label, "bars", starts[own].tolist(), heights[own].tolist(), failing)
        for label, own, failing in (("", ~is_over, False), ("Over the limit", is_over, True))
        if heights[own].any() or not failing
    ]
    top = int(heights.max())
    labels = "2.5%", "25%", "Median", "75%", "97.5%"
    for label, share in zip(labels, PERCENTILES.values(), strict=True):
        value = histogram.percentile(share)
        mark = [value, value], [0, top]
        series.append(Series(f"{label} {value:g}", "line", *mark, colour=_PERCENTILE_COLOUR))
    if limit is not None:
        series.append(Series("Limit", "limit", [limit, limit], [0, top]))
    if (shown != bins).any():
        axis += f"; the end bars reach from {histogram.low:.4g} to {histogram.high:.4g}"
    return Chart(key, title, axis, "Nodes", series)


def _against_depth(counts: ByDepth, sign: int, per_unit: int, limit: float) -> list[Series]:
    steps = list(counts.steps(sign))
    if not steps:
        return []
    depths = [round(step[0], 3) for step in steps]
    lines = [
        Series(label, "line", depths, [step[column] / per_unit for step in steps])
        for column, label in enumerate(("Least", "Median", "Greatest"), 1)
    ]
    return [*lines, Series("Limit", "limit", [depths[0], depths[-1]], [limit, limit])]
