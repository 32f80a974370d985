"""What each column of a text file of soundings holds."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from checks.errors import InputError, NeedsInputError
from checks.io.source import IGNORED_BAND, SOUNDING_COLUMNS, Source
from checks.io.text.layout import Layout

_NAMES = {
    "x": "x e east easting eastings lon long longitude footprintx",
    "y": "y n north northing northings lat latitude footprinty",
    "depth": "depth z elevation height h footprintz",
    "line": "line linename lineid linenumber",
    "rejected": "rejected",
    "tvu": "tvu uncertainty verticaluncertainty",
    "beam": "beam beamnumber",
    "ping": "ping pingnumber",
    "angle": "angle beamangle",
    "time": "time",
}
_ROLES = {name: role for role, names in _NAMES.items() for name in names.split()}
_NEEDED = ("x", "y", "depth")
# Each program numbers these in its own way.
_FLAG = re.compile(r"flag|status|accept|reject|detectioninfo|classification|^class$")
_LABEL = re.compile(
    r"(.*?)[\s_]*(?:[(\[]\s*(.*?)\s*[)\]]|(?<=[\s_])(m|ft|feet))?", re.IGNORECASE | re.DOTALL
)


@dataclass(frozen=True)
class TextColumns:
    """The place of each role's column, and the unit in its label."""

    places: dict[str, int]
    width: int
    units: dict[str, str] = field(default_factory=dict)
    ignored: Sequence[str] = ()
    is_assumed: bool = False


def settle_columns(
    source: Source, layout: Layout, header: Sequence[str], above: Sequence[str]
) -> TextColumns:
    labels = header or _header_of_other_names(layout, above)
    split = [_name_and_unit(label) for label in labels]
    width = max(layout.width, len(labels) * (layout.separator != " "))
    if stated := source.settings.columns:
        if len(stated) > width:
            raise InputError(f"{source.name} has {width} columns, but {len(stated)} are named.")
        roles = ["tvu" if role == "uncertainty" else role for role in stated]
        if "depth" not in roles:
            raise InputError(f"{source.name}: `columns` names no depth.")
    elif labels:
        roles = _roles_by_name(source, labels, [name for name, _ in split], width)
    else:
        return TextColumns({role: n for n, role in enumerate(_NEEDED)}, width, is_assumed=True)
    places = {role: n for n, role in enumerate(roles) if role in (*_NEEDED, *SOUNDING_COLUMNS)}
    units = {role: split[n][1] for role, n in places.items()} if len(labels) == width else {}
    ignored = [label for n, label in enumerate(labels) if n not in places.values()]
    return TextColumns(places, width, units, ignored)


def _header_of_other_names(layout: Layout, above: Sequence[str]) -> list[str]:
    """The line above the rows, if it has a label for each column and one of them is known."""
    for line in [line for line in above if line.strip(" \t,;#/")][-1:]:
        labels = layout.fields(line.lstrip(" \t#/"))
        if len(labels) == layout.width and any(_name_and_unit(one)[0] in _ROLES for one in labels):
            return labels
    return []


def _name_and_unit(label: str) -> tuple[str, str]:
    found = _LABEL.fullmatch(label.strip(' "')[:200])
    assert found is not None
    return re.sub(r"[\W_]", "", found[1]).lower(), (found[2] or found[3] or "").lower()


def _roles_by_name(
    source: Source, labels: Sequence[str], names: Sequence[str], width: int
) -> list[str]:
    roles = [_ROLES.get(name, IGNORED_BAND) for name in names]
    if len(roles) == 3 and set(roles) == {"x", "y", IGNORED_BAND}:
        roles[roles.index(IGNORED_BAND)] = "depth"
    named = [role for role in roles if role != IGNORED_BAND]
    if len(roles) != width or len(set(named)) < len(named) or not set(_NEEDED) <= set(named):
        raise NeedsInputError(
            f"{source.name} has a header that does not say plainly which columns hold x, y and "
            f"depth ({', '.join(labels):.200}). Which do?",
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
