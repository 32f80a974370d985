"""The words in which attribute rules are written: conditions on a feature, joined by & | ~."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from checks.features._parameters import FeatureParameters
from checks.io.features import Feature, Shape, meaning

_HIGHEST_CODE = {"WATLEV": 7, "TECSOU": 14, "QUASOU": 11}
_CODES = {name: {str(n) for n in range(1, last + 1)} for name, last in _HIGHEST_CODE.items()}


@dataclass(frozen=True)
class Scan:
    """One file under test, and what its rules may consult. `images` are names in lower case."""

    features: Sequence[Feature]
    parameters: FeatureParameters
    images: frozenset[str] | None
    today: date
    _known: dict[Any, Any] = field(default_factory=dict)

    def select(self, condition: "Condition") -> list[Feature]:
        """The features that meet a condition. Rules share most of theirs, so these are kept."""
        if condition not in self._known:
            among, last = self.features, condition
            if isinstance(condition, Both):
                among, last = self.select(condition.first), condition.second
            self._known[condition] = [feature for feature in among if last.holds(feature, self)]
        return self._known[condition]

    def index(self, make: Callable[[Sequence[Feature]], dict[int, str]]) -> dict[int, str]:
        """What a function finds by RCID in the whole file, worked out once."""
        if make not in self._known:
            self._known[make] = make(self.features)
        return self._known[make]


class Condition(ABC):
    @abstractmethod
    def holds(self, feature: Feature, scan: Scan) -> bool: ...

    @property
    def attributes(self) -> tuple[str, ...]:
        """The attributes that it looks at."""
        return ()

    def faults(self, feature: Feature, scan: Scan) -> list[str]:
        """What a feature that fails has instead, each to follow its name: `has no WATLEV`."""
        return [state_of(feature, name) for name in self.attributes]

    def __and__(self, other: "Condition") -> "Condition":
        return Both(self, other)

    def __or__(self, other: "Condition") -> "Condition":
        return Either(self, other)

    def __invert__(self) -> "Condition":
        return Not(self)


def state_of(feature: Feature, attribute: str) -> str:
    value = feature.attributes.get(attribute)
    if not value:
        return f"has no {attribute}" if value is None else f"has an empty {attribute}"
    if words := meaning(attribute, value):
        return f"has {attribute} {value:.60} ({words:.200})"
    is_number = feature.number(attribute) is not None
    return f"has {attribute} {value.strip() if is_number else quoted(value)}"


def quoted(text: str) -> str:
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


@dataclass(frozen=True)
class _Pair(Condition):
    first: Condition
    second: Condition

    @property
    def attributes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.first.attributes + self.second.attributes))

    def faults(self, feature: Feature, scan: Scan) -> list[str]:
        failed = (one for one in (self.first, self.second) if not one.holds(feature, scan))
        return list(dict.fromkeys(fault for one in failed for fault in one.faults(feature, scan)))


class Both(_Pair):
    def holds(self, feature: Feature, scan: Scan) -> bool:
        return self.first.holds(feature, scan) and self.second.holds(feature, scan)


class Either(_Pair):
    def holds(self, feature: Feature, scan: Scan) -> bool:
        return self.first.holds(feature, scan) or self.second.holds(feature, scan)


@dataclass(frozen=True)
class Not(Condition):
    negated: Condition

    @property
    def attributes(self) -> tuple[str, ...]:
        return self.negated.attributes

    def holds(self, feature: Feature, scan: Scan) -> bool:
        return not self.negated.holds(feature, scan)


@dataclass(frozen=True)
class Class(Condition):
    """Its object class is one of `acronyms`, or begins with one of `prefixes`."""

    acronyms: tuple[str, ...] = ()
    prefixes: tuple[str, ...] = ()

    def holds(self, feature: Feature, scan: Scan) -> bool:
        return feature.object in self.acronyms or feature.object.startswith(self.prefixes)


@dataclass(frozen=True)
class Shaped(Condition):
    shape: Shape

    def holds(self, feature: Feature, scan: Scan) -> bool:
        return feature.shape == self.shape


@dataclass(frozen=True)
class _OfAttribute(Condition):
    attribute: str

    @property
    def attributes(self) -> tuple[str, ...]:
        return (self.attribute,)


class Has(_OfAttribute):
    """The attribute is present, even if empty."""

    def holds(self, feature: Feature, scan: Scan) -> bool:
        return self.attribute in feature.attributes


class Filled(_OfAttribute):
    def holds(self, feature: Feature, scan: Scan) -> bool:
        return bool(feature.attributes.get(self.attribute))


class Numeric(_OfAttribute):
    def holds(self, feature: Feature, scan: Scan) -> bool:
        return feature.number(self.attribute) is not None


class Unknown(_OfAttribute):
    """It is present, and not exactly one standard value. CARIS writes an empty value or 701."""

    def holds(self, feature: Feature, scan: Scan) -> bool:
        value = feature.attributes.get(self.attribute)
        return value is not None and value not in _CODES[self.attribute]


@dataclass(frozen=True)
class Equals(_OfAttribute):
    """It is exactly one of `codes`."""

    codes: tuple[str, ...]

    def holds(self, feature: Feature, scan: Scan) -> bool:
        return feature.attributes.get(self.attribute) in self.codes


@dataclass(frozen=True)
class Above(_OfAttribute):
    limit: float

    def holds(self, feature: Feature, scan: Scan) -> bool:
        number = feature.number(self.attribute)
        return number is not None and number > self.limit


@dataclass(frozen=True)
class Contains(_OfAttribute):
    """It has these lower-case words, in any case."""

    words: str

    def holds(self, feature: Feature, scan: Scan) -> bool:
        return self.words in feature.attributes.get(self.attribute, "").lower()


class Requirement(Condition):
    """A condition that is easiest to state by its faults."""

    @abstractmethod
    def faults(self, feature: Feature, scan: Scan) -> list[str]: ...

    def holds(self, feature: Feature, scan: Scan) -> bool:
        return not self.faults(feature, scan)


def is_a(acronyms: str) -> Condition:
    return Class(tuple(acronyms.split()))


def equals(attribute: str, *codes: int) -> Condition:
    return Equals(attribute, tuple(map(str, codes)))
