"""Names of parameters, choices and rules, as the forms show them.

A check's messages serve the command and the library too, where `min_score` is just what is typed.
On a page the same field is called "Least score".
"""

import re
from collections.abc import Mapping
from functools import cache
from typing import Any

from checks.contract import Check
from checks.io.source import ReaderSettings
from checks.parameters import ShownField
from checks.registry import all_checks
from reviews.wording.glossary import VALUES, title_of

_SPELLINGS = {
    "bag": "BAG",
    "crs": "CRS",
    "tvu": "TVU",
    "nmad": "NMAD",
    "sha256": "SHA-256",
    "curv": "curvature",
    "m2": "m²",
    "lod": "LoD",
}
# In backquotes, or with an underscore and no part of a file's name.
_NAME = re.compile(r"`(\w+)`|(?<![\w./-])([a-z][a-z0-9]*(?:_[a-z0-9]+)+)(?![\w/-]|\.\w)")
_PERIOD = re.compile(r"dt_(\d{1,6})")


def key_words(name: str, check: Check[Any] | None = None) -> str:
    """Words for the key of a figure, a table, a column or an input."""
    name = str(name)
    if known := (check and check.titles.get(name)) or title_of(name, check.name if check else ""):
        return known
    parts = [_SPELLINGS.get(part, part) for part in name.split("_")]
    has_unit = parts[1:] and parts[-1] in ("m", "m²")
    return " ".join([*parts[:-1], f"({parts[-1]})"] if has_unit else parts)


def value_words(value: str, check: Check[Any] | None = None) -> str:
    """Words for a text among figures or in a table. Most texts are words already."""
    if value in VALUES:
        return VALUES[value]
    if check and value in check.titles:
        return check.titles[value]
    if "_" in value and (title := _titles(check).get(value)):
        return title
    return _standards().get(value) or in_words(value, check)


def in_words(text: str, check: Check[Any] | None = None) -> str:
    """A message with each name that it has put as the forms have it. Other names stay."""

    def replace(found: re.Match[str]) -> str:
        name = found[1] or found[2]
        if period := _PERIOD.fullmatch(name):
            return f"period {int(period[1]) + 1}"
        title = _titles(check).get(name)
        return f"“{title}”" if title else found[0]

    return _NAME.sub(replace, text)


@cache
def fields_of(check: Check[Any]) -> Mapping[str, ShownField]:
    return {field.name: field for field in check.parameters.fields_shown()}


@cache
def _standards() -> Mapping[str, str]:
    from checks.standards import STANDARDS

    return {name: standard.title for name, standard in STANDARDS.items()}


@cache
def _titles(check: Check[Any] | None) -> Mapping[str, str]:
    """Of every check, since a sign-off quotes them all. Where they differ, this one's."""
    checks = [*reversed(all_checks().values()), *filter(None, [check])]
    fields = [*ReaderSettings.fields_shown(), *(f for c in checks for f in fields_of(c).values())]
    return {
        **{role.name: key_words(role.name).capitalize() for one in checks for role in one.roles},
        **{name: title for one in checks for name, title in one.titles.items()},
        **{value: label for field in fields for value, label in field.options.items()},
        **{field.name: field.title for field in fields},
    }
