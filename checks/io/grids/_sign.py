"""Which way is up, and whether the values are then depths of water."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from checks.errors import NeedsInputError
from checks.io.datums import ELLIPSOID, is_land_datum, known_datum
from checks.io.grids.value_summary import ValueSummary
from checks.io.source import ReaderSettings
from checks.io.statements import Statement, about, conflict

_SAME_SIGN = 0.9
# In metres. Positive values are far from 0 if all exceed the first, or the second and half
# their range.
_ALWAYS_FAR, _FAR = 50.0, 20.0
_ABOVE_ANY_BANK = 5.0  # few surveys are of ground that nearly all dries by more
_DRY = 1.5  # or that nowhere comes as near to datum as this


@dataclass(frozen=True)
class Sign:
    positive: str
    basis: str
    doubt: str | None = None
    is_above_datum: bool = False  # which is no cause for a warning in a check that takes land


@dataclass(frozen=True)
class SignEvidence:
    """`named` is the sign that a word such as Depth suggests; files use those words loosely."""

    name: str
    statements: Sequence[Statement]
    named: str | None
    settings: ReaderSettings
    datum: str | None
    metres_per_unit: float
    may_be_land: bool
    is_array: bool

    @property
    def stated(self) -> Sign | None:
        if self.settings.positive:
            return Sign(self.settings.positive, "as set")
        firm = about("sign", self.statements)
        for other in firm:
            if other.value != firm[0].value:
                raise conflict(self.name, "which way is positive", "positive", firm[0], other)
        return Sign(firm[0].value, f"declared by {firm[0].place}") if firm else None

    @property
    def overruled(self) -> list[str]:
        firm, positive = about("sign", self.statements), self.settings.positive
        if not positive or not firm or any(one.value == positive for one in firm):
            return []
        return [
            f"Positive is taken as {positive}, as set, but {firm[0].place} says {firm[0].value}."
        ]

    @property
    def shift(self) -> float:
        """What the water level adds to the file's values, in their own sign."""
        level = self.settings.water_level or 0.0
        return level if self.stated and self.stated.positive == "down" else -level

    def settle(self, summary: ValueSummary) -> Sign:
        """`summary` is of the values with the `shift` applied."""
        if self.settings.water_level is not None:
            return self._under_water_level(summary)
        sign = self.stated or self._from_values(summary)
        if sign.doubt:
            return sign
        lowest_tenth = _height_at(summary, sign, 0.1)
        if lowest_tenth > _ABOVE_ANY_BANK or _height_at(summary, sign, 0.01) > _DRY:
            doubt = (
                f"As read, nearly all of {self.name} lies {lowest_tenth:.1f} m or more above "
                "datum. If it is a lake or river bed, give the water's height with --water-level; "
                "if its values are depths, say so with --positive."
            )
            return Sign(sign.positive, sign.basis, doubt, is_above_datum=True)
        if known_datum(self.datum or "") == ELLIPSOID:
            doubt = (
                f"{self.name} counts from the ellipsoid, so its values are not depths of water. "
                "Give the height of chart datum above the ellipsoid with --water-level."
            )
            return Sign(sign.positive, sign.basis, doubt, is_above_datum=True)
        return sign

    def _from_values(self, summary: ValueSummary) -> Sign:
        signed = summary.negative + summary.positive
        likely = "down" if summary.positive > summary.negative else "up"
        share = max(summary.negative, summary.positive) / signed if signed else 1.0
        side = "positive" if likely == "down" else "negative"
        assumed = f"assumed: {math.floor(share * 100)}% of the values are {side}"
        hints = about("sign", self.statements, firm=False)
        hinted = hints[0].value if len({one.value for one in hints}) == 1 else None
        by_hint = Sign(hinted, f"declared by {hints[0].place}") if hinted else None
        if share >= _SAME_SIGN and likely == "up":
            return Sign("up", assumed)
        if by_hint and (self.named == hinted or (not self.named and hinted == likely)):
            return by_hint
        if by_hint and hinted == "up" and share >= _SAME_SIGN:
            if not self.named and (self.may_be_land or _is_far(summary)):
                return by_hint
            raise self._ask(
                f"has positive values, which {hints[0].place} would put above datum (for a lake "
                "or river, also give --water-level)",
                None,
            )
        if share >= _SAME_SIGN and not self.may_be_land:
            return Sign("down", assumed, self._doubt_of_depths(summary))
        found = f"{summary.negative / signed:.0%} of its values are negative"
        if not summary.negative and self.is_array:
            found = "it is mostly positive, as land is"
        raise self._ask(f"does not declare its sign, and {found}", likely)

    def _doubt_of_depths(self, summary: ValueSummary) -> str | None:
        if self.named == "up":
            cause = "calls its values heights, but declares no sign"
        elif self.named is None and is_land_datum(self.datum):
            cause = f"counts from {self.datum}, a datum of heights, but declares no sign"
        elif self.named is None and _is_far(summary):
            cause = "does not say what its values are, and they are far from 0"
        else:
            return None
        return (
            f"{self.name} {cause}. They are read as depths of {summary.low:.0f} to "
            f"{summary.high:.0f} m. If that is right, confirm it with --positive down. If they are "
            "heights of a lake or river bed, give the water's height with --water-level."
        )

    def _under_water_level(self, summary: ValueSummary) -> Sign:
        level = self.settings.water_level or 0.0
        sign = self.stated or Sign("up", "assumed: a water level is set, so the values are heights")
        middle, top = (_height_at(summary, sign, share) for share in (0.5, 0.99))
        is_positive = middle + level > 0
        # Depths of a few metres, taken for heights, would lie nearly the whole level under water.
        is_sunk = level > _FAR and -top > 0.8 * level
        if not self.stated and is_positive and (middle > 0 or is_sunk or self.named == "down"):
            raise self._ask(
                f"does not declare its sign, and its values may not be heights of a bed under "
                f"water at {level:g} m",
                None,
            )
        doubt = None
        in_own_unit = level * self.metres_per_unit
        if level and _height_at(summary, sign, 0.1) > 0:
            doubt = f"Nearly all of {self.name} lies above the water level of {level:g} m."
        elif (is_sunk and level > 2 * _ALWAYS_FAR) or (
            level - in_own_unit > _FAR and in_own_unit > middle + level > 0
        ):
            doubt = f"Under water at {level:g} m, {self.name} is nowhere shoaler than {-top:.0f} m."
        advice = (
            " Check --water-level, which is in metres above the file's own datum, and the sign."
        )
        return Sign(sign.positive, sign.basis, doubt and doubt + advice)

    def _ask(self, cause: str, likely: str | None) -> NeedsInputError:
        question = f"{self.name} {cause}. Is positive up (elevations) or down (depths)?"
        return NeedsInputError(question, "positive", ("up", "down"), likely)


def _height_at(summary: ValueSummary, sign: Sign, share: float) -> float:
    """The height that this share of the nodes lie below."""
    return summary.quantile(share) if sign.positive == "up" else -summary.quantile(1 - share)


def _is_far(summary: ValueSummary) -> bool:
    low, high = summary.quantile(0.01), summary.quantile(0.99)
    return low > _ALWAYS_FAR or low > max(_FAR, (high - low) / 2)
