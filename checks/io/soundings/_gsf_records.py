"""Decodes the records of a GSF file. All numbers in it are big-endian.

Compiled code does not check its indexes, so every length is tested before it is used.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from checks.arrays import Doubles, Indexes, Mask
from checks.jit import kernel

Bytes = NDArray[np.uint8]

HEADER, PING, PARAMETERS = 1, 2, 4  # types of record
LARGEST_RECORD = 512 * 1024

# Why `decode` stopped.
NEEDS_BYTES, IS_FULL, MET_HEADER, MET_PARAMETERS = 1, 2, 3, 4
TOO_LARGE, NO_TYPE, BAD_CHECKSUM, SHORT_PING, BAD_SCALES = 5, 6, 7, 8, 9
WRONG_SIZE, NO_MULTIPLIER, COMPRESSED, NO_ACROSS_TRACK = 10, 11, 12, 13

_DEPTH, _ACROSS, _ALONG, _ANGLE, _FLAGS, _TVU, _SCALES = 1, 2, 3, 5, 16, 19, 100
_ARRAYS = (_DEPTH, _ACROSS, _ALONG, _ANGLE, _FLAGS, _TVU)
_MULTIPLIER, _OFFSET, _COMPRESSION = 0, 1, 2  # the columns of the scale factors
PINGS_SEEN, EMPTY_BEAMS, MOST_BEAMS = 0, 1, 2  # the totals of a file


class Pings(NamedTuple):
    time: Doubles
    lon: Doubles
    lat: Doubles
    heading: Doubles
    number: Indexes  # in the file, from 0

    @classmethod
    def empty(cls, count: int) -> "Pings":
        return cls(*np.empty((4, count)), np.empty(count, np.int64))  # type: ignore[call-arg]


class Beams(NamedTuple):
    depth: Doubles
    across: Doubles
    along: Doubles
    angle: Doubles  # to starboard
    tvu: Doubles
    number: NDArray[np.int32]
    ping: NDArray[np.int32]  # an index into `Pings`
    rejected: Mask

    @classmethod
    def empty(cls, count: int) -> "Beams":
        whole = np.empty((2, count), np.int32)
        return cls(*np.empty((5, count)), *whole, np.empty(count, bool))  # type: ignore[call-arg]


def no_scales() -> Indexes:
    return np.zeros((256, 3), np.int64)


@kernel
def _u16(data: Bytes, at: int) -> Any:
    return np.int64(data[at]) << 8 | np.int64(data[at + 1])


@kernel
def _u32(data: Bytes, at: int) -> Any:
    return _u16(data, at) << 16 | _u16(data, at + 2)


@kernel
def _i32(data: Bytes, at: int) -> Any:
    return (_u32(data, at) ^ 2**31) - 2**31


@kernel
def _find_arrays(
    data: Bytes, at: int, end: int, count: int, scales: Indexes, found: Indexes
) -> int:
    """Note in `found` where each array starts and how wide its values are. Returns a fault or 0."""
    found[:] = 0
    while end - at > 4:
        key, size = np.int64(data[at]), _u32(data, at) & 0xFFFFFF
        at += 4
        if key == _SCALES:
            if size < 4 or size > end - at or 4 + 12 * _u32(data, at) > size:
                return BAD_SCALES
            for entry in range(at + 4, at + 4 + 12 * _u32(data, at), 12):
                scales[data[entry], _COMPRESSION] = data[entry + 1] & 15
                scales[data[entry], _MULTIPLIER] = _u32(data, entry + 4)
                scales[data[entry], _OFFSET] = _i32(data, entry + 8)
        elif key in _ARRAYS and count:
            if scales[key, _COMPRESSION]:
                return COMPRESSED
            width = size // count
            fits = width == 1 if key == _FLAGS else width == 2 or (width == 4 and key <= _ALONG)
            if not fits or width * count != size or size > end - at:
                return WRONG_SIZE
            found[key, 0], found[key, 1] = at, width
        at += size  # an unused subrecord that overruns its ping only ends it
    for used in _ARRAYS:
        if found[used, 1] and used != _FLAGS and not scales[used, _MULTIPLIER]:
            return NO_MULTIPLIER
    return NO_ACROSS_TRACK if count > 1 and not found[_ACROSS, 1] else 0


@kernel
def _unscale(data: Bytes, key: int, scales: Indexes, found: Indexes, values: Doubles) -> None:
    at, width = found[key, 0], found[key, 1]
    if not width:
        values[:] = 0
        return
    sign_bit = 0 if key in (_DEPTH, _TVU) else 1 << (8 * width - 1)
    multiplier, offset = scales[key, _MULTIPLIER], scales[key, _OFFSET]
    for beam in range(len(values)):
        stored = _u16(data, at + 2 * beam) if width == 2 else _u32(data, at + 4 * beam)
        values[beam] = ((stored ^ sign_bit) - sign_bit) / multiplier - offset


@kernel
def _add_beams(
    data: Bytes,
    scales: Indexes,
    found: Indexes,
    count: int,
    ping: int,
    ping_flags: int,
    beams: Beams,
    first: int,
) -> int:
    """Put a ping's beams from `first` on, leaving out the empty. Returns where they end."""
    depth, across, along, angle, tvu, number, owner, rejected = beams
    for key, values in (
        (_DEPTH, depth),
        (_ACROSS, across),
        (_ALONG, along),
        (_ANGLE, angle),
        (_TVU, tvu),
    ):
        _unscale(data, key, scales, found, values[first : first + count])
    flags_at, has_flags, has_angles = found[_FLAGS, 0], found[_FLAGS, 1], found[_ANGLE, 1]
    end = first
    for beam in range(count):
        own, flag = first + beam, np.int64(data[flags_at + beam]) if has_flags else 0
        if flag == 1 or (depth[own] == 0 and across[own] == 0):
            continue
        depth[end], across[end], along[end] = depth[own], across[own], along[own]
        angle[end] = -angle[own] if has_angles else np.degrees(np.arctan2(across[own], depth[own]))
        tvu[end] = tvu[own] if tvu[own] > 0 else np.nan
        number[end], owner[end], rejected[end] = beam, ping, (flag | ping_flags) & 1
        end += 1
    return end


@kernel
def decode(
    data: Bytes,
    at: int,
    ping_header: int,
    scales: Indexes,
    totals: Indexes,
    pings: Pings,
    beams: Beams,
) -> tuple[int, int, int, int]:
    """Fill `pings` and `beams` from the records at `at`, and keep `scales` and `totals` current.

    Returns why it stopped, the record that it stopped at, and the pings and beams filled.
    """
    found = np.zeros((_TVU + 1, 2), np.int64)
    ping = beam = 0
    while len(data) - at >= 8:
        size, word = _u32(data, at), _u32(data, at + 4)
        start, kind = at + (12 if word >> 31 else 8), word & 0x3FFFFF
        end = start + size
        if size > LARGEST_RECORD or not kind:
            return TOO_LARGE if kind else NO_TYPE, at, ping, beam
        if end > len(data):
            break
        if word >> 31 and np.int64(data[start:end].sum()) != _u32(data, at + 8):
            return BAD_CHECKSUM, at, ping, beam
        if kind in (HEADER, PARAMETERS):
            return MET_HEADER if kind == HEADER else MET_PARAMETERS, at, ping, beam
        if kind == PING:
            if size < ping_header:
                return SHORT_PING, at, ping, beam
            count = _u16(data, start + 16)
            if ping == len(pings.time) or beam + count > len(beams.depth):
                return IS_FULL, at, ping, beam
            fault = _find_arrays(data, start + ping_header, end, count, scales, found)
            if fault:
                return fault, at, ping, beam
            lon, lat = _i32(data, start + 8) / 1e7, _i32(data, start + 12) / 1e7
            heading, before = _u16(data, start + 30) / 100, beam
            if abs(lat) <= 90 and lon != 181 and heading != 361 and found[_DEPTH, 1]:
                flags = _u16(data, start + 20)
                beam = _add_beams(data, scales, found, count, ping, flags, beams, beam)
            if beam > before:
                pings.time[ping] = _i32(data, start) + _i32(data, start + 4) / 1e9
                pings.lon[ping], pings.lat[ping], pings.heading[ping] = lon, lat, heading
                pings.number[ping] = totals[PINGS_SEEN]
                ping += 1
            totals[PINGS_SEEN] += 1
            totals[EMPTY_BEAMS] += count - (beam - before)
            totals[MOST_BEAMS] = max(totals[MOST_BEAMS], count)
        at = end
    return NEEDS_BYTES, at, ping, beam


@kernel
def place(beams: Beams, count: int, ship: Doubles, ahead: Doubles) -> Doubles:
    """x and y of the first beams. `ahead` is a step of one metre along each ping's heading."""
    positions = np.empty((2, count))
    for beam in range(count):
        ping, across, along = beams.ping[beam], beams.across[beam], beams.along[beam]
        positions[0, beam] = ship[0, ping] + along * ahead[0, ping] + across * ahead[1, ping]
        positions[1, beam] = ship[1, ping] + along * ahead[1, ping] - across * ahead[0, ping]
    return positions
