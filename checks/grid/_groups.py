"""The size, bounds, rim and class of each group of failed or empty cells."""

import copy
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from checks.arrays import Indexes, Mask
from checks.geo.groups import Edge, LabelledBlock, join_pieces
from checks.geo.lattice import Lattice, Window
from checks.geo.runs import Runs, first_peaks, largest_along, rims

Groups = NDArray[Any]  # of GROUP
Rim = NDArray[Any]  # of RIM
Classify = Callable[[Groups], NDArray[np.int8]]  # 0 drops a group

# `span` is the largest square or line in the group, and `widest` where that lies. `first` is its
# first cell in reading order, and `rim_depth` the median depth of the nodes around it.
_COUNTED = ("size", "top", "bottom", "left", "right", "first", "span", "widest")
GROUP = np.dtype([*((name, "i8") for name in _COUNTED), ("rim_depth", "f8")])
RIM = np.dtype([("group", "i8"), ("node", "i8"), ("depth", "f4")])
LISTED = 500  # of each class, the largest
WIDEST_SEEN = 64  # cells; a block that looks this far sees `widest` as the whole lattice would
_CELLS = 2**48  # `widest` counts in these, so that one maximum finds the span and then the cell

_FOLDS = {"size": np.add, "top": np.minimum, "left": np.minimum, "first": np.minimum}


def _fold(parts: Groups, owners: Indexes) -> Groups:
    """One group for each owner, numbered from 0."""
    groups = np.zeros(int(owners.max(initial=-1)) + 1, GROUP)
    for name in _COUNTED:
        fold = _FOLDS.get(name, np.maximum)
        column = np.full(len(groups), np.iinfo(np.int64).max if fold is np.minimum else 0)
        fold.at(column, owners, parts[name])
        groups[name] = column
    return groups


def _median_depths(rim: Rim, count: int) -> NDArray[np.float64]:
    """Of each group's rim. With no rim at all it is 0, where every rule is strictest."""
    rim = rim[np.lexsort((rim["depth"], rim["group"]))]
    counts = np.bincount(rim["group"], minlength=count)
    starts, depths = np.cumsum(counts) - counts, np.r_[rim["depth"].astype(np.float64), 0.0]
    middles = (depths[starts + (counts - 1) // 2] + depths[starts + counts // 2]) / 2
    return np.where(counts > 0, middles, 0.0)


def widest_cells(groups: Groups, lattice: Lattice, are_squares: bool) -> tuple[Indexes, Indexes]:
    """The row and column of a cell in the widest part of each group."""
    span, from_end = np.divmod(groups["widest"], _CELLS)
    rows, cols = np.divmod(_CELLS - 1 - from_end, lattice.cols)
    to_middle = np.maximum(span - 1, 0) // 2 * are_squares
    return rows - to_middle, cols - to_middle


def touches(groups: Groups, window: Window) -> Mask:
    rows = (groups["top"] == window.top) | (groups["bottom"] == window.bottom)
    return rows | (groups["left"] == window.left) | (groups["right"] == window.right)


@dataclass
class Findings:
    """Settled groups, by class. `largest` holds the `kept` largest of each."""

    groups: Counter[int] = field(default_factory=Counter)
    cells: Counter[int] = field(default_factory=Counter)
    largest: dict[int, Groups] = field(default_factory=dict)
    kept: int = LISTED

    def record(self, groups: Groups, classes: NDArray[np.int8]) -> None:
        for kind in np.unique(classes[classes > 0]).tolist():
            own = groups[classes == kind]
            self.add(
                Findings(
                    Counter({kind: len(own)}), Counter({kind: int(own["size"].sum())}), {kind: own}
                )
            )

    def add(self, other: "Findings") -> None:
        self.kept = max(self.kept, other.kept)
        self.groups += other.groups
        self.cells += other.cells
        for kind, groups in other.largest.items():
            both = np.concatenate([self.largest.get(kind, groups[:0]), groups])
            self.largest[kind] = both[np.lexsort((both["first"], -both["size"]))[: self.kept]]


@dataclass(frozen=True)
class Pieces:
    """The groups that reach a block's edge."""

    groups: Groups
    edge: Edge
    rim: Rim


@dataclass(frozen=True)
class RimSource:
    """The depths `z` of the window `around`, and which groups are known to need no rim."""

    z: NDArray[np.float32]
    around: Window
    least_span: int
    open_to_border: bool  # whether those that touch the lattice's border need one


class BlockGroups:
    """One block's groups. `spans` matches `mask`."""

    def __init__(
        self,
        mask: Mask,
        window: Window,
        lattice: Lattice,
        classify: Classify,
        spans: NDArray[np.uint16] | None = None,
        rim_source: RimSource | None = None,
    ) -> None:
        self._block = block = LabelledBlock(mask, window)
        self.runs, self._labels, self._is_open = block.runs, block.labels, block.is_piece
        each = np.zeros(len(self.runs), GROUP)
        each["top"], each["left"], each["right"] = block.placed.T
        each["bottom"], each["size"] = each["top"] + 1, each["right"] - each["left"]
        each["first"] = each["top"] * lattice.cols + each["left"]
        if spans is not None:
            each["span"] = largest_along(self.runs, spans)
            cols = first_peaks(self.runs, spans, WIDEST_SEEN) + window.left
            from_end = _CELLS - 1 - (each["top"] * lattice.cols + cols)
            each["widest"] = np.minimum(each["span"], WIDEST_SEEN) * _CELLS + from_end
        self._groups = _fold(each, self._labels)
        self._rim = np.empty(0, RIM)
        if rim_source:
            self._rim = self._rim_of(window, lattice, rim_source)
            self._groups["rim_depth"] = _median_depths(self._rim, len(self._groups))
        self._classes = self._classes_by(classify)

    def _classes_by(self, classify: Classify) -> NDArray[np.int8]:
        return classify(self._groups) * ~self._is_open

    def classed_by(self, classify: Classify) -> "BlockGroups":
        """The same groups under another rule."""
        other = copy.copy(self)
        other._classes = self._classes_by(classify)
        return other

    def moved(self, down: int, right: int, lattice: Lattice) -> "BlockGroups":
        """The same groups in a block that lies so much further on. They must have no rim."""
        other, cells = copy.copy(self), down * lattice.cols + right
        other._block = copy.copy(self._block)
        other._block.placed = self._block.placed + np.array([down, right, right], np.int32)
        other._groups, other._classes = self._groups.copy(), self._classes.copy()
        shifts = {"top": down, "bottom": down, "left": right, "right": right, "first": cells}
        for name, shift in (shifts | {"widest": -cells}).items():
            other._groups[name] += shift
        return other

    def _rim_of(self, window: Window, lattice: Lattice, source: RimSource) -> Rim:
        wanted = self._is_open | (self._groups["span"] >= source.least_span)
        if not source.open_to_border:
            wanted &= ~touches(self._groups, lattice.window)
        own, around = wanted[self._labels], source.around
        core = window.within(around)
        groups, rows, cols = rims(
            self.runs[own], self._labels[own], source.z, core.top, core.left
        ).T
        rim = np.empty(len(groups), RIM)
        rim["group"], rim["depth"] = groups, np.abs(source.z[rows, cols])
        rim["node"] = (rows + around.top) * lattice.cols + cols + around.left
        return _distinct(rim)

    def _only(self, chosen: Mask) -> tuple[Groups, Rim]:
        rim = self._rim[chosen[self._rim["group"]]]
        rim["group"] = (np.cumsum(chosen) - 1)[rim["group"]]
        return self._groups[chosen], rim

    def split(self, kept: int = LISTED) -> tuple[Findings, Pieces]:
        findings = Findings(kept=kept)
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


def join(
    blocks: Sequence[Pieces], classify: Classify, kept: int = LISTED
) -> tuple[Findings, list[NDArray[np.int8]]]:
    """Settle the groups that cross blocks. Also returns the classes of each block's pieces."""
    firsts = np.cumsum([0, *(len(block.groups) for block in blocks)])
    labels = join_pieces([block.edge for block in blocks])
    rim = np.concatenate([block.rim for block in blocks])
    rim["group"] = labels[
        rim["group"] + np.repeat(firsts[:-1], [len(block.rim) for block in blocks])
    ]
    groups = _fold(np.concatenate([block.groups for block in blocks]), labels)
    groups["rim_depth"] = _median_depths(_distinct(rim), len(groups))
    classes = classify(groups)
    findings = Findings(kept=kept)
    findings.record(groups, classes)
    return findings, np.split(classes[labels], firsts[1:-1])
