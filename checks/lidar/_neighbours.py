"""Spatial reassignment: a tile follows a large majority of the eight cells around it."""

from collections.abc import Sequence

import numpy as np

from checks.arrays import Mask

Cell = tuple[int, int]

_LEAST_NEIGHBOURS, _MAJORITY_PERCENT = 3, 70
_AROUND = [(east, north) for east in (-1, 0, 1) for north in (-1, 0, 1) if east or north]


class Neighbours:
    """A tile whose cell is None has no neighbours, and is nobody's."""

    def __init__(self, cells: Sequence[Cell | None]) -> None:
        numbers = {cell: number for number, cell in enumerate({*filter(None, cells)})}
        self._nowhere = nowhere = len(numbers)
        self._own = np.array([numbers[cell] if cell else nowhere for cell in cells], int)
        around = [
            numbers.get((cell[0] + east, cell[1] + north), nowhere) if cell else nowhere
            for cell in cells
            for east, north in _AROUND
        ]
        self._around = np.array(around, int).reshape(-1, len(_AROUND))

    def reassigned(self, screened: Mask, process: Mask, *, towards_process_only: bool) -> Mask:
        """One simultaneous pass, in which only `screened` tiles vote or change."""
        voters, in_favour = (self._count(flags) for flags in (screened, screened & process))
        against = np.where(process, voters - in_favour, in_favour)
        flips = (voters >= _LEAST_NEIGHBOURS) & (100 * against > _MAJORITY_PERCENT * voters)
        return process ^ (flips & screened & ~(process & towards_process_only))

    def _count(self, flags: Mask) -> np.ndarray:
        by_cell = np.bincount(self._own[flags], minlength=self._nowhere + 1)
        by_cell[self._nowhere] = 0
        return by_cell[self._around].sum(axis=1)
