"""Which font prints a character: the report's own, or else one of the system's.

FiraGO has the Latin, Greek, Cyrillic, Arabic, Hebrew, Devanagari, Georgian and Thai scripts.
"""

import os
import re
import sys
import unicodedata
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import pymupdf_fonts
import uharfbuzz

REGULAR, BOLD = "figo", "figbo"  # as their package names them
_FURTHER = ("notos", "symbol2", "math", "symbol1")
_SUFFIXES = (".ttf", ".otf", ".ttc", ".otc")
# The plain sans-serif faces of Linux, Windows and macOS, which suit FiraGO.
_PREFERRED = re.compile(r"sans|^(msyh|msjh|malgun|yugoth|nirmala|segoe|pingfang|hiragino|applesd)")
_STYLED = re.compile(r"bold|italic|oblique|light|thin|black|medium|mono|condensed|bd$")
_PLACEHOLDERS = re.compile(r"lastresort|notdef")  # these have a box for every character

Segment = tuple[str, tuple[float, ...]]  # M, L, C or Z, and its points


@dataclass(frozen=True)
class Font:
    """A packaged font by its name, or a file. Lengths are in ems."""

    source: str | Path

    @cached_property
    def shaper(self) -> Any:
        blob = (
            uharfbuzz.Blob.from_file_path(self.source)
            if isinstance(self.source, Path)
            else uharfbuzz.Blob(packaged_bytes(self.source))
        )
        return uharfbuzz.Font(uharfbuzz.Face(blob))

    @property
    def unit(self) -> float:
        return 1 / self.shaper.face.upem

    def has(self, character: str) -> bool:
        """A font of bitmaps, such as one of emoji, names glyphs that have no outline."""
        glyph = self.shaper.get_nominal_glyph(ord(character))
        return bool(glyph and (character.isspace() or outline(self, glyph)))


def packaged_bytes(name: str) -> bytes:
    return bytes(pymupdf_fonts.myfont(name))


@cache
def packaged(name: str) -> Font:
    return Font(name)


class _Pen:
    """Collects an outline. PDF has only cubic curves."""

    def __init__(self) -> None:
        self.segments: list[Segment] = []

    def moveTo(self, point: tuple[float, float]) -> None:
        self.segments.append(("M", point))

    def lineTo(self, point: tuple[float, float]) -> None:
        self.segments.append(("L", point))

    def curveTo(self, *points: tuple[float, float]) -> None:
        self.segments.append(("C", sum(points, ())))

    def qCurveTo(self, control: tuple[float, float], end: tuple[float, float]) -> None:
        start = self.segments[-1][1][-2:]
        near, far = (((x + 2 * control[0]) / 3, (y + 2 * control[1]) / 3) for x, y in (start, end))
        self.curveTo(near, far, end)

    def closePath(self) -> None:
        self.segments.append(("Z", ()))


@cache
def outline(font: Font, glyph: int) -> list[Segment]:
    font.shaper.draw_glyph_with_pen(glyph, pen := _Pen())
    unit = font.unit
    return [(verb, tuple(unit * value for value in values)) for verb, values in pen.segments]


def _folders() -> list[Path]:
    if (chosen := os.environ.get("HYDROQC_FONT_FOLDERS")) is not None:
        return [Path(name) for name in chosen.split(os.pathsep) if name]
    names = {
        "win32": ["$WINDIR/Fonts", "$LOCALAPPDATA/Microsoft/Windows/Fonts"],
        "darwin": ["/System/Library/Fonts", "/Library/Fonts", "~/Library/Fonts"],
    }.get(
        sys.platform,
        ["/usr/share/fonts", "/usr/local/share/fonts", "~/.local/share/fonts", "~/.fonts"],
    )
    return [Path(os.path.expandvars(os.path.expanduser(name))) for name in names]  # noqa: PTH111


@cache
def _system_fonts() -> list[Font]:
    def plainest_first(path: Path) -> tuple[bool, bool, str]:
        name = path.stem.lower()
        return bool(_STYLED.search(name)), not _PREFERRED.search(name), name

    paths = [
        path
        for folder in _folders()
        for path in folder.rglob("*")
        if path.suffix.lower() in _SUFFIXES
        and not _PLACEHOLDERS.search(path.stem.lower())
        and path.is_file()
        and os.access(path, os.R_OK)
    ]
    return [Font(path) for path in sorted(paths, key=plainest_first)]


def is_unseen(character: str) -> bool:
    """A joiner, a mark of direction or a variation selector: it needs no glyph."""
    name = unicodedata.name(character, "")
    return unicodedata.category(character) == "Cf" or "VARIATION SELECTOR" in name


@cache
def font_for(character: str, bold: bool = False) -> Font | None:
    for name in (BOLD if bold else REGULAR, *_FURTHER):
        if packaged(name).has(character):
            return packaged(name)
    return next((font for font in _system_fonts() if font.has(character)), None)


def unprintable(words: str) -> str:
    """The characters for which no font here has a glyph."""
    seen = (one for one in dict.fromkeys(words) if not (one.isascii() or one.isspace()))
    drawn = (one for one in seen if not is_unseen(one) and unicodedata.category(one) != "Cc")
    return "".join(one for one in drawn if font_for(one) is None)
