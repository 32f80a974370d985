"""A survey's measured tiles. Everything after the one pass over the points starts from these."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from checks.arrays import Doubles, Mask
from checks.lidar._neighbours import Cell, Neighbours
from checks.lidar._parameters import PREDICTORS

FORMAT = "hydroqc-lidar-descriptors-1"
NUMBERS = (
    *("n", "min", "max", "mean", "median", "std", "cv", "skewness", "kurtosis", "dip"),
    *("dip_spread", "dip_used", "step_m", "tail_1m", "tail_3m", "prominence", "coherence"),
    *("points", "surface_m", "likely_depth_m", "land_share"),
    *("col", "row", "west", "south", "east", "north", "lon", "lat"),
)
LAND_SHARE = 0.001  # of the returns in the window, above `LAND_HEIGHT`
LAND_HEIGHT = 1.0  # metres: waves reach above 0 in every tile


def blank_tile(name: str) -> dict[str, Any]:
    """`problem` says why a tile gets no prediction, and `doubt` why it may not be skipped."""
    return {
        "file": name,
        **dict.fromkeys(NUMBERS),
        "sources": [name],
        "unreadable": False,
        "problem": "",
        "doubt": "",
        "masked": False,
        "classes": {},
        "histogram": None,
        "outline": None,
    }


def unreadable_tile(name: str, cause: str) -> dict[str, Any]:
    return blank_tile(name) | {"unreadable": True, "problem": cause}


class Tiles:
    """`rows` are ordered by name; `reading` says how the files were read and cut."""

    def __init__(self, rows: Sequence[Mapping[str, Any]], reading: Mapping[str, Any]) -> None:
        keys = blank_tile("").keys()
        self.rows = sorted(({key: row[key] for key in keys} for row in rows), key=_name)
        self.reading = dict(reading)
        self.names = [_name(row) for row in self.rows]

    def __len__(self) -> int:
        return len(self.rows)

    def numbers(self, key: str) -> Doubles:
        return np.array([row[key] for row in self.rows], np.float64)

    def flags(self, key: str) -> Mask:
        return np.array([bool(row[key]) for row in self.rows], bool)

    def predictors(self, names: Sequence[str]) -> Doubles:
        """By (tile, predictor), with NaN where a tile lacks one."""
        return self._all_predictors[:, [PREDICTORS.index(name) for name in names]]

    @cached_property
    def _all_predictors(self) -> Doubles:
        keys = ("dip_used" if name == "dip" else name for name in PREDICTORS)
        return np.column_stack([self.numbers(key) for key in keys])

    @cached_property
    def land(self) -> Mask:
        by_returns = self.numbers("land_share") >= LAND_SHARE
        return (by_returns | self.flags("masked")) & ~self.flags("problem")

    @cached_property
    def water(self) -> Mask:
        """The tiles that a model can be asked about."""
        return ~self.land & ~self.flags("problem")

    @cached_property
    def places(self) -> dict[str, int]:
        """Each name's place among the rows."""
        return {name: place for place, name in enumerate(self.names)}

    @cached_property
    def cells(self) -> list[Cell | None]:
        return [None if row["col"] is None else (row["col"], row["row"]) for row in self.rows]

    @cached_property
    def neighbours(self) -> Neighbours:
        return Neighbours(self.cells)

    @cached_property
    def fingerprint(self) -> str:
        """Tells this survey, read this way, from any other."""
        facts = [(row["n"], round(row["mean"] or 0, 6)) for row in self.rows if row["n"]]
        return hashlib.sha256(json.dumps(sorted(facts)).encode()).hexdigest()

    def to_json(self) -> str:
        body = json.dumps({"reading": self.reading, "tiles": self.rows}, allow_nan=False)
        seal = hashlib.sha256(body.encode()).hexdigest()
        return f'{{"format": "{FORMAT}", "sha256": "{seal}", {body[1:]}\n'

    @classmethod
    def from_document(cls, document: Mapping[str, Any]) -> "Tiles | None":
        """None unless it is just what `to_json` wrote."""
        body = json.dumps({key: document.get(key) for key in ("reading", "tiles")})
        seal = hashlib.sha256(body.encode()).hexdigest()
        is_sound = (document.get("format"), document.get("sha256")) == (FORMAT, seal)
        return cls(document["tiles"], document["reading"]) if is_sound else None


def _name(row: Mapping[str, Any]) -> str:
    return str(row["file"])
