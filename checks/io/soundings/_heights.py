"""Which way is up in a file of soundings, and what its depths count from."""

import math
from dataclasses import dataclass

from checks.errors import NeedsInputError
from checks.io.datums import ELLIPSOID, known_datum, water_level_datum
from checks.io.soundings._reader import Reader
from checks.io.soundings._summary import Summary
from checks.io.statements import about, agreed_datum, conflict

_SAME_SIGN = 0.9
_FAR = 50.0  # metres; nameless values that all exceed this may be heights of a lake's bed
_ABOVE_ANY_BANK = 5.0


@dataclass(frozen=True)
class Heights:
    """A depth is `sign` × the file's value + `level`, in millimetres.

    `doubt` says why those may not be depths of water.
    """

    sign: int
    level: int
    datum: str | None
    doubt: str | None


def settle_heights(reader: Reader, summary: Summary) -> Heights:
    """Adds what it assumes to the reader's assumptions."""
    settings = reader.source.settings
    datum = settings.vertical_datum or agreed_datum(reader.name, reader.statements)
    stated = _stated_sign(reader)
    positive, basis = stated or _sign_of_values(reader, summary)
    reader.assumptions["positive"] = f"{positive} ({basis})"
    sign, level = 1 if positive == "down" else -1, round((settings.water_level or 0) * 1000)
    if settings.water_level is not None:
        reader.assumptions["water_level"] = f"{settings.water_level:g} m (as set)"
        datum = water_level_datum(settings.water_level, datum) if level else datum
    depths, doubt = summary.depth_range(sign, level), None
    if depths and depths[1] < -_ABOVE_ANY_BANK:
        doubt = f"As read, all of it lies over {-depths[1]:.0f} m above the water."
    elif known_datum(datum or "") == ELLIPSOID:
        doubt = "It counts from the ellipsoid, so its values are not depths of water."
    elif depths and not (stated or reader.is_named_depth) and sign > 0 and depths[0] > _FAR:
        doubt = f"Its values, of {depths[0]:.0f} m and more, may be heights rather than depths."
    advice = " Give the sign with --positive, or the water's height with --water-level."
    return Heights(sign, level, datum, doubt and doubt + advice)


def _stated_sign(reader: Reader) -> tuple[str, str] | None:
    settings, firm = reader.source.settings, about("sign", reader.statements)
    if settings.positive:
        return settings.positive, "as set"
    for other in firm:
        if other.value != firm[0].value:
            raise conflict(reader.name, "which way is positive", "positive", firm[0], other)
    if firm:
        return firm[0].value, f"declared by {firm[0].place}"
    if settings.water_level is not None and not reader.is_named_depth:
        return "up", "assumed: a water level is set, so the values are heights"
    return None


def _sign_of_values(reader: Reader, summary: Summary) -> tuple[str, str]:
    signed = summary.negative + summary.positive
    likely, side = ("up", "negative") if 2 * summary.negative > signed else ("down", "positive")
    share = max(summary.negative, summary.positive) / signed if signed else 1.0
    if share < _SAME_SIGN:
        raise NeedsInputError(
            f"{reader.name} does not declare its sign, and {summary.negative / signed:.0%} of its "
            "values are negative. Is positive up (elevations) or down (depths)?",
            "positive",
            ("up", "down"),
            likely,
        )
    return likely, f"assumed: {math.floor(share * 100)}% of the values are {side}"
