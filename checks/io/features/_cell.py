"""An S-57 data set as its records have it: features that point at vectors, with updates applied.

The layouts are those of S-57 edition 3.1, part 3, sections 7 and 8.
"""

import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from checks.io.features._records import DamageError, Fields, formats_of, records

Name = tuple[int, int]  # the kind of a record, and its number
Rows = list[tuple[Any, ...]]

_INSERT, _DELETE, _MODIFY = 1, 2, 3
_REMOVED_VALUE = "\x7f"
_UNIT_END = b"\x1f"
_WIDE = 2  # the lexical level of two bytes a character
_UPDATE = 2  # DSID's purpose of exchange

# The formats with which a field's description must begin, for its bytes to mean what we take.
_FORMATS = {
    b"DSID": "b11 b14 b11 b11 A A A",
    b"DSSI": "b11 b11 b11" + " b14" * 8,
    b"DSPM": "b11 b14 b11 b11 b11 b14 b11 b11 b11 b11 b14 b14",
    b"FRID": "b11 b14 b11 b11 b12 b12 b11",
    b"ATTF": "b12 A",
    b"NATF": "b12 A",
    b"FSPT": "B(40) b11 b11 b11",
    b"VRID": "b11 b14 b12 b11",
    b"VRPT": "B(40) b11 b11 b11 b11",
    b"SG2D": "b24 b24",
    b"SG3D": "b24 b24 b24",
}
_LAYOUTS = {
    tag: struct.Struct(layout)
    for tag, layout in {
        b"DSID": "<BIBB",
        b"DSSI": "<3B8I",
        b"DSPM": "<BI3BI4B2I",
        b"FRID": "<BIBBHHB",
        b"FSPT": "<BI3B",
        b"VRID": "<BIHB",
        b"VRPT": "<BI4B",
        b"SG2D": "<2i",
        b"SG3D": "<3i",
        b"FSPC": "<BHH",
        b"VRPC": "<BHH",
        b"SGCC": "<BHH",
    }.items()
}


@dataclass(frozen=True)
class DatasetParameters:
    """The field DSPM."""

    horizontal_datum: int
    scale: int
    depth_unit: int
    height_unit: int
    coordinate_unit: int
    coordinate_factor: int
    sounding_factor: int


@dataclass(slots=True)
class VectorRecord:
    """A node or an edge. `ends` are an edge's nodes: kind, number, two flags, which end, a mask."""

    coordinates: Rows  # latitude, longitude and perhaps depth, as stored
    ends: Rows


@dataclass(slots=True)
class FeatureRecord:
    """`pointers` are its vectors: kind, number, orientation, usage and mask."""

    primitive: int
    object_class: int
    attributes: dict[int, str]
    pointers: Rows


@dataclass
class Cell:
    parameters: DatasetParameters | None = None
    features: dict[int, FeatureRecord] = field(default_factory=dict)
    vectors: dict[Name, VectorRecord] = field(default_factory=dict)
    edition: str = ""
    update: int | None = None  # the number of the last; None until a file has been read
    is_update_alone: bool = False

    def add_file(self, data: bytes) -> None:
        """Read the base file, or its next update."""
        found = records(data)
        described = next(found, {})
        for tag, formats in _FORMATS.items():
            expected = formats.split()
            if tag in described and formats_of(described[tag])[: len(expected)] != expected:
                raise DamageError(f"its field {tag.decode()} is not laid out as in binary S-57")
        header = next(found, {})
        if not {b"DSID", b"DSSI"} <= header.keys():
            raise DamageError("it has no data set record (DSID), or is cut short before it")
        self._identify(header)
        if self.is_update_alone:
            return
        _, level, national_level, *counts = _head(header, b"DSSI")
        features = vectors = 0
        for fields in found:
            if stray := fields.keys() - described.keys():
                raise DamageError(f"it has a field, {min(stray)!r}, that it does not describe")
            if b"FRID" in fields:
                self._feature(fields, level, national_level)
                features += 1
            elif b"VRID" in fields:
                self._vector(fields)
                vectors += 1
            elif b"DSPM" in fields:
                _, _, datum, _, _, scale, depth, height, _, *rest = _head(fields, b"DSPM")
                self.parameters = DatasetParameters(datum, scale, depth, height, *rest)
        if features < sum(counts[:4]) or vectors < sum(counts[4:]):
            raise DamageError(
                f"it is cut short, with {features + vectors:,} of the {sum(counts):,} records "
                "that it declares"
            )

    def _identify(self, header: Fields) -> None:
        purpose = _head(header, b"DSID")[2]
        texts = header[b"DSID"][_LAYOUTS[b"DSID"].size :].split(_UNIT_END)
        edition, number = (text.strip() for text in [*texts, b"", b""][1:3])
        update = int(number) if number.isdigit() and len(number) < 9 else 0
        if self.update is None:
            self.edition, self.is_update_alone = edition.decode("latin-1"), purpose == _UPDATE
        elif edition.decode("latin-1") != self.edition or update != self.update + 1:
            raise DamageError(f"it is not update {self.update + 1} of edition {self.edition!r:.20}")
        self.update = update

    def _feature(self, fields: Fields, level: int, national_level: int) -> None:
        _, number, primitive, _, object_class, _, instruction = _head(fields, b"FRID")
        attributes = dict(_attributes(fields.get(b"ATTF", b""), level))
        attributes.update(_attributes(fields.get(b"NATF", b""), national_level))
        pointers = _rows(fields, b"FSPT")
        _require_fitting(instruction, number in self.features, f"feature {number}")
        if instruction == _DELETE:
            del self.features[number]
        elif instruction == _MODIFY:
            record = self.features[number]
            merged = record.attributes | attributes
            record.attributes = {k: v for k, v in merged.items() if v != _REMOVED_VALUE}
            _amend(record.pointers, fields, b"FSPC", pointers)
        else:
            self.features[number] = FeatureRecord(primitive, object_class, attributes, pointers)

    def _vector(self, fields: Fields) -> None:
        kind, number, _, instruction = _head(fields, b"VRID")
        coordinates = _rows(fields, b"SG2D") or _rows(fields, b"SG3D")
        ends = _rows(fields, b"VRPT")
        _require_fitting(instruction, (kind, number) in self.vectors, f"vector {number}")
        if instruction == _DELETE:
            del self.vectors[kind, number]
        elif instruction == _MODIFY:
            record = self.vectors[kind, number]
            _amend(record.coordinates, fields, b"SGCC", coordinates)
            _amend(record.ends, fields, b"VRPC", ends)
        else:
            self.vectors[kind, number] = VectorRecord(coordinates, ends)


def _require_fitting(instruction: int, exists: bool, what: str) -> None:
    if instruction in (_DELETE, _MODIFY) and not exists:
        raise DamageError(f"it changes {what}, which is not there")
    if instruction not in (_DELETE, _MODIFY) and exists:
        raise DamageError(f"it has {what} twice")


def _amend(rows: Rows, fields: Fields, control: bytes, given: Rows) -> None:
    """Insert, delete or replace some rows, as an update's control field says."""
    if control not in fields:
        rows[:] = given or rows  # a node that has moved needs no control field
        return
    instruction, index, count = _head(fields, control)
    start = index - 1
    removed, added = count * (instruction != _INSERT), count * (instruction != _DELETE)
    if start < 0 or start + removed > len(rows) or len(given) < added:
        raise DamageError(f"its field {control.decode()} does not fit the record that it changes")
    rows[start : start + removed] = given[:added]


def _head(fields: Fields, tag: bytes) -> tuple[Any, ...]:
    if len(fields[tag]) < _LAYOUTS[tag].size:
        raise DamageError(f"a field {tag.decode()} is incomplete")
    return _LAYOUTS[tag].unpack_from(fields[tag])


def _rows(fields: Fields, tag: bytes) -> Rows:
    if tag not in fields:
        return []
    if len(fields[tag]) % _LAYOUTS[tag].size:
        raise DamageError(f"a field {tag.decode()} is incomplete")
    return list(_LAYOUTS[tag].iter_unpack(fields[tag]))


def _attributes(content: bytes, level: int) -> Iterator[tuple[int, str]]:
    """Each attribute's code and value."""
    terminator = _UNIT_END + b"\0" if level == _WIDE else _UNIT_END
    at = 0
    while at < len(content):
        start = at + 2
        end = content.find(terminator, start)
        while level == _WIDE and end >= 0 and (end - start) % 2:  # halves of two characters
            end = content.find(terminator, end + 1)
        if end < 0:
            raise DamageError("an attribute has no end")
        yield int.from_bytes(content[at:start], "little"), _text(content[start:end], level)
        at = end + len(terminator)


def _text(value: bytes, level: int) -> str:
    if level != _WIDE:
        return value.decode("latin-1")
    has_mark = value.startswith((b"\xff\xfe", b"\xfe\xff"))
    return value.decode("utf-16" if has_mark else "utf-16-le", "replace")
