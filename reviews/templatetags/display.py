"""Filters that put results into words."""

from collections.abc import Iterator, Mapping
from typing import Any

from django import template

from checks.contract import Check
from reviews.wording.names import fields_of, in_words, key_words, value_words

register = template.Library()

_DATE_COLUMNS = ("date_from", "date_to")  # as Sandpyper has them: 20240131


@register.filter
def words(name: str, check: Check[Any] | None = None) -> str:
    return key_words(name, check)


@register.filter
def worded(text: object, check: Check[Any] | None = None) -> str:
    """A message, with the names of parameters as the forms have them."""
    return in_words(str(text), check)


@register.filter
def shown(value: Any, check: Check[Any] | None = None) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:,.7g}" if abs(value) < 1e6 else f"{value:,.2f}"
    if isinstance(value, int):
        return f"{value:,}"
    if isinstance(value, list | tuple):
        return ", ".join(shown(item, check) for item in value) or "none"
    return "–" if value is None else value_words(str(value), check)


@register.simple_tag
def cell(column: str, value: Any, check: Check[Any] | None) -> str:
    if column in _DATE_COLUMNS and isinstance(value, int):
        return f"{value // 10_000}-{value // 100 % 100:02}-{value % 100:02}"
    return shown(value, check)


@register.filter
def flattened(facts: Mapping[str, Any], check: Check[Any] | None = None) -> list[tuple[str, str]]:
    """Nested figures as (name, text), without the empty ones."""

    def walk(prefix: str, inner: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
        for name, value in inner.items():
            if isinstance(value, Mapping):
                yield from walk(f"{prefix}{words(name, check)}: ", value)
            elif name == "not_checked":  # it has a section of its own
                continue
            elif value is not None and not (
                isinstance(value, list) and any(isinstance(v, list | dict) for v in value)
            ):
                yield prefix + words(name, check), shown(value, check)

    return list(walk("", facts or {}))


@register.filter
def as_on_form(parameters: Mapping[str, Any], check: Check[Any] | None) -> list[tuple[str, str]]:
    """A run's parameters as (title, text), in the words of the form that starts it."""
    fields, rows = fields_of(check) if check else {}, []
    for name, value in parameters.items():
        if name not in fields or isinstance(value, Mapping):
            rows += flattened({name: value}, check)
        elif flattened({name: value}) and value != "":
            field = fields[name]
            items = value if isinstance(value, list | tuple) else [value]
            text = ", ".join(field.options.get(str(item)) or shown(item) for item in items)
            rows.append((field.title + (f" ({field.unit})" if field.unit else ""), text or "none"))
    return rows


@register.filter
def percent(share: float) -> int:
    return int(share * 100)


@register.filter
def tone(status: str) -> str:
    return {"review": "open", "warning": "open", "not_run": "skip"}.get(status, status)
