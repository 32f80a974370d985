"""The table of points makes its rows on demand, and reads like any other."""

import pickle

import numpy as np
import pytest
import shapely

from checks.change import compare_profiles
from checks.change.profiles import _points, _points_table, _sampling
from checks.change.simulated import write_repeat_survey
from checks.io import open_grid
from checks.table import Table


@pytest.fixture(scope="module")
def survey(tmp_path_factory):
    made = write_repeat_survey(tmp_path_factory.mktemp("survey"))
    x, y = open_grid(made["grids"][0], positive="up").centre
    return {
        "grids": made["grids"],
        "shoreline": made["shoreline"],
        "water_mask": shapely.Point(x, y).buffer(30),
        "positive": "up",
        "lod": 0.1,
    }


def test_slices_rows_and_columns_agree(survey):
    points = compare_profiles(**survey).tables["points"]
    rows = list(points)
    for index in (np.s_[:0], np.s_[7:333], np.s_[-60:], np.s_[9:4], np.s_[10**6 :], -1, 100):
        assert points[index] == rows[index]
    assert "columns" not in vars(points)
    assert pickle.loads(pickle.dumps(points)) == Table(points.columns) == rows
    assert points[::7] == rows[::7]


def test_batches_change_nothing(survey, monkeypatch):
    whole = {name: list(table) for name, table in compare_profiles(**survey).tables.items()}
    monkeypatch.setattr(_points, "_BATCH", 37)
    monkeypatch.setattr(_sampling, "_MOST_WAITING", 100)
    monkeypatch.setattr(_points_table, "_ROWS_AT_ONCE", 29)
    assert compare_profiles(**survey).tables == whole
