"""What a revision lacks of the ground that earlier grids had, and how it has moved the rest."""

import json
import math
from collections.abc import Callable
from dataclasses import astuple
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np

from checks.arrays import Mask
from checks.geo.lattice import Window
from checks.geo.resampling import Frame, Resampler
from reviews.maps import tiles
from reviews.maps.pyramid import Pyramid
from reviews.maps.surface import SURFACE_FILE, Placed, Surface
from reviews.models import Dataset, Folder
from reviews.signoff.status import records_of

LAYER = "lost"  # the folder of the mask, among a dataset's derived files
COLOUR = "#c2260c"
_PART = (1024, 4096)
# Cleaning empties single nodes, so a loss counts from a block of nodes, or a share of them all.
_LEAST_SIDE, _LEAST_SHARE = 3, 0.01
_SAMPLE = 250_000  # cells, from which the shift is taken

Loss = dict[str, Any]


def _spread(mask: Mask, side: int, combine: np.ufunc) -> Mask:
    """Each cell combined with the others of the square that begins at it."""
    for _ in range(2):  # down the rows, and then, turned, across them
        length = max(len(mask) - side + 1, 0)
        mask = reduce(combine, (mask[start : start + length] for start in range(side))).T
    return mask


class _Comparison:
    def __init__(self, earlier: Surface, revision: Surface) -> None:
        self.earlier, self._revision = earlier, revision
        source, target = (Frame(one.lattice, one.crs) for one in (revision, earlier))
        self._resampler = Resampler(source, target, "nearest")
        coarsest = [
            max(max(one.ground_spacing(n)) for n in range(len(one.tiles)))
            for one in (revision, earlier)
        ]
        self.cell = np.multiply(earlier.lattice.spacing, earlier.ground_scale)
        self._side = min(math.ceil(_LEAST_SIDE * max(coarsest) / max(self.cell) - 1e-6), 48)

    def _revised(self, window: Window) -> Any:
        return self._revision.pyramid.read(window)[None]

    def lost(self, window: Window) -> tuple[Mask, Mask]:
        """The earlier grid's cells with depths, and those of them that the revision lacks."""
        had = ~np.isnan(self.earlier.pyramid.read(window))
        if not had.any():
            return had, had
        # On another lattice, an edge may move by a cell though nothing was lost.
        margin = int(self._resampler.shift is None)
        around = Window(
            window.top - margin, window.bottom + margin, window.left - margin, window.right + margin
        )
        has = ~np.isnan(self._resampler.read(self._revised, around, 1, np.float32)[0])
        return had, had & ~_spread(has, 2 * margin + 1, np.logical_or)

    def deepening(self, still_wanted: Callable[[], None]) -> float:
        """The median of how much deeper the revision is, in metres; 0 with no common ground."""
        lattice, changes = self.earlier.lattice, [np.empty(0, np.float32)]
        step = math.isqrt(lattice.window.size // _SAMPLE) + 1
        for window in lattice.cut(_PART):
            still_wanted()
            if not np.isnan(then := self.earlier.pyramid.read(window)).all():
                now = self._resampler.read(self._revised, window, 1, np.float32)[0]
                change = then[::step, ::step] - now[::step, ::step]
                changes.append(change[~np.isnan(change)])
        sample = np.concatenate(changes)
        return round(float(np.median(sample)), 3) if len(sample) else 0.0

    def loss(self, still_wanted: Callable[[], None]) -> Loss:
        lattice, had_cells, lost_cells, has_block = self.earlier.lattice, 0, 0, False
        for window in lattice.cut(_PART):
            still_wanted()
            around = window.grown(self._side - 1, lattice)
            had, lost = self.lost(around)
            core = window.within(around).slices
            had_cells += int(np.count_nonzero(had[core]))
            lost_cells += int(np.count_nonzero(lost[core]))
            if lost.any() and not has_block:
                has_block = bool(_spread(lost, self._side, np.logical_and).any())
        share = lost_cells / max(had_cells, 1)
        area = round(lost_cells * float(np.prod(self.cell)), 3)
        return {
            "area_m2": area,
            "share": share,
            "is_finding": bool(has_block or share > _LEAST_SHARE),
        }


def compare_with_earlier(
    dataset: Dataset, folder: Path, still_wanted: Callable[[], None]
) -> dict[str, Loss] | None:
    """By earlier revision. `folder` has the new surface, and gets the largest loss's mask."""
    if not (dataset.replaces_id and (folder / SURFACE_FILE).exists()):
        return None
    if "depth" not in (revision := Surface(folder)).layers:
        return None
    records = records_of(dataset.survey)
    first = records.first_revisions
    earlier = [
        one
        for one in records.datasets
        if one.pk < dataset.pk and first[one.pk] == first[dataset.pk]
    ]
    losses: dict[str, Loss] = {}
    known: dict[str, Loss] = {}
    comparisons = {}
    for other in reversed(earlier):
        surface = Surface.of(other) if other.has_depths else None
        if surface is None:
            continue
        key = str(other.pk)
        comparisons[key] = _Comparison(surface, revision)
        losses[key] = known.get(key) or comparisons[key].loss(still_wanted)
        if other.pk == dataset.replaces_id:
            losses[key]["deepening_m"] = comparisons[key].deepening(still_wanted)
        # Two slight losses in a row are at most their sum, which saves reading every revision.
        for older, loss in (other.lost_ground or {}).items():
            bound = {name: loss[name] + losses[key][name] for name in ("area_m2", "share")}
            if not (
                loss["is_finding"] or losses[key]["is_finding"] or bound["share"] > _LEAST_SHARE
            ):
                known.setdefault(older, bound | {"is_finding": False})
    ancestors = {str(one.pk) for one in records.ancestors(dataset)}
    if findings := [key for key in ancestors & losses.keys() if losses[key]["is_finding"]]:
        largest = max(sorted(findings), key=lambda key: losses[key]["area_m2"])
        _write_mask(comparisons[largest], folder / LAYER)
    return losses


def _write_mask(comparison: _Comparison, folder: Path) -> None:
    folder.mkdir()
    lattice = comparison.earlier.lattice
    Pyramid(folder / "cells", lattice).write(
        lambda window: comparison.lost(window)[1].view(np.uint8), "uint8", peaks=True
    )
    description = {"crs": comparison.earlier.crs.wkt, "lattice": astuple(lattice)}
    (folder / SURFACE_FILE).write_text(json.dumps(description))


def draw(dataset: Dataset, frame: tiles.Frame) -> tiles.Pixels | None:
    folder = Folder.path_of(dataset.derived_id) / LAYER
    return tiles.draw_mask(Placed(folder), frame, COLOUR) if folder.is_dir() else None
