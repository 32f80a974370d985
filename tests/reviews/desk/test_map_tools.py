"""The values behind the map's tools, against what the grids were made from."""

import gzip
import math

import numpy as np
import pyproj
import pytest
from rasterio.transform import Affine

from tests.support.grids import NORTH, WEST, lonlat, seabed, write_bag, write_full_grid, write_tiff


def at(*places):
    return ",".join(str(number) for place in places for number in place)


@pytest.fixture
def upload(team):
    survey = team.survey([])
    return lambda path: team.upload(survey, path)["id"]


def test_a_point_has_its_node_and_its_easting_and_northing(team, upload, tmp_path):
    grid = upload(write_full_grid(tmp_path / "a.tif", density=7, uncertainty=0.25))
    found = team.viewer.api("GET", f"map/point/?at={at(lonlat(10, 12))}&dataset={grid}")
    node = [found["node"][name] for name in ("depth", "uncertainty", "density")]
    assert node == pytest.approx([10.34, 0.25, 7])
    assert found["projected"] == {
        "easting": WEST + 12.5,
        "northing": NORTH - 10.5,
        "crs": "EPSG:32619",
    }
    assert (
        team.viewer.api("GET", f"map/point/?at={at(lonlat(-5, 0))}&dataset={grid}")["node"] is None
    )


def test_a_grid_in_degrees_gets_utm_and_its_spacing_in_metres(team, upload, tmp_path):
    placed = {"crs": "EPSG:4326", "transform": Affine(1e-4, 0, 151, 0, -1e-4, -60)}
    grid = upload(write_tiff(tmp_path / "a.tif", seabed(), **placed))
    place = (151 + 12.5e-4, -60 - 10.5e-4)
    projected = team.viewer.api("GET", f"map/point/?at={at(place)}&dataset={grid}")["projected"]
    expected = pyproj.Transformer.from_crs(4326, 32756, always_xy=True).transform(*place)
    assert (projected["easting"], projected["northing"]) == pytest.approx(expected, abs=1e-3)
    assert projected["crs"] == "WGS 84 / UTM zone 56S"
    patch = team.viewer.api("GET", f"datasets/{grid}/patch/?at={at(place)}&radius=1")["patch"]
    assert patch["spacing_m"] == pytest.approx([5.58, 11.14], rel=0.01)
    assert patch["depths"][1][1] == 10.34


def test_a_line_has_true_bearings_and_the_depths_under_it(team, upload, tmp_path):
    z = seabed()
    z[10, 30] = np.nan
    grid = upload(write_tiff(tmp_path / "a.tif", z))
    line = at(lonlat(10, 2), lonlat(10, 42), lonlat(30, 42))
    found = team.viewer.api("GET", f"map/profile/?line={line}&dataset={grid}")
    convergence = pyproj.Proj("EPSG:32619").get_factors(*lonlat(10, 2)).meridian_convergence
    assert [leg["length"] for leg in found["legs"]] == pytest.approx([40, 20], abs=0.02)
    assert [leg["bearing"] - convergence for leg in found["legs"]] == pytest.approx(
        [90, 180], abs=0.02
    )
    (profile,) = found["profiles"]
    depths, along = np.array(profile["depth"], float), np.array(profile["distance"])
    assert (np.nanmin(depths), along[np.nanargmin(depths)]) == pytest.approx((10.34, 10), abs=0.5)
    assert along[np.isnan(depths)] == pytest.approx(28, abs=0.55)


def test_a_long_profile_is_thinned_without_losing_a_spike(team, upload, tmp_path):
    grid = upload(write_tiff(tmp_path / "a.tif", seabed({(1, 1777): 40.0}, shape=(3, 3000))))
    line = at(lonlat(1, 0), lonlat(1, 2999))
    (profile,) = team.viewer.api("GET", f"map/profile/?line={line}&dataset={grid}")["profiles"]
    assert len(profile["depth"]) < 2100
    assert min(profile["depth"]) == 10.55


def test_a_patch_has_north_first_and_is_empty_beyond_the_grid(team, upload, tmp_path):
    grid = upload(write_tiff(tmp_path / "a.tif", seabed()))
    path = f"datasets/{grid}/patch/?radius=1&at="
    assert team.viewer.api("GET", path + at(lonlat(0, 0)))["patch"]["depths"] == [
        [None, None, None],
        [None, 15.0, 15.02],
        [None, 15.01, 15.03],
    ]
    assert team.viewer.api("GET", path + at(lonlat(-9, 0)))["patch"] is None


def test_a_patch_of_variable_resolution_has_the_nodes_of_its_place(team, upload, tmp_path):
    fine = -20 - np.arange(64, dtype="f4").reshape(8, 8) / 10
    refinements = {(0, 0): np.full((2, 2), -30, "f4"), (1, 1): fine}
    coarse = np.full((2, 2), -25, "f4")
    grid = upload(write_bag(tmp_path / "a.bag", coarse, cell=8.0, refinements=refinements))
    path = f"datasets/{grid}/patch/?radius=1&at={at(lonlat(12, 11))}"
    patch = team.viewer.api("GET", path)["patch"]
    assert patch["spacing_m"] == pytest.approx([1, 1], rel=0.01)
    assert np.array(patch["depths"]) == pytest.approx(-fine[3:6, 2:5], abs=1e-3)


@pytest.mark.parametrize(("layer", "value"), [("depth", -10.34), ("density", 9)])
def test_a_tile_of_cells_places_each_node_under_its_pixels(team, upload, tmp_path, layer, value):
    grid = upload(write_full_grid(tmp_path / "a.tif"))
    lon, lat = lonlat(10, 12)
    x = (lon + 180) / 360 * 2**21
    y = (0.5 - math.asinh(math.tan(math.radians(lat))) / (2 * math.pi)) * 2**21
    packed = team.viewer.download(f"/api/v1/datasets/{grid}/cells/{layer}/21/{int(x)}/{int(y)}/")
    numbers = np.frombuffer(gzip.decompress(packed), "<f4")
    rows, cols, side, step = numbers[:4].astype(int)
    knots = numbers[8 : 8 + 2 * side**2].reshape(2, side, side)
    (top, down), (left, across) = (divmod(axis % 1 * 256 / step, 1) for axis in (y, x))
    corners = knots[:, int(top) : int(top) + 2, int(left) : int(left) + 2]
    row, col = [1 - down, down] @ corners @ [1 - across, across]
    assert (row % 1, col % 1) == pytest.approx((0.5, 0.5), abs=0.01)
    assert numbers[8 + 2 * side**2 :].reshape(rows, cols)[int(row), int(col)] == np.float32(value)


def test_bad_requests_name_their_cause(team, upload, tmp_path):
    grid = upload(write_tiff(tmp_path / "a.tif", seabed()))
    for path, field in (
        ("map/point/", "at"),
        ("map/point/?at=0,91", "at"),
        ("map/point/?at=nan,0", "at"),
        ("map/point/?at=0,0&dataset=a", "dataset"),
        ("map/profile/?line=0,0", "line"),
        ("map/profile/?line=0,0,1,1,2", "line"),
        (f"datasets/{grid}/patch/?at=0,0&radius=500", "radius"),
    ):
        assert list(team.viewer.api("GET", path, expect=400)["fields"]) == [field], path
    team.viewer.api("GET", f"datasets/{grid}/cells/density/0/0/0/", expect=404)
    line = at(lonlat(3, 3), lonlat(3, 3))
    assert team.viewer.api("GET", f"map/profile/?line={line}&dataset={grid}")["length"] == 0


def test_an_outsider_reads_no_depths(team, upload, tmp_path):
    grid = upload(write_tiff(tmp_path / "a.tif", seabed()))
    for path in (
        f"point/?at={at(lonlat(3, 3))}",
        f"profile/?line={at(lonlat(3, 3), lonlat(9, 9))}",
    ):
        answer = team.outsider.get(f"/api/v1/map/{path}&dataset={grid}").json()
        assert not answer.get("node")
        assert not answer.get("profiles")
