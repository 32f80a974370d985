"""Reads a file of soundings into its store, and asks where the file leaves its meaning open."""

import shutil
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from checks.arrays import Indexes
from checks.errors import InputError
from checks.geo.crs import Crs
from checks.io.formats import sniff
from checks.io.settings_use import warnings_of_unused
from checks.io.soundings._heights import settle_heights
from checks.io.soundings._reader import IS_DOWN, Columns, Reader
from checks.io.soundings._store import COLUMNS, Store, StoreWriter, in_units
from checks.io.soundings._summary import Summary
from checks.io.source import Source
from checks.threads import checkpoint
from checks.words import counted

_DEEPEST = 12_000.0  # metres; beyond it a value is a fill
_FARTHEST = 2**31 - 1  # millimetres from the origin
_ROOM_TO_SPARE = 8 * 10**9
# The least and the greatest value that is believed. Others are unknown.
_PLAUSIBLE = {
    "beam": (0, 2**15 - 2),
    "ping": (0, 2**31 - 1),
    "angle": (-180, 180),
    "tvu": (0, _DEEPEST),
    "time": (-1e10, 1e10),
}


def open_reader(source: Source) -> Reader:
    found = sniff(source)
    if found == "GSF":
        from checks.io.soundings._gsf import Gsf

        return Gsf(source)
    if found == "LAS":
        from checks.io.soundings._las import Las

        return Las(source)
    if found == "text":
        from checks.io.soundings._text import Text

        return Text(source)
    what = "in an unknown format" if found == "unknown" else f"a {found} file"
    raise InputError(
        f"{source.name} does not hold soundings: it is {what}. "
        "Export them as GSF, LAS, LAZ or text."
    )


def build_store(
    source: Source, path: Path, *, is_temporary: bool = False, with_times: bool = True
) -> Store:
    """Read a file into a store at `path`, which appears whole or not at all.

    A temporary store is left unpacked for as long as the disk has room to spare. Without
    `with_times`, those of LAZ are not decoded: that store is enough for gridding, and built sooner.
    """
    reader = open_reader(source)
    reader.with_times = with_times
    reader.warnings += warnings_of_unused(source)
    return _write(reader, path, is_temporary)


def reproject_store(store: Store, crs: Crs, path: Path) -> Store:
    """The same soundings and lines, in another projected system, as a temporary store."""
    return _write(_Reprojection(store, crs), path, is_temporary=True)


def describe_soundings(source: Source) -> dict[str, Any]:
    """What `hydroqc info` shows. Nothing is stored."""
    reading = _Reading(open_reader(source))
    for _ in reading.stored_batches():
        pass
    return dict(reading.description()["info"])


def _write(reader: Reader, path: Path, is_temporary: bool) -> Store:
    def should_pack() -> bool:
        return not is_temporary or shutil.disk_usage(path.parent).free < _ROOM_TO_SPARE

    aside = path.with_name(f".{uuid.uuid4().hex}.h5")
    reading = _Reading(reader)
    try:
        # Through a Python file, a full disk is an ordinary OSError.
        with aside.open("w+b") as handle, h5py.File(handle, "w") as file:
            writer = StoreWriter(file, should_pack)
            for stored in reading.stored_batches():
                writer.add(stored)
            writer.finish(reading.description())
        aside.replace(path)
    finally:
        aside.unlink(missing_ok=True)
    return Store(path)


class _Reading:
    """One pass over a file, which turns a reader's batches into stored numbers."""

    def __init__(self, reader: Reader) -> None:
        self._reader, self._summary = reader, Summary(reader)
        self._origin: Indexes | None = None
        self._soundings = self._without_depth = self._astray = 0

    def stored_batches(self) -> Iterator[Columns]:
        for batch in self._reader.batches():
            checkpoint()
            has_depth = np.abs(batch["z"]) < _DEEPEST
            self._without_depth += int(np.count_nonzero(~has_depth))
            batch = _only(batch, has_depth)
            self._soundings += len(batch["z"])
            if len(batch["z"]) and len((batch := self._placed(batch))["z"]):
                stored = {name: _stored(name, values) for name, values in batch.items()}
                assert self._origin is not None
                self._summary.add(stored, self._origin)
                yield stored

    def _placed(self, batch: Columns) -> Columns:
        """With positions in millimetres from the origin, less rejected soundings far astray."""
        crs = self._reader.projected
        assert crs is not None
        x, y = (np.rint(batch[axis] * (1000 * (crs.unit or 1))) for axis in "xy")
        is_placed = np.abs(x) + np.abs(y) < 1e15
        if self._origin is None and is_placed.any():
            sound = is_placed & ~batch["rejected"]
            some = sound if sound.any() else is_placed
            self._origin = np.median([x[some], y[some]], axis=1).astype(np.int64)
        if self._origin is not None:
            x, y = x - self._origin[0], y - self._origin[1]
            is_placed = np.maximum(np.abs(x), np.abs(y)) <= _FARTHEST
        for index in np.flatnonzero(~(is_placed | batch["rejected"]))[:1]:
            raise InputError(
                f"{self._reader.name} has a sounding over 2,000 km from its first ones, at "
                f"x {batch['x'][index]:.10g}, y {batch['y'][index]:.10g} in {crs.label}. "
                "Reject it, or split the file."
            )
        self._astray += int(np.count_nonzero(~is_placed))
        return _only(batch | {"x": x, "y": y}, is_placed)

    def description(self) -> dict[str, Any]:
        reader, summary = self._reader, self._summary
        if self._origin is None or reader.projected is None:
            raise InputError(f"{reader.name} holds no soundings with a position and a depth.")
        heights = settle_heights(reader, summary)
        warnings = {
            f"Left out, for an empty depth or a no-data value: "
            f"{counted(self._without_depth, 'sounding')}.": self._without_depth,
            f"Rejected, and too far from the rest to be drawn: "
            f"{counted(self._astray, 'sounding')}.": self._astray,
            "All of its soundings are rejected.": not summary.accepted,
            heights.doubt: heights.doubt,
        }
        info = {
            "name": reader.name,
            "kind": "soundings",
            "format": reader.format,
            "crs": reader.crs.label,
            "soundings": self._soundings,
            "accepted": summary.accepted,
            "rejected": self._soundings - summary.accepted,
            "lines": len(reader.lines),
            **reader.facts,
            **summary.describe(heights.sign, heights.level),
            "vertical_datum": heights.datum,
            "depth_doubt": heights.doubt,
            "assumptions": reader.assumptions,
            "warnings": [*reader.warnings, *(text for text, holds in warnings.items() if holds)],
        }
        return {
            "info": info,
            "crs": reader.projected.wkt,
            "file_crs": reader.crs.wkt,
            "origin": self._origin.tolist(),
            "sign": heights.sign,
            "level": heights.level,
            "box": summary.box,
            "lines": list(reader.lines),
            "beams": summary.beams,
            "is_utc": reader.is_utc,
        }


def _only(batch: Columns, kept: NDArray[np.bool_]) -> Columns:
    return batch if kept.all() else {name: values[kept] for name, values in batch.items()}


def _stored(name: str, values: NDArray[Any]) -> NDArray[Any]:
    kind, steps, unknown = COLUMNS[name]
    if name == "z":
        values = np.rint(values * steps)
    elif name in _PLAUSIBLE:
        least, most = _PLAUSIBLE[name]
        is_known = (values >= least) & (values <= most)
        values = np.where(is_known, np.rint(values.clip(least, most) * steps), unknown)
    return values.astype(kind)


class _Reprojection(Reader):
    statements = (IS_DOWN,)

    def __init__(self, store: Store, crs: Crs) -> None:
        super().__init__(Source(store.path, store.info["name"]))
        self._store, self.format, self.is_utc = store, store.info["format"], store.is_utc
        self.crs = self.projected = crs
        self.lines = {name: number for number, name in enumerate(store.lines)}

    def batches(self) -> Iterator[Columns]:
        store = self._store
        steps = 1000 * (store.crs.unit or 1)
        with store.reading(store.columns) as read:
            for block in map(read, range(len(store.counts))):
                x, y = self.crs.from_other(store.crs.wkt, block["x"] / steps, block["y"] / steps)
                yield {
                    name: in_units(name, block[name]) for name in _PLAUSIBLE if name in block
                } | {
                    "x": x,
                    "y": y,
                    "z": block["z"] / 1000,
                    "rejected": block["rejected"] != 0,
                    "line": block["line"],
                }
