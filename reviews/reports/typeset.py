"""The report's building blocks. All text passes through `text`, so none of it is ever markup."""

import io
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import cache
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
from reviews.reports import fonts, shaping
from reviews.reports.picture import Picture

MARGIN = 52
WIDTH = A4[0] - 2 * MARGIN - 12  # a frame pads itself by 6 points a side
FONT, _BOLD = fonts.REGULAR, fonts.BOLD
_ROOM_BELOW_HEADING = 48
# Controls, odd spaces, and the codes by which one name could turn the rest of a line round.
_BLANKED = re.compile(r"[^\S\n]|[\0-\t\v-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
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
        pdfmetrics.registerFont(TTFont(name, io.BytesIO(fonts.packaged_bytes(name))))


class _Heading(Paragraph):
    """Needs room for a few lines below it. `keepWithNext` would move a whole long table instead."""

    def wrap(self, availWidth: float, availHeight: float) -> tuple[float, float]:
        width, height = super().wrap(availWidth, availHeight)
        return width, height if availHeight > height + _ROOM_BELOW_HEADING else availHeight + 1

    def split(self, availWidth: float, availHeight: float) -> list[Flowable]:
        return []


def _cleaned(words: object) -> str:
    return unicodedata.normalize("NFC", _BLANKED.sub(" ", "\n".join(str(words).splitlines())))


def text(words: object, style: str = "body") -> Flowable:
    cleaned, look, is_heading = _cleaned(words), _STYLES[style], style in ("h1", "h2")
    if not shaping.is_plain(cleaned):
        below = _ROOM_BELOW_HEADING * is_heading
        return shaping.ShapedText(cleaned, look, look.fontName == _BOLD, below)
    return (_Heading if is_heading else Paragraph)(escape(cleaned).replace("\n", "<br/>"), look)


def isolated(name: str) -> str:
    """For the middle of a sentence: a right-to-left name then draws no number after it along."""
    is_turned = any(unicodedata.bidirectional(one) in ("R", "AL") for one in name)
    return name + shaping.LEFT_TO_RIGHT_MARK * is_turned


def draw_line(canvas: Any, x: float, y: float, words: str, size: float) -> None:
    """One line, straight on the page."""
    if shaping.is_plain(line := _cleaned(words).replace("\n", " ")):
        canvas.setFont(FONT, size)
        canvas.drawString(x, y, line)
    else:
        shaping.draw_runs(canvas, shaping.runs_of(line), x, y, size)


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
) -> shapes.String | shapes.Path:
    if not shaping.is_plain(words := _cleaned(words).replace("\n", " ")):
        x -= size * shaping.width_of(words) * {"start": 0, "middle": 0.5, "end": 1}[anchor]
        paint: dict[str, Any] = {"fillColor": ink, "strokeColor": None, "fillMode": 1}
        path = shapes.Path(**paint)
        verbs: Any = {"M": path.moveTo, "L": path.lineTo, "C": path.curveTo, "Z": path.closePath}
        for verb, values in shaping.outlines(shaping.runs_of(words), x, y, size):
            verbs[verb](*values)
        return path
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
    image = Image(stored, WIDTH, WIDTH * picture.image.height / picture.image.width)
    return KeepTogether([image, key, _legend(picture.legend)])


def _legend(entries: Sequence[tuple[str, str, str]]) -> shapes.Drawing:
    size, leading, x, line, marks = 8, _BODY.leading, 0.0, 0, shapes.Group()
    for ink, sign, words in entries:
        start = size * shaping.width_of(f"{sign} ")
        width = start + size * shaping.width_of(words)
        if x and x + width > WIDTH:
            x, line = 0.0, line + 1
        marks.add(_string(x, -line * leading, sign, size=size, ink=HexColor(ink)))
        marks.add(_string(x + start, -line * leading, words, size=size))
        x += width + size
    marks.translate(0, line * leading + 3)
    return shapes.Drawing(WIDTH, (line + 1) * leading, marks)
