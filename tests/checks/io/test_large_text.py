"""Large text grids are parsed by a kernel and sorted in files, to the same grid as small ones."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from checks.errors import InputError
from checks.io import ReaderSettings, Source, open_grid
from checks.io.grids import _sorted_nodes, _spool, _xyz
from checks.io.text import lines
from checks.io.text.decimals import parse_decimals
from tests.support.grids import NORTH, WEST

DEPTHS = np.random.default_rng(0).normal(-20, 1, (30, 40)).astype(np.float32)
PLACED = ReaderSettings.parse({"crs": "EPSG:32619"})


@pytest.fixture
def _as_if_large(monkeypatch):
    monkeypatch.setattr(_xyz, "_LEAST_COMPILED_BYTES", 0)
    monkeypatch.setattr(_xyz, "NODES_AT_ONCE", 100)
    monkeypatch.setattr(_sorted_nodes, "NODES_AT_ONCE", 100)
    monkeypatch.setattr(_sorted_nodes, "_SAMPLED_KEYS", 10)
    monkeypatch.setattr(_sorted_nodes, "_ROWS_AT_ONCE", 7)
    monkeypatch.setattr(_spool, "_MOST_BYTES_HELD", 500)
    monkeypatch.setattr(lines, "_CHARACTERS_AT_ONCE", 999)


def shuffled_rows():
    rows = [f"{WEST + c} {NORTH - r} {z:.18g}" for (r, c), z in np.ndenumerate(DEPTHS)]
    return list(np.random.default_rng(1).permutation(rows))


@settings(max_examples=300, deadline=None, derandomize=True)
@given(st.from_regex(r"[-+]?[0-9]{1,19}(\.[0-9]{0,25})?", fullmatch=True))
def test_a_decimal_is_read_as_python_reads_it_or_not_at_all(number):
    if (rows := parse_decimals(f"{number} 1 2", " ", ".", 3, [0, 1, 2])) is None:
        assert len(number) > 15
    else:
        assert repr(float(rows[0, 0])) == repr(float(number))
    if (rows := parse_decimals(f"1;2; {number}", ";", ".", 3, [0, 1, 2])) is not None:
        assert np.float32(rows[0, 2]) == np.float32(float(number))


@pytest.mark.parametrize(
    "line",
    ["", "1 2", "1 2 3 4", "1 2-3", "1 2 3e2", "1 2 -", "1 2 3.4.5", "nan 2 3", "1 2 n", "1 2 3,5",
     "1 2 nana", "# 1 2 3", "1 2 −3", "1 2 16777217.000000000001"],
)  # fmt: skip
def test_any_other_line_is_left_to_the_careful_parser(line):
    assert_array_equal(parse_decimals(" 1\t2  NaN ", " ", ".", 3, [1, 0, 2]), [[2, 1, np.nan]])
    assert parse_decimals(f"1 2 3\n{line}", " ", ".", 3, [0, 1, 2]) is None
    assert parse_decimals(f"{line}\n1 2 3", " ", ".", 3, [0, 1, 2]) is None


@pytest.mark.usefixtures("_as_if_large")
@pytest.mark.parametrize("is_shared", [False, True])
@pytest.mark.parametrize("form", ["xyz", "txt", "asc"])
def test_a_grid_in_files_reads_and_pickles(tmp_path, is_shared, form):
    rows = shuffled_rows()
    rows = [*rows[:700], "# a pause", *rows[650:]]
    if form == "txt":
        rows = sorted(shuffled_rows(), key=lambda row: -float(row.split()[1]))
    if form == "asc":
        header = f"ncols 40\nnrows 30\nxllcorner {WEST}\nyllcorner {NORTH}\ncellsize 1"
        rows = [header, *(" ".join(map(str, row)) for row in DEPTHS)]
    (path := tmp_path / f"a.{form}").write_text("\n".join(rows))
    grid = open_grid(Source(path, path.name, PLACED, scratch=tmp_path if is_shared else None))
    assert_array_equal(grid.read("depth"), DEPTHS)
    pickled = pickle.dumps(grid)
    del grid
    assert_array_equal(pickle.loads(pickled).read("depth"), DEPTHS)
    assert (DEPTHS.tobytes() in pickled) != is_shared


@pytest.mark.usefixtures("_as_if_large")
def test_faults_far_into_a_file_are_found_by_line(tmp_path):
    rows, path = shuffled_rows(), tmp_path / "a.xyz"
    for last, cause in (
        (rows[299].rpartition(" ")[0] + " -5", "lines 300 and 1201"),
        (f"{WEST} {NORTH} 2o.1", "line 1201"),
    ):
        path.write_text("\n".join([*rows, last]))
        with pytest.raises(InputError, match=cause):
            open_grid(Source(path, path.name, PLACED))
