"""Small files of soundings, and a GSF writer that is independent of the product's simulator."""

import struct
import tempfile
from pathlib import Path

import numpy as np

from checks.io import ReaderSettings, Source
from checks.io.soundings import build_store

WEST, SOUTH = 360_000, 4_760_000
UTM = "EPSG:32619"
SCALES = {1: (100, 0), 2: (100, 0), 3: (100, 0), 5: (100, 0), 19: (100, 0)}


def write_rows(path, **columns):
    """Text with a header. `x` and `y` are metres from `WEST` and `SOUTH`."""
    columns["x"], columns["y"] = np.add(columns["x"], WEST), np.add(columns["y"], SOUTH)
    rows = zip(*np.broadcast_arrays(*map(np.atleast_1d, columns.values())), strict=True)
    lines = [" ".join(f"{v:.3f}" if isinstance(v, float) else str(v) for v in row) for row in rows]
    path.write_text("\n".join([f"# {UTM}", " ".join(columns), *lines, ""]))
    return path


def stored(path, **settings):
    """A file's description, and the columns of its store as they are read back."""
    with tempfile.TemporaryDirectory() as folder:
        source = Source.of(path, ReaderSettings.parse(settings))
        store = build_store(source, Path(folder, "store.h5"))
        with store.reading(store.columns) as read:
            blocks = [read(block) for block in range(len(store.counts))]
    columns = {name: np.concatenate([block[name] for block in blocks]) for name in store.columns}
    return store.info, columns | {"line": np.array(store.lines)[columns["line"]]}


def record(kind, data, checksum=False):
    data += bytes(-len(data) % 4)
    summed = struct.pack(">I", sum(data)) if checksum else b""
    return struct.pack(">II", len(data), kind | checksum << 31) + summed + data


def header(version="03.09", checksum=False):
    return record(1, f"GSF-v{version}".encode() + bytes(2), checksum)


def parameters(*texts):
    listed = b"".join(struct.pack(">H", len(text) + 1) + text.encode() + b"\0" for text in texts)
    return record(4, bytes(8) + struct.pack(">H", len(texts)) + listed)


def subrecord(key, data):
    return bytes([key]) + len(data).to_bytes(3) + data


def scale_factors(scales=SCALES, flags=0):
    entries = [struct.pack(">BB2xIi", key, flags, *scale) for key, scale in scales.items()]
    return subrecord(100, struct.pack(">I", len(entries)) + b"".join(entries))


def array(key, kind, values):
    return subrecord(key, np.asarray(values).astype(kind).tobytes())


def ping(beams, *parts, lon=-69.0, lat=43.0, heading=0.0, flags=0, size=56, checksum=False):
    place = round(lon * 1e7), round(lat * 1e7)
    start = struct.pack(
        ">iiiiH2xH8xH", 1_700_000_000, 5 * 10**8, *place, beams, flags, round(heading * 100)
    )
    return record(2, start.ljust(size, b"\0") + b"".join(parts), checksum)


def swath(depths=(2000, 2100, 2200), across=(-1000, 0, 1000)):
    """The arrays of a ping, in centimetres."""
    return array(1, ">u2", depths) + array(2, ">i2", across)
