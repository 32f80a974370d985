"""ISO 8211, the container of S-57: each record is a leader, a directory and its fields."""

from collections.abc import Mapping

UNIT_END = b"\x1f"
_FIELD_END = b"\x1e"
_LEADER_BYTES = 24


def descriptive_record(fields: Mapping[str, bytes]) -> bytes:
    return _record(fields, "3LE1 09", " ! ")


def data_record(number: int, fields: Mapping[str, bytes]) -> bytes:
    identifier = (number % 2**16).to_bytes(2, "little")
    return _record({"0001": identifier, **fields}, " D     ", "   ")


def _record(fields: Mapping[str, bytes], kind: str, character_set: str) -> bytes:
    entries, position = [], 0
    for tag, content in fields.items():
        entries.append(f"{tag}{len(content) + 1:04d}{position:04d}")
        position += len(content) + 1
    directory = "".join(entries).encode() + _FIELD_END
    start = _LEADER_BYTES + len(directory)
    leader = f"{start + position:05d}{kind}{start:05d}{character_set}4404".encode()
    return leader + directory + _FIELD_END.join(fields.values()) + _FIELD_END


def count_records(data: bytes) -> int | None:
    """Records after the three of the header; None if the bytes are not whole records."""
    position = records = 0
    while position < len(data) and data[position] != 0x1A:  # DOS tools pad with 0x1A
        length = data[position : position + 5]
        if length == b"00000":  # a record of over 99,999 bytes, whose end we cannot tell
            return len(data)
        if not length.isdigit() or int(length) < _LEADER_BYTES:
            return None
        position += int(length)
        records += 1
    return records - 3 if position <= len(data) else None
