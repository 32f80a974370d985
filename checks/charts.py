"""Lays a chart out as plain shapes, which the pages draw as SVG and the report into its PDF."""

import math
from dataclasses import dataclass, field
from itertools import compress, cycle, pairwise

from checks.result import Chart, Series

WIDTH, HEIGHT = 380, 190
_LEFT, _RIGHT, _TOP, _BOTTOM = 48, WIDTH - 12, 30, HEIGHT - 32
_COLOURS = ("#2f7ab5", "#1b7f5c", "#7a2fd0", "#8a6d1d", "#5b6773")
_FAILING, _LIMIT, _RULE = "#c2410c", "#1c2733", "#dde3e9"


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
    ticks: list[float]
    start: float
    end: float

    @classmethod
    def over(cls, values: list[float], start: float, end: float) -> "_Axis":
        low, high = min(values, default=0), max(values, default=1)
        rough = (high - low or abs(high) or 1) / 5
        decade = 10 ** math.floor(math.log10(rough))
        step = next(decade * factor for factor in (1, 2, 5, 10) if decade * factor >= rough)
        first = math.floor(low / step)
        return cls(
            [n * step for n in range(first, max(math.ceil(high / step), first + 1) + 1)], start, end
        )

    def at(self, value: float) -> float:
        share = (value - self.ticks[0]) / (self.ticks[-1] - self.ticks[0])
        return round(self.start + share * (self.end - self.start), 1)


def _short(value: float) -> str:
    for size, suffix in ((1e9, "G"), (1e6, "M"), (1e4, "k")):
        if abs(value) >= size:
            return f"{value / (1e3 if suffix == 'k' else size):g}{suffix}"
    return f"{value:g}"


def lay_out(chart: Chart) -> Drawing:
    bars = sorted({x for series in chart.series if series.kind == "bars" for x in series.x})
    bar = min((after - before for before, after in pairwise(bars)), default=1.0)
    # A bar starts at its x and is as wide as the closest two are apart.
    xs = [x for series in chart.series for x in series.x] + [x + bar for x in bars[-1:]]
    ys = [0.0, *(y for series in chart.series for y in series.y)]
    across, up = _Axis.over(xs, _LEFT, _RIGHT), _Axis.over(ys, _BOTTOM, _TOP)
    drawing = Drawing(chart.title)
    for tick in up.ticks:
        drawing.lines.append(Line([(_LEFT, up.at(tick)), (_RIGHT, up.at(tick))], _RULE, 0.7))
        drawing.labels.append(Label(_LEFT - 5, up.at(tick) + 3, _short(tick), "end"))
    drawing.labels += [Label(across.at(tick), _BOTTOM + 13, _short(tick)) for tick in across.ticks]
    drawing.labels += [
        Label((_LEFT + _RIGHT) / 2, HEIGHT - 4, chart.x_label),
        Label(2, 23, chart.y_label, "start"),
    ]
    legend_x = 2.0
    plain = cycle(_COLOURS)
    for series in (series for series in chart.series if len(series.x)):
        colour = _FAILING if series.failing else _LIMIT if series.kind == "limit" else next(plain)
        _draw(drawing, series, colour, across, up, bar)
        drawing.lines.append(
            Line(
                [(legend_x, 6), (legend_x + 14, 6)],
                colour,
                6 if series.kind == "bars" else 1.5,
                series.kind == "limit",
            )
        )
        drawing.labels.append(Label(legend_x + 18, 9.5, series.label, "start"))
        legend_x += 28 + 5.4 * len(series.label)
    return drawing


def _draw(
    drawing: Drawing, series: Series, colour: str, across: _Axis, up: _Axis, bar: float
) -> None:
    points = [(across.at(x), up.at(y)) for x, y in zip(series.x, series.y, strict=True)]
    if series.kind == "bars":
        width = max(0.88 * (across.at(across.ticks[0] + bar) - across.start), 0.8)
        for x, y in compress(points, series.y):
            height = max(abs(up.at(0) - y), 1)  # one failed node among millions must still show
            drawing.boxes.append(
                Box(x, min(y, up.at(0) - 1) if y <= up.at(0) else up.at(0), width, height, colour)
            )
    elif series.kind == "points" or len(points) == 1:
        drawing.boxes += [Box(x - 1.5, y - 1.5, 3, 3, colour) for x, y in points]
    else:
        drawing.lines.append(Line(points, colour, dashed=series.kind == "limit"))
