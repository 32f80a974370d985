"""Large text files, a few megabytes of whole lines at a time."""

import codecs
from collections.abc import Iterator

from checks.errors import InputError
from checks.io.source import Source
from checks.limits import Limit
from checks.threads import checkpoint

_CHARACTERS_AT_ONCE = 2**21


def encoding_of(head: bytes) -> str:
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8-sig"


def batches_of_lines(source: Source) -> Iterator[tuple[int, list[str]]]:
    """The number of each batch's first line, from 1, and its lines."""
    return ((number, text.split("\n")) for number, text in batches_of_text(source))


def batches_of_text(source: Source) -> Iterator[tuple[int, str]]:
    """As `batches_of_lines`, with the lines still joined."""
    try:
        with source.path.open("rb") as file:
            encoding = encoding_of(file.read(2**16))
        with source.path.open(encoding=encoding, errors="replace") as text:
            number, rest = 1, ""
            while piece := text.read(_CHARACTERS_AT_ONCE):
                checkpoint()
                piece = rest + piece
                if len(piece) > Limit.LINE_LENGTH.most:
                    longest = max(map(len, piece.split("\n")))
                    Limit.LINE_LENGTH.enforce(longest, f"{source.name}, at or after line {number}")
                whole, newline, rest = piece.rpartition("\n")
                if newline:
                    yield number, whole
                    number += whole.count("\n") + 1
            if rest := rest.rstrip("\x1a"):  # DOS ends a file with this
                yield number, rest
    except OSError as error:
        raise InputError(f"{source.name} cannot be read: {error.strerror}.") from error


def first_lines(source: Source, most: int) -> list[str]:
    found: list[str] = []
    for _, lines in batches_of_lines(source):
        found += lines
        if len(found) >= most:
            break
    return found[:most]
