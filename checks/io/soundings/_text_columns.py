"""What each column of a text file of soundings holds."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from checks.errors import InputError, NeedsInputError
from checks.io.grids import find_columns
from checks.io.source import IGNORED_BAND, SOUNDING_COLUMNS, Source
from checks.io.text.header import unknown_header
from checks.io.text.layout import Layout
from checks.io.vocabulary import read_name

# What only soundings have. Positions, depths and uncertainties are named as in a grid.
_OWN_NAMES = {
    "line": re.compile(r"(survey)?line(name|id|no|number)?"),
    "rejected": re.compile(r"(is)?rejected"),
    "beam": re.compile(r"beam(id|no|number)?"),
    "ping": re.compile(r"ping(id|no|number)?"),
    "angle": re.compile(r"(beam|scan)?angle"),
    "time": re.compile(r"time"),
}
_OF_A_GRID = {"x": "x", "y": "y", "depth": "depth", "uncertainty": "tvu"}
_NEEDED = ("x", "y", "depth")
# Each program numbers these in its own way.
_FLAG = re.compile(r"flag|status|accept|reject|detectioninfo|classification|^class$")


@dataclass(frozen=True)
class TextColumns:
    """The place of each role's column. `labels` is empty if the file has none that fit."""

    places: dict[str, int]
    width: int
    labels: Sequence[str] = ()
    order_is_assumed: bool = False

    def label(self, role: str) -> str:
        return self.labels[self.places[role]] if self.labels and role in self.places else ""

    @property
    def unread(self) -> list[str]:
        labels = self.labels or [f"column {place + 1}" for place in range(self.width)]
        return [label for place, label in enumerate(labels) if place not in self.places.values()]


def settle_columns(source: Source, layout: Layout) -> TextColumns:
    labels = layout.header or unknown_header(layout.remarks, layout.separator, layout.width)
    width = max(layout.width, len(labels) * (layout.separator != " "))
    roles: Sequence[str]
    if stated := source.settings.columns:
        if len(stated) > width:
            raise InputError(f"{source.name} has {width} columns, but {len(stated)} are named.")
        if "depth" not in stated:
            raise InputError(f"{source.name}: `columns` names no depth.")
        roles = [_OF_A_GRID.get(role, role) for role in stated]
    elif labels:
        roles = _roles_by_name(source, labels, width)
    else:
        found = find_columns(source, layout)
        places = {role: found.roles.index(role) for role in _NEEDED}
        return TextColumns(places, width, order_is_assumed=found.order_is_assumed)
    places = {role: n for n, role in enumerate(roles) if role in (*_NEEDED, *SOUNDING_COLUMNS)}
    return TextColumns(places, width, labels if len(labels) == width else ())


def _bare(label: str) -> str:
    """In lower case, without its unit and its punctuation."""
    return re.sub(r"[(\[].*|[\W_]", "", label.lower())


def _role(label: str) -> str:
    own = (role for role, names in _OWN_NAMES.items() if names.fullmatch(_bare(label)))
    return next(own, None) or _OF_A_GRID.get(read_name(label).role or "", IGNORED_BAND)


def _roles_by_name(source: Source, labels: Sequence[str], width: int) -> list[str]:
    roles, names = list(map(_role, labels)), list(map(_bare, labels))
    for place, name in enumerate(names):  # beside a y, n is a count; beside an x, e is an error
        if name in ("n", "e") and roles.count(roles[place]) > 1:
            roles[place] = IGNORED_BAND
    if len(roles) == 3 and set(roles) == {"x", "y", IGNORED_BAND}:
        last = roles.index(IGNORED_BAND)
        roles[last] = IGNORED_BAND if read_name(labels[last]).role else "depth"
    named = [role for role in roles if role != IGNORED_BAND]
    if len(roles) != width or len(set(named)) < len(named) or not set(_NEEDED) <= set(named):
        raise NeedsInputError(
            f"{source.name} has a header that does not say plainly what its columns are "
            f"({', '.join(labels):.200}). What does each hold?",
            "columns",
            ("x,y,depth", "y,x,depth"),
        )
    for place, name in enumerate(names):
        if "rejected" not in roles and roles[place] == IGNORED_BAND and _FLAG.search(name):
            raise NeedsInputError(
                f"{source.name} has a column {labels[place]!r:.60}, which may mark rejected "
                "soundings. Name it rejected (not 0 is rejected), kluster_flag (2 is rejected) "
                "or ignore. What do its columns hold?",
                "columns",
                [
                    ",".join([*roles[:place], role, *roles[place + 1 :]])
                    for role in ("rejected", "kluster_flag", IGNORED_BAND)
                ],
            )
    return roles
