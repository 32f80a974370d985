"""The inputs of a run: opening them, and putting them in order of date."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from checks.anomaly._catalogue import Functions
from checks.anomaly._parameters import AnomalyParameters
from checks.errors import InputError, ParameterError
from checks.geo.crs import Crs
from checks.geo.lattice import Lattice, Window
from checks.io import Grid, Source, dates_in, open_grid
from checks.io.imagery import Band, Image, is_geotiff, open_image
from checks.io.in_memory import as_floats


class ArrayImage:
    """Reads like an `Image`."""

    crs = None
    chunk = (1, 1)

    def __init__(self, values: NDArray[np.float64]) -> None:
        self._values = values
        self.bands = [Band()] * len(values)
        _, rows, cols = values.shape
        self.lattice = Lattice(rows, cols, (1, 0, 0, 0, -1, rows))

    def windows(self) -> list[Window]:
        return [self.lattice.window]

    def read(self, bands: Sequence[int], window: Window, dtype: DTypeLike) -> NDArray[Any]:
        return self._values[list(bands), *window.slices].astype(dtype)


@dataclass(frozen=True)
class Entry:
    """One image. A surface in another format than GeoTIFF has layers, and no bands."""

    number: int  # from 1, in the order given; names may repeat
    name: str
    content: Image | ArrayImage | Grid
    source: Source | None = None
    day: date | None = None

    @property
    def lattice(self) -> Lattice:
        content = self.content
        return content.mosaic.lattice if isinstance(content, Grid) else content.lattice

    @property
    def crs(self) -> Crs | None:
        return self.content.crs

    @property
    def labels(self) -> list[str]:
        """What parameters may call it."""
        return [self.name.lower(), *([str(self.day), f"{self.day:%Y%m%d}"] if self.day else [])]


@dataclass(frozen=True)
class Series:
    """With `for_pages`, a run also stores what a page needs: map layers and pixels' histories."""

    entries: Sequence[Entry]
    for_pages: bool = False
    functions: Functions = field(default_factory=dict)

    def provenance(self) -> list[dict[str, Any]]:
        return [
            {"name": one.name}
            if isinstance(one.content, ArrayImage)
            else one.content.provenance()[0]
            for one in self.entries
        ]


def open_series(sources: Sequence[Source]) -> Series:
    return Series(
        [
            Entry(number, s.name, open_image(s) if is_geotiff(s) else open_grid(s), s)
            for number, s in enumerate(sources, 1)
        ]
    )


def series_from_arrays(images: Sequence[ArrayLike], noun: str = "image") -> Series:
    arrays = [as_floats(image, np.float64, f"{noun} {n}") for n, image in enumerate(images, 1)]
    shapes = list(dict.fromkeys(array.shape for array in arrays))
    if len(shapes) != 1 or len(shapes[0]) not in (2, 3) or 0 in shapes[0]:
        raise InputError(
            f"The {noun}s must be (row, col) or (band, row, col) arrays of one shape, not empty; "
            f"they have the shapes {shapes}."
        )
    return Series(
        [
            Entry(number, f"{noun} {number}", ArrayImage(array if array.ndim == 3 else array[None]))
            for number, array in enumerate(arrays, 1)
        ]
    )


def in_order(series: Series, parameters: AnomalyParameters) -> tuple[list[Entry], list[Entry]]:
    """The images up to the candidate, oldest first; and those after it."""
    entries, dates = list(series.entries), parameters.dates
    if dates and len(dates) != len(entries):
        raise ParameterError({"dates": f"{len(dates)} dates for {len(entries)} images"})
    is_undated_array = (
        e.source is None or (e.source.is_array and not dates_of(e.source)) for e in entries
    )
    if dates or not all(is_undated_array):  # those come in order
        days = dates or [_date_of(entry.source) for entry in entries if entry.source]
        dated = sorted(zip(days, entries, strict=True), key=lambda pair: pair[0])
        entries = [replace(entry, day=day) for day, entry in dated]
    for before, after in pairwise(entries):
        if before.day and before.day == after.day:
            raise InputError(
                f"{before.name} and {after.name} have the same date, {before.day}, so their order "
                "is ambiguous. Give one image for each date, with all its bands in one file."
            )
    end = _position_of(parameters.candidate, entries) + 1 if parameters.candidate else len(entries)
    return entries[:end], entries[end:]


def dates_of(source: Source) -> list[date]:
    return [source.survey_date] if source.survey_date else dates_in(source.name)


def _date_of(source: Source) -> date:
    found = dates_of(source)
    if len(found) == 1:
        return found[0]
    cause = (
        f"an ambiguous date: its name holds {' and '.join(map(str, found))}"
        if found
        else "no date in its name (YYYYMMDD, YYYY-MM-DD or DD_Mon_YYYY)"
    )
    raise InputError(
        f"{source.name} has {cause}. Rename it, set the dataset's survey date, or give `dates`."
    )


def _position_of(candidate: str, entries: Sequence[Entry]) -> int:
    label = re.split(r"[/\\]", candidate)[-1].lower()  # a path is only a label
    found = [position for position, entry in enumerate(entries) if label in entry.labels]
    if len(found) != 1:
        days = ", ".join(str(entry.day or entry.name) for entry in entries)
        cause = "names several images" if found else "is no image's date or name"
        raise ParameterError({"candidate": f"{candidate!r:.80} {cause}; choose from {days}"})
    return found[0]
