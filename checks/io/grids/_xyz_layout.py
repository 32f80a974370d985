"""How an XYZ or CSV file is laid out: its separator, its decimal mark, its header, its columns."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from checks.errors import InputError, NeedsInputError
from checks.io.grids._bands import role_of_name, unit_in_name
from checks.io.grids.raster import Band
from checks.io.source import IGNORED_BAND, Source
from checks.io.text.lines import first_lines
from checks.io.units import UNITS

_SAMPLE_LINES = 400
_SEPARATORS = (";", "\t", " ", ",", "|")  # a space stands for any run of blanks
_NUMBER = re.compile(
    r"[-+−]?(?:\d|[.,]\d)(?:\d|[.,]\d|[ '’\u00a0\u202f]\d{3})*\.?(?:e[-+]?\d+)?|[-+]?(?:nan|inf)",
    re.IGNORECASE,
)
_GROUPING = re.compile("[ '’\u00a0\u202f]")
_NAME_AND_UNIT = re.compile(
    r"(.*?)[\s_]*(?:[(\[]\s*(.*?)\s*[)\]]|(?<=[\s_])(m|ft))?", re.IGNORECASE | re.DOTALL
)
_HEADER_WORD = re.compile(r"\"[^\"]*\"|[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]])?")
_AXES = {
    **dict.fromkeys(("x", "e", "east", "easting", "eastings", "lon", "long", "longitude"), "x"),
    **dict.fromkeys(("y", "n", "north", "northing", "northings", "lat", "latitude"), "y"),
}
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NV\b|[A-Z]+(/0)?[!?]|#+[,;\t])")
_FEET = re.compile(r"units?\b.*\b(feet|foot|ft|fathoms?)\b", re.IGNORECASE)
_HEIGHTS = ("z", "h", "height", "value")


def is_comment(line: str) -> bool:
    bare = line.lstrip(' \t"')
    return bare.startswith(("#", "//")) and not _SPREADSHEET_ERROR.match(bare)


def split(line: str, separator: str) -> list[str]:
    if separator == " ":
        return [field.strip('"') for field in line.split()]
    try:
        fields = (
            next(csv.reader([line], delimiter=separator, skipinitialspace=True))
            if '"' in line
            else line.split(separator)
        )
    except csv.Error:
        fields = [line]
    fields = [field.strip() for field in fields]
    while fields and not fields[-1]:
        fields.pop()
    return fields


def is_number(field: str) -> bool:
    return len(field) < 60 and bool(_NUMBER.fullmatch(field))


@dataclass(frozen=True)
class Layout:
    separator: str
    first_line: int  # of data, from 1
    width: int  # fields in a row
    x: int = 0
    y: int = 1
    values: tuple[int, ...] = (2,)
    bands: tuple[Band, ...] = (Band(),)
    order_is_assumed: bool = True
    position_unit: str = ""
    decimal_comma: bool = False
    grouped: bool = False  # the user has said that the other mark separates thousands

    @property
    def columns(self) -> list[int]:
        return [self.x, self.y, *self.values]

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
    layout, header, above = find_rows(source)
    layout = _settle_columns(source, layout, header)
    _ask_about_feet(source, layout, [line for line in above if is_comment(line)])
    return layout


def find_rows(source: Source) -> tuple[Layout, list[str], list[str]]:
    """How the rows are written, a header that names x and y, and all lines above the rows."""
    lines = first_lines(source, _SAMPLE_LINES)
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
    start, header = _find_data(lines, separator)
    rows = [split(line, separator) for line in lines[start:] if line in content]
    layout = _settle_marks(
        source,
        Layout(separator, start + 1, Counter(map(len, rows)).most_common(1)[0][0]),
        rows,
        header,
    )
    return layout, header, lines[:start]


def _ask_about_feet(source: Source, layout: Layout, comments: Sequence[str]) -> None:
    """A comment such as "# Units: feet" may mean the depths, the positions or both."""
    if source.settings.z_unit or any(band.unit or unit_in_name(band) for band in layout.bands):
        return
    for comment in filter(_FEET.search, comments):
        question = f"{source.name} says {comment.strip()!r:.80}. Which unit are its depths in?"
        raise NeedsInputError(question, "z_unit", tuple(UNITS))


def _name_and_unit(label: str) -> tuple[str, str]:
    found = _NAME_AND_UNIT.fullmatch(label.strip(' "')[:200])
    assert found is not None
    return found[1].lower(), found[2] or found[3] or ""


def _find_data(lines: Sequence[str], separator: str) -> tuple[int, list[str]]:
    """The index of the first row of data, and the header above it if there is one."""
    header: list[str] = []
    for index, line in enumerate(lines):
        bare = line.lstrip(" \t#/")
        labels = (
            _HEADER_WORD.findall(bare)
            if separator == " "
            else split(bare if is_comment(line) else line, separator)
        )
        if len(labels) < 3 and separator == "\t":
            labels = _HEADER_WORD.findall(bare)
        fields = split(line, separator)
        numbers = sum(map(is_number, fields))
        if (
            {"x", "y"} <= {_AXES.get(_name_and_unit(label)[0]) for label in labels}
            and len(labels) >= 3
            and not numbers
        ):
            header = labels
        # A damaged first row must not pass for a title.
        elif (
            not is_comment(line)
            and numbers
            and (header or (numbers >= 2 and 2 * numbers > len(fields)))
        ):
            return index, header
    return next(
        i
        for i, line in enumerate(lines)
        if sum(map(is_number, split(line, separator))) >= 3 and not is_comment(line)
    ), header


def _settle_marks(
    source: Source, layout: Layout, rows: Sequence[Sequence[str]], header: Sequence[str]
) -> Layout:
    numbers = [field for row in rows for field in row if is_number(field)]
    commas, points = (any(mark in field for field in numbers) for mark in ",.")
    repeated = {mark for mark in ",." for field in numbers if field.count(mark) > 1}
    columns = len(source.settings.columns or header) or 3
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


def _settle_columns(source: Source, layout: Layout, header: Sequence[str]) -> Layout:
    stated = source.settings.columns or (
        source.settings.bands and not header and ("x", "y", *source.settings.bands)
    )
    names, units = zip(*map(_name_and_unit, header), strict=True) if header else ((), ())
    if stated:
        if len(stated) > layout.width:
            raise InputError(
                f"{source.name} has {layout.width} columns, but {len(stated)} are named."
            )
        names = tuple("" if role == IGNORED_BAND else role for role in stated)
    elif not header:
        return layout
    axes = [_AXES.get(name) for name in names]
    values = [i for i, name in enumerate(names) if not axes[i] and role_of_name(name)]
    heights = [
        i
        for i, name in enumerate(names)
        if name in _HEIGHTS or (len(names) == 3 and not axes[i] and not values)
    ]
    unnamed = [] if any(role_of_name(names[i]) == "depth" for i in values) else heights[:1]
    fits = (
        stated
        or len(names) == layout.width
        or (layout.separator != " " and len(names) > layout.width)
    )
    if not (fits and values + unnamed and axes.count("x") == axes.count("y") == 1):
        raise NeedsInputError(
            (
                f"{source.name} has a header that does not say plainly which columns hold x, y "
                f"and depth ({', '.join(header):.200}). Which do?"
            ),
            "columns",
            ("x,y,depth", "y,x,depth"),
            "x,y,depth" if axes.index("x") < axes.index("y") else "y,x,depth",
        )
    bands = [
        Band(
            names[i] if i in values else "depth" if values else "",
            unit=units[i] if len(units) == len(names) else "",
        )
        for i in sorted(values + unnamed)
    ]
    return replace(
        layout,
        x=axes.index("x"),
        y=axes.index("y"),
        values=tuple(sorted(values + unnamed)),
        bands=tuple(bands),
        width=max(layout.width, len(names)),
        order_is_assumed=False,
        position_unit=units[axes.index("x")] if len(units) == len(names) else "",
    )
