"""Cuts the bytes of an ISO 8211 file into records, and those into fields."""

import re
from collections.abc import Iterator

Fields = dict[bytes, bytes]

_LEADER_BYTES = 24
_FIELD_END = 0x1E
_WIDE_FIELD_END = b"\x1e\0"
_PADDING = b"\x1a\0 \r\n"  # which copying tools add
_REPEATED_FORMAT = re.compile(r"([0-9]{0,2})(.*)", re.DOTALL)


class DamageError(Exception):
    """The bytes are not what the format requires. The message is the cause."""


def records(data: bytes) -> Iterator[Fields]:
    """Each record's fields by tag, without their terminators. The descriptive one comes first."""
    start, end = 0, len(data.rstrip(_PADDING))
    while start < end:
        fields, start = _record(data, start)
        yield fields


def _record(data: bytes, start: int) -> tuple[Fields, int]:
    """The record that begins at `start`, and where it ends."""
    leader = data[start : start + _LEADER_BYTES]
    if len(leader) < _LEADER_BYTES:
        raise DamageError(f"it is cut short, in the record at byte {start:,}")
    if not (leader[:5] + leader[12:17] + leader[20:22] + leader[23:]).isdigit():
        raise DamageError(f"the record at byte {start:,} has no valid leader")
    length, area = int(leader[:5]), start + int(leader[12:17])
    if max(start + length, area) > len(data):
        raise DamageError(f"it is cut short, in the record at byte {start:,}")

    # An entry of the directory is a tag, a length and a position, each as wide as the leader says.
    length_at = int(leader[23:])
    position_at = length_at + int(leader[20:21])
    width = position_at + int(leader[21:22])
    directory = data[start + _LEADER_BYTES : area - 1]
    if not (0 < length_at < position_at < width and directory) or len(directory) % width:
        raise DamageError(f"the record at byte {start:,} has no valid directory")
    fields: Fields = {}
    end, used = area, 0
    for at in range(0, len(directory), width):
        entry = directory[at : at + width]
        if not entry[length_at:].isdigit():
            raise DamageError(f"the record at byte {start:,} has no valid directory")
        first, size = area + int(entry[position_at:]), int(entry[length_at:position_at])
        end, used = max(end, first + size), used + size
        if end > len(data):
            raise DamageError(f"it is cut short, in the record at byte {start:,}")
        content = _without_terminator(data[first : first + size])
        if content is None or used > end - area:
            raise DamageError(f"a field of the record at byte {start:,} is not where it should be")
        tag = entry[:length_at]
        fields[tag] = fields[tag] + content if tag in fields else content
    # A record of over 99,999 bytes states a length of 0.
    if length and start + length != end:
        raise DamageError(f"the record at byte {start:,} is not as long as it declares")
    return fields, end


def _without_terminator(field: bytes) -> bytes | None:
    if field and field[-1] == _FIELD_END:
        return field[:-1]
    return field[:-2] if field.endswith(_WIDE_FIELD_END) else None


def formats_of(description: bytes) -> list[str]:
    """The subfields' formats in a field's description, with `2b11` written out as two."""
    listed = description.rpartition(b"\x1f")[2].decode("latin-1").strip()[1:-1]
    formats = []
    for item in listed.split(","):
        repeated = _REPEATED_FORMAT.fullmatch(item.strip())
        assert repeated is not None
        formats += [repeated[2]] * int(repeated[1] or 1)
    return formats
