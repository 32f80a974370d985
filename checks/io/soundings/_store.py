"""The indexed store: one HDF5 file for each file of soundings.

Each column is a dataset of whole numbers, cut into blocks that lie close together on the seabed.
A block is one chunk, with shuffle and gzip, and the dataset `blocks` has its count and its box.
Chunks are packed and unpacked here, since HDF5's own filters run under one lock for all threads.
A chunk may also be marked as having skipped both filters, as HDF5 allows.
"""

import json
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from checks.arrays import Indexes
from checks.geo.crs import Crs
from checks.io.soundings._reader import Columns

BLOCK = 16_384
NO_NUMBER, NO_ANGLE, NO_TVU, NO_TIME = -1, -(2**15), 0, -(2**62)
# The type of each column, its steps in a unit, and what stands for unknown. The units are those
# of a reader's batch, with positions in metres.
COLUMNS: Mapping[str, tuple[str, int, int]] = {
    "x": ("<i4", 1000, 0),
    "y": ("<i4", 1000, 0),
    "z": ("<i4", 1000, 0),
    "rejected": ("u1", 1, 0),
    "line": ("<u2", 1, 0),
    "beam": ("<i2", 1, NO_NUMBER),
    "ping": ("<i4", 1, NO_NUMBER),
    "angle": ("<i2", 100, NO_ANGLE),
    "tvu": ("<i4", 1000, NO_TVU),
    "time": ("<i8", 1000, NO_TIME),
}
Box = Sequence[float]  # west, south, east, north, in millimetres

_SORTED_AT_ONCE = 32 * BLOCK  # four threads, each with a file, must stay well under 600 MB
_UNFILTERED = 0b11


class Store:
    """A finished store. It holds no open file, and pickles.

    Positions are millimetres in `crs`, whatever its own unit. `box` holds the accepted soundings,
    and is None if there are none. `lines` has the name of each line, empty for the file itself.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        with h5py.File(path, "r", locking=False) as file:
            described = json.loads(file["description"][()])
            blocks: Indexes = file["blocks"][()]
            self.columns = [name for name in COLUMNS if name in file]
        self.counts, self.boxes = blocks[:, 0], blocks[:, 1:]
        self.info: dict[str, Any] = described["info"]
        self.crs, self.file_crs = Crs(described["crs"]), Crs(described["file_crs"])
        self.box: list[int] | None = described["box"]
        self.lines: list[str] = described["lines"]
        self.beams: int = described["beams"]  # one more than the highest beam number
        self.is_utc: bool = described["is_utc"]
        self._origin, self._sign, self._level = (described[n] for n in ("origin", "sign", "level"))

    def blocks_in(self, box: Box) -> Indexes:
        west, south, east, north = self.boxes.T
        return np.flatnonzero(
            (west <= box[2]) & (east >= box[0]) & (south <= box[3]) & (north >= box[1])
        )

    @contextmanager
    def reading(self, names: Sequence[str]) -> Iterator[Callable[[int], Columns]]:
        """A function that reads a block. `z` is positive down; a missing column is all unknown."""
        with h5py.File(self.path, "r", locking=False) as file:
            datasets = {name: file[name].id for name in names if name in self.columns}

            def read(block: int) -> Columns:
                count, found = int(self.counts[block]), {}
                for name in names:
                    kind, _, unknown = COLUMNS[name]
                    if name in datasets:
                        skipped, chunk = datasets[name].read_direct_chunk((int(block) * BLOCK,))
                        values = np.frombuffer(chunk, kind) if skipped else _unpack(chunk, kind)
                        found[name] = values[:count]
                    else:
                        found[name] = np.full(count, unknown, kind)
                for name, origin in zip("xy", self._origin, strict=True):
                    found[name] = found[name] + np.int64(origin)
                found["z"] = found["z"] * self._sign + self._level
                return found

            yield read


def in_units(name: str, stored: NDArray[Any]) -> NDArray[np.float64]:
    """A stored column in a reader's units, with NaN for unknown."""
    _, steps, unknown = COLUMNS[name]
    return np.where(stored == unknown, np.nan, stored / steps)


class StoreWriter:
    """Sorts and appends soundings, half a million at a time. There is no sort of the whole file.

    `should_pack` is asked for each such batch. Packing takes a third of the time, to save three
    quarters of the room.
    """

    def __init__(self, file: h5py.File, should_pack: Callable[[], bool]) -> None:
        self._file, self._should_pack = file, should_pack
        self._waiting: Columns = {}
        self._filled = 0
        self._blocks: list[list[int]] = []

    def add(self, columns: Columns) -> None:
        """Stored numbers, with positions counted from the origin."""
        if not self._waiting:
            self._waiting = {name: np.empty(_SORTED_AT_ONCE, COLUMNS[name][0]) for name in columns}
            for name, values in self._waiting.items():
                layout = {"chunks": (BLOCK,), "maxshape": (None,), "shuffle": True}
                self._file.create_dataset(name, (0,), values.dtype, compression=1, **layout)
        done = 0
        while step := min(len(columns["x"]) - done, _SORTED_AT_ONCE - self._filled):
            for name, values in columns.items():
                self._waiting[name][self._filled : self._filled + step] = values[done : done + step]
            done, self._filled = done + step, self._filled + step
            if self._filled == _SORTED_AT_ONCE:
                self._flush()

    def finish(self, description: Mapping[str, Any]) -> None:
        if self._filled:
            self._flush()
        offsets = [0, *description["origin"], *description["origin"]]
        self._file["blocks"] = np.array(self._blocks, np.int64).reshape(-1, 5) + offsets
        self._file["description"] = json.dumps(description)

    def _flush(self) -> None:
        x, y = (self._waiting[name][: self._filled] for name in "xy")
        order = _morton_order(x, y)
        # Within a block, the order of the pings packs best.
        blocks = [np.sort(order[start : start + BLOCK]) for start in range(0, len(order), BLOCK)]
        first, is_packed = len(self._blocks), self._should_pack()
        for name, values in self._waiting.items():
            dataset = self._file[name]
            dataset.resize(((first + len(blocks)) * BLOCK,))
            for number, rows in enumerate(blocks, first):
                own = values.take(rows)
                chunk = (
                    _pack(own) if is_packed else own.tobytes().ljust(BLOCK * own.itemsize, b"\0")
                )
                dataset.id.write_direct_chunk(
                    (number * BLOCK,), chunk, 0 if is_packed else _UNFILTERED
                )
        for rows in blocks:
            east, north = x.take(rows), y.take(rows)
            self._blocks.append([len(rows), east.min(), north.min(), east.max(), north.max()])
        self._filled = 0


@cache
def _spread_bits() -> NDArray[np.uint32]:
    """Each 16-bit number with a 0 put before each of its bits."""
    numbers = np.arange(2**16, dtype=np.uint32)
    return np.bitwise_or.reduce([(numbers >> bit & 1) << 2 * bit for bit in range(16)])


def _morton_order(x: NDArray[np.int32], y: NDArray[np.int32]) -> NDArray[np.uint32]:
    east, north = ((values - values.min()).view(np.uint32) for values in (x, y))
    shift = max(int(max(east.max(), north.max())).bit_length() - 16, 0)
    # Sorting the code and the index as one number is several times quicker than an argsort.
    keys = (_spread_bits()[east >> shift] | _spread_bits()[north >> shift] << 1).astype(np.uint64)
    keys <<= 32
    keys |= np.arange(len(x), dtype=np.uint32)
    keys.sort()
    return keys.astype(np.uint32)


def _pack(values: NDArray[Any]) -> bytes:
    planes = np.zeros((values.itemsize, BLOCK), np.uint8)
    planes[:, : len(values)] = values.view(np.uint8).reshape(-1, values.itemsize).T
    # Shuffled bytes are long runs or noise, so looking for further matches gains little.
    packer = zlib.compressobj(1, strategy=zlib.Z_RLE)
    return packer.compress(planes.data) + packer.flush()


def _unpack(packed: bytes, kind: str) -> NDArray[Any]:
    values = np.empty(BLOCK, kind)
    planes = np.frombuffer(zlib.decompress(packed, bufsize=values.nbytes), np.uint8)
    for byte, plane in enumerate(planes.reshape(-1, BLOCK)):
        values.view(np.uint8)[byte :: values.itemsize] = plane
    return values
