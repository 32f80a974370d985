"""Grids one window, and compares the lines in it."""

import math
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from checks.arrays import Counts, Floats, Indexes, Mask
from checks.geo.lattice import Window
from checks.io.soundings import NO_ANGLE, NO_NUMBER, NO_TVU, Columns, Store
from checks.soundings import _cells
from checks.soundings._layout import Layout
from checks.soundings._parameters import SoundingsParameters

ANGLE_BIN = 5  # degrees
_ANGLE_BINS = 360 // ANGLE_BIN + 1
_SWATH_CELLS = 1024  # along the longer side of the grid, to outline the swaths
_READ = ("x", "y", "z", "rejected", "line", "beam", "angle", "tvu")


@dataclass(frozen=True)
class PartFindings:
    window: Window
    bands: Floats  # height, density and uncertainty
    disagrees: Mask
    without_tvu: int
    sums: dict[int, Indexes]  # by line: a row for each beam or bin, and a last for the unknown
    pairs: tuple[Indexes, Counts]  # the distinct differences of pairs of lines, and their counts
    swaths: Indexes  # the distinct pairs of a coarse cell and a line


@dataclass(frozen=True)
class Gridding:
    """`beams` has, for each line, how many beam numbers it uses; 0 where angles must do."""

    stores: Sequence[Store]
    line_numbers: Sequence[NDArray[np.int32]]
    beams: Indexes
    is_reference: Mask
    layout: Layout
    parameters: SoundingsParameters

    @property
    def swath_step(self) -> int:
        """The cells of the grid along a side of a coarse cell."""
        return math.ceil(max(self.layout.rows, self.layout.cols) / _SWATH_CELLS)

    def work(self, window: Window) -> PartFindings | None:
        if (soundings := self._gather(window)) is None:
            return None
        order, starts = _cells.sort_by_cell(soundings["cell"], window.size)
        depths, lines, tvus = (soundings[name] for name in ("z", "line", "tvu"))
        statistic = self.parameters.statistic
        bands = np.full((3, window.size), np.nan, np.float32)
        _cells.fill_nodes(order, starts, depths, tvus, statistic == "mean", bands)
        if statistic == "median":
            _cells.fill_medians(soundings["cell"], starts, depths, bands[0])

        is_present = np.zeros(len(self.beams), bool)
        is_present[lines] = True
        rows = (np.where(self.beams, self.beams, _ANGLE_BINS) + 1) * is_present
        ends = np.cumsum(rows)
        sums, disagrees = np.zeros((ends[-1], _cells.SUMS), np.int64), np.zeros(window.size, bool)
        beam_rows = (ends - rows).astype(np.int32)[lines]
        beam_rows += soundings.pop("beam")
        pairs, covered = _cells.compare_lines(
            order,
            starts,
            depths,
            lines,
            beam_rows,
            soundings["angle"],
            NO_ANGLE,
            self.is_reference,
            np.array(astuple(self.parameters.tvu), float),
            sums,
            disagrees,
        )
        return PartFindings(
            window,
            bands.reshape(3, *window.shape),
            disagrees.reshape(window.shape),
            int(np.count_nonzero(tvus == NO_TVU)),
            {int(n): sums[ends[n] - rows[n] : ends[n]] for n in np.flatnonzero(is_present)},
            np.unique(pairs, return_counts=True),
            self._coarsened(covered, window),
        )

    def _gather(self, window: Window) -> Columns | None:
        """The window's soundings, with `cell` counted in it and `beam` as a row of their line."""
        pieces: dict[str, list[NDArray[Any]]] = {}
        for store, numbers in zip(self.stores, self.line_numbers, strict=True):
            if not len(blocks := store.blocks_in(self.layout.box(window))):
                continue
            with store.reading(_READ) as read:
                for block in map(read, blocks):
                    for name, values in self._inside(block, numbers, window).items():
                        pieces.setdefault(name, []).append(values)
        if not sum(map(len, pieces.get("cell", ()))):
            return None
        return {name: np.concatenate(pieces.pop(name)) for name in list(pieces)}

    def _inside(self, block: Columns, numbers: NDArray[np.int32], window: Window) -> Columns:
        rows, cols = self.layout.cells(block["x"], block["y"])
        inside = (rows >= window.top) & (rows < window.bottom)
        inside &= (cols >= window.left) & (cols < window.right)
        if not self.parameters.include_rejected:
            inside &= block["rejected"] == 0
        kept: Any = np.s_[:] if inside.all() else np.flatnonzero(inside)
        cells = (rows[kept] - window.top) * window.shape[1] + cols[kept] - window.left
        lines, beams, angles = (
            numbers[block["line"][kept]],
            block["beam"][kept],
            block["angle"][kept],
        )
        beam_counts, tvus = self.beams[lines], block["tvu"][kept]
        bins = np.where(
            angles == NO_ANGLE, _ANGLE_BINS, angles // (100 * ANGLE_BIN) + _ANGLE_BINS // 2
        )
        if beam_counts.any():
            bins = np.where(beam_counts, np.where(beams == NO_NUMBER, beam_counts, beams), bins)
        if self.parameters.sounding_tvu:
            tvus = np.where(tvus == NO_TVU, round(self.parameters.sounding_tvu * 1000), tvus)
        return {
            "cell": cells.astype(np.int32),
            "z": block["z"][kept],
            "line": lines,
            "beam": bins.astype(np.int16),
            "angle": angles,
            "tvu": tvus,
        }

    def _coarsened(self, covered: Indexes, window: Window) -> Indexes:
        rows, cols = np.divmod(covered >> _cells.LINE_BITS, window.shape[1])
        rows, cols = (rows + window.top) // self.swath_step, (cols + window.left) // self.swath_step
        keys = np.sort(
            ((covered % 2**_cells.LINE_BITS) * _SWATH_CELLS + rows) * _SWATH_CELLS + cols
        )
        return keys[np.r_[True, keys[1:] != keys[:-1]]]


def swath_cells(keys: Indexes) -> tuple[Indexes, Indexes, Indexes]:
    """The line, and the coarse row and column, of each of `PartFindings.swaths`."""
    return keys // _SWATH_CELLS**2, keys // _SWATH_CELLS % _SWATH_CELLS, keys % _SWATH_CELLS


def bin_angle(row: int) -> float:
    """The middle of a bin of angles."""
    return (row - _ANGLE_BINS // 2 + 0.5) * ANGLE_BIN
