"""The report's building blocks. All text passes through `text`, so none of it is ever markup."""

import io
import math
from collections.abc import Iterable, Sequence
from functools import cache
from importlib.metadata import distribution
from typing import Any, Literal, cast
from xml.sax.saxutils import escape

from reportlab.graphics import shapes
from reportlab.lib.colors import HexColor
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.platypus import Flowable, Image, KeepTogether, Paragraph, Table

from checks import charts
from reviews.maps.tiles import DEPTH_COLOURS
from reviews.reports.picture import Picture

MARGIN = 52
WIDTH = A4[0] - 2 * MARGIN - 12  # a frame pads itself by 6 points a side
FONT, _BOLD = "DejaVuSans", "DejaVuSans-Bold"
INK, MUTED, _RULE = HexColor("#1c2733"), HexColor("#566371"), HexColor("#c9d2db")
_TONES = {
    "pass": "#14683f",
    "fail": "#a92c0c",
    "open": "#7a4f00",
    "skip": "#44505d",
    "busy": "#17609f",
}

_BODY = ParagraphStyle("body", fontName=FONT, fontSize=8.5, leading=11.5, textColor=INK)
_STYLES = {
    "body": _BODY,
    "title": ParagraphStyle("title", _BODY, fontName=_BOLD, fontSize=18, leading=23, spaceAfter=10),
    "h1": ParagraphStyle(
        "h1",
        _BODY,
        fontName=_BOLD,
        fontSize=12,
        leading=15,
        spaceBefore=16,
        spaceAfter=5,
    ),
    "h2": ParagraphStyle("h2", _BODY, fontName=_BOLD, spaceBefore=10, spaceAfter=3),
    "label": ParagraphStyle("label", _BODY, fontSize=8, textColor=MUTED),
    **{
        tone: ParagraphStyle(tone, _BODY, fontName=_BOLD, textColor=HexColor(ink))
        for tone, ink in _TONES.items()
    },
}


@cache
def register_fonts() -> None:
    """reportlab's own fonts turn Ł, Greek and Cyrillic into boxes."""
    for name in (FONT, _BOLD):
        path = distribution("matplotlib").locate_file(f"matplotlib/mpl-data/fonts/ttf/{name}.ttf")
        pdfmetrics.registerFont(TTFont(name, str(path)))


class _Heading(Paragraph):
    """Needs room for a few lines below it. `keepWithNext` would move a whole long table instead."""

    def wrap(self, availWidth: float, availHeight: float) -> tuple[float, float]:
        width, height = super().wrap(availWidth, availHeight)
        return width, height if availHeight > height + 48 else availHeight + 1

    def split(self, availWidth: float, availHeight: float) -> list[Flowable]:
        return []


def text(words: object, style: str = "body") -> Paragraph:
    lines = (
        "".join(c if c.isprintable() else " " for c in line) for line in str(words).splitlines()
    )
    return (_Heading if style in ("h1", "h2") else Paragraph)(
        "<br/>".join(map(escape, lines)), _STYLES[style]
    )


def table(
    rows: Iterable[Sequence[Any]], shares: Sequence[float], head: Sequence[str] = ()
) -> Table:
    cells: list[list[Any]] = [[text(name, "label") for name in head]] if head else []
    cells += [[cell if isinstance(cell, Flowable) else text(cell) for cell in row] for row in rows]
    style: list[Any] = [
        ("FONTNAME", (0, 0), (-1, -1), FONT),
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        ("LEFTPADDING", (0, 0), (-1, -1), 0),
        ("TOPPADDING", (0, 0), (-1, -1), 2),
        ("BOTTOMPADDING", (0, 0), (-1, -1), 3),
        ("LINEBELOW", (0, 0), (-1, -1), 0.4, _RULE),
    ]
    widths = [WIDTH * share / sum(shares) for share in shares]
    return Table(
        cells or [[""] * len(shares)],
        widths,
        style=style,
        repeatRows=int(bool(head)),
        splitInRow=1,
        spaceAfter=4,
    )


def facts(pairs: Iterable[tuple[str, Any]]) -> Table:
    return table([(text(name, "label"), value) for name, value in pairs], (1, 3.6))


def _string(
    x: float, y: float, words: str, anchor: str = "start", size: float = 7.5, ink: Any = MUTED
) -> shapes.String:
    placed = cast(Literal["start", "middle", "end"], anchor)
    return shapes.String(
        x, y, words, fontName=FONT, fontSize=size, fillColor=ink, textAnchor=placed
    )


def _box(x: float, y: float, width: float, height: float, colour: Any) -> shapes.Rect:
    paint: dict[str, Any] = {"fillColor": colour, "strokeColor": None}
    return shapes.Rect(x, y, width, height, **paint)


def chart_rows(drawings: Sequence[charts.Drawing]) -> list[Flowable]:
    """Two to a row."""
    cells: list[Any] = [[text(drawing.title, "h2"), _chart(drawing)] for drawing in drawings]
    rows = [[*cells[start : start + 2], ""][:2] for start in range(0, len(cells), 2)]
    return [
        Table([row], [WIDTH / 2] * 2, style=[("LEFTPADDING", (0, 0), (-1, -1), 0)]) for row in rows
    ]


def _chart(drawing: charts.Drawing) -> shapes.Drawing:
    scale, top = (WIDTH / 2 - 8) / charts.WIDTH, charts.HEIGHT
    group = shapes.Group(transform=(scale, 0, 0, scale, 0, 0))
    for line in drawing.lines:
        points = [number for x, y in line.points for number in (x, top - y)]
        dashes: Any = [4, 3] if line.dashed else None
        group.add(
            shapes.PolyLine(
                points,
                strokeColor=HexColor(line.colour),
                strokeWidth=line.width,
                strokeDashArray=dashes,
            )
        )
    for box in drawing.boxes:
        group.add(
            _box(box.x, top - box.y - box.height, box.width, box.height, HexColor(box.colour))
        )
    for label in drawing.labels:
        group.add(_string(label.x, top - label.y, label.text, label.anchor, 9.5))
    return shapes.Drawing(charts.WIDTH * scale, top * scale, group)


def map_figure(picture: Picture) -> Flowable:
    stored = io.BytesIO()
    picture.image.save(stored, "JPEG", quality=88, subsampling=0)
    key = shapes.Drawing(WIDTH, 26)
    quarter = picture.metres_wide / 4
    decade = 10 ** math.floor(math.log10(quarter))
    metres = max(step * decade for step in (1, 2, 5) if step * decade <= quarter)
    key.add(_box(0, 15, WIDTH * metres / picture.metres_wide, 3, INK))
    lon, lat = picture.centre
    place = f"{abs(lat):.4f}° {'NS'[lat < 0]}, {abs(lon):.4f}° {'EW'[lon < 0]}"
    key.add(_string(0, 4, f"{metres:,g} m · north up · centre {place} (WGS 84)"))
    if picture.depth_range:
        for index, colour in enumerate(DEPTH_COLOURS):
            key.add(_box(WIDTH - 18 * (len(DEPTH_COLOURS) - index), 14, 18, 6, HexColor(colour)))
        key.add(_string(WIDTH - 18 * len(DEPTH_COLOURS), 4, f"{picture.depth_range[0]:.1f} m deep"))
        key.add(_string(WIDTH, 4, f"{picture.depth_range[1]:.1f} m", "end"))
    signs = [
        f'<font color="{ink}">{sign}</font>&nbsp;{escape(words)}'
        for ink, sign, words in picture.legend
    ]
    image = Image(stored, WIDTH, WIDTH * picture.image.height / picture.image.width)
    return KeepTogether([image, key, Paragraph(" &nbsp; ".join(signs), _STYLES["label"])])
