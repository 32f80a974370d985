"""Units of length, as files and settings name them."""

import re

UNITS = {"m": 1.0, "ft": 0.3048, "us-ft": 1200 / 3937, "cm": 0.01, "mm": 0.001, "fathom": 1.8288}
UNIT_TITLES = {
    "m": "Metres",
    "ft": "Feet",
    "us-ft": "US survey feet",
    "cm": "Centimetres",
    "mm": "Millimetres",
    "fathom": "Fathoms",
}
_UNIT_NAMES = {
    "m": re.compile(r"m|met(er|re)s?"),
    "ft": re.compile(r"(international|intl)?(ft|foot|feet)"),
    "us-ft": re.compile(r"us(survey)?(ft|foot|feet)|(ft|foot|feet)us|surveyf(oo|ee)t"),
    "cm": re.compile(r"cm|centimet(er|re)s?"),
    "mm": re.compile(r"mm|millimet(er|re)s?"),
    "fathom": re.compile(r"fathoms?"),
}
KILOMETRES = re.compile(r"km|kilomet(er|re)s?", re.IGNORECASE)  # readers turn these into metres


def unit_named(words: str) -> str | None:
    return next((unit for unit, names in _UNIT_NAMES.items() if names.fullmatch(words)), None)


def unit_of(metres: float | None) -> str | None:
    """The unit that is this many metres long."""
    return next((unit for unit, size in UNITS.items() if abs(size - (metres or 0)) < 1e-8), None)
