"""Vertical datums: their names as files spell them, and their codes in S-57 and S-100."""

import re
from typing import NamedTuple

ELLIPSOID = "ellipsoid"
_LOCAL_CODE = 24


class _Datum(NamedTuple):
    name: str
    code: int | None  # VERDAT; None where the name does not say which surface is meant
    spellings: str  # a pattern over lower-case words with one space between them


_LOW, _HIGH = "low ?water", "high ?water"
_APPROXIMATE = "approx(?:imate)? "
_MLWS, _MLW, _MLLW = f"mlws|mean {_LOW} springs?", f"mlw|mean {_LOW}", f"mllw|mean lower {_LOW}"
_LAT, _MSL = "lat|lowest astronomic(?:al)? tide", "a?msl|lmsl|mean sea ?level"
# Land, lake and river datums, which S-57 knows only as "local".
_LOCAL = {
    "NAVD88": "navd ?(?:19)?88|navd|north american vertical datum(?: of)? 1988",
    "NGVD29": "ngvd ?(?:19)?29|ngvd|national geodetic vertical datum(?: of)? 1929",
    "IGLD 1955": "igld ?(?:19)?55",
    "CGVD28": "cgvd ?(?:19)?28",
    "CGVD2013": "cgvd ?2013",
    "AHD": "ahd|australian height datum",
    "NAP": "nap|normaal amsterdams peil",
    "ODN": "odn|ordnance datum newlyn",
    "NZVD2016": "nzvd ?2016",
    "LWRP": f"lwrp|{_LOW} reference plane",
    "LWD": f"lwd|{_LOW} datum",
    "CRD": "crd|columbia river datum",
}
_DATUMS = (
    _Datum("MLWS", 1, _MLWS),
    _Datum("MLLWS", 2, f"mllws|mean lower {_LOW} springs?"),
    _Datum("MSL", 3, _MSL),
    _Datum("LLW", 4, f"llw|lowest {_LOW}"),
    _Datum("MLW", 5, _MLW),
    _Datum("LLWS", 6, f"llws|lowest {_LOW} springs?"),
    _Datum("approximate MLWS", 7, f"{_APPROXIMATE}(?:{_MLWS})"),
    _Datum("ISLW", 8, f"islw|indian springs? {_LOW}"),
    _Datum("LWS", 9, f"lws|{_LOW} springs?"),
    _Datum("approximate LAT", 10, f"{_APPROXIMATE}(?:{_LAT})"),
    _Datum("NLLW", 11, f"nllw|nearly lowest {_LOW}"),
    _Datum("MLLW", 12, _MLLW),
    _Datum("LW", 13, f"lw|{_LOW}"),
    _Datum("approximate MLW", 14, f"{_APPROXIMATE}(?:{_MLW})"),
    _Datum("approximate MLLW", 15, f"{_APPROXIMATE}(?:{_MLLW})"),
    _Datum("MHW", 16, f"mhw|mean {_HIGH}"),
    _Datum("MHWS", 17, f"mhws|mean {_HIGH} springs?"),
    _Datum("HW", 18, f"hw|{_HIGH}"),
    _Datum("approximate MSL", 19, f"{_APPROXIMATE}(?:{_MSL})"),
    _Datum("HWS", 20, f"hws|{_HIGH} springs?"),
    _Datum("MHHW", 21, f"mhhw|mean higher {_HIGH}"),
    _Datum("ESLW", 22, f"eslw|equinoctial spring {_LOW}"),
    _Datum("LAT", 23, _LAT),
    _Datum("local datum", _LOCAL_CODE, "local(?: vertical)? datum"),
    _Datum("IGLD 1985", 25, "(?:igld|international great lakes datum(?: of)?) ?(?:19)?85"),
    _Datum("MWL", 26, "mwl|mean water level"),
    _Datum("LLWLT", 27, f"llwlt|lower {_LOW} large tide"),
    _Datum("HHWLT", 28, f"hhwlt|higher {_HIGH} large tide"),
    _Datum("NHHW", 29, f"nhhw|nearly highest {_HIGH}"),
    _Datum("HAT", 30, "hat|highest astronomic(?:al)? tide"),
    *(_Datum(name, _LOCAL_CODE, spellings) for name, spellings in _LOCAL.items()),
    _Datum("Baltic Sea Chart Datum 2000", _LOCAL_CODE, "bscd ?2000|baltic sea chart datum 2000"),
    _Datum("chart datum", None, "a?cd|chart datum"),
    _Datum(ELLIPSOID, None, "ellipsoid(?:al)?|ellip|hae"),
)
SPELLINGS = {datum.name: datum.spellings for datum in _DATUMS}
_BY_NAME = {datum.name: datum for datum in _DATUMS}
_BALTIC_CODE = 44  # S-100 has it, and S-57 does not
_OF_INLAND_WATER = re.compile(r"\b(lake|river|pool|reservoir|water level)\b")
_WATER_LEVEL = "water level"


def _words(name: str) -> str:
    return " ".join(re.findall(r"[a-z]+|\d+", re.sub("(?<=[a-z])(?=[A-Z])", " ", name).lower()))


def known_datum(name: str) -> str | None:
    """The usual name of the datum that a name such as "Mean Lower Low Water depth" stands for."""
    words = _words(name)
    if words.startswith(_WATER_LEVEL):
        return None
    found = [
        (len(match[0]), datum.name)
        for datum in _DATUMS
        for match in re.finditer(rf"\b(?:{datum.spellings})\b", words)
    ]
    # "Chart datum (LAT)" is LAT.
    definite = [one for one in found if one[1] != "chart datum"]
    return max(definite or found, default=(0, None))[1]


def is_land_datum(name: str | None) -> bool:
    """Whether values above it are usually heights, as of a lake bed, and not depths."""
    known = known_datum(name or "") or ""
    return known.startswith("IGLD") or (known in _LOCAL and known not in ("LWRP", "LWD", "CRD"))


def same_datum(one: str, other: str) -> bool:
    def key(name: str) -> str:
        return known_datum(name) or name.lower().removesuffix(" depth").removesuffix(" height")

    return key(one) == key(other)


def water_level_datum(level: float, above: str | None) -> str:
    """The name of the surface that depths count from once a water level is applied."""
    return f"{_WATER_LEVEL} {level:g} m" + (f" above {above}" if above else "")


def sounding_datum_code(name: str | None) -> int | None:
    """S-57's VERDAT. None for no datum, an ellipsoid, a bare "chart datum" or an unknown name."""
    if known := known_datum(name or ""):
        return _BY_NAME[known].code
    return _LOCAL_CODE if _OF_INLAND_WATER.search(_words(name or "")) else None


def datum_of_code(code: int) -> str:
    """The datum that has this code in S-57 or S-100."""
    if code == _BALTIC_CODE:
        return "Baltic Sea Chart Datum 2000"
    return next((datum.name for datum in _DATUMS if datum.code == code), f"code {code}")
