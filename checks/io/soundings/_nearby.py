"""The soundings around a node of a grid, in metres from it."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, fields
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from checks.arrays import Doubles, Indexes, Mask
from checks.geo.crs import Crs, is_same
from checks.geo.lattice import Lattice
from checks.io.soundings._files import SoundingFiles
from checks.io.soundings._reader import Columns
from checks.io.soundings._store import COLUMNS, in_units

_NAMES = ("x", "y", "z", "rejected", "line", "beam", "ping", "time")
_BLOCKS_KEPT = 48


@dataclass(frozen=True)
class Node:
    """Where a node lies. `spacing` is the metres between columns and between rows."""

    crs: Crs
    lattice: Lattice
    row: int
    col: int
    spacing: tuple[float, float]

    def position(self, dx: Any, dy: Any) -> tuple[Doubles, Doubles]:
        """In `crs`, of what lies so many metres along the row and up the column."""
        return self.lattice.centres(
            self.row - dy / self.spacing[1], self.col + dx / self.spacing[0]
        )


@dataclass(frozen=True)
class Nearby:
    """`dx` runs east along the grid's rows and `dy` north. NaN is unknown.

    `line` is an index into the files' `lines`, and `file` into their `labels`.
    """

    dx: Doubles
    dy: Doubles
    depth: Doubles
    rejected: Mask
    line: Indexes
    file: Indexes
    beam: Doubles
    ping: Doubles
    time: Doubles

    def __len__(self) -> int:
        return len(self.dx)

    def __getitem__(self, chosen: NDArray[Any]) -> "Nearby":
        return Nearby(*(getattr(self, field.name)[chosen] for field in fields(self)))


Finder = Callable[[Node, float], Nearby]


@contextmanager
def finding_soundings(files: SoundingFiles) -> Iterator[Finder]:
    """A function of a node and a half-side in metres, which gives the soundings in that square.

    It keeps the latest blocks, so ask for neighbouring nodes in turn.
    """
    with ExitStack() as open_files:
        yield _Search(files, open_files).around


class _Search:
    def __init__(self, files: SoundingFiles, open_files: ExitStack) -> None:
        self._stores, self._line_numbers = files.stores, files.line_numbers
        self._open_files = open_files
        self._readers: dict[int, Callable[[int], Columns]] = {}
        self._block = lru_cache(_BLOCKS_KEPT)(self._read)
        self._is_same = lru_cache(None)(is_same)
        self._systems: dict[Crs, list[int]] = {}
        for number, store in enumerate(self._stores):
            self._systems.setdefault(store.crs, []).append(number)
        self._extents = np.array(
            [[*s.boxes[:, :2].min(axis=0), *s.boxes[:, 2:].max(axis=0)] for s in self._stores]
        )

    def _read(self, file: int, block: int) -> Columns:
        if file not in self._readers:
            if len(self._readers) == _BLOCKS_KEPT:  # a process may keep only so many files open
                self._open_files.close()
                self._readers.clear()
            self._readers[file] = self._open_files.enter_context(self._stores[file].reading(_NAMES))
        return self._readers[file](block)

    def around(self, node: Node, half_side: float) -> Nearby:
        pieces = [
            piece for crs in self._systems for piece in self._in_system(crs, node, half_side)
        ] or [
            {"file": np.empty(0, int), **{name: np.empty(0, COLUMNS[name][0]) for name in _NAMES}}
        ]
        found = {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}
        return Nearby(
            found["x"] / 1000,
            found["y"] / 1000,
            found["z"] / 1000,
            found["rejected"] != 0,
            found["line"].astype(np.int64),
            found["file"],
            *(in_units(name, found[name]) for name in ("beam", "ping", "time")),
        )

    def _in_system(self, crs: Crs, node: Node, half_side: float) -> Iterator[Columns]:
        """Stored numbers, but with `x` and `y` as millimetres from the node."""
        x, y = node.position(np.array([0, half_side, 0]), np.array([0, 0, half_side]))
        if not self._is_same(crs, node.crs):
            x, y = crs.from_other(node.crs.wkt, x, y)
        probes = np.array([x, y]) * 1000 * (crs.unit or 1)
        centre, sides = probes[:, 0], probes[:, 1:] - probes[:, :1]
        if not abs(np.linalg.det(np.nan_to_num(sides))) > 0:  # beyond the projection's reach
            return
        reach = np.abs(sides).sum(axis=1) + 1
        box = [*(centre - reach), *(centre + reach)]
        to_node, limit = np.linalg.inv(sides) * half_side * 1000, half_side * 1000
        numbers = np.array(self._systems[crs])
        extents = self._extents[numbers]
        touched = ((extents[:, :2] <= box[2:]) & (extents[:, 2:] >= box[:2])).all(axis=1)
        for file in numbers[touched].tolist():
            for number in self._stores[file].blocks_in(box).tolist():
                block = self._block(file, number)
                rows = np.flatnonzero((block["x"] >= int(box[0])) & (block["x"] <= int(box[2])))
                offsets = np.array([block["x"][rows] - centre[0], block["y"][rows] - centre[1]])
                # Rounded, so that a sounding on a cell's edge stays on it.
                dx, dy = (to_node[:, :, None] * offsets).sum(axis=1).round(1)
                inside = np.maximum(np.abs(dx), np.abs(dy)) <= limit
                own = {name: values[rows[inside]] for name, values in block.items()}
                yield own | {
                    "x": dx[inside],
                    "y": dy[inside],
                    "line": self._line_numbers[file][own["line"]],
                    "file": np.full(len(own["line"]), file),
                }
