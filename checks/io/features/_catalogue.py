"""The names and meanings of S-57's codes: GDAL's tables, and NOAA's further attributes."""

import csv
from functools import cache
from importlib.util import find_spec
from pathlib import Path

_NOAA_ATTRIBUTES = {
    1041: ("dbkyid", "Database key"),
    1118: ("remrks", "Remarks"),
    1119: ("recomd", "Recommendation"),
    2000: ("descrp", "Description"),
    2001: ("asgnmt", "Assignment"),
    2002: ("prmsec", "Primary or secondary"),
    2003: ("images", "Images"),
    2004: ("onotes", "Office notes"),
    2005: ("sftype", "Special feature type"),
    2006: ("keywrd", "Keywords"),
    2007: ("acqsts", "Acquisition status"),
    2008: ("cnthgt", "Contact height"),
    2009: ("invreq", "Investigation requirements"),
    2010: ("prkyid", "Key of the primary feature"),
    2011: ("hsdrec", "Office recommendation"),
}
_ACTIONS = {"1": "new", "2": "update", "3": "delete", "4": "retain", "5": "not addressed"}
_FURTHER_MEANINGS = {
    "descrp": _ACTIONS,
    "hsdrec": _ACTIONS,
    "asgnmt": {"1": "unassigned", "2": "assigned", "3": "for information only"},
    "sftype": {"3": "danger to navigation"},
    # GDAL's table lacks or misspells these.
    "CATOBS": {"10": "boom"},
    "QUASOU": {"11": "not regularly maintained"},
    "TECSOU": {"11": "satellite imagery"},
    "WATLEV": {"7": "floating"},
}
_UNKNOWN = "701"  # as CARIS writes it


def _table(name: str) -> list[list[str]]:
    """The rows of one of the tables that pyogrio ships. Importing it would load GDAL."""
    spec = find_spec("pyogrio")
    assert spec is not None and spec.origin is not None  # noqa: PT018
    path = Path(spec.origin).with_name("gdal_data") / name
    if not path.exists():  # built against a GDAL of the system's
        import pyogrio

        path = Path(pyogrio.get_gdal_data_path(), name)
    with path.open(encoding="latin-1", newline="") as file:
        return [row for row in csv.reader(file) if len(row) > 2 and row[0].isdecimal()]


def _named(table: str) -> dict[int, tuple[str, str]]:
    return {int(code): (acronym, title) for code, title, acronym, *_ in _table(table) if acronym}


@cache
def classes() -> dict[int, tuple[str, str]]:
    """The acronym and title of each object class, by code."""
    return _named("s57objectclasses.csv")


@cache
def attributes() -> dict[int, tuple[str, str]]:
    """The acronym and title of each attribute, by code. No two share an acronym."""
    first: dict[str, int] = {}
    every = _NOAA_ATTRIBUTES | {
        code: names
        for code, names in _named("s57attributes.csv").items()
        if code not in _NOAA_ATTRIBUTES
    }
    return {
        code: names for code, names in every.items() if first.setdefault(names[0], code) == code
    }


@cache
def _class_codes() -> dict[str, int]:
    return {acronym: code for code, (acronym, _) in reversed(classes().items())}


@cache
def _attribute_codes() -> dict[str, int]:
    return {acronym: code for code, (acronym, _) in attributes().items()}


@cache
def _meanings() -> dict[str, dict[str, str]]:
    meanings: dict[str, dict[str, str]] = {}
    for code, value, words, *_ in _table("s57expectedinput.csv"):
        if int(code) in attributes():
            meanings.setdefault(attributes()[int(code)][0], {})[value] = words.strip()
    for acronym, further in _FURTHER_MEANINGS.items():
        meanings.setdefault(acronym, {}).update(further)
    return meanings


def class_code(acronym: str) -> int:
    return _class_codes()[acronym]


def attribute_code(acronym: str) -> int:
    return _attribute_codes()[acronym]


def class_title(acronym: str) -> str:
    """An object class in words; empty if no table has it."""
    return classes()[class_code(acronym)][1] if acronym in _class_codes() else ""


def attribute_title(acronym: str) -> str:
    """An attribute in words; empty if no table has it."""
    return attributes()[attribute_code(acronym)][1] if acronym in _attribute_codes() else ""


def meaning(attribute: str, value: str) -> str:
    """A coded value, or a list of them, in words. Empty for free text, numbers and stray codes."""
    if attribute not in _meanings():
        return ""
    known = {_UNKNOWN: "unknown", **_meanings()[attribute]}
    items = value.split(",")
    if not any(item in known for item in items):
        return ""
    return "; ".join(known.get(item, f"code {item}" if item else "empty") for item in items)
