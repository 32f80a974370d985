"""Gridded XYZ and CSV text. Only the listed nodes are kept, so a sparse grid stays small."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from checks.arrays import Doubles, Indexes
from checks.errors import InputError
from checks.geo.axes import find_axis
from checks.geo.lattice import Block
from checks.io.grids._xyz_columns import Columns, find_columns
from checks.io.grids.raster import Band, Raster
from checks.io.source import Source
from checks.io.text.fields import EMPTY_WORDS, is_comment, is_number
from checks.io.text.layout import Layout, find_layout
from checks.io.text.lines import batches_of_lines
from checks.io.vocabulary import read_name
from checks.limits import Limit

_MOST_REMARKS = 500
_LEAST_ADJACENT = 0.25  # neighbours to the east and south, per node


class Xyz(Raster):
    format = "XYZ"

    def __init__(self, source: Source) -> None:
        self.name, self.crs = source.name, None
        layout = find_layout(source)
        columns = find_columns(source, layout)
        layout = replace(layout, width=max(layout.width, len(columns.labels)))
        self._describe(layout, columns)
        x, y, values, lines = _read_rows(source, layout, columns.places, remarks := [*self.remarks])
        self.remarks = remarks
        x, y = (
            -places if _counts_backwards(columns.label(place), places) else places
            for places, place in zip((x, y), columns.places, strict=False)
        )
        if read_name(self.position_unit).values("unit") == ["km"]:
            x, y = x * 1000, y * 1000
        if (
            x.max() - x.min() > 180
            and max(-x.min(), x.max()) <= 180
            and np.abs(y).max() <= 90
            and np.ptp(x % 360) < min(np.ptp(x), 90)
        ):
            x %= 360  # longitudes on both sides of 180°
        keys = self._place_nodes(x, y)
        del x, y
        order = np.argsort(keys, kind="stable")
        keys, values = keys[order], values[order]
        again = np.flatnonzero(keys[1:] == keys[:-1])
        self._keys, self._values = np.delete(keys, again), np.delete(values, again, axis=0)
        self._require_neighbours()
        Limit.GRID_NODES.enforce(self.extent.window.size, self.name)
        agree = (values[again] == values[again + 1]) | (
            np.isnan(values[again]) & np.isnan(values[again + 1])
        )
        for clash in again[~agree.all(axis=1)][:1]:
            raise InputError(
                f"{self.name} gives one node twice, with different values, on lines "
                f"{lines[order[clash]]} and {lines[order[clash + 1]]}. Remove one of them."
            )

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

    def _place_nodes(self, x: Doubles, y: Doubles) -> Indexes:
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
        keys = np.round((north - y) / dy).astype(np.int64) * cols
        keys += np.round((x - across[0]) / dx).astype(np.int64)
        return keys

    def _require_neighbours(self) -> None:
        """Any soundings lie on some lattice, if only that of their last decimal."""
        sample = self._keys[:: len(self._keys) // 100_000 + 1]
        beside = np.r_[sample + 1, sample + self.extent.cols]
        found = (
            self._keys[np.minimum(np.searchsorted(self._keys, beside), len(self._keys) - 1)]
            == beside
        )
        if found.sum() < _LEAST_ADJACENT * len(sample):
            raise self._scattered()

    def read(self, band: int, blocks: Sequence[Block]) -> Iterator[NDArray[Any]]:
        for window in (block.window for block in blocks):
            starts = np.arange(window.top, window.bottom) * self.extent.cols + window.left
            first, last = np.searchsorted(self._keys, [starts, starts + window.shape[1]])
            values = np.full(window.shape, np.nan, np.float32)
            for row in np.flatnonzero(last > first):
                own = slice(first[row], last[row])
                values[row, self._keys[own] - starts[row]] = self._values[own, band]
            yield values


def _counts_backwards(label: str, places: Doubles) -> bool:
    """As under Longitude_W or Lat (S), unless the numbers are negative already."""
    words = {term.words for term in read_name(label).terms}
    is_angle = any(word.startswith(("lat", "lon")) for word in words)
    return bool(is_angle and words & {"w", "west", "s", "south"} and places.min() >= 0)


def _read_rows(
    source: Source, layout: Layout, places: list[int], remarks: list[str]
) -> tuple[Doubles, Doubles, NDArray[np.float32], NDArray[np.uint32]]:
    """x, y, the values and the line number of each row. Comments are added to `remarks`."""
    columns: list[list[Any]] = [[], [], [], []]
    count = 0
    for first, lines in batches_of_lines(source):
        skipped = max(layout.first_line - first, 0)
        if not (lines := lines[skipped:]):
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
        Limit.TEXT_NODES.enforce(count := count + len(rows), source.name, "Export it as GeoTIFF.")
        with np.errstate(over="ignore"):
            parts = (
                rows[:, 0].copy(),
                rows[:, 1].copy(),
                rows[:, 2:].astype(np.float32),
                numbers.astype(np.uint32),
            )
        for column, part in zip(columns, parts, strict=True):
            column.append(part)
    if not count:
        raise InputError(f"{source.name} is not a grid: it has no rows of x, y and depth.")
    x, y, values, numbers = (np.concatenate(columns.pop(0)) for _ in range(4))
    return x, y, values, numbers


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
