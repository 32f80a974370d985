"""Telling a document from survey data, so that a stray note blocks nothing."""

import re
import zipfile
from pathlib import PurePath

from checks.io import Source

_DOCUMENTS = {
    ".pdf": b"%PDF",
    ".rtf": b"{\\rtf",
    **dict.fromkeys((".doc", ".xls", ".ppt", ".msg"), b"\xd0\xcf\x11\xe0"),
    **dict.fromkeys((".docx", ".xlsx", ".pptx", ".odt", ".ods"), b"PK"),
}
_TEXTS = ("", ".txt", ".md", ".rst", ".log", ".html", ".htm", ".eml", ".ini")
_PICTURES = {".jpg", ".jpeg", ".png", ".bmp", ".gif"}
_BESIDE_PICTURES = {"", ".tif", ".tiff", ".pdf", ".db", ".ini"}
_LOOKED_AT = 2**20
_MOST_NUMERIC_LINES = 2


def is_document(source: Source) -> bool:
    """Only on evidence: a document's name and its signature, or words and no rows of numbers."""
    suffix = PurePath(source.name).suffix.lower()
    if suffix == ".zip":
        return _holds_only_pictures(source)
    with source.path.open("rb") as file:
        start = file.read(_LOOKED_AT)
    if suffix in _DOCUMENTS:
        return start.startswith(_DOCUMENTS[suffix])
    text = start.decode(
        "utf-16" if start[:2] in (b"\xff\xfe", b"\xfe\xff") else "latin-1", "replace"
    )
    if suffix not in _TEXTS or "\0" in text or not re.search(r"[^\W\d_]{2}", text):
        return False
    return sum(map(_is_numeric, text.splitlines())) <= _MOST_NUMERIC_LINES


def _holds_only_pictures(source: Source) -> bool:
    """As a feature file's Multimedia folder does. TIFFs alone may be grids."""
    try:
        with zipfile.ZipFile(source.path) as archive:
            names = [member.filename for member in archive.infolist() if not member.is_dir()]
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return False
    suffixes = {PurePath(name).suffix.lower() for name in names}
    return bool(suffixes & _PICTURES) and suffixes <= _PICTURES | _BESIDE_PICTURES


def _is_numeric(line: str) -> bool:
    """Whether it has as many numbers as a position and a depth, and more numbers than words."""
    numbers = len(re.findall(r"\d+(?:\.\d+)?", line))
    return numbers >= 3 and numbers > 2 * len(re.findall(r"[^\W\d_]{3,}", line))
