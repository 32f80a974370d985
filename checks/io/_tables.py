"""Tables with a header row, such as tile labels."""

import csv
import io
import re
from typing import Any

from checks.errors import InputError
from checks.io._formats import sniff
from checks.io._settings import Source
from checks.io.text import decode_text, read_text

_SEPARATORS = ",;\t"
_COORDINATE = re.compile(r"\W*(x|y|easting|northing|lon|longitude|lat|latitude)\b.*", re.IGNORECASE)


def _rows(text: str) -> list[list[str]]:
    """The header and the rows below it; titles, comments and empty rows are left out."""
    lines = [line for line in text.splitlines()[:200] if not line.startswith(("#", "sep="))]
    separator = max(_SEPARATORS, key=lambda mark: sum(mark in line for line in lines))
    try:
        rows = list(csv.reader(io.StringIO(text, newline=""), delimiter=separator))
    except csv.Error:
        return []
    rows = [
        row for row in rows if any(map(str.strip, row)) and not row[0].startswith(("#", "sep="))
    ]
    start = next((i for i, row in enumerate(rows) if sum(map(bool, row)) > 1), len(rows))
    return rows[start:]


def looks_like_table(source: Source) -> bool:
    """Text with coordinates in its columns is a grid, not a table."""
    if not source.name.lower().endswith((".csv", ".tsv", ".txt")):
        return False
    with source.path.open("rb") as file:
        rows = _rows(decode_text(file.read(2**16)))
    return (
        len(rows) > 1
        and all(re.search(r"[^\W\d]{2}", name) for name in rows[0] if name)
        and not any(map(_COORDINATE.fullmatch, rows[0]))
    )


def describe_table(source: Source) -> dict[str, Any]:
    rows = _rows(read_text(source.path, source.name)) if sniff(source) == "text" else []
    if len(rows) < 2:
        raise InputError(
            f"{source.name} is not a table: it needs a header and rows of two or more columns. "
            "Save it as CSV."
        )
    columns = [name.strip() for name in rows[0] if name.strip()]
    return {
        "name": source.name,
        "kind": "table",
        "format": "CSV",
        "columns": columns,
        "rows": len(rows) - 1,
    }
