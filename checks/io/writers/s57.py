"""Writes points as S-57 (edition 3.1), laid out as in NOAA's H-Cell files.

GDAL's own S-57 writer cannot be reached through pyogrio.
"""

import hashlib
import struct
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path

from checks.io.datums import sounding_datum_code
from checks.io.features import Feature, attribute_code, class_code
from checks.io.iso8211 import UNIT_END, data_record, descriptive_record

_COORDINATE_FACTOR = 10_000_000
_SOUNDING_FACTOR = 1000
_UNKNOWN_AGENCY = 65534
_ISOLATED_NODE, _FEATURE = 110, 100
_CARTOGRAPHIC_SYMBOL, _SOUNDING = 502, 129
_INFORM, _NINFOM = 102, 300
_NATIONAL_ATTRIBUTES = range(300, 400)
_NOT_SET = 255
# An ENC, product 1, may not hold $CSYMB. NOAA's feature files use this code and name the product.
_OWN_PRODUCT, _PRODUCT_NAME = 31, "HydroQC findings"
_FLIERS = "Possible fliers"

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


def write_blue_notes(
    path: Path,
    notes: Sequence[tuple[float, float, str]],
    *,
    remarks: Sequence[str] | None = None,
    datum: str | None = None,
    contents: str = _FLIERS,
) -> None:
    """One $CSYMB for each (lon, lat, text), with the text in NINFOM and its remark in INFORM.

    `datum` names the survey's vertical datum, and `contents` says what the file lists.
    """
    nodes = [{"SG2D": _position(lon, lat)} for lon, lat, _ in notes]
    texts = [text for *_, text in notes]
    # GDAL shows NINFOM only when the record also has an ATTF field.
    attributes = (
        {"ATTF": _attribute(_INFORM, remark), "NATF": _attribute(_NINFOM, text)}
        for text, remark in zip(texts, remarks or texts, strict=True)
    )
    _write(path, [_CARTOGRAPHIC_SYMBOL] * len(nodes), nodes, attributes, datum, contents)


def write_soundings(
    path: Path,
    soundings: Sequence[tuple[float, float, float]],
    *,
    remarks: Sequence[str] | None = None,
    datum: str | None = None,
    contents: str = _FLIERS,
) -> None:
    """One SOUNDG for each (lon, lat, depth). The keywords are as for `write_blue_notes`."""
    nodes = [
        {"SG3D": _position(lon, lat) + struct.pack("<i", round(depth * _SOUNDING_FACTOR))}
        for lon, lat, depth in soundings
    ]
    attributes = (
        {"ATTF": _attribute(_INFORM, remark)} if remark else {}
        for remark in remarks or [""] * len(nodes)
    )
    _write(path, [_SOUNDING] * len(nodes), nodes, attributes, datum, contents)


def write_features(path: Path, features: Sequence[Feature], *, contents: str) -> None:
    """Points of any class, with their attributes. They are numbered from 1, in this order."""
    nodes = []
    for feature in features:
        ((lon, lat, *depth),) = feature.vertices
        height = b"".join(struct.pack("<i", round(z * _SOUNDING_FACTOR)) for z in depth)
        nodes.append({"SG3D" if depth else "SG2D": _position(lon, lat) + height})
    classes = [class_code(feature.object) for feature in features]
    _write(path, classes, nodes, map(_attribute_fields, features), None, contents)


def _attribute_fields(feature: Feature) -> Fields:
    fields = {"ATTF": b"", "NATF": b""}
    for name, value in feature.attributes.items():
        code = attribute_code(name)
        fields["NATF" if code in _NATIONAL_ATTRIBUTES else "ATTF"] += _attribute(code, value)
    return {tag: content for tag, content in fields.items() if content}


def _identifiers(file_name: str, nodes: Iterable[Fields]) -> Iterator[tuple[int, int]]:
    """FIDN and FIDS, hashed, so that features of two files that are loaded together differ."""
    taken = set[tuple[int, int]]()
    for node in nodes:
        digest = file_name.encode(errors="replace") + b"".join(node.values())
        while True:
            digest = hashlib.sha256(digest).digest()
            number, subdivision = struct.unpack_from("<IH", digest)
            identifier = number % (2**32 - 2) + 1, subdivision % (2**16 - 2) + 1
            if identifier not in taken:
                break
        taken.add(identifier)
        yield identifier


def _write(
    path: Path,
    classes: Sequence[int],
    nodes: Sequence[Fields],
    attributes: Iterable[Fields],
    datum: str | None,
    contents: str,
) -> None:
    def records() -> Iterator[Fields]:
        yield _identification(path.name, classes, contents)
        yield _parameters(datum)
        for number, node in enumerate(nodes, 1):
            yield {"VRID": struct.pack("<BIHB", _ISOLATED_NODE, number, 1, 1), **node}
        features = zip(classes, attributes, _identifiers(path.name, nodes), strict=True)
        for number, (object_class, own, identifier) in enumerate(features, 1):
            yield {
                "FRID": struct.pack("<BIBBHHB", _FEATURE, number, 1, 2, object_class, 1, 1),
                "FOID": struct.pack("<HIH", _UNKNOWN_AGENCY, *identifier),
                **own,
                "FSPT": struct.pack("<BI3B", _ISOLATED_NODE, number, *[_NOT_SET] * 3),
            }

    described = {"0000": b"0000;&   " + UNIT_END + _FIELD_TREE.replace(" ", "").encode()}
    for tag, (controls, *parts) in _FIELDS.items():
        described[tag] = controls.encode() + UNIT_END.join(part.encode() for part in parts)
    with path.open("wb") as file:
        file.write(descriptive_record(described))
        file.writelines(data_record(number, fields) for number, fields in enumerate(records(), 1))


def _identification(name: str, classes: Sequence[int], contents: str) -> Fields:
    today = datetime.now(UTC).strftime("%Y%m%d").encode()
    identification = [
        struct.pack("<BIBB", 10, 1, 1, 5),  # a new data set, for harbour use
        _text(name) + _text("1") + _text("0") + today + today + b"03.1",
        bytes([_OWN_PRODUCT]) + _text(_PRODUCT_NAME) + _text("2.0"),
        struct.pack("<BH", 1, _UNKNOWN_AGENCY),
        _text(f"NOT FOR NAVIGATION. {contents} listed by HydroQC."),
    ]
    count, cartographic = len(classes), classes.count(_CARTOGRAPHIC_SYMBOL)
    structure = struct.pack(
        "<3B8I", 2, 1, 1, 0, cartographic, count - cartographic, 0, count, 0, 0, 0
    )
    return {"DSID": b"".join(identification), "DSSI": structure}


def _parameters(datum: str | None) -> Fields:
    """WGS 84 at 1:10,000, in metres. The file has no heights, so their datum is left unknown."""
    datums = struct.pack(
        "<BI3BI", 20, 1, 2, _NOT_SET, sounding_datum_code(datum) or _NOT_SET, 10_000
    )
    units = struct.pack("<4B2I", 1, 1, 1, 1, _COORDINATE_FACTOR, _SOUNDING_FACTOR)
    return {"DSPM": datums + units + _text(f"Sounding datum: {datum or 'not stated'}")}


def _position(lon: float, lat: float) -> bytes:
    return struct.pack("<ii", round(lat * _COORDINATE_FACTOR), round(lon * _COORDINATE_FACTOR))


def _attribute(code: int, text: str) -> bytes:
    return struct.pack("<H", code) + _text(text)


def _text(text: str) -> bytes:
    # Control characters would end the field.
    printable = "".join(letter if letter.isprintable() else " " for letter in text[:1000])
    return printable.encode("latin-1", "replace") + UNIT_END
