"""How the rows of an XYZ or CSV file are written: separator, decimal mark, angles and header."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from checks.errors import InputError, NeedsInputError
from checks.io.source import Source
from checks.io.text.angles import Notation, in_degrees, notation_of
from checks.io.text.fields import is_comment, is_number, split
from checks.io.text.header import find_header
from checks.io.text.lines import first_lines

_SAMPLE_LINES = 400
_SEPARATORS = (";", "\t", " ", ",", "|")  # a space stands for any run of blanks
_GROUPING = re.compile("[ '’\u00a0\u202f]")


@dataclass(frozen=True)
class Layout:
    separator: str
    first_line: int  # of data, from 1
    width: int  # fields in a row
    header: Sequence[str] = ()  # its labels, if it names x and y
    remarks: Sequence[str] = ()  # the other lines above the rows
    sample: Sequence[str] = ()  # the first rows
    decimal_comma: bool = False
    grouped: bool = False  # the user has said that the other mark separates thousands
    angles: Notation | None = None
    latitude_is_first: bool | None = None  # where letters such as N and W tell

    def number(self, field: str) -> float:
        """Raises ValueError."""
        mark, other = ",." if self.decimal_comma else ".,"
        if (
            self.grouped
            and is_number(field)
            and re.fullmatch(rf"[^.,]*(\{other}\d{{3}})*(\{mark}[^.,]*)?", field)
        ):
            field = _GROUPING.sub("", field).replace(other, "")
        if other in field or "_" in field:
            raise ValueError(field)
        return float(field.replace(mark, ".").replace("−", "-"))

    def fields(self, line: str) -> list[str]:
        line = in_degrees(line, self.angles) if self.angles else line
        fields = split(line, self.separator)
        if (
            self.separator == "\t"
            and not all(map(is_number, fields[:3]))
            and all(map(is_number, line.split()))
            and len(line.split()) == self.width
        ):
            return line.split()
        if self.separator == "," and self.decimal_comma and '"' not in line:
            if len(fields) == 2 * self.width:
                return [",".join(pair) for pair in zip(fields[::2], fields[1::2], strict=True)]
            if len(fields) == self.width + 1:
                return [*fields[:-2], ",".join(fields[-2:])]
        return fields


def find_layout(source: Source) -> Layout:
    lines = first_lines(source, _SAMPLE_LINES)
    angles, side = notation_of([line for line in lines if line.strip()]) or (None, "")
    lines = [in_degrees(line, angles) for line in lines] if angles else lines
    content = [line for line in lines if line.strip(' \t;,"') and not is_comment(line)]
    counts = {
        mark: sum(sum(map(is_number, split(line, mark))) >= 3 for line in content)
        for mark in _SEPARATORS
    }
    if not any(counts.values()):
        raise InputError(
            f"{source.name} is not a grid: it is text without rows of x, y and depth. "
            "Export the surface as GeoTIFF or BAG."
        )
    # Decimal commas can pass for separators, so a comma must do far better than the rest.
    separator = next(mark for mark in _SEPARATORS if counts[mark] > 0.5 * max(counts.values()))
    start = _first_row(lines, separator)
    sample = [line for line in lines[start:] if line.strip(' \t;,"') and not is_comment(line)]
    rows = [split(line, separator) for line in sample]
    width = Counter(map(len, rows)).most_common(1)[0][0]
    header, remarks = find_header(lines[:start], separator, width)
    layout = Layout(separator, start + 1, width, header, remarks, sample)
    layout = replace(layout, angles=angles, latitude_is_first=side in "NS" if side else None)
    return _settle_marks(source, layout, rows)


def _first_row(lines: Sequence[str], separator: str) -> int:
    """The index of the first row of data. A damaged row must not pass for a title."""
    rows = [[] if is_comment(line) else split(line, separator) for line in lines]
    counts = [sum(map(is_number, row)) for row in rows]
    whole = next(index for index, count in enumerate(counts) if count >= 3)
    for index in range(whole):
        is_mostly_numbers = counts[index] >= 2 and 2 * counts[index] > len(rows[index])
        is_under_header = (
            counts[index] and find_header(lines[:index], separator, len(rows[whole]))[0]
        )
        if is_mostly_numbers or is_under_header:
            return index
    # A title such as "Line 3 of 12 surveyed 2024" has three numbers too.
    for index in range(whole, len(rows)):
        if counts[index] >= 2 and 2 * counts[index] > len(rows[index]):
            return index if len(rows[index]) != len(rows[whole]) else whole
    return whole


def _settle_marks(source: Source, layout: Layout, rows: Sequence[Sequence[str]]) -> Layout:
    numbers = [field for row in rows for field in row if is_number(field)]
    commas, points = (any(mark in field for field in numbers) for mark in ",.")
    repeated = {mark for mark in ",." for field in numbers if field.count(mark) > 1}
    columns = len(source.settings.columns or layout.header) or 3
    maybe_split = layout.separator == "," and not (commas or points) and layout.width > columns
    if stated := source.settings.decimal:
        width = columns if maybe_split and stated == "comma" else layout.width
        return replace(layout, width=width, decimal_comma=stated == "comma", grouped=True)
    if maybe_split or (layout.separator == "," and commas and not points and not repeated):
        cause, likely = "seems to use commas both between columns and as its decimal mark", "comma"
    elif (commas and points) or repeated or any(map(_GROUPING.search, numbers)):
        last = Counter(
            max(",.", key=field.rfind) for field in numbers if "," in field and "." in field
        )
        is_comma = (
            "." in repeated or last[","] > last["."] or (commas and not points and not repeated)
        )
        cause, likely = (
            "seems to have thousands separators in its numbers",
            "comma" if is_comma else "point",
        )
    else:
        return replace(layout, decimal_comma=commas)
    raise NeedsInputError(
        f"{source.name} {cause} (line {layout.first_line}). Which is its decimal mark?",
        "decimal",
        ("point", "comma"),
        likely,
    )
