"""The size, bounds, rim and class of each group of failed or empty cells."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from checks.arrays import Indexes, Mask
from checks.geo.groups import Edge, LabelledBlock, join_pieces
from checks.geo.lattice import Lattice, Window
from checks.geo.runs import Runs, largest_along, rims

Groups = NDArray[Any]  # of GROUP
Rim = NDArray[Any]  # of RIM
Classify = Callable[[Groups, Rim], NDArray[np.int8]]  # 0 drops a group

# `span` is the largest square or line in the group; `first` its first cell in reading order.
GROUP = np.dtype(
    [(name, "i8") for name in ("size", "top", "bottom", "left", "right", "first", "span")]
)
RIM = np.dtype([("group", "i8"), ("node", "i8"), ("depth", "f4")])
LISTED = 500  # of each class, the largest

_FOLDS = {"size": np.add, "top": np.minimum, "left": np.minimum, "first": np.minimum}


def _fold(parts: Groups, owners: Indexes) -> Groups:
    """One group for each owner, numbered from 0."""
    groups = np.empty(int(owners.max(initial=-1)) + 1, GROUP)
    for name in GROUP.names or ():
        fold = _FOLDS.get(name, np.maximum)
        column = np.full(len(groups), np.iinfo(np.int64).max if fold is np.minimum else 0)
        fold.at(column, owners, parts[name])
        groups[name] = column
    return groups


def touches(groups: Groups, window: Window) -> Mask:
    rows = (groups["top"] == window.top) | (groups["bottom"] == window.bottom)
    return rows | (groups["left"] == window.left) | (groups["right"] == window.right)


@dataclass
class Findings:
    """Settled groups, by class."""

    groups: Counter[int] = field(default_factory=Counter)
    cells: Counter[int] = field(default_factory=Counter)
    largest: dict[int, Groups] = field(default_factory=dict)

    def record(self, groups: Groups, classes: NDArray[np.int8]) -> None:
        for kind in np.unique(classes[classes > 0]).tolist():
            own = groups[classes == kind]
            self.add(
                Findings(
                    Counter({kind: len(own)}), Counter({kind: int(own["size"].sum())}), {kind: own}
                )
            )

    def add(self, other: "Findings") -> None:
        self.groups += other.groups
        self.cells += other.cells
        for kind, groups in other.largest.items():
            both = np.concatenate([self.largest.get(kind, groups[:0]), groups])
            self.largest[kind] = both[np.lexsort((both["first"], -both["size"]))[:LISTED]]


@dataclass(frozen=True)
class Pieces:
    """The groups that reach a block's edge."""

    groups: Groups
    edge: Edge
    rim: Rim


class BlockGroups:
    """`spans` matches `mask`. `z` is the depths of `around`, given if rims are wanted."""

    def __init__(
        self,
        mask: Mask,
        window: Window,
        lattice: Lattice,
        classify: Classify,
        spans: NDArray[np.uint16] | None = None,
        rim_source: tuple[NDArray[np.float32], Window] | None = None,
    ) -> None:
        self._block = block = LabelledBlock(mask, window)
        self.runs, self._labels, self._is_open = block.runs, block.labels, block.is_piece
        each = np.zeros(len(self.runs), GROUP)
        each["top"], each["left"], each["right"] = block.placed.T
        each["bottom"], each["size"] = each["top"] + 1, each["right"] - each["left"]
        each["first"] = each["top"] * lattice.cols + each["left"]
        if spans is not None:
            each["span"] = largest_along(self.runs, spans)
        self._groups = _fold(each, self._labels)
        self._rim = self._rim_of(window, lattice, *rim_source) if rim_source else np.empty(0, RIM)
        self._classes = np.zeros(len(self._groups), np.int8)
        self._classes[~self._is_open] = classify(*self._only(~self._is_open))

    def _rim_of(
        self, window: Window, lattice: Lattice, z: NDArray[np.float32], around: Window
    ) -> Rim:
        core = window.within(around)
        groups, rows, cols = rims(self.runs, self._labels, z, core.top, core.left).T
        rim = np.empty(len(groups), RIM)
        rim["group"], rim["depth"] = groups, np.abs(z[rows, cols])
        rim["node"] = (rows + around.top) * lattice.cols + cols + around.left
        return _distinct(rim)

    def _only(self, chosen: Mask) -> tuple[Groups, Rim]:
        rim = self._rim[chosen[self._rim["group"]]]
        rim["group"] = (np.cumsum(chosen) - 1)[rim["group"]]
        return self._groups[chosen], rim

    def split(self) -> tuple[Findings, Pieces]:
        findings = Findings()
        findings.record(self._groups, self._classes)
        groups, rim = self._only(self._is_open)
        return findings, Pieces(groups, self._block.edge(), rim)

    def runs_by_class(self, of_pieces: NDArray[np.int8], kinds: Sequence[int]) -> dict[int, Runs]:
        """Given the classes that this block's pieces turned out to have."""
        self._classes[self._is_open] = of_pieces
        return {kind: self.runs[self._classes[self._labels] == kind] for kind in kinds}


def _distinct(rim: Rim) -> Rim:
    rim = rim[np.lexsort((rim["node"], rim["group"]))]
    return rim[np.r_[True, (np.diff(rim["group"]) != 0) | (np.diff(rim["node"]) != 0)][: len(rim)]]


def join(blocks: Sequence[Pieces], classify: Classify) -> tuple[Findings, list[NDArray[np.int8]]]:
    """Settle the groups that cross blocks. Also returns the classes of each block's pieces."""
    firsts = np.cumsum([0, *(len(block.groups) for block in blocks)])
    labels = join_pieces([block.edge for block in blocks])
    rim = np.concatenate([block.rim for block in blocks])
    rim["group"] = labels[
        rim["group"] + np.repeat(firsts[:-1], [len(block.rim) for block in blocks])
    ]
    groups = _fold(np.concatenate([block.groups for block in blocks]), labels)
    classes = classify(groups, _distinct(rim))
    findings = Findings()
    findings.record(groups, classes)
    return findings, np.split(classes[labels], firsts[1:-1])
