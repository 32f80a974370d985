"""Text and JSON as editors and spreadsheets save them."""

import codecs
import json
import re
from pathlib import Path
from typing import Any

import numpy as np

from checks.errors import InputError
from checks.limits import Limit

_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)


def decode_text(data: bytes) -> str:
    """UTF-8 with or without a byte-order mark, UTF-16 with one, or Windows-1252."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")


def read_text(path: Path, name: str) -> str:
    try:
        Limit.TEXT_BYTES.enforce(path.stat().st_size, name)
        return decode_text(path.read_bytes())
    except OSError as error:
        raise InputError(f"{name} cannot be read: {error.strerror}.") from error


def _depth(text: str) -> int:
    # Given a function, `sub` lets other threads run; given "", it would stop them until its end.
    bare = _STRING.sub(lambda _: "", text)
    marks = np.frombuffer(bare.encode(errors="replace"), np.uint8)
    opens, closes = (
        (marks == ord("[")) | (marks == ord("{")),
        (marks == ord("]")) | (marks == ord("}")),
    )
    return int(
        np.cumsum(np.where(opens[opens | closes], np.int8(1), np.int8(-1)), dtype=np.int32).max(
            initial=0
        )
    )


def parse_json_object(text: str, name: str) -> dict[str, Any]:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in pairs:
            if key in found and found[key] != value:
                raise InputError(f"{name} gives {key!r} twice, with different values.")
            found[key] = value
        return found

    Limit.JSON_DEPTH.enforce(_depth(text), name)
    try:
        document = json.loads(text, object_pairs_hook=unique)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name} is not valid JSON: {error.msg} at line {error.lineno}, column {error.colno}."
        ) from None
    except (RecursionError, ValueError):
        raise InputError(f"{name} holds too long a number.") from None
    if not isinstance(document, dict):
        raise InputError(f'{name} must hold a JSON object: {{"name": value, …}}.')
    return document
