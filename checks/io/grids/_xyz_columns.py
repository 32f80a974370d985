"""Which columns of a text grid hold its positions, and which its layers."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from checks.arrays import Doubles
from checks.errors import InputError, NeedsInputError
from checks.io.grids._bands import named_roles, role_of_band
from checks.io.grids.raster import Band
from checks.io.source import IGNORED_BAND, LAYERS, Source
from checks.io.text.header import unknown_header
from checks.io.text.layout import Layout
from checks.io.vocabulary import read_name

# LAT on its own is a vertical datum.
_ANGLE_NAMED = re.compile(
    r"(?i)(?<![a-z])(latitude|lat(?=[\W_]+lon)|longitude|long?|yxz)(?![a-z]|\W{0,3}\d)"
)


@dataclass(frozen=True)
class Columns:
    """What each column holds: x, y, a layer, or nothing that is read.

    Unless `is_settled`, the one column of values is taken for depths only for want of another.
    """

    roles: Sequence[str]
    labels: Sequence[str]
    is_settled: bool
    order_is_assumed: bool = False

    @property
    def values(self) -> list[int]:
        return [index for index, role in enumerate(self.roles) if role in LAYERS]

    @property
    def places(self) -> list[int]:
        return [self.roles.index("x"), self.roles.index("y"), *self.values]

    def label(self, index: int) -> str:
        return self.labels[index] if index < len(self.labels) else ""

    def swapped(self) -> list[str]:
        """The roles with x and y changed over, and as they are."""
        other = [{"x": "y", "y": "x"}.get(role, role) for role in self.roles]
        return [_as_setting(other), _as_setting(self.roles)]


def _as_setting(roles: Sequence[str]) -> str:
    last = max(index for index, role in enumerate(roles) if role != IGNORED_BAND)
    return ",".join(roles[: last + 1])


def find_columns(source: Source, layout: Layout) -> Columns:
    header, width = layout.header, layout.width
    unknown = [] if header else unknown_header(layout.remarks, layout.separator, width)
    if stated := source.settings.columns:
        if len(stated) > max(width, len(header)):
            raise InputError(f"{source.name} has {width} columns, but {len(stated)} are named.")
        roles = ["uncertainty" if role == "tvu" else role for role in stated]
        if other := set(roles) - {"x", "y", *LAYERS, IGNORED_BAND}:
            raise InputError(f"{source.name}: a grid has no column {other.pop()}; soundings do.")
        labels = header or unknown
        return Columns(roles, labels if len(labels) >= width else (), True)
    if unknown:
        raise _ask(source, f"has a header that is not understood ({', '.join(unknown):.200})", [])
    return _by_header(source, layout) if header else _by_position(source, layout)


def _ask(source: Source, cause: str, choices: Sequence[str]) -> NeedsInputError:
    return NeedsInputError(
        f"{source.name} {cause}. Which columns hold x, y and depth?",
        "columns",
        choices or ("x,y,depth", "y,x,depth"),
        choices[0] if choices else None,
    )


def _with_bands(source: Source, roles: Sequence[str]) -> list[str]:
    """The `bands` setting names the columns that are no positions."""
    bands, free = source.settings.bands or (), [i for i, r in enumerate(roles) if r not in "xy"]
    if len(bands) > len(free):
        raise InputError(f"{source.name} has {len(free)} band(s), but `bands` names {len(bands)}.")
    named = dict(zip(free, bands, strict=False))
    return [role if role in "xy" else named.get(i, IGNORED_BAND) for i, role in enumerate(roles)]


def _axis_column(header: Sequence[str], axis: str) -> int | None:
    claims = [index for index, label in enumerate(header) if read_name(label).role == axis]
    # Beside a y, n is a count; beside an x, e is an error.
    claims = [index for index in claims if header[index].lower() not in "ne"] or claims
    return claims[0] if len(claims) == 1 else None


def _by_header(source: Source, layout: Layout) -> Columns:
    header = layout.header
    unclear = (
        f"has a header that does not say plainly what its columns are ({', '.join(header):.200})"
    )
    x, y = _axis_column(header, "x"), _axis_column(header, "y")
    fits = len(header) == layout.width or (layout.separator != " " and len(header) > layout.width)
    if x is None or y is None or not fits or layout.latitude_is_first not in (None, y < x):
        raise _ask(source, unclear, [])
    roles = [{x: "x", y: "y"}.get(index, IGNORED_BAND) for index in range(len(header))]
    is_bare = read_name(header[x]).terms[0].words == "x"  # surveyors call their northing x
    if source.settings.bands:
        return Columns(_with_bands(source, roles), header, True, is_bare)
    free = [index for index, role in enumerate(roles) if role == IGNORED_BAND and header[index]]
    bands = [Band(header[index]) for index in free]
    if len(free) == 1 and role_of_band(bands[0]) != "other":  # as with any lone band
        roles[free[0]] = "depth"
        return Columns(roles, header, False, is_bare)
    named = named_roles(bands)
    if not named or ("depth" not in named and None in map(role_of_band, bands)):
        central = [i for i in free if read_name(header[i]).values("variant") == ["central"]]
        choices = [
            _as_setting([*roles[:index], "depth", *roles[index + 1 :]])
            for index in dict.fromkeys([*central, *free])
        ]
        raise _ask(source, unclear, choices)
    for role, place in named.items():
        roles[free[place]] = role
    return Columns(roles, header, True, is_bare)


def _by_position(source: Source, layout: Layout) -> Columns:
    axes = ["y", "x"] if layout.latitude_is_first else ["x", "y"]
    roles = [*axes, "depth", *[IGNORED_BAND] * (layout.width - 3)]
    is_assumed = layout.latitude_is_first is None
    if source.settings.bands:
        return Columns(_with_bands(source, roles), (), True, is_assumed)
    columns = _sample(layout)
    if layout.width > 3 and _is_a_running_number(columns[0]):
        choices = ["ignore,y,x,depth", "ignore,x,y,depth"]
        raise _ask(source, "has no header, and its first column seems to number the rows", choices)
    could_be_latitude = is_assumed and bool((np.abs(columns[0]) <= 90).all())
    if could_be_latitude and _puts_latitude_first([source.name, *layout.remarks]):
        cause = "has no header, but its name or its comments put the latitude first"
        raise _ask(source, cause, ["y,x,depth", "x,y,depth"])
    rivals = [i for i in range(3, layout.width) if _could_be_depth(columns[i], columns[2])]
    if rivals:
        choices = [",".join([*axes, *[IGNORED_BAND] * (i - 2), "depth"]) for i in (2, *rivals)]
        cause = f"has no header, and column {rivals[0] + 1} could be depths as well as column 3"
        raise NeedsInputError(
            f"{source.name} {cause}. Which columns hold x, y and depth?", "columns", choices
        )
    return Columns(roles, (), False, is_assumed)


def _puts_latitude_first(texts: Sequence[str]) -> bool:
    """Whether the first angle to be named, without a value after it, is the latitude."""
    named = (found[1].lower() for text in texts for found in _ANGLE_NAMED.finditer(text))
    return next(named, "").startswith(("lat", "y"))


def _sample(layout: Layout) -> Doubles:
    """The first rows by column, with NaN for what is no number."""
    values = np.full((layout.width, len(layout.sample)), np.nan)
    for row, line in enumerate(layout.sample):
        for column, field in enumerate(layout.fields(line)[: layout.width]):
            with suppress(ValueError):
                values[column, row] = layout.number(field)
    values[~(np.abs(values) < 1e9)] = np.nan
    return values


def _is_a_running_number(column: Doubles) -> bool:
    """Eastings a metre apart rise by 1 too, but start far from 0, and again in each row."""
    is_text = bool(np.isnan(column).all())
    return is_text or (
        bool((np.diff(column) == 1).all()) and column[0] % 1 == 0 and column[0] < 1e5
    )


def _could_be_depth(other: Doubles, third: Doubles) -> bool:
    """Whether a later column follows the third closely, or is more like a seabed than it is."""
    both = ~np.isnan(other + third)
    other, third = other[both], third[both]
    if len(other) < 3 or not np.ptp(other):
        return False
    size, own_size = np.median(np.abs(other)), np.median(np.abs(third))
    if np.ptp(third) and abs(np.corrcoef(other, third)[0, 1]) > 0.7 and size > own_size / 4:
        return True
    is_count_or_spread = third.min() >= 0 and (own_size < 2 or not (third % 1).any())
    return bool(is_count_or_spread and (other % 1).any() and size > 2)
