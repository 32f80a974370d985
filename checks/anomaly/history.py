"""What a run keeps for a page: every date's indices, to be read without the images."""

import re
import uuid
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from checks.anomaly._parameters import AnomalyParameters, Side
from checks.anomaly._rasters import LAND, WATER, mask_writer, water_mask, water_rule
from checks.contract import Job
from checks.errors import ParameterError
from checks.geo.crs import Crs
from checks.geo.lattice import Lattice, Window
from checks.result import Result

__all__ = ["History", "keeping_history"]

_BLOCK_FILE = re.compile(r"history/(\d+)-(\d+)-(\d+)-(\d+)\.npy")


def keeping_history(job: Job[AnomalyParameters]) -> Job[AnomalyParameters]:
    """The same job, which also stores its history and its map layers in its folder."""
    return replace(job, inputs={"images": replace(job.inputs["images"], for_pages=True)})


def store_history(folder: Path, window: Window, stack: NDArray[Any]) -> str:
    """Keep one window's indices by (date, index, row, col); return the file's name."""
    name = f"history/{window.top}-{window.bottom}-{window.left}-{window.right}.npy"
    aside = folder / "history" / f".{uuid.uuid4().hex}.npy"  # a part may run twice at once
    aside.parent.mkdir(exist_ok=True)
    with np.errstate(over="ignore"):
        np.save(aside, stack.astype(np.float32))
    aside.replace(folder / name)
    return name


class History:
    """Every date's indices on the candidate's pixels, from a run made with `keeping_history`.

    `files` are the names of the result's files that hold it.
    """

    def __init__(self, folder: Path, result: Result) -> None:
        found = list(filter(None, map(_BLOCK_FILE.fullmatch, result.files)))
        self.files = [match[0] for match in found]
        self.indices: list[str] = list(result.figures["indices"])
        self.images = [row for row in result.tables["images"] if row["role"] != "later"]
        self._paths = {Window(*map(int, match.groups())): folder / match[0] for match in found}

    def at(self, row: int, col: int) -> NDArray[np.float32]:
        """By (image, index), oldest first, with NaN where a date is missing."""
        for window, path in self._paths.items():
            if window.top <= row < window.bottom and window.left <= col < window.right:
                return np.array(np.load(path, "r")[..., row - window.top, col - window.left])
        return np.full((len(self.images), len(self.indices)), np.nan, np.float32)

    def save_water_mask(
        self,
        path: Path,
        lattice: Lattice,
        crs: Crs,
        *,
        date: str,
        index: str,
        threshold: float,
        side: Side,
    ) -> dict[str, int]:
        """Returns the numbers of water and of land pixels."""
        dates = [image["date"] for image in self.images]
        for name, value, known in (("date", date, dates), ("index", index, self.indices)):
            if value not in known:
                raise ParameterError({name: f"must be one of this run's: {', '.join(known)}"})
        layer, counts = (dates.index(date), self.indices.index(index)), np.zeros(256, np.int64)
        rule = water_rule(index, side, threshold, self.images[layer[0]]["file"])
        with mask_writer(path, lattice, crs, rule) as write:
            for window, stored in self._paths.items():
                mask = water_mask(np.load(stored, "r")[layer], threshold, side)
                counts += np.bincount(mask.ravel(), minlength=256)
                write(window, mask)
        return {"water_pixels": int(counts[WATER]), "land_pixels": int(counts[LAND])}
