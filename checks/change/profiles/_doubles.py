"""Lines that are given twice, as some are in Sandpyper's own files."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

_SAME_LINE = 0.01  # metres


@dataclass(frozen=True)
class Double:
    """The ids of a line and of the earlier one that it repeats."""

    id: int | str
    original: int | str
    is_calibration: bool = False


def repeats_among(lines: Sequence[Any]) -> dict[int, int]:
    """For each line that lies on an earlier one, either way round, the first of those."""
    if len(lines) < 2:
        return {}
    shapes = np.array(lines)
    # By their boxes' centres first, as lines that merely cross may be very many.
    boxes = shapely.bounds(shapes)
    centres = shapely.points((boxes[:, :2] + boxes[:, 2:]) / 2)
    later, earlier = shapely.STRtree(centres).query(centres, "dwithin", 2 * _SAME_LINE)
    later, earlier = later[earlier < later], earlier[earlier < later]
    is_same = shapely.hausdorff_distance(shapes[later], shapes[earlier]) <= _SAME_LINE
    pairs = zip(later[is_same].tolist(), earlier[is_same].tolist(), strict=True)
    return dict(sorted(pairs, key=lambda pair: (pair[0], -pair[1])))
