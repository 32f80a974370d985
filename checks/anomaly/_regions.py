"""Joins pixels at or above the threshold into regions; sides and corners both connect."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from checks.geo.groups import Edge, LabelledBlock, join_pieces
from checks.geo.lattice import Lattice, Window

Columns = dict[str, NDArray[Any]]

_JOINED_BY = {
    **dict.fromkeys(("pixels", "total"), np.add),
    **dict.fromkeys(("top", "left"), np.minimum),
    **dict.fromkeys(("bottom", "right"), np.maximum),
}


def _taken(columns: Columns, which: NDArray[Any]) -> Columns:
    return {name: values[which] for name, values in columns.items()}


def _stacked(parts: Sequence[Columns]) -> Columns:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _joined(pieces: Columns, groups: NDArray[Any], count: int) -> Columns:
    """Other columns are those of the peak: the highest `measure`, then the first `place`."""
    highest = np.full(count, -np.inf)
    np.maximum.at(highest, groups, pieces["measure"])
    tied = np.flatnonzero(pieces["measure"] == highest[groups])
    tied = tied[np.lexsort((pieces["place"][tied], groups[tied]))]
    joined = _taken(pieces, tied[np.diff(groups[tied], prepend=-1) > 0])
    for name, join in _JOINED_BY.items():
        if join is np.add:
            joined[name][:] = 0
        join.at(joined[name], groups, pieces[name])
    return joined


class Regions:
    """The best `most` regions of `least` pixels or more, gathered window by window.

    Only those that touch a window's edge wait to be joined; the others are settled at once.
    """

    def __init__(self, lattice: Lattice, least: int, most: int) -> None:
        self._width = lattice.cols
        self._least, self._most = least, most
        self.found = self.too_small = 0
        self._best: list[Columns] = []
        self._open: list[Columns] = []
        self._edges: list[Edge] = []

    def add_window(
        self, window: Window, marked: NDArray[np.bool_], at: Mapping[str, NDArray[Any]]
    ) -> None:
        """`at` has `score`, `measure` and any further values by (row, col)."""
        block = LabelledBlock(marked, window)
        rows, cols = np.nonzero(marked)
        rows, cols = rows + window.top, cols + window.left
        pixels = {name: values[marked] for name, values in at.items()}
        pixels |= {"top": rows, "bottom": rows, "left": cols, "right": cols}
        pixels |= {"place": rows * self._width + cols, "pixels": np.ones_like(rows)}
        pixels["total"] = pixels["score"].astype(np.float64)
        regions = _joined(pixels, block.cell_labels(), block.count)
        self._settle(_taken(regions, ~block.is_piece))
        self._open.append(_taken(regions, block.is_piece))
        self._edges.append(block.edge())

    def absorb(self, other: "Regions") -> None:
        self.found += other.found
        self.too_small += other.too_small
        self._open += other._open
        self._edges += other._edges
        self._keep_best(other._best)

    def finish(self) -> Columns:
        """The strongest first, and of equals the largest; with each peak's `row` and `col`."""
        pieces, groups = _stacked(self._open), join_pieces(self._edges)
        order = np.argsort(pieces["place"])  # so that the sums are always made in one order
        count = int(groups.max(initial=-1)) + 1
        self._settle(_joined(_taken(pieces, order), groups[order], count))
        (best,) = self._best
        best["row"], best["col"] = np.divmod(best["place"], self._width)
        return best

    def _settle(self, regions: Columns) -> None:
        large = regions["pixels"] >= self._least
        self.found += int(large.sum())
        self.too_small += int((~large).sum())
        self._keep_best([_taken(regions, large)])

    def _keep_best(self, further: Sequence[Columns]) -> None:
        all_ = _stacked([*self._best, *further])
        order = np.lexsort((all_["place"], -all_["pixels"], -all_["measure"]))
        self._best = [_taken(all_, order[: self._most])]
