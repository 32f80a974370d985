"""Exclusion polygons: ground that a person has explained, so that its empty nodes are no hole."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from checks.errors import InputError, ParameterError
from checks.grid._mask_lattice import placed_on
from checks.io import Grid, Vectors

_REASON_FIELDS = ("reason", "comment", "remarks", "description")
_AUTHOR_FIELDS = ("author", "by", "user")


@dataclass(frozen=True)
class Exclusion:
    polygon: Any  # in the grid's system
    reason: str
    author: str


def exclusions_on(grid: Grid, vectors: Vectors | None, reason: str, author: str) -> list[Exclusion]:
    """`reason` and `author` serve for polygons that have no such field of their own."""
    if vectors is None:
        return []
    import shapely

    areas = [
        (shape, fields)
        for shape, fields in zip(vectors.shapes, vectors.attributes, strict=True)
        if shapely.get_dimensions(shape) == 2
    ]
    if not areas:
        raise InputError(f"{vectors.name} holds no polygon, so it can explain no hole.")
    found = []
    for number, (shape, fields) in enumerate(areas, 1):
        why = _field(fields, _REASON_FIELDS) or reason.strip()
        if not why:
            cause = (
                f"is needed, since polygon {number} of {vectors.name} has no field `reason`. "
                "Say why it has no depths, such as island, pier or unsafe"
            )
            raise ParameterError({"exclusion_reason": cause})
        polygon = placed_on(grid, vectors, [shape])
        if polygon is not None and not polygon.is_empty:
            who = _field(fields, _AUTHOR_FIELDS) or author.strip() or f"whoever made {vectors.name}"
            found.append(Exclusion(polygon, why, who))
    return found


def _field(fields: Mapping[str, Any], names: tuple[str, ...]) -> str:
    texts = {str(name).lower(): str(value).strip() for name, value in fields.items()}
    return next((texts[name] for name in names if texts.get(name)), "")
