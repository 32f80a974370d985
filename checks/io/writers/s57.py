"""Writes points as S-57 (edition 3.1), laid out as in NOAA's H-Cell files.

GDAL's own S-57 writer cannot be reached through pyogrio.
"""

import struct
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path

from checks.io.iso8211 import UNIT_END, data_record, descriptive_record

_COORDINATE_FACTOR = 10_000_000
_SOUNDING_FACTOR = 1000
_UNKNOWN_AGENCY = 65534
_ISOLATED_NODE, _FEATURE = 110, 100
_CARTOGRAPHIC_SYMBOL, _SOUNDING = 502, 129
_INFORM, _NINFOM = 102, 300
_NOT_SET = 255

_FIELD_TREE = (
    "0001DSID DSIDDSSI 0001DSPM 0001FRID FRIDFOID FRIDATTF FRIDNATF FRIDFSPT "
    "0001VRID VRIDSG2D VRIDSG3D"
)
# Tag: controls, name, subfields and their formats, from S-57 part 3, section 7.
_FIELDS = {
    "0001": ("0500;&   ", "ISO 8211 Record Identifier", "", "(b12)"),
    "DSID": (
        "1600;&   ",
        "Data set identification field",
        "RCNM!RCID!EXPP!INTU!DSNM!EDTN!UPDN!UADT!ISDT!STED!PRSP!PSDN!PRED!PROF!AGEN!COMT",
        "(b11,b14,2b11,3A,2A(8),R(4),b11,2A,b11,b12,A)",
    ),
    "DSSI": (
        "1600;&   ",
        "Data set structure information field",
        "DSTR!AALL!NALL!NOMR!NOCR!NOGR!NOLR!NOIN!NOCN!NOED!NOFA",
        "(3b11,8b14)",
    ),
    "DSPM": (
        "1600;&   ",
        "Data set parameter field",
        "RCNM!RCID!HDAT!VDAT!SDAT!CSCL!DUNI!HUNI!PUNI!COUN!COMF!SOMF!COMT",
        "(b11,b14,3b11,b14,4b11,2b14,A)",
    ),
    "FRID": (
        "1600;&   ",
        "Feature record identifier field",
        "RCNM!RCID!PRIM!GRUP!OBJL!RVER!RUIN",
        "(b11,b14,2b11,2b12,b11)",
    ),
    "FOID": ("1600;&   ", "Feature object identifier field", "AGEN!FIDN!FIDS", "(b12,b14,b12)"),
    "ATTF": ("2600;&-A ", "Feature record attribute field", "*ATTL!ATVL", "(b12,A)"),
    "NATF": ("2600;&-A ", "Feature record national attribute field", "*ATTL!ATVL", "(b12,A)"),
    "FSPT": (
        "2600;&   ",
        "Feature record to spatial record pointer field",
        "*NAME!ORNT!USAG!MASK",
        "(B(40),3b11)",
    ),
    "VRID": (
        "1600;&   ",
        "Vector record identifier field",
        "RCNM!RCID!RVER!RUIN",
        "(b11,b14,b12,b11)",
    ),
    "SG2D": ("2500;&   ", "2-D Coordinate field", "*YCOO!XCOO", "(2b24)"),
    "SG3D": ("2500;&   ", "3-D Coordinate field", "*YCOO!XCOO!VE3D", "(3b24)"),
}

Fields = dict[str, bytes]


def write_blue_notes(path: Path, notes: Sequence[tuple[float, float, str]]) -> None:
    """One $CSYMB for each (lon, lat, text)."""
    nodes = ({"SG2D": _position(lon, lat)} for lon, lat, _ in notes)
    # GDAL shows NINFOM only when the record also has an ATTF field.
    attributes = (
        {"ATTF": _attribute(_INFORM, text), "NATF": _attribute(_NINFOM, text)} for *_, text in notes
    )
    _write(path, _CARTOGRAPHIC_SYMBOL, len(notes), nodes, attributes)


def write_soundings(path: Path, soundings: Sequence[tuple[float, float, float]]) -> None:
    """One SOUNDG for each (lon, lat, depth)."""
    nodes = (
        {"SG3D": _position(lon, lat) + struct.pack("<i", round(depth * _SOUNDING_FACTOR))}
        for lon, lat, depth in soundings
    )
    _write(path, _SOUNDING, len(soundings), nodes, ({} for _ in soundings))


def _write(
    path: Path, object_class: int, count: int, nodes: Iterable[Fields], attributes: Iterable[Fields]
) -> None:
    def records() -> Iterator[Fields]:
        yield from _header(path.name, object_class, count)
        for number, node in enumerate(nodes, 1):
            yield {"VRID": struct.pack("<BIHB", _ISOLATED_NODE, number, 1, 1), **node}
        for number, own in enumerate(attributes, 1):
            yield {
                "FRID": struct.pack("<BIBBHHB", _FEATURE, number, 1, 2, object_class, 1, 1),
                "FOID": struct.pack("<HIH", _UNKNOWN_AGENCY, number, 1),
                **own,
                "FSPT": struct.pack("<BI3B", _ISOLATED_NODE, number, *[_NOT_SET] * 3),
            }

    described = {"0000": b"0000;&   " + UNIT_END + _FIELD_TREE.replace(" ", "").encode()}
    for tag, (controls, *parts) in _FIELDS.items():
        described[tag] = controls.encode() + UNIT_END.join(part.encode() for part in parts)
    with path.open("wb") as file:
        file.write(descriptive_record(described))
        file.writelines(data_record(number, fields) for number, fields in enumerate(records(), 1))


def _header(name: str, object_class: int, count: int) -> Iterator[Fields]:
    today = datetime.now(UTC).strftime("%Y%m%d").encode()
    identification = [
        struct.pack("<BIBB", 10, 1, 1, 5),  # a new data set, for harbour use
        _text(name) + _text("1") + _text("0") + today + today + b"03.1",
        b"\1" + _text("") + _text("2.0"),
        struct.pack("<BH", 1, _UNKNOWN_AGENCY),
        _text("NOT FOR NAVIGATION. Possible fliers listed by HydroQC."),
    ]
    cartographic = count if object_class == _CARTOGRAPHIC_SYMBOL else 0
    structure = struct.pack(
        "<3B8I", 2, 1, 1, 0, cartographic, count - cartographic, 0, count, 0, 0, 0
    )
    yield {"DSID": b"".join(identification), "DSSI": structure}
    datums = struct.pack("<BI3BI", 20, 1, 2, 16, 12, 10_000)  # WGS 84, MHW, MLLW, 1:10,000
    units = struct.pack("<4B2I", 1, 1, 1, 1, _COORDINATE_FACTOR, _SOUNDING_FACTOR)
    yield {"DSPM": datums + units + _text("")}


def _position(lon: float, lat: float) -> bytes:
    return struct.pack("<ii", round(lat * _COORDINATE_FACTOR), round(lon * _COORDINATE_FACTOR))


def _attribute(code: int, text: str) -> bytes:
    return struct.pack("<H", code) + _text(text)


def _text(text: str) -> bytes:
    # Control characters would end the field.
    printable = "".join(letter if letter.isprintable() else " " for letter in text[:1000])
    return printable.encode("latin-1", "replace") + UNIT_END
