"""LAS, LAZ and COPC files, read as a stream of the few fields that are needed."""

import mmap
import os
import struct
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, BinaryIO

import laspy
import lazrs  # type: ignore[import-untyped]
import numpy as np
from numpy.typing import NDArray

from checks.arrays import Counts
from checks.errors import InputError
from checks.io.formats import sniff
from checks.io.points._heights import Heights
from checks.io.points._reference import settle_reference, unit_name
from checks.io.source import ReaderSettings, Source
from checks.io.units import UNITS
from checks.stats.tally import NarrowTally
from checks.threads import checkpoint

_POINTS_AT_ONCE = 100_000
_BYTES_DECODED_AT_ONCE = 24 * 10**6  # enough LAZ chunks to keep every core busy
_SAMPLED = 101  # of so many points, one is compared with the header's bounds
_SLACK = 0.01  # of the extent, by which points may pass the header's bounds
_VLR_BYTES, _EVLR = 54, struct.Struct("<2x16sHQ32x")
_WKT_RECORD = 2112
_BEYOND_ANY_PLACE = 1e11


@dataclass(frozen=True)
class Points:
    """Stored integers and classes. They are views, good only until the next are read."""

    x: NDArray[np.int32]
    y: NDArray[np.int32]
    z: NDArray[np.int32]
    classes: NDArray[np.uint8]


class PointCloud:
    """A file's header. It holds no open file, and pickles.

    `bounds` is west, south, east, north in the unit of `crs`. `z_to_m` is None where neither the
    file nor the settings give a unit, and then heights are read as metres.
    """

    def __init__(self, source: Source) -> None:
        if sniff(source) != "LAS":
            raise InputError(f"{source.name} is not a point cloud. Export it as LAS or LAZ.")
        self.name, self._path, settings = source.name, source.path, source.settings
        with self._reading("its header is unreadable") as file:
            self._size = os.fstat(file.fileno()).st_size
            header = self._header(file)
            laszip = header.vlrs.get("LasZipVlr") if header.are_points_compressed else None
            self._laszip = None if laszip is None else bytes(laszip[0].record_data)
            self.count = int(header.point_count)
            self._start, self._record = header.offset_to_point_data, header.point_format.size
            self.point_format = int(header.point_format.id)
            self._is_extended = self.point_format >= 6
            self.has_standard_time = bool(header.global_encoding.gps_time_type)  # else of the week
            self._scales, self._offsets = header.scales.tolist(), header.offsets.tolist()
            self._box = header.mins.tolist(), header.maxs.tolist()
            self._is_whole = self._holds_its_points(header, file)
            wkt = self._wkt(header, file)
        numbers = (*self._scales, *self._offsets, *self._box[0], *self._box[1])
        if not (
            all(abs(n) < _BEYOND_ANY_PLACE for n in numbers)
            and all(1e-12 < s < 1e3 for s in self._scales)
        ):
            if self.count:
                raise InputError(f"{self.name} is damaged: its scales or bounds make no sense.")
            self._box = [0.0] * 3, [0.0] * 3
        keys = tuple(
            (key.id, key.value_offset)
            for record in header.vlrs.get("GeoKeyDirectoryVlr")
            for key in record.geo_keys
            if key.tiff_tag_location == 0
        )
        reference = settle_reference(wkt, keys, settings.crs)
        is_copc = any(record.user_id == "copc" for record in header.vlrs)
        self.format = f"{'COPC' if is_copc else 'LAZ' if laszip else 'LAS'} {header.version}"
        self.crs, self._xy_factor = reference.crs, reference.xy_factor
        if self.crs and not settings.crs:
            self.crs.require_own_code(self.name)
        if self.crs and settings.vertical_datum:
            self.crs = replace(self.crs, vertical_datum=settings.vertical_datum)
        (west, south, _), (east, north, _) = self._box
        self.bounds = tuple(side * self._xy_factor for side in (west, south, east, north))
        self.z_to_m = UNITS[settings.z_unit] if settings.z_unit else reference.z_to_m
        self.water_level = settings.water_level
        is_depth = settings.positive == "down" if settings.positive else reference.is_depth
        self._sign = -1 if is_depth else 1
        self.is_depth = is_depth
        basis = "as set" if settings.z_unit else reference.z_basis or "assumed: none is stated"
        self.assumptions = {
            "z_unit": f"{unit_name(self.z_to_m or 1.0)}, {basis}",
            "positive": "down" if is_depth else "up",
        }

    @contextmanager
    def _reading(self, failure: str) -> Iterator[BinaryIO]:
        damaged = InputError(
            f"{self.name} is truncated or damaged: {failure}. Copy or export it again."
        )
        unreadable = (ValueError, LookupError, OverflowError, OSError, struct.error)
        try:
            with self._path.open("rb") as file:
                yield file
        except (laspy.LaspyException, lazrs.LazrsError, *unreadable) as error:
            raise damaged from error
        except BaseException as error:
            # lazrs panics on some files, and a panic is no `Exception` and cannot be imported.
            if type(error).__name__ != "PanicException":
                raise
            raise damaged from error

    def _header(self, file: BinaryIO) -> Any:
        start, records = struct.unpack_from("<II", file.read(104), 96)
        if not records * _VLR_BYTES <= start <= self._size:  # laspy would take them on trust
            raise ValueError
        file.seek(0)
        return laspy.LasHeader.read_from(file, read_evlrs=False)

    def _holds_its_points(self, header: Any, file: BinaryIO) -> bool:
        if self._laszip is None:
            spare = self._size - self._start - self.count * self._record
            has_more = header.number_of_evlrs or header.start_of_waveform_data_packet_record
            return spare >= 0 and bool(has_more or spare < max(4096, self._size // 100))
        if self._laszip[:2] == b"\1\0" or not self.count:  # the oldest LAZ has no chunk table
            return True
        file.seek(self._start)
        (table,) = struct.unpack("<q", file.read(8))
        if table == -1:  # written as a stream, with the table's place at the end
            file.seek(-8, os.SEEK_END)
            (table,) = struct.unpack("<q", file.read(8))
        if not self._start < table <= self._size - 8:
            return False
        file.seek(table + 4)
        # lazrs allocates for as many chunks as the table claims, and aborts if it cannot.
        return bool(struct.unpack("<I", file.read(4))[0] <= min(self.count + 1, self._size))

    def _wkt(self, header: Any, file: BinaryIO) -> str:
        """The extended records are walked here, since laspy would load waveforms with them."""
        found = [record.string for record in header.vlrs.get("WktCoordinateSystemVlr")]
        place = header.start_of_first_evlr
        for _ in range(header.number_of_evlrs if self._is_whole else 0):
            file.seek(place)
            owner, number, length = _EVLR.unpack(file.read(_EVLR.size))
            if owner.startswith(b"LASF_Projection") and number == _WKT_RECORD:
                found.append(file.read(min(length, 2**20)).decode(errors="replace"))
            place += _EVLR.size + length
        return next(filter(None, (text.strip("\0 \n") for text in found)), "")

    def points(self) -> Iterator[Points]:
        """Every point once. A damaged file raises `InputError`.

        A withheld point is listed, but with class 0: whoever withheld it has rejected its class.
        """
        layers = laspy.DecompressionSelection.CLASSIFICATION | laspy.DecompressionSelection.FLAGS
        fields = {"flags": ("u1", 15), "class": ("u1", 16 if self._is_extended else 15)}
        for some in self.records(fields, layers):
            classes = some["class"] if self._is_extended else some["class"] & 31
            withheld = some["flags"] & (4 if self._is_extended else 128)
            if withheld.any():
                classes = np.where(withheld, np.uint8(0), classes)
            yield Points(some["x"], some["y"], some["z"], classes)

    def records(self, fields: Mapping[str, tuple[str, int]], layers: Any) -> Iterator[NDArray[Any]]:
        """Views of `x`, `y`, `z` and further fields, each given by its type and byte offset.

        `layers` is the `laspy.DecompressionSelection` that holds those further fields.
        """
        if not self._is_whole:
            raise InputError(
                f"{self.name} is truncated or damaged: its length does not fit the "
                f"{self.count:,} points that its header promises. Copy or export it again."
            )
        fields = {"x": ("<i4", 0), "y": ("<i4", 4), "z": ("<i4", 8), **fields}
        with self._reading("its points cannot be decoded") as file:
            layout = np.dtype(
                {
                    "names": list(fields),
                    "formats": [kind for kind, _ in fields.values()],
                    "offsets": [offset for _, offset in fields.values()],
                    "itemsize": self._record,
                }
            )
            file.seek(self._start)
            for block in self._blocks(file, layers):
                records = np.frombuffer(block, layout)
                for start in range(0, len(records), _POINTS_AT_ONCE):
                    checkpoint()
                    yield records[start : start + _POINTS_AT_ONCE]

    def _blocks(self, file: BinaryIO, layers: Any) -> Iterator[memoryview]:
        if not self.count:
            return
        most = _BYTES_DECODED_AT_ONCE // self._record
        at_once = min(self.count, most, most if self._laszip else _POINTS_AT_ONCE)
        # Mapped, since the allocator would keep a freed buffer of this size for each thread.
        buffer = memoryview(mmap.mmap(-1, at_once * self._record))
        decoder = self._decoder(file, self._laszip, most, layers) if self._laszip else None
        for done in range(0, self.count, at_once):
            block = buffer[: min(at_once, self.count - done) * self._record]
            if decoder:
                decoder.decompress_many(block)
            elif file.readinto(block) != len(block):  # type: ignore[attr-defined]
                raise ValueError
            yield block

    def _decoder(self, file: BinaryIO, laszip: bytes, most: int, layers: Any) -> Any:
        described = lazrs.LazVlr(laszip)
        if described.item_size() != self._record:
            raise ValueError
        # Fields that are not selected come back as wrong values; none of them is exposed.
        fields = laspy.DecompressionSelection
        wanted = (fields.XY_RETURNS_CHANNEL | fields.Z | layers).to_lazrs()
        on_all_cores = laszip[:2] != b"\1\0" and described.chunk_size() < min(most, self.count)
        kind = lazrs.ParLasZipDecompressor if on_all_cores else lazrs.LasZipDecompressor
        return kind(file, laszip, wanted)

    def positions(self, points: Points) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        x, y = (
            (stored * self._scales[axis] + self._offsets[axis]) * self._xy_factor
            for axis, stored in enumerate((points.x, points.y))
        )
        return x, y

    def metres(self, z: NDArray[Any], level: float = 0.0) -> NDArray[np.float64]:
        """Stored Z as metres above a level."""
        return (z * self._scales[2] + self._offsets[2]) * (self._sign * (self.z_to_m or 1)) - level

    def heights(self, z: Counts, counts: Counts, level: float = 0.0) -> Heights:
        """From distinct, rising stored Z."""
        order = np.s_[:: self._sign]
        step = self._scales[2] * (self.z_to_m or 1)
        values = self.metres(z, level)[order]
        if not np.diff(values).all():
            raise InputError(f"{self.name} is damaged: its Z offset dwarfs its Z scale.")
        return Heights(values, counts[order], step)

    def strays(self, points: Points) -> bool:
        """Whether points lie outside the header's bounds: damaged LAZ can decode without error."""
        for axis, stored in enumerate((points.x, points.y, points.z)):
            sample = stored[::-_SAMPLED] * self._scales[axis] + self._offsets[axis]
            low, high = self._box[0][axis], self._box[1][axis]
            slack = _SLACK * abs(high - low) + 2 * self._scales[axis]
            if sample.min() < low - slack or sample.max() > high + slack:
                return True
        return False

    def count_returns(self, level: float = 0.0) -> tuple[Heights, Counts, bool]:
        """In one pass: all heights above a level, the count of each class, and `strays`."""
        tally, classes, strays = NarrowTally(), np.zeros(256, np.int64), False
        for points in self.points():
            tally.add(points.z)
            classes += np.bincount(points.classes, minlength=256)
            strays = strays or self.strays(points)
        return self.heights(*tally.counted(), level), classes, strays

    census = count_returns  # its name in version 0.1.0


def open_point_cloud(file: str | os.PathLike[str] | Source, **settings: Any) -> PointCloud:
    """Keywords are reader settings; `crs`, `z_unit`, `positive` and `water_level` apply."""
    return PointCloud(Source.of(file, ReaderSettings.parse(settings)))
