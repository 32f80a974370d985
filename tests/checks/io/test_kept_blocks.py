"""What `Grid.settle` inflates is read again from a temporary file, or else from the grid's own."""

import gc
import pickle

import numpy as np
import pytest
import rasterio
from numpy.testing import assert_array_equal

from checks.geo.lattice import Cells, Window
from checks.io import open_grid
from checks.io.grids import _kept
from checks.io.grids.geotiff import GeoTiff
from checks.io.raster_files import holding_open

ACROSS_BLOCKS = Window(3, 297, 2040, 2060)
SHAPE = (2100, 2100)


@pytest.fixture(scope="module")
def survey(tmp_path_factory):
    """Positive down, south row first, with a fill that is not declared."""
    stored = (np.add.outer(np.arange(SHAPE[0]), np.arange(SHAPE[1])) % 900 + 2000).astype("f4")
    stored[1900:1950, 2030:2050] = -999_900
    path = tmp_path_factory.mktemp("kept") / "survey.tif"
    place = rasterio.Affine(1, 0, 400_000, 0, 1, 4_700_000)
    options = {"tiled": True, "compress": "deflate", "zlevel": 1}
    with rasterio.open(
        path, "w", "GTiff", *SHAPE, 1, "EPSG:32619", place, "float32", **options
    ) as file:
        file.write(stored / 100, 1)
    return path, np.where(stored < 0, np.nan, -stored / 100)[::-1]


@pytest.fixture
def reads(monkeypatch):
    """Counts the reads of the file itself, on a disk with room."""
    made, read = [], GeoTiff.read
    monkeypatch.setattr(GeoTiff, "read", lambda *given: made.append(given) or read(*given))
    monkeypatch.setattr(_kept, "_LEAST_FREE_BYTES", 0)
    gc.collect()
    return made


def test_kept_blocks_are_read_with_the_sign_and_fills_found_later(survey, reads):
    path, expected = survey
    grid = open_grid(path, positive="down")
    reads.clear()
    grid.read("depth", ACROSS_BLOCKS)[...] = 0  # a caller may change what it is given
    assert_array_equal(grid.read("depth"), expected)
    assert not reads

    copy = pickle.loads(pickle.dumps(grid))
    assert_array_equal(copy.read("depth", ACROSS_BLOCKS), expected[ACROSS_BLOCKS.slices])
    assert reads


@pytest.mark.parametrize(
    ("limit", "value"), [("_MOST_BYTES", 2**20), ("_MOST_FILES", 0), ("_LEAST_FREE_BYTES", 2**62)]
)
def test_without_room_the_file_is_read_again(survey, reads, monkeypatch, limit, value):
    path, expected = survey
    monkeypatch.setattr(_kept, limit, value)
    grid = open_grid(path, positive="down")
    reads.clear()
    assert_array_equal(grid.read("depth", ACROSS_BLOCKS), expected[ACROSS_BLOCKS.slices])
    assert reads


def test_the_temporary_file_goes_with_its_grid(survey, reads):
    grid = open_grid(survey[0], positive="down")
    file = grid._kept._file
    del grid
    gc.collect()
    assert file.closed


def test_a_file_that_is_held_open_is_opened_once_and_then_closed(survey, monkeypatch):
    path, expected = survey
    grid, opened, real = (
        pickle.loads(pickle.dumps(open_grid(path, positive="down"))),
        [],
        rasterio.open,
    )
    monkeypatch.setattr(
        rasterio, "open", lambda *a, **k: opened.append(real(*a, **k)) or opened[-1]
    )
    with holding_open():
        for _ in range(3):
            assert_array_equal(grid.read("depth", ACROSS_BLOCKS), expected[ACROSS_BLOCKS.slices])
    assert [file.closed for file in opened] == [True]


@pytest.mark.parametrize("is_settled", [False, True])
def test_cells_are_sampled_by_the_read_that_finds_the_sign_and_fills(survey, reads, is_settled):
    path, expected = survey
    grid = open_grid(path, settle=is_settled)
    rows, cols = np.indices((2100, 60), np.int16).reshape(2, -1)
    found = np.zeros(len(rows), np.float32)
    across = Cells(np.arange(len(rows)), Window(0, 2100, 2020, 2080), rows, cols)
    for numbers, depths in grid.depths_at([across]):
        found[numbers] = depths
    assert_array_equal(found, expected[across.window.slices].ravel())
    sampled = len(reads)
    open_grid(path)
    assert (grid.is_settled, len(reads)) == (True, 2 * sampled)  # no more than settling alone
