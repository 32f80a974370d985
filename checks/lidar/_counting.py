"""The one pass over a file's points: as a whole tile, or cut into the cells of the grid."""

from collections.abc import Iterator

import numpy as np

from checks.arrays import Counts
from checks.errors import InputError
from checks.io.points import PointCloud, Points
from checks.lidar._features import Returns, voxel_keys
from checks.lidar._grid import TileGrid
from checks.lidar._neighbours import Cell
from checks.stats.tally import NarrowTally, Tally

_SIDE = 2**15  # cells in a key's upper half, each way
_MOST_CELLS = 20_000
_SIGN = 2**31  # added to stored Z, so that it fills a key's lower half


def count_whole(cloud: PointCloud, level: float, grid: TileGrid, lowest: float | None) -> Returns:
    """Voxels are counted, down to `lowest`, only if that is given: they need every X and Y."""
    heights, classes, voxels = NarrowTally(), np.zeros(256, np.int64), Tally()
    for points in _sound_points(cloud):
        heights.add(points.z)
        classes += np.bincount(points.classes, minlength=256)
        if lowest is not None:
            x, y = np.multiply(grid.plane.place(cloud, *cloud.positions(points)), grid.plane.unit)
            voxels.add(voxel_keys(x, y, cloud.metres(points.z, level), lowest)[0])
    counted = None if lowest is None else voxels.counted()
    return Returns(cloud.heights(*heights.counted(), level), classes, counted)


def count_by_cell(
    cloud: PointCloud, level: float, grid: TileGrid, lowest: float | None
) -> dict[Cell, Returns]:
    box = grid.plane.box(cloud)
    first_col, first_row = (int(n) - _SIDE // 2 for n in grid.cells(box[0], box[1]))
    heights, classes, voxels = Tally(), Tally(), Tally()
    for points in _sound_points(cloud):
        x, y = grid.plane.place(cloud, *cloud.positions(points))
        cols, rows = np.subtract(grid.cells(x, y), [[first_col], [first_row]])
        if min(cols.min(), rows.min()) < 0 or max(cols.max(), rows.max()) >= _SIDE:
            raise _too_wide(cloud)
        cells = (cols * _SIDE + rows) << 32
        heights.add(cells + _SIGN + points.z)
        classes.add(cells + points.classes)
        if lowest is not None:
            unit = grid.plane.unit
            keys, kept = voxel_keys(x * unit, y * unit, cloud.metres(points.z, level), lowest)
            voxels.add(cells[kept] + keys)
    z_by_cell, classes_by_cell, voxels_by_cell = map(_by_cell, (heights, classes, voxels))
    if len(z_by_cell) > _MOST_CELLS:
        raise _too_wide(cloud)
    none = np.zeros(0, np.int64)
    return {
        (first_col + cell // _SIDE, first_row + cell % _SIDE): Returns(
            cloud.heights(z - _SIGN, counts, level),
            np.bincount(*classes_by_cell[cell], minlength=256).astype(np.int64),
            None if lowest is None else voxels_by_cell.get(cell, (none, none)),
        )
        for cell, (z, counts) in z_by_cell.items()
    }


def _by_cell(tally: Tally) -> dict[int, tuple[Counts, Counts]]:
    keys, counts = tally.counted()
    cells, starts = np.unique(keys >> 32, return_index=True)
    pieces = zip(np.split(keys % 2**32, starts)[1:], np.split(counts, starts)[1:], strict=True)
    return dict(zip(cells.tolist(), pieces, strict=True))


def _sound_points(cloud: PointCloud) -> Iterator[Points]:
    for points in cloud.points():
        if cloud.strays(points):
            raise InputError(
                f"{cloud.name} has points outside the bounds in its header. It is damaged, or its "
                "header is out of date: export it again."
            )
        yield points


def _too_wide(cloud: PointCloud) -> InputError:
    return InputError(
        f"{cloud.name} spreads over too many tiles. Check its coordinate system and tile_size."
    )
