"""GSF, the Generic Sensor Format: processed pings, as CARIS, Qimera and MB-System export them."""

import re
import struct
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np
from pyproj import Geod

from checks.errors import InputError, NeedsInputError
from checks.geo.crs import Crs, parse_crs
from checks.geo.utm import geographic_base
from checks.io.soundings import _gsf_records as records
from checks.io.soundings._reader import IS_DOWN, THE_FILE, Columns, Reader
from checks.io.source import Source
from checks.io.units import UNITS

_BYTES_AT_ONCE = 2**22
_PINGS_AT_ONCE, _BEAMS_AT_ONCE = 2**14, 2**17
_STEP = 100.0  # metres along the heading, to find where it points in the projection
_VERSION = re.compile(rb"GSF-v(\d{1,2})\.(\d{1,3})")
_UNSTATED = ("", "UNKNWN", "UNKNOWN")
_DATUMS = {"WGS84": "EPSG:4326", "NORTHAMERICAN1983": "EPSG:4269", "NAD83": "EPSG:4269"}
_DAMAGE = {
    records.TOO_LARGE: "claims to be over 512 KiB long",
    records.NO_TYPE: "has no type",
    records.BAD_CHECKSUM: "fails its checksum",
    records.SHORT_PING: "is too short for a ping",
    records.BAD_SCALES: "has scale factors that do not fit in it",
    records.WRONG_SIZE: "has an array of the wrong size",
    records.NO_MULTIPLIER: "has an array with no multiplier",
}


class Gsf(Reader):
    statements, is_utc = (IS_DOWN,), True

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self._ping_header = 0
        self._scales, self._totals = records.no_scales(), np.zeros(3, np.int64)
        self._parameters: dict[str, str] = {}
        self._unit = UNITS[source.settings.z_unit or "m"]
        if source.settings.z_unit:
            self.assumptions["z_unit"] = f"{source.settings.z_unit} (as set)"

    def batches(self) -> Iterator[Columns]:
        try:
            with self.source.path.open("rb") as file:
                yield from self._decode(file)
        except OSError as error:
            raise InputError(f"{self.name} cannot be read: {error.strerror}.") from error

    def _decode(self, file: BinaryIO) -> Iterator[Columns]:
        data, at, passed = b"", 0, 0  # `passed` bytes of the file lie before `data`
        pings, beams = records.Pings.empty(_PINGS_AT_ONCE), records.Beams.empty(_BEAMS_AT_ONCE)
        while True:
            stop, at, ping_count, beam_count = records.decode(
                np.frombuffer(data, np.uint8),
                at,
                self._ping_header,
                self._scales,
                self._totals,
                pings,
                beams,
            )
            if beam_count:
                yield self._batch(pings, ping_count, beams, beam_count)
            if stop in (records.MET_HEADER, records.MET_PARAMETERS):
                size, word = struct.unpack_from(">II", data, at)
                start = at + (12 if word >> 31 else 8)
                read = self._read_header if stop == records.MET_HEADER else self._read_parameters
                read(data[start : start + size], passed + at)
                at = start + size
            elif stop == records.NEEDS_BYTES:
                if not (more := file.read(_BYTES_AT_ONCE)):
                    return self._finish(passed + at, is_whole=at == len(data))
                data, at, passed = data[at:] + more, 0, passed + at
            elif stop != records.IS_FULL:
                raise self._refusal(stop, passed + at)

    def _damaged(self, offset: int, fault: str) -> InputError:
        return InputError(
            f"{self.name} is truncated or damaged: the record at byte {offset} {fault}. "
            "Copy or export it again."
        )

    def _refusal(self, fault: int, offset: int) -> InputError:
        if fault == records.COMPRESSED:
            return InputError(
                f"{self.name} has compressed arrays, first in the ping at byte {offset}. "
                "Export it without compression."
            )
        if fault == records.NO_ACROSS_TRACK:
            return InputError(
                f"{self.name} has no across-track distances in the ping at byte {offset}, so its "
                "beams cannot be placed. Export it once it has been processed."
            )
        return self._damaged(offset, _DAMAGE[fault])

    def _finish(self, offset: int, is_whole: bool) -> None:
        if not is_whole:
            raise self._damaged(offset, "is cut short")
        if not self._totals[records.PINGS_SEEN]:
            raise InputError(f"{self.name} has no pings: it ends at byte {offset} without one.")
        self.facts = {
            "pings": int(self._totals[records.PINGS_SEEN]),
            "beams": int(self._totals[records.MOST_BEAMS]),
            "empty_beams": int(self._totals[records.EMPTY_BEAMS]),
        }

    def _read_header(self, record: bytes, offset: int) -> None:
        if not (version := _VERSION.match(record)):
            raise self._damaged(offset, "names no version of GSF")
        self.format = f"GSF {int(version[1])}.{version[2].decode()}"
        self._ping_header = 56 if int(version[1]) >= 3 else 42
        self._scales = records.no_scales()  # a further header begins a file that was appended

    def _read_parameters(self, record: bytes, offset: int) -> None:
        at = 10
        for _ in range(int.from_bytes(record[8:at])):
            start, at = at + 2, at + 2 + int.from_bytes(record[at : at + 2])
            if at > len(record):
                raise self._damaged(offset, "has parameters that do not fit in it")
            key, _, value = record[start:at].split(b"\0")[0].decode("latin-1").partition("=")
            self._parameters[key.strip().upper()] = value.strip()
        untided = "It says that no tide was applied (TIDE_COMPENSATED=NO), so lines may disagree."
        is_untided = self._parameters.get("TIDE_COMPENSATED", "").upper() == "NO"
        if is_untided and untided not in self.warnings:
            self.warnings.append(untided)
        if self.projected and not self._datum().same_as(self.crs):
            question = f"{self.name} changes its datum at byte {offset}. Which CRS is it in?"
            raise NeedsInputError(question, "crs", ("EPSG:4326", "EPSG:4269"))

    def _datum(self) -> Crs:
        stated = self._parameters.get("GEOID", "")
        key = re.sub(r"[\W_]", "", stated).upper()
        if self.source.settings.crs:
            text, basis = self.source.settings.crs, "as set"
        elif key in _UNSTATED:
            text, basis = "EPSG:4326", "assumed: the file names no datum"
        elif key in _DATUMS:
            text, basis = _DATUMS[key], f"assumed from GEOID={stated}"
        else:
            raise NeedsInputError(
                f"{self.name} gives its datum as {stated!r:.60}, which is not known. Which "
                "coordinate system (CRS) are its latitudes and longitudes in?",
                "crs",
            )
        crs = geographic_base(Crs(parse_crs(text).to_wkt()))  # GSF knows only degrees
        self.assumptions["crs"] = f"{crs.label} ({basis})"
        return crs

    def _batch(
        self, pings: records.Pings, ping_count: int, beams: records.Beams, count: int
    ) -> Columns:
        if self.projected is None:
            self.crs = self._datum()
        lon, lat, heading = (
            values[:ping_count] for values in (pings.lon, pings.lat, pings.heading)
        )
        owners, rejected = beams.ping[:count], beams.rejected[:count].copy()
        trusted = np.zeros(ping_count, bool)
        trusted[owners[~rejected]] = True
        # In lists, since pyproj takes an array of one element for a scalar.
        onward = Geod(ellps="WGS84").fwd(
            lon.tolist(), lat.tolist(), heading.tolist(), [_STEP] * ping_count
        )
        ship = np.array(self.project(lon, lat, trusted))
        ahead = (
            np.array(self.project(np.array(onward[0]), np.array(onward[1]), trusted)) - ship
        ) / _STEP
        x, y = records.place(beams, count, ship, ahead)
        return {
            "x": x,
            "y": y,
            "z": beams.depth[:count] * self._unit,
            "rejected": rejected,
            "line": np.full(count, self.line_number(THE_FILE), np.uint16),
            "beam": beams.number[:count].copy(),
            "ping": pings.number[owners],
            "angle": beams.angle[:count].copy(),
            "tvu": beams.tvu[:count] * self._unit,
            "time": pings.time[owners],
        }
