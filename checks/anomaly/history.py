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

__all__ = ["COLOUR", "History", "keeping_history"]

COLOUR = "colour"  # the view of red, green and blue; the other views are the indices

_BLOCK_FILE = re.compile(r"history/(colour-)?(\d+)-(\d+)-(\d+)-(\d+)\.npy")


def keeping_history(job: Job[AnomalyParameters]) -> Job[AnomalyParameters]:
    """The same job, which also stores its history and its map layers in its folder."""
    return replace(
        job, inputs={**job.inputs, "images": replace(job.inputs["images"], for_pages=True)}
    )


def store_history(folder: Path, window: Window, stack: NDArray[Any]) -> str:
    """Keep one window's indices by (date, index, row, col); return the file's name."""
    return _store(folder, "", window, stack, np.float32)


def store_colours(folder: Path, window: Window, stack: NDArray[Any]) -> str:
    """Likewise for red, green and blue, which are only looked at, and need few digits."""
    most = np.finfo(np.float16).max
    return _store(folder, f"{COLOUR}-", window, stack.clip(-most, most), np.float16)


def _store(folder: Path, prefix: str, window: Window, stack: NDArray[Any], dtype: type) -> str:
    name = f"history/{prefix}{window.top}-{window.bottom}-{window.left}-{window.right}.npy"
    aside = folder / "history" / f".{uuid.uuid4().hex}.npy"  # a part may run twice at once
    aside.parent.mkdir(exist_ok=True)
    with np.errstate(over="ignore"):
        np.save(aside, stack.astype(dtype))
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
        self._paths: dict[Window, Path] = {}
        self._colour_paths: dict[Window, Path] = {}
        for match in found:
            paths = self._colour_paths if match[1] else self._paths
            paths[Window(*map(int, match.groups()[1:]))] = folder / match[0]

    @property
    def views(self) -> list[str]:
        """What `around` can show."""
        return [*([COLOUR] if self._colour_paths else []), *self.indices]

    def around(self, window: Window, view: str) -> NDArray[np.float32]:
        """By (image, band, row, col): one band, or three of colour. It may overhang the images."""
        is_colour = view == COLOUR and bool(self._colour_paths)
        bands = [0, 1, 2] if is_colour else [self.indices.index(view)]
        values = np.full((len(self.images), len(bands), *window.shape), np.nan, np.float32)
        for block, path in (self._colour_paths if is_colour else self._paths).items():
            shared = Window(
                max(block.top, window.top),
                min(block.bottom, window.bottom),
                max(block.left, window.left),
                min(block.right, window.right),
            )
            if min(shared.shape) > 0:
                stored = np.load(path, "r")[..., *shared.within(block).slices]
                values[..., *shared.within(window).slices] = stored[:, bands]
        return values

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
