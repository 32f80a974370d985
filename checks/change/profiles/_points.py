"""The points along lines. Their positions are worked out when needed, a batch at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from checks.arrays import Doubles

_BATCH = 2**16  # points


@dataclass(frozen=True)
class Course:
    """A line's vertices, and the distance reached at each. A gap between parts adds nothing."""

    reached: Doubles
    x: Doubles
    y: Doubles

    @classmethod
    def of(cls, line: Any) -> "Course":
        xy, part = shapely.get_coordinates(shapely.get_parts(line), return_index=True)
        legs = np.hypot(*np.diff(xy, axis=0).T) * (np.diff(part) == 0)
        return cls(np.concatenate([[0], np.cumsum(legs)]), xy[:, 0].copy(), xy[:, 1].copy())

    def at(self, distances: Doubles) -> tuple[Doubles, Doubles]:
        return np.interp(distances, self.reached, self.x), np.interp(
            distances, self.reached, self.y
        )


class Points:
    """So many on each line, `step` apart. Line `i` has the points `slices[i]`."""

    def __init__(self, courses: Sequence[Course], counts: Sequence[int], step: float) -> None:
        self._courses, self._counts, self._step = courses, counts, step
        starts = np.cumsum([0, *counts]).tolist()
        self.slices = list(map(slice, starts[:-1], starts[1:]))
        self._total: int = starts[-1]

    def __len__(self) -> int:
        return self._total

    def distances(self, numbers: Any) -> Doubles:
        """Of the points with these numbers along a line, from 0."""
        return np.asarray(numbers * self._step).round(9)

    def positions(self, line: int, numbers: Any) -> tuple[Doubles, Doubles]:
        return self._courses[line].at(numbers * self._step)

    def batches(self) -> Iterator[tuple[slice, Doubles, Doubles]]:
        """All points in order: which they are, their x and their y."""
        pieces, start, stop = [], 0, 0
        for line, count in enumerate(self._counts):
            for first in range(0, count, _BATCH):
                numbers = np.arange(first, min(first + _BATCH, count), dtype=float)
                pieces.append(self.positions(line, numbers))
                stop += len(numbers)
                if stop - start >= _BATCH or stop == self._total:
                    x, y = map(np.concatenate, zip(*pieces, strict=True))
                    yield slice(start, stop), x, y
                    pieces, start = [], stop
