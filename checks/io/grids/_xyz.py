"""Gridded XYZ and CSV text. Only the listed nodes are kept, so a sparse grid stays small."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from checks.arrays import Doubles, Indexes
from checks.errors import InputError
from checks.geo.axes import find_axis
from checks.geo.lattice import Block
from checks.io.grids._sorted_nodes import NODES_AT_ONCE, Batch, SortedNodes
from checks.io.grids._spool import Spool
from checks.io.grids._xyz_columns import Columns, find_columns
from checks.io.grids.raster import Band, Raster
from checks.io.source import Source
from checks.io.text.fields import EMPTY_WORDS, is_comment, is_number
from checks.io.text.layout import Layout, find_layout
from checks.io.text.lines import batches_of_text
from checks.io.vocabulary import read_name
from checks.limits import Limit
from checks.threads import checkpoint

_MOST_REMARKS = 500
_LEAST_ADJACENT = 0.25  # neighbours to the east and south, per node
_LEAST_COMPILED_BYTES = 2**25  # a smaller file is parsed before the compiled parser would load

_Pair = tuple[Doubles, Doubles]


class _Rows:
    """A file's rows as they come, and its distinct x and y."""

    def __init__(self, bands: int) -> None:
        self._x, self._y = Spool(np.float64), Spool(np.float64)
        self._values, self._lines, self._bands = Spool(np.float32), Spool(np.uint32), bands
        self._distinct: tuple[list[Doubles], list[Doubles]] = [np.empty(0)], [np.empty(0)]

    def __len__(self) -> int:
        return len(self._lines)

    def add(self, rows: Doubles, lines: NDArray[Any]) -> None:
        for spool, found, places in zip((self._x, self._y), self._distinct, rows.T, strict=False):
            spool.append(places)
            found.append(np.unique(places))
            if sum(map(len, found)) > 2 * len(found[0]):
                found[:] = [np.unique(np.concatenate(found))]
        with np.errstate(over="ignore"):
            self._values.append(rows[:, 2:])
        self._lines.append(lines)

    def distinct(self) -> _Pair:
        x, y = (np.unique(np.concatenate(found)) for found in self._distinct)
        return x, y

    def keyed(self, key_of: Callable[[Doubles, Doubles], Indexes]) -> Iterator[Batch]:
        for start in range(0, len(self), NODES_AT_ONCE):
            checkpoint()
            own = slice(start, start + NODES_AT_ONCE)
            values = self._values.view().reshape(-1, self._bands)[own]
            yield key_of(self._x.view()[own], self._y.view()[own]), values, self._lines.view()[own]


class Xyz(Raster):
    format = "XYZ"

    def __init__(self, source: Source) -> None:
        self.name, self.crs = source.name, None
        layout = find_layout(source)
        columns = find_columns(source, layout)
        layout = replace(layout, width=max(layout.width, len(columns.labels)))
        self._describe(layout, columns)
        rows = _read_rows(source, layout, columns.places, remarks := [*self.remarks])
        self.remarks = remarks
        convert = self._conversion(columns, *rows.distinct())
        key_of = self._place_nodes(*convert(*rows.distinct()))
        batches = partial(rows.keyed, lambda x, y: key_of(*convert(x, y)))
        self._nodes = SortedNodes(batches, len(columns.places) - 2, source.scratch)
        # Any soundings lie on some lattice, if only that of their last decimal.
        if self._nodes.neighbours_per_node(self.extent.cols) < _LEAST_ADJACENT:
            raise self._scattered()
        Limit.GRID_NODES.enforce(self.extent.window.size, self.name)
        if clash := self._nodes.clash:
            raise InputError(
                f"{self.name} gives one node twice, with different values, on lines "
                f"{clash[0]} and {clash[1]}. Remove one of them."
            )

    def _conversion(
        self, columns: Columns, x: Doubles, y: Doubles
    ) -> Callable[[Doubles, Doubles], _Pair]:
        """From positions as written to eastings and northings, given all that occur."""
        unit = 1000 if read_name(self.position_unit).values("unit") == ["km"] else 1
        to_east, to_north = (
            -unit if _counts_backwards(columns.label(place), places) else unit
            for places, place in zip((x, y), columns.places, strict=False)
        )
        x, y = x * to_east, y * to_north
        crosses_180 = (
            x.max() - x.min() > 180
            and max(-x.min(), x.max()) <= 180
            and np.abs(y).max() <= 90
            and np.ptp(x % 360) < min(np.ptp(x), 90)
        )
        return lambda x, y: (x * to_east % 360 if crosses_180 else x * to_east, y * to_north)

    def _describe(self, layout: Layout, columns: Columns) -> None:
        first_row = layout.fields(layout.sample[0])
        # A column may repeat the unit in every row.
        in_rows = [
            field for field in first_row if [t.topic for t in read_name(field).terms] == ["unit"]
        ]
        self.remarks = [*layout.remarks, *in_rows]
        self.bands = [Band(columns.label(index)) for index in columns.values]
        if columns.is_settled:
            self.roles = {columns.roles[index]: band for band, index in enumerate(columns.values)}
        self.unread = [
            columns.label(index) or f"column {index + 1}"
            for index in range(layout.width)
            if index not in columns.places
        ]
        units = read_name(columns.label(columns.places[0])).values("unit")
        self.position_unit = units[0] if units else ""
        if columns.order_is_assumed:
            self.swapped_columns = columns.swapped()
        if columns.order_is_assumed and not columns.labels:
            self.notes = [
                "No header names x and y, so its first three columns are taken as x, y and depth."
            ]

    def _scattered(self) -> InputError:
        return InputError(
            f"{self.name} is not a regular grid: its points are scattered soundings. Read it "
            "as the kind soundings (--kind soundings), which `hydroqc soundings` grids."
        )

    def _place_nodes(self, x: Doubles, y: Doubles) -> Callable[[Doubles, Doubles], Indexes]:
        """Set the extent from all the positions that occur. Returns what gives each its key."""
        across, down = find_axis(x), find_axis(y)
        if across is None or down is None or not (across[1] or down[1]):
            raise self._scattered()
        dx, dy = across[1] or down[1], down[1] or across[1]
        cols, rows = (
            round((places.max() - first) / step) + 1
            for places, first, step in ((x, across[0], dx), (y, down[0], dy))
        )
        north = down[0] + (rows - 1) * dy
        self.place((rows, cols), (dx, 0, across[0] - dx / 2, 0, -dy, north + dy / 2))
        west = across[0]

        def key_of(x: Doubles, y: Doubles) -> Indexes:
            keys = np.round((north - y) / dy).astype(np.int64) * cols
            keys += np.round((x - west) / dx).astype(np.int64)
            return keys

        return key_of

    def read(self, band: int, blocks: Sequence[Block]) -> Iterator[NDArray[Any]]:
        return (self._nodes.read(band, block.window, self.extent.cols) for block in blocks)


def _counts_backwards(label: str, places: Doubles) -> bool:
    """As under Longitude_W or Lat (S), unless the numbers are negative already."""
    words = {term.words for term in read_name(label).terms}
    is_angle = any(word.startswith(("lat", "lon")) for word in words)
    return bool(is_angle and words & {"w", "west", "s", "south"} and places.min() >= 0)


def _read_rows(source: Source, layout: Layout, places: list[int], remarks: list[str]) -> _Rows:
    """Comments are added to `remarks`."""
    found = _Rows(len(places) - 2)
    is_large = source.path.stat().st_size >= _LEAST_COMPILED_BYTES

    def add(rows: Doubles, numbers: NDArray[Any]) -> None:
        Limit.TEXT_NODES.enforce(len(found) + len(rows), source.name, "Export it as GeoTIFF.")
        found.add(rows, numbers)

    for first, text in batches_of_text(source):
        skipped = max(layout.first_line - first, 0)
        rows = _parse_compiled(text, layout, places) if is_large and not skipped else None
        if rows is not None:
            add(rows, np.arange(first, first + len(rows)))
            continue
        if not (lines := text.split("\n")[skipped:]):
            continue
        numbers: Any = np.arange(first + skipped, first + skipped + len(lines))
        if (rows := _parse_plain(lines, layout, places)) is None:
            remarks += [*dict.fromkeys(filter(is_comment, lines))][
                : max(_MOST_REMARKS - len(remarks), 0)
            ]
            parsed = {
                n: row
                for n, line in zip(numbers, lines, strict=True)
                if (row := _parse_line(source, layout, places, n, line))
            }
            numbers, rows = (
                np.array(list(parsed)),
                np.array(list(parsed.values())).reshape(-1, len(places)),
            )
        add(rows, numbers)
    if not len(found):
        raise InputError(f"{source.name} is not a grid: it has no rows of x, y and depth.")
    return found


def _parse_compiled(text: str, layout: Layout, places: list[int]) -> Doubles | None:
    """The quickest way, for nothing but plain decimals; None if there is anything else."""
    from checks.io.text.decimals import parse_decimals

    mark = "," if layout.decimal_comma else "."
    if layout.angles or layout.separator == mark or max(places) >= layout.width:
        return None
    rows = parse_decimals(text, layout.separator, mark, layout.width, places)
    return rows if rows is not None and (np.abs(rows[:, :2]) < 1e12).all() else None


def _parse_plain(lines: list[str], layout: Layout, places: list[int]) -> Doubles | None:
    """The quick way, for lines that are all alike; None if any needs a closer look."""
    text = "\n".join(lines)
    if (
        layout.grouped
        or layout.angles
        or '"' in text
        or "#" in text
        or not lines[0].strip()
        or (layout.decimal_comma and "." in text)
    ):
        return None
    if layout.separator == " ":
        is_even = len(text.split()) == layout.width * len(lines)
    else:
        is_even = (
            text.count(layout.separator) == lines[0].count(layout.separator) * len(lines)
            and len(layout.fields(lines[0])) <= layout.width
        )
    with suppress(ValueError):
        lines = text.replace(",", ".").split("\n") if layout.decimal_comma else lines
        rows = np.loadtxt(
            lines,
            delimiter=layout.separator.strip(" ") or None,
            usecols=places,
            ndmin=2,
            comments=None,
        )
        if is_even and len(rows) == len(lines) and (np.abs(rows[:, :2]) < 1e12).all():
            return rows
    return None


def _parse_line(
    source: Source, layout: Layout, places: list[int], number: int, line: str
) -> list[float] | None:
    if is_comment(line) or not (fields := layout.fields(line)):
        return None
    # Between blanks, an empty field cannot be told from a missing one.
    can_be_empty = layout.separator != " " and line.count(layout.separator) >= max(places)
    fields += [""] * (layout.width - len(fields)) * can_be_empty
    with suppress(ValueError, IndexError):
        row = [
            np.nan if fields[i].lower() in EMPTY_WORDS else layout.number(fields[i]) for i in places
        ]
        if (
            abs(row[0]) < 1e12
            and abs(row[1]) < 1e12
            and not any(map(is_number, fields[layout.width :]))
        ):
            return row
    raise InputError(
        f"{source.name}, line {number}: {line.strip()!r:.80} is not a row of numbers like "
        "the others. Mend or remove it."
    )
