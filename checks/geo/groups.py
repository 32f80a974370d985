"""Groups of marked cells, connected by sides or corners, found block by block.

A group inside one block is complete there. One that reaches the block's edge is a piece, and
pieces are joined by the runs along those edges.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from checks.arrays import Indexes, Mask
from checks.geo.lattice import Window
from checks.geo.runs import Runs, connect, runs_of


@dataclass(frozen=True)
class Edge:
    """The runs along one block's edge, placed in the whole lattice, and the piece of each."""

    runs: Runs
    owners: Indexes
    pieces: int


class LabelledBlock:
    """One block's runs, and the group of each in `labels`. Groups count in reading order.

    `runs` count from the block's corner, and `placed` from the lattice's.
    """

    def __init__(self, mask: Mask, window: Window) -> None:
        self.runs = runs_of(mask)
        self.placed = self.runs + np.array([window.top, window.left, window.left], np.int32)
        self.labels = connect(self.runs, np.arange(len(self.runs)), len(self.runs), 1)
        self.count = int(self.labels.max(initial=-1)) + 1
        rows, starts, ends = self.runs.T
        last_row, width = window.shape[0] - 1, window.shape[1]
        self._on_edge = (rows == 0) | (rows == last_row) | (starts == 0) | (ends == width)
        self.is_piece = np.bincount(self.labels[self._on_edge], minlength=self.count) > 0

    def cell_labels(self) -> Indexes:
        """The group of each marked cell, in reading order."""
        return np.repeat(self.labels, self.runs[:, 2] - self.runs[:, 1])

    def edge(self) -> Edge:
        owners = (np.cumsum(self.is_piece) - 1)[self.labels[self._on_edge]]
        return Edge(self.placed[self._on_edge], owners, int(self.is_piece.sum()))


def join_pieces(edges: Sequence[Edge]) -> Indexes:
    """The whole group, counted from 0, of each piece of each block in turn."""
    firsts = np.cumsum([0, *(edge.pieces for edge in edges)])
    runs = np.concatenate([edge.runs for edge in edges])
    owners = np.concatenate([e.owners + first for e, first in zip(edges, firsts[:-1], strict=True)])
    order = np.lexsort((runs[:, 1], runs[:, 0]))
    return connect(runs[order], owners[order], int(firsts[-1]), 1)
