"""The interface that each format of soundings implements."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from checks.arrays import Doubles, Mask
from checks.errors import InputError, NeedsInputError
from checks.geo.crs import Crs, unwrap
from checks.geo.utm import utm_zone
from checks.io.source import Source
from checks.io.statements import Statement

Columns = dict[str, NDArray[Any]]

THE_FILE = ""  # the name of the line of soundings that have no other
MOST_LINES = 10_000
IS_DOWN, IS_UP = (Statement("sign", sign, "the file") for sign in ("down", "up"))

_LIKELY_DEGREES = 0.02  # a step between soundings that is under this is no step in metres


class NoCrsError(NeedsInputError):
    """A file names no coordinate system. `likely` is set if its positions look like degrees."""


class Reader(ABC):
    """Reads a file once, from start to end. Its attributes are complete after the last batch.

    A batch has `x` and `y` in `projected`, `z` in metres with the file's own sign, `rejected`,
    and `line`, an index into `lines`. All batches of a file, or none, have each of `beam`,
    `ping`, `angle` (degrees to starboard), `tvu` (metres) and `time` (seconds). NaN is unknown.
    """

    format: str
    crs: Crs  # the file's own
    statements: Sequence[Statement] = ()  # of its sign and its vertical datum
    is_named_depth: bool = False  # its values are called depths, which files do loosely
    with_times: bool = True  # if not, times need not be decoded where that is slow
    is_utc: bool = False  # times count from 1970

    def __init__(self, source: Source) -> None:
        self.source, self.name = source, source.name
        self.lines: dict[str, int] = {}
        self.projected: Crs | None = None
        self.middle_x = 0.0  # of the first positions, as the file numbers them
        self.assumptions: dict[str, str] = {}
        self.warnings: list[str] = []
        self.facts: dict[str, Any] = {}  # what only this format can tell

    @abstractmethod
    def batches(self) -> Iterator[Columns]: ...

    def line_number(self, name: str) -> int:
        name = THE_FILE if self.source.settings.line_by == "file" else name
        if name not in self.lines and len(self.lines) == MOST_LINES:
            raise InputError(
                f"{self.name} names more than {MOST_LINES:,} lines, so those are probably not "
                "lines. Set line_by to file."
            )
        return self.lines.setdefault(name, len(self.lines))

    def project(self, x: Doubles, y: Doubles, trusted: Mask) -> tuple[Doubles, Doubles]:
        """Positions in `projected`, which the first trusted ones settle."""
        if self.projected is None:
            some = trusted if trusted.any() else np.s_[:]
            east = unwrap(x[some], x[some][0]) if self.crs.is_geographic else x[some]
            self._refuse_degrees(east, y[some])
            self._settle_projection(float(np.median(east)), float(np.median(y[some])))
        assert self.projected is not None
        return self.projected.from_other(self.crs.wkt, x, y) if self.crs.is_geographic else (x, y)

    def _refuse_degrees(self, x: Doubles, y: Doubles) -> None:
        if self.crs.is_geographic or np.abs(x).max() > 360 or np.abs(y).max() > 90:
            return
        steps = np.hypot(np.diff(x), np.diff(y))
        if steps.any() and np.median(steps[steps > 0]) < _LIKELY_DEGREES:
            raise NeedsInputError(
                f"{self.name} is said to be in {self.crs.label}, but its positions look like "
                "degrees. Which coordinate system (CRS) is it in?",
                "crs",
                likely="EPSG:4326",
            )

    def _settle_projection(self, x: float, y: float) -> None:
        lon, lat = map(float, self.crs.to_lonlat(x, y))
        if np.isnan(lon + lat) or (self.crs.is_geographic and abs(x) > 400):
            raise NeedsInputError(
                f"{self.name} has coordinates that lie nowhere on Earth in {self.crs.label}. "
                "Which coordinate system (CRS) is it in?",
                "crs",
            )
        if not self.crs.is_meant_for(x, y):
            self.warnings.append(f"It lies outside the area that {self.crs.label} is meant for.")
        self.middle_x = x
        self.projected = utm_zone(self.crs, lon, lat) if self.crs.is_geographic else self.crs

    def no_crs(self, x: float, y: float) -> NoCrsError:
        return NoCrsError(
            f"{self.name} names no coordinate system (CRS); it begins at x {x:.8g}, y {y:.8g}. "
            "Which is it in?",
            "crs",
            likely="EPSG:4326" if abs(x) <= 360 and abs(y) <= 90 else None,
        )
