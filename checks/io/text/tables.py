"""Tables with a header row, such as tile labels."""

import csv
import io
import re
from typing import Any

from checks.errors import InputError
from checks.io.formats import sniff
from checks.io.source import Source
from checks.io.text import decode_text, read_text
from checks.io.vocabulary import read_name

_SEPARATORS = "\t;,"  # on a tie, commas are decimal marks
_NO_DATA = ("#", "sep=")


def _rows(text: str) -> list[list[str]]:
    return [cells for _, cells in numbered_rows(text)]


def numbered_rows(text: str, *, spaces: bool = False) -> list[tuple[int, list[str]]]:
    """The header and the rows below it, with their line numbers, and with cells trimmed.

    Titles, comments and empty rows are left out. With `spaces`, those may part the columns too.
    """
    lines = [line for line in text.splitlines()[:200] if not line.startswith(_NO_DATA)]
    shares = {mark: sum(mark in line for line in lines) for mark in _SEPARATORS}
    separator = max(shares, key=shares.__getitem__)
    if spaces and 2 * shares[separator] < sum(bool(line.strip()) for line in lines):
        separator = " "
    source = io.StringIO(text, newline="")
    reader = csv.reader(source, delimiter=separator, skipinitialspace=True)
    try:
        rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
    except csv.Error:
        return []
    rows = [(line, row) for line, row in rows if any(row) and not row[0].startswith(_NO_DATA)]
    start = next((i for i, (_, row) in enumerate(rows) if sum(map(bool, row)) > 1), len(rows))
    return rows[start:]


def read_table(source: Source) -> list[tuple[int, list[str]]]:
    text = read_text(source.path, source.name) if sniff(source) == "text" else ""
    rows = numbered_rows(text, spaces=True)
    if len(rows) < 2:
        raise InputError(
            f"{source.name} is not a table: it needs a header and rows of two or more columns. "
            "Save it as CSV."
        )
    return rows


def looks_like_table(source: Source) -> bool:
    """Text with coordinates in its columns is a grid, not a table."""
    if not source.name.lower().endswith((".csv", ".tsv", ".txt")):
        return False
    with source.path.open("rb") as file:
        rows = _rows(decode_text(file.read(2**16)))
    return (
        len(rows) > 1
        and all(re.search(r"[^\W\d]{2}", name) for name in rows[0] if name)
        and not any(map(_is_of_a_grid, rows[0][:50]))
        and not any({"x", "y"} <= {read_name(one).role for one in row[:50]} for row in rows[:3])
    )


def _is_of_a_grid(label: str) -> bool:
    name = read_name(label)
    return name.role in ("x", "y", "depth") and not name.values("unknown") and label.lower() != "n"


def describe_table(source: Source) -> dict[str, Any]:
    rows = read_table(source)
    columns = [name for name in rows[0][1] if name]
    return {
        "name": source.name,
        "kind": "table",
        "format": "CSV",
        "columns": columns,
        "rows": len(rows) - 1,
    }
