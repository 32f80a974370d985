"""Lays a chart out as plain shapes, for the pages, the SVG files and the report's PDF."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import compress, cycle, groupby, pairwise

import numpy as np

from checks.result import Chart, Series

WIDTH, HEIGHT = 380, 190
_LEFT, _RIGHT, _TOP, _BOTTOM = 48, WIDTH - 12, 30, HEIGHT - 32
_COLOURS = ("#2f7ab5", "#1b7f5c", "#7a2fd0", "#8a6d1d", "#5b6773")
_FAILING, _LIMIT, _RULE = "#c2410c", "#1c2733", "#dde3e9"
_BAND = "#c5dff3"
_LEGEND_ROW = 12
_AREAS = ("bars", "cells", "band")


@dataclass(frozen=True)
class Box:
    x: float
    y: float
    width: float
    height: float
    colour: str


@dataclass(frozen=True)
class Line:
    points: list[tuple[float, float]]
    colour: str
    width: float = 1.5
    dashed: bool = False


@dataclass(frozen=True)
class Label:
    x: float
    y: float
    text: str
    anchor: str = "middle"


@dataclass
class Drawing:
    """y runs down from the top."""

    title: str
    boxes: list[Box] = field(default_factory=list)
    lines: list[Line] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)


@dataclass(frozen=True)
class _Axis:
    """Puts the values from `low` to `high` between `start` and `end` of the drawing."""

    ticks: list[float]
    low: float
    high: float
    start: float
    end: float

    @classmethod
    def over(cls, values: list[float], start: float, end: float) -> "_Axis":
        """From one round tick to another."""
        low, high = min(values, default=0), max(values, default=1)
        step = _round_step((high - low or abs(high) or 1) / 5)
        first = math.floor(low / step)
        ticks = [n * step for n in range(first, max(math.ceil(high / step), first + 1) + 1)]
        return cls(ticks, ticks[0], ticks[-1], start, end)

    @classmethod
    def of_cells(cls, centres: list[float], size: float, start: float, end: float) -> "_Axis":
        """Just around the cells, with ticks at whole numbers."""
        low, high = min(centres) - size / 2, max(centres) + size / 2
        step = _round_step(max((high - low) / 8, 1))
        ticks = [n * step for n in range(math.ceil(low / step), math.floor(high / step) + 1)]
        return cls(ticks, low, high, start, end)

    def at(self, value: float) -> float:
        return self.at_each([value])[0]

    def at_each(self, values: Sequence[float]) -> list[float]:
        shares = (np.asarray(values, float) - self.low) / (self.high - self.low)
        return list((self.start + shares * (self.end - self.start)).round(1).tolist())

    def length_of(self, span: float) -> float:
        return round(abs(span / (self.high - self.low) * (self.end - self.start)), 2)


def _round_step(least: float) -> float:
    decade = 10.0 ** math.floor(math.log10(least))
    return next(decade * factor for factor in (1, 2, 5, 10) if decade * factor >= least)


def _short(value: float) -> str:
    for size, suffix in ((1e9, "G"), (1e6, "M"), (1e4, "k")):
        if abs(value) >= size:
            return f"{value / (1e3 if suffix == 'k' else size):g}{suffix}"
    return f"{value:g}"


def lay_out(chart: Chart) -> Drawing:
    drawing, plain = Drawing(chart.title), cycle(_COLOURS)
    shown = [(one, _colour(one) or next(plain)) for one in chart.series if len(one.x)]
    top = _TOP + _draw_legend(drawing, shown)
    bars, cells = (
        sorted({x for series in chart.series if series.kind == kind for x in series.x})
        for kind in ("bars", "cells")
    )
    # A bar starts at its x, and a cell is centred on it. Both are as wide as the closest two.
    width = min((after - before for before, after in pairwise(bars or cells)), default=1.0)
    xs = [x for series in chart.series for x in series.x] + [x + width for x in bars[-1:]]
    ys = [y for series in chart.series for y in series.y if not math.isnan(y)]
    if cells:
        across = _Axis.of_cells(xs, width, _LEFT, _RIGHT)
        up = _Axis.of_cells(ys, 1, _BOTTOM, top)
    else:
        across = _Axis.over(xs, _LEFT, _RIGHT)
        up = _Axis.over([*ys, 0.0] if chart.from_zero else ys, _BOTTOM, top)
    for tick in up.ticks:
        drawing.lines.append(Line([(_LEFT, up.at(tick)), (_RIGHT, up.at(tick))], _RULE, 0.7))
        drawing.labels.append(Label(_LEFT - 5, up.at(tick) + 3, _short(tick), "end"))
    drawing.labels += [Label(across.at(tick), _BOTTOM + 13, _short(tick)) for tick in across.ticks]
    drawing.labels += [
        Label((_LEFT + _RIGHT) / 2, HEIGHT - 4, chart.x_label),
        Label(2, top - 7, chart.y_label, "start"),
    ]
    for series, colour in shown:
        _draw(drawing, series, colour, across, up, width)
    return drawing


def _colour(series: Series) -> str:
    """Empty if any will do."""
    of_its_kind = {"limit": _LIMIT, "band": _BAND}.get(series.kind, "")
    return series.colour or (_FAILING if series.failing else of_its_kind)


def _draw_legend(drawing: Drawing, shown: Iterable[tuple[Series, str]]) -> float:
    """Returns the height that its rows after the first take from the plot."""
    x, y = 2.0, 0.0
    for series, colour in (pair for pair in shown if pair[0].label):
        size = 18 + 6.2 * len(series.label)
        if x > 2 and x + size > WIDTH:
            x, y = 2.0, y + _LEGEND_ROW
        thickness = 6 if series.kind in _AREAS else 1.5
        sample = [(x, y + 6), (x + 14, y + 6)]
        drawing.lines.append(Line(sample, colour, thickness, series.kind == "limit"))
        drawing.labels.append(Label(x + 18, y + 9.5, series.label, "start"))
        x += size + 8
    return y


def _draw(
    drawing: Drawing, series: Series, colour: str, across: _Axis, up: _Axis, width: float
) -> None:
    points = list(zip(across.at_each(series.x), up.at_each(series.y), strict=True))
    if series.kind == "bars":
        wide, zero = max(0.88 * across.length_of(width), 0.8), up.at(0)
        for x, y in compress(points, series.y):
            height = max(abs(zero - y), 1)  # one failed node among millions must still show
            drawing.boxes.append(
                Box(x, min(y, zero - 1) if y <= zero else zero, wide, height, colour)
            )
    elif series.kind == "cells":
        wide, tall = across.length_of(width), up.length_of(1)
        drawing.boxes += [Box(x - wide / 2, y - tall / 2, wide, tall, colour) for x, y in points]
    elif series.kind == "band":  # a thick line, which lies under the lines that follow it
        (left, low), (right, high) = points
        middle = (low + high) / 2
        drawing.lines.append(Line([(left, middle), (right, middle)], colour, abs(high - low)))
    elif series.kind == "points":
        _draw_points(drawing, points, colour)
    else:
        for is_gap, run in groupby(points, lambda point: math.isnan(point[1])):
            if len(stretch := [] if is_gap else list(run)) > 1:
                drawing.lines.append(Line(stretch, colour, dashed=series.kind == "limit"))
            else:
                _draw_points(drawing, stretch, colour)


def _draw_points(drawing: Drawing, points: Sequence[tuple[float, float]], colour: str) -> None:
    drawing.boxes += [Box(x - 1.5, y - 1.5, 3, 3, colour) for x, y in points]
