"""Text and JSON as editors and spreadsheets save them."""

import codecs
import json
from pathlib import Path
from typing import Any

from checks.errors import InputError
from checks.limits import Limit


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


def parse_json_object(text: str, name: str) -> dict[str, Any]:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in pairs:
            if found.setdefault(key, value) != value:
                raise InputError(f"{name} gives {key!r} twice, with different values.")
        return found

    try:
        document = json.loads(text, object_pairs_hook=unique)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name} is not valid JSON: {error.msg} at line {error.lineno}, column {error.colno}."
        ) from None
    except (RecursionError, ValueError):
        raise InputError(f"{name} is nested too deeply, or holds too long a number.") from None
    if not isinstance(document, dict):
        raise InputError(f'{name} must hold a JSON object: {{"name": value, …}}.')
    return document
