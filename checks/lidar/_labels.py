"""What processing a tile found, from a table or from the files' own classes."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from checks.errors import InputError
from checks.lidar._tiles import Tiles
from checks.words import listed

if TYPE_CHECKING:
    from checks.io import Source

_WORDS = {
    **dict.fromkeys(("yes", "y", "true", "dhb"), True),
    **dict.fromkeys(("no", "n", "false", "dnhb"), False),
}
_COLUMNS = {
    "name": ("file", "filename", "tile", "tilename", "name"),
    "count": ("bathyreturns", "bottomreturns"),
    "word": ("label", "hasbathymetry", "bathymetry", "dhb"),
    "x": ("x", "easting"),
    "y": ("y", "northing"),
    "lon": ("lon", "longitude"),
    "lat": ("lat", "latitude"),
}
_PLACES = (("name",), ("x", "y"), ("lon", "lat"))
_WHOLE = re.compile(r"\+?([0-9]{1,12})(?:[.,]0{1,2})?")
_EXPONENT = re.compile(r"[0-9](?:[.,][0-9]{1,15})?e\+?0*[0-9]")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([,. '\u00a0\u202f])[0-9]{3}(\1[0-9]{3}){0,2}")
_SUFFIX = re.compile(r"(\.copc)?\.la[sz]$")


@dataclass(frozen=True)
class Label:
    """A count of bottom returns; or, if not `is_count`, a plain yes, which holds at any PRT."""

    returns: int
    is_count: bool = True

    @classmethod
    def parse(cls, text: str) -> "Label | None":
        """A count, or yes or no. Blank is None; anything else raises `ValueError`."""
        word = text.strip().lower()
        if not word:
            return None
        if word in _WORDS:
            return cls(1, is_count=False) if _WORDS[word] else cls(0)
        if whole := _WHOLE.fullmatch(word):
            return cls(int(whole[1]))
        if _EXPONENT.fullmatch(word) and (count := float(word.replace(",", "."))).is_integer():
            return cls(int(count))
        if _GROUPED.fullmatch(word) and not re.fullmatch(r"\d+[.]000", word):
            return cls(int(re.sub(r"\D", "", word)))
        raise ValueError(f"{text!r:.40} is neither a count of returns nor yes or no")

    def has_bathymetry(self, prt: int) -> bool:
        return self.returns >= prt or not self.is_count

    def __str__(self) -> str:
        return str(self.returns) if self.is_count else "yes"


@dataclass(frozen=True)
class _Entry:
    line: int
    place: tuple[str, ...]  # a name, or two coordinates
    label: Label | None


@dataclass(frozen=True)
class Labels:
    """A table of labels that is yet to be matched with tiles."""

    name: str
    entries: Sequence[_Entry] = ()
    keyed_by: tuple[str, ...] = ("name",)
    from_classes: bool = False

    @classmethod
    def open(cls, sources: Sequence["Source"]) -> "Labels":
        """The word `classes` in place of a file declares every file processed."""
        from checks.io.text.tables import read_table

        (source,) = sources
        if source.path.name == "classes" and not source.path.is_file():
            return cls("classes", from_classes=True)
        return cls._of_rows(source.name, read_table(source))

    @classmethod
    def from_text(cls, text: str, name: str) -> "Labels":
        """Lines of a tile's name and its label, with or without a header."""
        from checks.io.text.tables import numbered_rows

        rows = numbered_rows(text, spaces=True)
        if not rows:
            raise InputError(f"{name}: give a tile's name and its bottom returns on each line.")
        has_header = any(_keys(_columns(cells)) for _, cells in rows[:20])
        return cls._of_rows(name, rows if has_header else [(0, ["file", "bathy_returns"]), *rows])

    @classmethod
    def _of_rows(cls, name: str, rows: Sequence[tuple[int, list[str]]]) -> "Labels":
        start = next((i for i, (_, cells) in enumerate(rows) if _keys(_columns(cells))), None)
        if start is None:
            raise InputError(
                f"{name} needs the columns file and bathy_returns; it has "
                f"{listed([repr(cell[:40]) for cell in rows[0][1] if cell])}."
            )
        header = rows[start][1]
        columns, keys = _columns(header), _keys(_columns(header))
        entries, faults = [], []
        for line, cells in rows[start + 1 :]:
            padded = cells + [""] * len(header)
            try:
                if any(cells[len(header) :]):
                    raise ValueError("it has more columns than the header")
                label = Label.parse(padded[columns.get("count", columns.get("word", 0))])
                if label and "count" not in columns and label.returns == 1:
                    label = Label(1, is_count=False)
                entries.append(_Entry(line, tuple(padded[columns[key]] for key in keys), label))
            except ValueError as fault:
                faults.append(f"line {line}: {fault}")
        _refuse(name, faults)
        return cls(name, entries, keys)

    def provenance(self) -> list[dict[str, Any]]:
        return [{"name": self.name, "assumptions": {}, "warnings": []}]

    def match(self, tiles: Tiles) -> dict[str, Label]:
        """By tile name. Unknown tiles and contradictions are refused, by line."""
        find = _ByName(tiles) if self.keyed_by == ("name",) else _ByPlace(tiles, self.keyed_by)
        found: dict[str, _Entry] = {}
        faults = []
        for entry in (entry for entry in self.entries if entry.label):
            try:
                name = find(*entry.place)
            except ValueError as fault:
                faults.append(f"line {entry.line}: {fault}")
                continue
            if (first := found.setdefault(name, entry)).label != entry.label:
                faults.append(
                    f"line {entry.line}: {name} is {entry.label} here and {first.label} on line "
                    f"{first.line}"
                )
        _refuse(self.name, faults)
        return {name: entry.label for name, entry in found.items() if entry.label}


def labels_of_classes(tiles: Tiles, bottom_class: int) -> dict[str, Label]:
    readable = (row for row in tiles.rows if not row["unreadable"])
    return {row["file"]: Label(row["classes"].get(str(bottom_class), 0)) for row in readable}


def _columns(header: Iterable[str]) -> dict[str, int]:
    plain = [re.sub(r"[(\[].*|[\W_]", "", cell.lower()) for cell in header]
    return {
        role: plain.index(name)
        for role, names in _COLUMNS.items()
        for name in reversed(names)
        if name in plain
    }


def _keys(columns: Mapping[str, int]) -> tuple[str, ...]:
    """The columns that say which tile a row means; none unless there is a label as well."""
    usable = (keys for keys in _PLACES if set(keys) <= columns.keys())
    return next(usable, ()) if columns.keys() & {"count", "word"} else ()


def _refuse(name: str, faults: Sequence[str]) -> None:
    if faults:
        raise InputError(f"{name} cannot be used as labels: {listed(faults, 10, '; ')}.")


class _ByName:
    """A folder, the case and the suffix may differ, while only one tile is meant."""

    def __init__(self, tiles: Tiles) -> None:
        self._exact = set(tiles.names)
        self._loose = defaultdict(list)
        for name in tiles.names:
            self._loose[self._stem(name)].append(name)

    @staticmethod
    def _stem(name: str) -> str:
        return _SUFFIX.sub("", re.split(r"[/\\]", name)[-1].casefold().lstrip("'"))

    def __call__(self, *place: str) -> str:
        (name,) = place
        meant = [name] if name in self._exact else self._loose.get(self._stem(name), [])
        if len(meant) != 1:
            known = f"could be {listed(meant)}" if meant else "is not a tile of this survey"
            raise ValueError(f"{name!r:.90} {known}")
        return meant[0]


class _ByPlace:
    def __init__(self, tiles: Tiles, keys: tuple[str, ...]) -> None:
        from checks.geo.crs import Crs

        self._tiles, self._in_degrees = tiles, keys == ("lon", "lat")
        self._crs = Crs(tiles.reading["wkt"]) if tiles.reading["wkt"] else None
        self._sides = [tiles.numbers(side) for side in ("west", "south", "east", "north")]

    def __call__(self, *place: str) -> str:
        try:
            x, y = (float(text.replace(",", ".")) for text in place)
        except ValueError:
            raise ValueError(f"{', '.join(place)!r:.60} is not a position") from None
        if self._in_degrees:
            x, y = map(float, self._crs.from_lonlat(x, y)) if self._crs else (math.nan, math.nan)
        west, south, east, north = self._sides
        (inside,) = ((west <= x) & (x < east) & (south <= y) & (y < north)).nonzero()
        if len(inside) != 1:
            where = "in several tiles" if len(inside) else "off the grid of tiles"
            raise ValueError(f"the point {', '.join(place):.60} is {where}")
        return self._tiles.names[inside[0]]
