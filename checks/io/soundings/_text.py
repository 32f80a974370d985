"""Soundings as text, a row for each."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from checks.arrays import Doubles, Mask
from checks.errors import InputError, NeedsInputError
from checks.geo.crs import Crs, parse_crs
from checks.io.grids import depth_unit, overruled_unit, uncertainty_unit
from checks.io.soundings._reader import THE_FILE, Columns, Reader
from checks.io.soundings._text_columns import settle_columns
from checks.io.source import Source
from checks.io.statements import (
    Statement,
    about,
    conflict,
    in_crs,
    in_file_name,
    in_name,
    in_remarks,
)
from checks.io.text import read_text
from checks.io.text.fields import is_comment
from checks.io.text.layout import find_layout
from checks.io.text.lines import batches_of_lines
from checks.io.vocabulary import read_name

_EMPTY = ("", "na", "n/a", "#n/a", "null")
_WORDS = {"true": 1.0, "yes": 1.0, "false": 0.0, "no": 0.0}  # in the column `rejected`
_USUAL_FILLS = (9999, 9999.9, 9999.99, 9999.999)  # of either sign
_KLUSTER_REJECTED = 2
_EARLIEST_UTC = 3e8  # 1979; smaller times are of the day or the week
_SIGMAS_IN_95 = 1.96
_WHOLE_NUMBER = re.compile(r"(\d+)[.,]0*")


class Text(Reader):
    format = "XYZ"

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        try:
            self._layout = find_layout(source)
        except NeedsInputError:
            raise
        except InputError as error:
            raise InputError(f"{self.name} holds no rows of x, y and depth.") from error
        self._columns = columns = settle_columns(source, self._layout)
        self._places = dict(columns.places)
        self._remarked = in_remarks(self._layout.remarks)
        self.assumptions["columns"] = ", ".join(
            f"{role} is column {place + 1}" for role, place in columns.places.items()
        ) + (f"; not read: {', '.join(columns.unread):.200}" if columns.unread else "")
        if columns.order_is_assumed:
            others = " Its other columns, which may mark rejected soundings, are not read."
            self.warnings.append(
                "No header names x and y, so its first three columns are taken as x, y and depth."
                + others * (columns.width > 3)
            )

    def batches(self) -> Iterator[Columns]:
        for first, lines in batches_of_lines(self.source):
            skipped = max(self._layout.first_line - first, 0)
            if not (lines := lines[skipped:]):
                continue
            if self.projected is None:
                self._leave_out_clock_times(lines[0])
            rows = self._parse_plain(lines) or self._parse_each(first + skipped, lines)
            if len(rows["x"]):
                yield self._batch(rows)

    def _leave_out_clock_times(self, line: str) -> None:
        place = self._places.get("time")
        if place is not None and ":" in "".join(self._layout.fields(line)[place : place + 1]):
            del self._places["time"]
            self.warnings.append("Its times are not in seconds, and are not read.")

    def _parse_plain(self, lines: list[str]) -> Columns | None:
        """The quick way, for lines that are all alike; None if any needs a closer look."""
        layout, text = self._layout, "\n".join(lines)
        is_odd = layout.angles or any(mark in text for mark in ("#", "//")) or not text.strip()
        if is_odd or (layout.decimal_comma and ("." in text or layout.separator == ",")):
            return None
        kinds = {place: "O" if role == "line" else "f8" for role, place in self._places.items()}
        row = [(f"c{place}", kinds.get(place, "U1")) for place in range(self._columns.width)]
        with suppress(ValueError):
            rows = np.loadtxt(
                text.replace(",", ".").split("\n") if layout.decimal_comma else lines,
                np.dtype(row),
                delimiter=layout.separator.strip(" ") or None,
                comments=None,
                quotechar='"',
                ndmin=1,
            )
            found = {role: rows[f"c{place}"] for role, place in self._places.items()}
            if len(rows) == len(lines) and (np.abs([found["x"], found["y"]]) < 1e12).all():
                return found
        return None

    def _parse_each(self, first: int, lines: list[str]) -> Columns:
        rows = [
            self._parse_line(number, line, fields)
            for number, line in enumerate(lines, first)
            if not is_comment(line) and (fields := self._layout.fields(line))
        ]
        return {
            role: np.array([row[place] for row in rows], object if role == "line" else float)
            for place, role in enumerate(self._places)
        }

    def _parse_line(self, number: int, line: str, fields: list[str]) -> list[Any]:
        separator, width = self._layout.separator, self._columns.width
        # Between blanks, an empty field cannot be told from a missing one.
        if separator != " " and line.count(separator) >= max(self._places.values()):
            fields += [""] * (width - len(fields))
        with suppress(ValueError, IndexError):
            row = {role: self._value(role, fields[place]) for role, place in self._places.items()}
            if len(fields) == width and abs(row["x"]) + abs(row["y"]) < 1e12:
                return list(row.values())
        raise InputError(
            f"{self.name}, line {number}: {line.strip()!r:.80} is not a row of numbers like the "
            "others. Mend or remove it."
        )

    def _value(self, role: str, field: str) -> Any:
        if role == "line":
            return field
        if role == "rejected" and field.lower() in _WORDS:
            return _WORDS[field.lower()]
        return math.nan if field.lower() in _EMPTY else self._layout.number(field)

    def _batch(self, rows: Columns) -> Columns:
        rejected: Mask = np.zeros(len(rows["x"]), bool)
        if "rejected" in rows:
            rejected |= np.nan_to_num(rows["rejected"]) != 0
        if "kluster_flag" in rows:
            rejected |= rows["kluster_flag"] == _KLUSTER_REJECTED
        if self.projected is None:
            self._settle(rows)
        x, y = self.project(rows["x"], rows["y"], ~rejected)
        batch: Columns = {
            role: rows[role] for role in ("beam", "ping", "angle", "time") if role in rows
        }
        if "tvu" in rows:
            batch["tvu"] = rows["tvu"] * self._tvu_unit
        if "angle" in rows and "rad" in self._columns.label("angle").lower():
            batch["angle"] = np.degrees(rows["angle"])
        return batch | {
            "x": x,
            "y": y,
            "z": self._without_fills(rows["depth"]) * self._unit,
            "rejected": rejected,
            "line": self._lines(rows.get("line"), len(x)),
        }

    def _lines(self, names: NDArray[Any] | None, count: int) -> NDArray[np.uint16]:
        if names is None:
            return np.full(count, self.line_number(THE_FILE), np.uint16)
        numbers = {}
        for written in dict.fromkeys(names):
            name = " ".join(written.split())[:200]
            whole = _WHOLE_NUMBER.fullmatch(name)
            numbers[written] = self.line_number(whole[1] if whole else name)
        return np.fromiter(map(numbers.__getitem__, names), np.uint16, count)

    def _without_fills(self, depths: Doubles) -> Doubles:
        settings = self.source.settings
        remarked = [float(one.value) for one in about("nodata", self._remarked)]
        is_fill = np.isin(depths, [*settings.fills, *remarked])
        if settings.may_have_other_fills:
            is_fill |= np.isin(np.abs(depths), _USUAL_FILLS)
        return np.where(is_fill, np.nan, depths)

    def _settle(self, rows: Columns) -> None:
        """Decide from the first rows what their numbers mean."""
        x, y = (float(np.median(rows[axis])) for axis in "xy")
        self._settle_crs(x, y)
        self._settle_heights()
        if "time" in rows and (rows["time"] >= _EARLIEST_UTC).all():
            self.is_utc, self.assumptions["time"] = True, "assumed: seconds since 1970, UTC"

    def _settle_crs(self, x: float, y: float) -> None:
        crs, basis = self._stated_crs(x, y)
        if self._columns.order_is_assumed and not crs.is_meant_for(x, y) and crs.is_meant_for(y, x):
            raise NeedsInputError(
                f"{self.name} has no header that names x and y, and its positions fit {crs.label} "
                "only if the first two columns are swapped. In which order are its columns?",
                "columns",
                ("y,x,depth", "x,y,depth"),
                "y,x,depth",
            )
        units = set(read_name(self._columns.label("x")).values("unit"))
        if crs.unit == 1 and units - {"m"}:
            raise NeedsInputError(
                f"{self.name} gives its positions in {units.pop()}, which is not the unit of "
                f"{crs.label}. Which coordinate system (CRS) is it in?",
                "crs",
            )
        self.crs, self.assumptions["crs"] = crs, f"{crs.label} ({basis})"

    def _stated_crs(self, x: float, y: float) -> tuple[Crs, str]:
        if self.source.settings.crs and (crs := Crs.split(parse_crs(self.source.settings.crs))):
            return crs, "as set"
        said = about("crs", self._remarked)
        if prj := self.source.sidecar(".prj"):
            said.insert(0, Statement("crs", read_text(prj, self.name), "its .prj file"))
        stated = [(crs, one) for one in said if (crs := Crs.from_text(one.value))]
        if max(abs(x), abs(y)) > 360:  # a comment may name the projection's datum too
            stated = [pair for pair in stated if not pair[0].is_geographic] or stated
        if not stated:
            raise self.no_crs(x, y)
        (crs, first), *others = [(crs, replace(one, value=crs.label)) for crs, one in stated]
        for other_crs, other in others:
            if not crs.same_as(other_crs):
                raise conflict(self.name, "its coordinate system (CRS)", "crs", first, other)
        return crs, f"declared by {first.place}"

    def _settle_heights(self) -> None:
        settings = self.source.settings
        depth, tvu = (read_name(self._columns.label(role)) for role in ("depth", "tvu"))
        of_depths, of_tvu = (list(in_name(name, "the column's name")) for name in (depth, tvu))
        self.statements = [
            *of_depths,
            *in_crs(self.crs, "the vertical CRS"),
            *self._remarked,
            *in_file_name(self.name),
        ]
        self.is_named_depth = depth.suggested_sign == "down"
        unit = depth_unit(self.name, self.statements, self.crs, settings)
        self.assumptions["z_unit"] = f"{unit.name} ({unit.basis})"
        self.warnings += overruled_unit(self.statements, settings)
        self._unit = unit.metres
        self._tvu_unit = uncertainty_unit(self.name, of_tvu, of_depths, unit, settings).metres
        if tvu.uncertainty_level == "sigma":
            self._tvu_unit *= _SIGMAS_IN_95
            self.assumptions["tvu"] = "one standard deviation, and so scaled to 95%"
