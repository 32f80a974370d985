"""The requirements of attribute rules that look at more than one value's presence."""

import re
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field

from checks.features._conditions import Requirement, Scan, quoted, state_of
from checks.features._parameters import parse_date
from checks.io.features import Feature, meaning


@dataclass(frozen=True)
class Never(Requirement):
    fault: str

    def faults(self, feature: Feature, scan: Scan) -> list[str]:
        return [self.fault]


class NoEarlierTwin(Requirement):
    def faults(self, feature: Feature, scan: Scan) -> list[str]:
        fault = scan.index(_twins).get(feature.rcid)
        return [fault] if fault else []


def _twins(features: Sequence[Feature]) -> dict[int, str]:
    first: dict[Hashable, int] = {}
    twins = {}
    for feature in features:
        key = feature.object, frozenset(feature.attributes.items()), frozenset(feature.vertices)
        if (rcid := first.setdefault(key, feature.rcid)) != feature.rcid:
            twins[feature.rcid] = f"has the attributes and geometry of {feature.object} {rcid}"
    return twins


@dataclass(frozen=True)
class NoLonger(Requirement):
    names: tuple[str, ...]
    characters: int

    @property
    def attributes(self) -> tuple[str, ...]:
        return self.names

    def faults(self, feature: Feature, scan: Scan) -> list[str]:
        return [
            f"has {len(value):,} characters in {name}"
            for name, value in feature.attributes.items()
            if len(value) > self.characters and name in self.names
        ]


@dataclass(frozen=True)
class SourceIndication(Requirement):
    """SORIND is the value that was asked for, or else has this form."""

    pattern: str
    attributes = ("SORIND",)

    def faults(self, feature: Feature, scan: Scan) -> list[str]:
        value, required = feature.attributes["SORIND"], scan.parameters.sorind
        if value == required if required else re.fullmatch(self.pattern, value):
            return []
        return [state_of(feature, "SORIND") + (f", not {required!r}" if required else "")]


class SourceDate(Requirement):
    """SORDAT is the date that was asked for, or else a real one, not after this month."""

    attributes = ("SORDAT",)

    def faults(self, feature: Feature, scan: Scan) -> list[str]:
        value, required = feature.attributes["SORDAT"], scan.parameters.sordat
        if required:
            cause = "" if value == required else f"not {required}"
        elif (day := parse_date(value)) is None:
            cause = "which is no date"
        else:
            is_later = (day.year, day.month) > (scan.today.year, scan.today.month)
            cause = "which is in the future" if is_later else ""
        return [f"{state_of(feature, 'SORDAT')}, {cause}"] if cause else []


@dataclass(frozen=True)
class BelowHighWater(Requirement):
    """It dries by no more than mean high water and `margin`. Without that height, all do."""

    margin: float
    attributes = ("VALSOU",)

    def faults(self, feature: Feature, scan: Scan) -> list[str]:
        depth, high_water = feature.number("VALSOU"), scan.parameters.high_water
        if depth is None or high_water is None or depth >= round(-high_water - self.margin, 9):
            return []
        return [f"dries {-depth:g} m, where mean high water is {high_water:g} m"]


@dataclass(frozen=True)
class WaterLevelFits(Requirement):
    """WATLEV is awash within `margin` of the datum, covers above it and is submerged below."""

    margin: float
    attributes = ("WATLEV", "VALSOU")

    def faults(self, feature: Feature, scan: Scan) -> list[str]:
        depth = float(feature.attributes["VALSOU"])
        fitting = "4" if depth <= -self.margin else "5" if depth <= self.margin else "3"
        if feature.attributes["WATLEV"] == fitting:
            return []
        needed = f"{fitting} ({meaning('WATLEV', fitting)})"
        return [f"{state_of(feature, 'WATLEV')}, but VALSOU {depth:g} m calls for {needed}"]


@dataclass(frozen=True)
class Paired(Requirement):
    """Item by item, the `second` list has a code that is allowed with that of the `first`."""

    first: str
    second: str
    allowed: Mapping[int, Sequence[int | str]] = field(hash=False)
    equally_long: bool = False

    @property
    def attributes(self) -> tuple[str, ...]:
        return self.first, self.second

    def faults(self, feature: Feature, scan: Scan) -> list[str]:
        firsts, seconds = feature.items(self.first), feature.items(self.second)
        allowed = {(str(one), str(other)) for one, own in self.allowed.items() for other in own}
        is_uneven = self.equally_long and len(firsts) != len(seconds)
        if is_uneven or not allowed.issuperset(zip(firsts, seconds, strict=False)):
            return [state_of(feature, name) for name in self.attributes]
        return []


@dataclass(frozen=True)
class NoMoreItems(Requirement):
    """None of the lists `names` is longer than the list `than`."""

    names: tuple[str, ...]
    than: str

    @property
    def attributes(self) -> tuple[str, ...]:
        return self.names

    def faults(self, feature: Feature, scan: Scan) -> list[str]:
        most = len(feature.items(self.than))
        return [
            f"has {count} items in {name} for {most} in {self.than}"
            for name in self.names
            if (count := len(feature.items(name))) > most
        ]


def image_names(feature: Feature) -> list[str]:
    names = (name.strip().lower() for name in feature.attributes.get("images", "").split(";"))
    return [name for name in names if name]


def _stem(name: str) -> str:
    return name.rpartition(".")[0] or name


def _times_listed(feature: Feature) -> Counter[str]:
    """Of the names that have no comma."""
    return Counter(name for name in image_names(feature) if "," not in name)


class _OfImages(Requirement):
    attributes = ("images",)


class NoCommaInImages(_OfImages):
    def faults(self, feature: Feature, scan: Scan) -> list[str]:
        return [
            f"lists {quoted(name)} as one image" for name in image_names(feature) if "," in name
        ]


class ImagesListedOnce(_OfImages):
    def faults(self, feature: Feature, scan: Scan) -> list[str]:
        listed = _times_listed(feature).items()
        return [f"lists {quoted(name)} {times} times" for name, times in listed if times > 1]


class ListsAnImage(_OfImages):
    """It has a name that can be looked for."""

    def faults(self, feature: Feature, scan: Scan) -> list[str]:
        return [] if 1 in _times_listed(feature).values() else ["lists no image"]


class ImagesExist(_OfImages):
    def faults(self, feature: Feature, scan: Scan) -> list[str]:
        return [
            f"lists {quoted(name)}, which is not among the images"
            for name, times in _times_listed(feature).items()
            if times == 1 and name not in (scan.images or ())
        ]


@dataclass(frozen=True)
class ImagesNamed(_OfImages):
    """Each name, without its extension, has this form."""

    pattern: str

    def faults(self, feature: Feature, scan: Scan) -> list[str]:
        return [
            f"has an image named {quoted(name)}"
            for name in image_names(feature)
            if not re.fullmatch(self.pattern, _stem(name))
        ]


class ImagesOfItsOwn(_OfImages):
    def faults(self, feature: Feature, scan: Scan) -> list[str]:
        fault = scan.index(_shared_images).get(feature.rcid)
        return [fault] if fault else []


def _shared_images(features: Sequence[Feature]) -> dict[int, str]:
    users: dict[str, Feature] = {}
    shared: dict[int, str] = {}
    for feature in features:
        for name in image_names(feature):
            if user := users.get(_stem(name)):
                fault = f"lists {quoted(name)}, a name that {user.object} {user.rcid} already uses"
                shared.setdefault(feature.rcid, fault)
            users.setdefault(_stem(name), feature)
    return shared
