"""Text that reportlab cannot set: right to left, with joining letters, or in several fonts.

HarfBuzz places the glyphs, which are drawn as outlines, since reportlab cannot embed most CJK
fonts. The characters lie over them unseen, to be searched and copied.
"""

import io
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import groupby
from typing import Any

import uharfbuzz
from bidi import algorithm
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.platypus import Flowable

from reviews.reports import fonts
from reviews.reports.fonts import Font, Segment

LEFT_TO_RIGHT_MARK = "\u200e"
_SHAPED_SCRIPTS = re.compile(r"[\u0300-\u036f\u0590-\u1dff\ufb1d-\ufeff]")
_IDEOGRAPHS = r"\u2e80-\u9fff\uf900-\ufaff\U00020000-\U0003ffff"
_UNBROKEN = re.compile(rf"[{_IDEOGRAPHS}][\u3001\u3002\uff0c ]*|[^ {_IDEOGRAPHS}]+ *| +")
# A Han character has a form in each language, which its neighbours give away.
_LANGUAGES = {"ja": re.compile(r"[\u3040-\u30ff]"), "ko": re.compile(r"[\uac00-\ud7a3]")}


def is_plain(words: str) -> bool:
    """Whether the report's own font prints it, letter by letter."""
    return words.isascii() or not (
        _SHAPED_SCRIPTS.search(words)
        or any(
            fonts.is_unseen(one) or not fonts.packaged(fonts.REGULAR).has(one)
            for one in set(words) - {"\n"}
        )
    )


@dataclass(frozen=True)
class Run:
    """A stretch of one font and one direction. Lengths are in ems."""

    characters: str  # from left to right
    font: Font
    glyphs: list[tuple[int, float, float]]
    width: float


def _is_right_to_left(words: str) -> bool:
    """The report is in English, so only a paragraph that begins and mostly goes so is."""
    classes = map(unicodedata.bidirectional, words)
    strong = [one != "L" for one in classes if one in ("L", "R", "AL")]
    return (
        strong[:1] == [True]
        and 3 * sum(strong) > 2 * len(strong)
        and LEFT_TO_RIGHT_MARK not in words
    )


def _levels(line: str, base: int) -> list[int]:
    """Each character's level in Unicode's bidirectional algorithm; odd is right to left."""
    storage = algorithm.get_empty_storage() | {"base_level": base, "base_dir": "LR"[base]}
    algorithm.get_embedding_levels(line, storage)
    characters = list(storage["chars"])
    for one in characters:
        one["type"] = one["type"] or "L"  # newer than this Python's tables
    algorithm.explicit_embed_and_overrides(storage)
    algorithm.resolve_weak_types(storage)
    algorithm.resolve_neutral_types(storage, False)
    algorithm.resolve_implicit_levels(storage, False)
    levels: list[int] = []
    for one in characters:  # a joiner is passed over, and goes with the letter before it
        levels.append(levels[-1] if one["orig"] == "BN" and levels else one["level"])
    return levels


def _styles(line: str, bold: bool) -> Iterator[tuple[Font | None, str]]:
    """Each character's font and script. Signs and marks go with the letter before them."""
    font, script = fonts.font_for(" ", bold), ""
    for one in line:
        is_mark = unicodedata.category(one).startswith("M")
        if not (fonts.is_unseen(one) or (is_mark and font and font.has(one))):
            font = fonts.font_for(one, bold)
        if one.isalpha():
            script = unicodedata.name(one, "").partition(" ")[0]
        yield font, script


def _shape(words: str, font: Font | None, is_reversed: bool, language: str) -> Run:
    buffer = uharfbuzz.Buffer()
    # A name that no font has is spelt out by its code points, and so is not lost.
    buffer.add_str(words if font else "".join(f"[U+{ord(one):04X}]" for one in words))
    buffer.guess_segment_properties()
    buffer.direction, buffer.language = "rtl" if is_reversed and font else "ltr", language
    font = font or fonts.packaged(fonts.REGULAR)
    uharfbuzz.shape(font.shaper, buffer)
    glyphs, x, unit = [], 0, font.unit
    for glyph, place in zip(buffer.glyph_infos, buffer.glyph_positions, strict=True):
        glyphs.append((glyph.codepoint, (x + place.x_offset) * unit, place.y_offset * unit))
        x += place.x_advance
    kept = words.replace(LEFT_TO_RIGHT_MARK, "")
    return Run(kept[::-1] if is_reversed else kept, font, glyphs, x * unit)


@lru_cache(4096)
def runs_of(line: str, bold: bool = False, right_to_left: bool = False) -> list[Run]:
    """From left to right."""
    if not line:
        return []
    language = next((name for name, own in _LANGUAGES.items() if own.search(line)), "zh-Hans")
    marked = zip(line, _levels(line, right_to_left), _styles(line, bold), strict=True)
    runs = [
        (level, _shape("".join(one[0] for one in stretch), font, level % 2 == 1, language))
        for (level, (font, _)), stretch in groupby(marked, lambda one: one[1:])
    ]
    for least in range(max(level for level, _ in runs), 0, -1):
        runs = _turned(runs, least)
    return [run for _, run in runs]


def _turned(runs: list[tuple[int, Run]], least: int) -> list[tuple[int, Run]]:
    """With each stretch of this level or higher reversed."""
    stretches = groupby(runs, lambda run: run[0] >= least)
    return [run for is_high, some in stretches for run in list(some)[:: -1 if is_high else 1]]


def width_of(line: str, bold: bool = False) -> float:
    return sum(run.width for run in runs_of(line, bold))


def outlines(runs: list[Run], x: float, y: float, size: float) -> Iterator[Segment]:
    for run in runs:
        for glyph, across, up in run.glyphs:
            origin = (x + size * across, y + size * up)
            for verb, values in fonts.outline(run.font, glyph):
                yield verb, tuple(origin[n % 2] + size * one for n, one in enumerate(values))
        x += size * run.width


class _UnseenFont(TTFont):
    """Takes any character, and tells a PDF reader which it is."""

    def admit(self, code: int) -> None:
        face: Any = self.face
        face.charToGlyph.setdefault(code, face.charToGlyph[ord("x")])
        face.charWidths.setdefault(code, face.charWidths[ord("x")])

    def addObjects(self, doc: Any) -> None:
        # reportlab writes each code as it is, where PDF wants UTF-16.
        for subset in self.state[doc].subsets:
            subset[:] = [int.from_bytes(chr(code).encode("utf-16-be")) for code in subset]
            for code in filter(None, subset):
                self.admit(code)
        super().addObjects(doc)


@cache
def _unseen_font() -> _UnseenFont:
    font = _UnseenFont("Unseen", io.BytesIO(fonts.packaged_bytes("spacemo")))
    pdfmetrics.registerFont(font)
    return font


def draw_runs(canvas: Any, runs: list[Run], x: float, y: float, size: float) -> None:
    """In the canvas's fill colour."""
    path = canvas.beginPath()
    verbs = {"M": path.moveTo, "L": path.lineTo, "C": path.curveTo, "Z": path.close}
    segments = list(outlines(runs, x, y, size))
    for verb, values in segments:
        verbs[verb](*values)
    if segments:
        canvas.drawPath(path, stroke=0, fill=1, fillMode=1)
    font, unseen = _unseen_font(), canvas.beginText(x, y)
    unseen.setTextRenderMode(3)
    unseen.setFont(font.fontName, size)
    for run in runs:
        for one in run.characters:
            font.admit(ord(one))
        if natural := font.stringWidth(run.characters, 1):
            unseen.setHorizScale(100 * run.width / natural)
            unseen.textOut(run.characters)
    canvas.saveState()
    canvas.drawText(unseen)
    canvas.restoreState()


def _pieces(paragraph: str, room: float, bold: bool) -> Iterator[str]:
    """What a line may end after: a word, an ideograph, or any letter of an overlong word."""
    for word in _UNBROKEN.findall(paragraph):
        yield from [word] if width_of(word.rstrip(), bold) <= room else word


class ShapedText(Flowable):
    """Like a `Paragraph` of one style."""

    def __init__(self, words: str, style: Any, bold: bool, room_below: float = 0) -> None:
        super().__init__()
        self.style, self._bold, self._room_below = style, bold, room_below
        self._paragraphs = [(one, _is_right_to_left(one)) for one in words.split("\n")]
        self._lines: list[tuple[str, bool]] = []

    def wrap(self, availWidth: float, availHeight: float) -> tuple[float, float]:
        room, self._lines = availWidth / self.style.fontSize, []
        for paragraph, right_to_left in self._paragraphs:
            line, used = "", 0.0
            for piece in _pieces(paragraph, room, self._bold):
                if line and used + width_of(piece.rstrip(), self._bold) > room:
                    self._lines.append((line.rstrip(), right_to_left))
                    line, used = "", 0.0
                line, used = line + piece, used + width_of(piece, self._bold)
            self._lines.append((line.rstrip(), right_to_left))
        self.width, self.height = availWidth, len(self._lines) * self.style.leading
        is_cramped = self._room_below and availHeight < self.height + self._room_below
        return self.width, availHeight + 1 if is_cramped else self.height

    def split(self, availWidth: float, availHeight: float) -> list[Flowable]:
        self.wrap(availWidth, availHeight)
        fitting = int(availHeight // self.style.leading)
        if self._room_below or fitting < 1:
            return []
        halves = [lines for lines in (self._lines[:fitting], self._lines[fitting:]) if lines]
        parts = [ShapedText("", self.style, self._bold) for _ in halves]
        for part, lines in zip(parts, halves, strict=True):
            part._paragraphs = lines
            part.wrap(availWidth, availHeight)
        return list(parts)

    def draw(self) -> None:
        self.canv.setFillColor(self.style.textColor)
        size = self.style.fontSize
        for number, (line, right_to_left) in enumerate(self._lines):
            y = self.height - size - number * self.style.leading
            draw_runs(self.canv, runs_of(line, self._bold, right_to_left), 0, y, size)
