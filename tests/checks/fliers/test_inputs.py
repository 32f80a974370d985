"""Variable resolution, filters, and what could not be checked."""

import numpy as np
import pytest
import rasterio

from checks.errors import InputError, ParameterError
from checks.fliers import find_fliers
from checks.io import open_grid, open_vectors
from checks.io.writers.s57 import write_soundings
from tests.support.grids import NORTH, WEST, lonlat, seabed, write_bag, write_tiff


def places(result):
    return [(flag["row"], flag["col"]) for flag in result.candidates]


def test_each_refinement_is_a_tile_with_its_own_height_and_positions(tmp_path):
    fine, coarse = seabed({(3, 9): 6}, (16, 16)), seabed({(5, 2): -30}, (8, 8), depth=90)
    path = write_bag(
        tmp_path / "vr.bag", seabed({}, (2, 2)), cell=16, refinements={(0, 0): fine, (1, 1): coarse}
    )
    result = find_fliers(path)
    assert [
        (flag["x"] - WEST, NORTH - flag["y"], flag["row"], flag["col"])
        for flag in result.candidates
    ] == [(21, 27, 5, 2), (9.5, 3.5, 3, 9)]
    alone = [find_fliers(z).figures["estimated_height"] for z in (coarse, fine)]
    assert [tile["estimated_height"] for tile in result.tables["tiles"]] == alone
    assert find_fliers(path, block=(4, 4), threads=3).candidates == result.candidates


def test_real_refinements_lie_where_gdal_puts_them(shared):
    path = shared / "data/grids/tiny_vr.bag"
    grid = open_grid(path)
    for tile, (row, col) in enumerate([(0, 0), (0, 1), (1, 0), (1, 1)]):
        with rasterio.open(f'BAG:"{path}":supergrid:{row}:{col}') as supergrid:
            assert grid.tiles[tile].transform == pytest.approx(
                tuple(supergrid.transform)[:6], abs=1e-6
            )
            np.testing.assert_array_equal(
                grid.read("depth", tile=tile), supergrid.read(1, masked=True).filled(np.nan)
            )


def test_nodes_that_could_not_be_searched_are_never_a_pass(tmp_path):
    tiles = {(0, 0): seabed({}, (8, 8)), (1, 1): seabed({}, (2, 2))}
    partly = find_fliers(
        write_bag(tmp_path / "vr.bag", seabed({}, (2, 2)), cell=16, refinements=tiles)
    )
    assert (partly.state, partly.figures["unchecked_nodes"]) == ("warning", 4)
    strip = find_fliers(np.full((2, 50), -9.0))
    assert [outcome.status for outcome in strip.outcomes] == ["not_run"]


@pytest.mark.parametrize(
    ("cells_away", "deeper", "removed"),
    [
        (0, 0, True),
        (0.95, 0.01, True),
        (0, -0.01, True),
        (1.1, 0, False),
        (0, 0.02, False),
        (0, -20, False),
        (0, 20, False),
    ],
)
def test_the_feature_filter_needs_both_place_and_depth(tmp_path, cells_away, deeper, removed):
    z = seabed()
    write_soundings(
        tmp_path / "f.000", [(*lonlat(10, 12 + cells_away), -float(z[10, 12]) + deeper)]
    )
    result = find_fliers(write_tiff(tmp_path / "a.tif", z), features=tmp_path / "f.000")
    assert ((10, 12) not in places(result)) == removed
    assert len(result.candidates) == 3 - removed


def test_only_points_with_a_depth_are_read_from_real_feature_files(shared):
    assert open_vectors(shared / "data/s57/tiny.000").soundings[:, 2].tolist() == [9.4, 9.4]
    assert len(open_vectors(shared / "data/s57/H12488_add_S57_input.000").soundings) == 198 + 21


def test_designated_soundings_are_filtered_at_the_grids_own_depth(tmp_path):
    path = write_bag(tmp_path / "a.bag", seabed(), designated=[(10, 12)])
    assert (10, 12) in places(find_fliers(path))
    assert places(find_fliers(path, filters="designated")) == [(33, 8), (25, 40)]


def test_a_filter_with_nothing_to_go_on_says_so():
    messages = " ".join(find_fliers(seabed(), filters="1,2").messages)
    assert "Filter 1 (S-57 features) had no effect" in messages
    assert "Filter 2 (designated soundings) had no effect" in messages


def test_a_stricter_standard_finds_smaller_spikes():
    z = seabed({(9, 9): 0.35})
    assert (places(find_fliers(z)), places(find_fliers(z, profile="iho-exclusive"))) == (
        [],
        [(9, 9)],
    )


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("height", 0),
        ("height", "nan"),
        ("height", True),
        ("checks", "10"),
        ("checks", ""),
        ("rules", "x"),
        ("profile", "x"),
        ("hieght", 1),
    ],
)
def test_a_bad_parameter_is_named(name, value):
    with pytest.raises(ParameterError, match=f"^{name}: "):
        find_fliers(seabed(), **{name: value})


def test_a_file_without_depths_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"a_density\.tif has no depth band"):
        find_fliers(write_tiff(tmp_path / "a_density.tif", -seabed()))


def test_nodes_with_no_neighbour_are_counted_and_many_of_them_are_no_pass():
    holed, sparse = seabed({}), np.full((40, 50), np.nan)
    holed[10:21, 10:21], holed[15, 15], sparse[::4, ::4] = np.nan, -3, -20
    for block in (None, (7, 5)):
        result = find_fliers(holed, block=block)
        assert result.figures["lone_nodes"] == 1
        assert any("No neighbour to compare with: 1 node" in one for one in result.messages)
        result = find_fliers(sparse, block=block)
        assert (result.state, result.figures["lone_nodes"]) == ("warning", 130)
    assert places(find_fliers(holed, checks="5")) == [(15, 15)]
