"""Writes the table of points. Its values repeat so often that each is formatted only once."""

import csv
import io
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from checks.io.writers.export import inert
from checks.table import Table

POINTS_FILE = "points.csv"
_ROWS_AT_ONCE = 200_000


def write_points(path: Path, points: Table) -> None:
    """The same bytes as `write_csv`, several times sooner. No text may hold a line break."""
    with path.open("w", newline="", encoding="utf-8") as file:
        file.write(",".join(points[:0].columns) + "\r\n")
        for start in range(0, len(points), _ROWS_AT_ONCE):
            cells = [
                _quoted(column) if column.dtype == object else _numbers(column)
                for column in points[start : start + _ROWS_AT_ONCE].columns.values()
            ]
            file.write("\r\n".join(map(",".join, zip(*cells, strict=True))) + "\r\n")


def _quoted(column: NDArray[Any]) -> Any:
    values, lines = list(set(cells := column.tolist())), io.StringIO()
    csv.writer(lines).writerows([inert(value)] for value in values)
    return map(dict(zip(values, lines.getvalue().splitlines(), strict=True)).get, cells)


def _numbers(column: NDArray[Any]) -> Any:
    values, places = np.unique(column, return_inverse=True)
    texts = np.array(list(map(repr, values.tolist())), object)
    texts[~np.isfinite(values)] = ""
    return texts[places].tolist()
