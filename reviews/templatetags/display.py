"""Filters that put results into words."""

from collections.abc import Iterator, Mapping
from typing import Any

from django import template

register = template.Library()

_SPELLINGS = {
    "crs": "CRS",
    "tvu": "TVU",
    "nmad": "NMAD",
    "sha256": "SHA-256",
    "curv": "curvature",
    "m2": "m²",
    "lod": "LoD",
}


@register.filter
def words(name: str) -> str:
    parts = [_SPELLINGS.get(part, part) for part in str(name).split("_")]
    return " ".join(
        [*parts[:-1], f"({parts[-1]})"] if parts[1:] and parts[-1] in ("m", "m²") else parts
    )


@register.filter
def shown(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:,.7g}" if abs(value) < 1e6 else f"{value:,.2f}"
    if isinstance(value, int):
        return f"{value:,}"
    if isinstance(value, list | tuple):
        return ", ".join(map(shown, value)) or "none"
    return "–" if value is None else str(value)


@register.filter
def flattened(facts: Mapping[str, Any]) -> list[tuple[str, str]]:
    """Nested figures as (name, text), without the empty ones."""

    def walk(prefix: str, inner: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
        for name, value in inner.items():
            if isinstance(value, Mapping):
                yield from walk(f"{prefix}{words(name)}: ", value)
            elif name == "not_checked":  # it has a section of its own
                continue
            elif value is not None and not (
                isinstance(value, list) and any(isinstance(v, list | dict) for v in value)
            ):
                yield prefix + words(name), shown(value)

    return list(walk("", facts or {}))


@register.filter
def percent(share: float) -> int:
    return int(share * 100)


@register.filter
def tone(status: str) -> str:
    return {"review": "open", "warning": "open", "not_run": "skip"}.get(status, status)
