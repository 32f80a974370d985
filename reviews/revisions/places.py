"""Candidates as arrays, and which of them are the same finding at the same place."""

from collections.abc import Hashable
from dataclasses import dataclass, fields
from itertools import combinations
from typing import Any, Self

import numpy as np
from django.db.models import QuerySet
from numpy.typing import NDArray

from checks.arrays import Doubles, Indexes, Mask
from checks.contract import Check
from reviews.maps.surface import Surface
from reviews.models import Candidate

SAME_DEPTH = 0.01 + 1e-4  # depths are stored to a tenth of a millimetre
_REACH = 0.5001  # of a cell
_DEGREE = 111_320.0  # metres
_CELL_WITHOUT_GRID = 0.2  # metres
_NO_DEPTH = -1e6
_FAR = 1e6  # metres
_COLUMNS = [
    "pk",
    "run",
    "lon",
    "lat",
    "depth",
    "offset",
    "verdict",
    "version",
    "changed_in",
    "group",
]


@dataclass(frozen=True)
class Placed:
    """`key` is each one's place in cells, then a number in which the same findings lie as close.

    `extent` is that of `Check.extent`, and `ground` is each one's place in metres.
    """

    id: Indexes
    run: Indexes
    x: Doubles
    y: Doubles
    depth: Doubles
    offset: Doubles
    verdict: NDArray[np.str_]
    version: Indexes
    changed_in: Indexes
    key: Doubles
    extent: Doubles
    ground: Doubles
    lon: Doubles
    lat: Doubles
    group: Indexes  # 0 if it has none

    def __len__(self) -> int:
        return len(self.id)

    def __getitem__(self, chosen: Mask | Indexes) -> Self:
        return type(self)(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def matches_in(self, other: "Placed", *, by_place_alone: bool = False) -> Indexes:
        """For each, the index of the same finding in `other`; -1 if it has none."""
        from scipy.spatial import KDTree

        if not len(self) or not len(other):
            return np.full(len(self), -1)
        axes = 2 if by_place_alone else 3
        tree = KDTree(other.key[:, :axes], balanced_tree=False)
        distances, found = tree.query(self.key[:, :axes], p=np.inf, distance_upper_bound=_REACH)
        matches = np.where(np.isfinite(distances), found, -1)
        own = np.flatnonzero((matches < 0) & (self.extent > 0))
        free = np.setdiff1d(np.flatnonzero(other.extent > 0), matches)
        if len(own) and len(free):
            moved = self[own]._areas_in(other[free], by_place_alone)
            matches[own] = np.where(moved < 0, -1, free[moved])
        return matches

    def _areas_in(self, other: "Placed", by_place_alone: bool) -> Indexes:
        """Two areas are one if each is the other's nearest, and within the smaller's extent."""
        from scipy.spatial import KDTree

        apart = 0 if by_place_alone else _FAR
        ours, theirs = (np.c_[one.ground, one.key[:, 2] * apart] for one in (self, other))
        (distances, nearest), back = KDTree(theirs).query(ours), KDTree(ours).query(theirs)[1]
        is_near = distances <= np.minimum(self.extent, other.extent[nearest])
        return np.where(is_near & (back[nearest] == np.arange(len(self))), nearest, -1)

    def in_force(self) -> Self:
        """Of each finding that several runs raised, the candidate that was decided last."""
        from scipy.spatial import KDTree

        if len(np.unique(self.run)) < 2:
            return self
        latest_first = self[np.lexsort((-self.id, -self.changed_in))]
        # Most are the very same node, which is far quicker to see than nearness.
        _, first, copies = np.unique(
            latest_first.key, axis=0, return_index=True, return_inverse=True
        )
        kept = latest_first[latest_first.run == latest_first.run[first][copies.ravel()]]
        pairs = KDTree(kept.key, balanced_tree=False).query_pairs(
            _REACH, np.inf, output_type="ndarray"
        )
        is_kept = np.ones(len(kept), bool)
        is_kept[pairs[kept.run[pairs[:, 0]] != kept.run[pairs[:, 1]], 1]] = False
        kept = kept[is_kept]
        return kept._without_moved_areas() if kept.extent.any() else kept

    def _without_moved_areas(self) -> Self:
        """Of an area that two runs placed differently, the first."""
        is_kept = np.ones(len(self), bool)
        for pair in combinations(np.unique(self.run), 2):
            one, other = (np.flatnonzero(is_kept & (self.run == run)) for run in pair)
            matches = self[one].matches_in(self[other])
            is_kept[np.maximum(one[matches >= 0], other[matches[matches >= 0]])] = False
        return self[is_kept]


class Placer:
    """Places candidates on a run's grid, or on the Earth if it has none."""

    def __init__(self, check: Check[Any] | None, surface: Surface | None) -> None:
        self._surface = surface
        self._check = check if check and type(check).identity is not Check.identity else None
        self._identities: dict[Hashable, int] = {}

    def place(self, candidates: QuerySet[Candidate]) -> Placed:
        rows = list(candidates.order_by("pk").values_list(*_COLUMNS).iterator(5000))
        columns = list(zip(*rows, strict=True)) or [()] * len(_COLUMNS)
        ids, runs, versions, changed = (np.array(columns[n], np.int64) for n in (0, 1, 7, 8))
        lon, lat, depth, offset = (np.array(column, np.float64) for column in columns[2:6])
        ground = lon % 360 * _DEGREE * np.cos(np.radians(lat.round())), lat * _DEGREE
        if self._surface:
            x, y = self._surface.from_lonlat(lon, lat)
            across, down = self._surface.finest_spacing
        else:
            x, y = ground
            across = down = _CELL_WITHOUT_GRID
        sameness = np.nan_to_num(depth, nan=_NO_DEPTH) * _REACH / SAME_DEPTH
        extent = np.zeros(len(rows))
        if self._check and rows:
            self._ask_the_check(candidates.filter(pk__lte=ids[-1]), sameness, extent)
        extent[~np.isfinite(lon + lat)] = 0
        # What has no place on this grid's part of the Earth gets one far from all others.
        nowhere = 1e12 + 10.0 * ids
        cells = [np.where(np.isfinite(x + y), own, nowhere) for own in (x / across, y / down)]
        key = np.column_stack([*cells, sameness])
        verdicts, metres = np.array(columns[6], "U8"), np.column_stack(ground)
        groups = np.array([group or 0 for group in columns[9]], np.int64)
        stored = depth, offset, verdicts, versions, changed
        return Placed(ids, runs, x, y, *stored, key, extent, metres, lon, lat, groups)

    def _ask_the_check(
        self, candidates: QuerySet[Candidate], sameness: Doubles, extent: Doubles
    ) -> None:
        assert self._check is not None
        for index, candidate in enumerate(candidates.order_by("pk").iterator(2000)):
            row = candidate.as_row()
            extent[index] = self._check.extent(row)
            if (identity := self._check.identity(row)) is not None:
                sameness[index] = 1e9 + self._identities.setdefault(identity, len(self._identities))
