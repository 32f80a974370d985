"""The table of points, whose rows are made only when they are asked for."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from checks.change.profiles._periods import Samples
from checks.change.profiles._points import Points
from checks.change.profiles._tables import History
from checks.table import Row, Table

_BANDS = ("band1", "band2", "band3")
_ROWS_AT_ONCE = 2**16
_TYPES = {"location": object, "raw_date": np.int32, "tr_id": object} | dict.fromkeys(
    ("distance", "x", "y", "z", *_BANDS), np.float64
)


class _Site(NamedTuple):
    """What the rows need of a `History`. A result outlives the grids, so they are left out."""

    code: str
    raw_dates: NDArray[np.int32]
    ids: list[int | str]
    points: Points
    kept: NDArray[np.bool_]
    samples: list[Samples]


class PointsTable(Table):
    """By site, transect, date and distance, so that one transect's rows lie together.

    All its `columns` take ten times the memory of the heights, which a slice or a loop does not.
    """

    def __init__(self, histories: Sequence[History]) -> None:
        self._lines: list[tuple[_Site, int]] = []
        for history in histories:
            layout = history.layout
            dates = np.array([one.raw_date for one in layout.site.surveys], np.int32)
            ids = [transect.id for transect in layout.transects]
            site = _Site(layout.site.code, dates, ids, layout.points, layout.kept, history.samples)
            self._lines += [(site, line) for line in range(len(ids))]
        counts = [np.count_nonzero(s.kept[:, s.points.slices[line]]) for s, line in self._lines]
        self._starts = np.cumsum([0, *counts])

    @cached_property
    def columns(self) -> dict[str, NDArray[Any]]:  # type: ignore[override]
        return self._columns(0, len(self))

    def __len__(self) -> int:
        return int(self._starts[-1])

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice) and index.step is None and "columns" not in vars(self):
            start, stop, _ = index.indices(len(self))
            return Table(self._columns(start, max(start, stop)))
        return super().__getitem__(index)

    def __iter__(self) -> Iterator[Row]:
        for start in range(0, len(self), _ROWS_AT_ONCE):
            yield from self[start : start + _ROWS_AT_ONCE]

    def _columns(self, start: int, stop: int) -> dict[str, NDArray[Any]]:
        columns = {name: np.empty(stop - start, kind) for name, kind in _TYPES.items()}
        first = max(int(np.searchsorted(self._starts, start, "right")) - 1, 0)
        for number in range(first, int(np.searchsorted(self._starts, stop))):
            offset, end = self._starts[number : number + 2].tolist()
            low, high = max(start, offset), min(stop, end)
            values = _rows(*self._lines[number], slice(low - offset, high - offset))
            for name, column in columns.items():
                column[low - start : high - start] = values[name]
        return columns


def _rows(site: _Site, line: int, wanted: slice) -> dict[str, Any]:
    """Some of one transect's rows, by column."""
    own = site.points.slices[line]
    kept = site.kept[:, own]
    places = np.arange(wanted.start, wanted.stop) if kept.all() else np.flatnonzero(kept)[wanted]
    surveys, numbers = np.divmod(places, max(own.stop - own.start, 1))
    x, y = site.points.positions(line, numbers)
    sampled = np.full((1 + len(_BANDS), len(places)), np.nan)
    ends = np.searchsorted(surveys, np.arange(len(site.samples) + 1))
    for samples, low, high in zip(site.samples, ends, ends[1:], strict=False):
        points = own.start + numbers[low:high]
        sampled[0, low:high] = samples.z[points]
        if samples.colours is not None:
            sampled[1:, low:high] = samples.colours[:, points]
    return {
        "location": site.code,
        "raw_date": site.raw_dates[surveys],
        "tr_id": site.ids[line],
        "distance": site.points.distances(numbers),
        "x": x,
        "y": y,
        **dict(zip(("z", *_BANDS), sampled, strict=True)),
    }
