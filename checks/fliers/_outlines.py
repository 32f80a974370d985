"""The outlines of findings, as WKT in longitude and latitude."""

from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from checks.arrays import Doubles, Indexes
from checks.geo.lattice import Lattice
from checks.io import Grid

_MOST_CORNERS = 400  # which fit in a spreadsheet's cell


def outlines_of(grid: Grid, lattice: Lattice, nodes: Indexes) -> NDArray[Any]:
    """One for each finding of `Findings.nodes`; None if the grid has no CRS."""
    if grid.crs is None:
        return np.full(nodes[:, 0].max() + 1, None)
    finding, row, col = nodes[np.argsort(nodes[:, 0], kind="stable")].T
    breaks = (np.diff(finding) != 0) | (np.diff(row) != 0) | (np.diff(col) != 1)
    first, last = np.flatnonzero(np.r_[True, breaks]), np.flatnonzero(np.r_[breaks, True])
    runs = shapely.box(col[first], row[first], col[last] + 1, row[first] + 1)
    starts = np.flatnonzero(np.diff(finding[first], prepend=-1))
    ends = np.r_[starts[1:], len(runs)]
    outlines = runs[starts]
    for number in np.flatnonzero(ends - starts > 1):
        outlines[number] = _joined(runs[starts[number] : ends[number]])

    def to_lonlat(corners: Doubles) -> Doubles:
        return np.column_stack(grid.to_lonlat(*lattice.corners(corners[:, 1], corners[:, 0])))

    return np.asarray(shapely.to_wkt(shapely.transform(outlines, to_lonlat), 8))


def _joined(runs: NDArray[Any]) -> Any:
    """A long or ragged outline is drawn more loosely, so that it still holds all its nodes."""
    outline, slack = shapely.simplify(shapely.union_all(runs), 0), 1
    while shapely.get_num_coordinates(outline) > _MOST_CORNERS:
        outline = shapely.simplify(shapely.buffer(outline, slack, join_style="mitre"), slack)
        slack *= 2
    return outline
