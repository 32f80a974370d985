"""A feature, and a file of them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

Shape = Literal["point", "line", "area"]
Vertex = tuple[float, ...]  # longitude, latitude and, in a sounding, depth (positive down)

_NUMBER = re.compile(r"\s*[+-]?([0-9]{1,30}(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]{1,2})?\s*")


@dataclass(frozen=True, slots=True)
class Feature:
    """`object` and the keys of `attributes` are S-57's acronyms. An empty value is kept."""

    rcid: int
    object: str
    shape: Shape | None
    attributes: Mapping[str, str]
    vertices: Sequence[Vertex]

    @property
    def position(self) -> tuple[float, float] | None:
        """The longitude and latitude of the first vertex."""
        return (self.vertices[0][0], self.vertices[0][1]) if self.vertices else None

    def number(self, attribute: str) -> float | None:
        """An attribute's value, if it is a number."""
        text = self.attributes.get(attribute, "")
        return float(text) if _NUMBER.fullmatch(text) else None

    def items(self, attribute: str) -> list[str]:
        """The items of a list, empty ones included; none if the attribute is absent."""
        return self.attributes[attribute].split(",") if attribute in self.attributes else []


@dataclass(frozen=True)
class FeatureFile:
    """The features in the order of the file. `scale` is the denominator of its compilation."""

    name: str
    features: Sequence[Feature]
    scale: int | None
    warnings: Sequence[str] = ()

    def provenance(self) -> list[dict[str, Any]]:
        return [{"name": self.name, "warnings": list(self.warnings)}]
