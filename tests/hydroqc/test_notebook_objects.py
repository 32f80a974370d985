"""What a notebook holds gives the answers of the same data in a file."""

import pickle

import geopandas
import laspy
import numpy as np
import pandas
import pytest
import rasterio
import rioxarray
import shapely
import xarray
from rasterio.vrt import WarpedVRT

import hydroqc
from checks.lidar.simulated import LidarSurvey
from hydroqc import InputError, NeedsInputError
from tests.support.grids import NORTH, WEST, seabed, write_full_grid, write_polygon, write_tiff

CELL = 5.0


def placed(values, cell=CELL, **attributes):
    rows, cols = np.shape(values)
    y, x = NORTH - cell * (np.arange(rows) + 0.5), WEST + cell * (np.arange(cols) + 0.5)
    return xarray.DataArray(values, {"y": y, "x": x}, ("y", "x"), attrs=attributes)


def places(result):
    return [(one["x"], one["y"], one["depth"]) for one in result.candidates]


@pytest.fixture
def file(tmp_path):
    return write_full_grid(tmp_path / "a.tif", cell=CELL)


@pytest.mark.parametrize(
    "form",
    [
        lambda grid: grid,
        lambda grid: grid.sortby("y"),
        lambda grid: grid.T,
        lambda grid: grid.expand_dims("band"),
        lambda grid: grid.rename(x="easting", y="northing").to_dataset(name="elevation"),
        lambda grid: (grid / 0.3048).assign_attrs(units="ft"),
        lambda grid: (-grid).assign_attrs(positive="down"),
        lambda grid: (grid * 100).round().astype("int16").assign_attrs(scale_factor=0.01),
        lambda grid: grid.assign_coords(
            {axis: (axis, grid[axis].values / 1000, {"units": "km"}) for axis in "xy"}
        ),
    ],
)
def test_a_data_array_keeps_its_coordinates(file, form):
    given = form(placed(seabed()))
    found, wanted = places(hydroqc.find_fliers(given)), places(hydroqc.find_fliers(file))
    assert np.allclose(found, wanted, rtol=0, atol=1e-3)
    assert hydroqc.check_grid(given).figures["resolution_m"] == pytest.approx(CELL)


def test_volumes_of_data_arrays_are_in_their_own_cells():
    before, after = placed(np.full((4, 4), -10.0)), placed(np.full((4, 4), -9.0))
    assert hydroqc.compare_grids(before, after, lod=0.1).figures["fill"] == 16 * CELL**2
    assert hydroqc.compare_grids(before, after, lod=0.1, resolution=CELL).figures["fill"] == 400


def test_rioxarray_and_rasterio_give_the_files_own_result(file):
    wanted = hydroqc.check_grid(file).figures
    with rasterio.open(file) as dataset, WarpedVRT(dataset) as virtual:
        for given in (dataset, virtual, rioxarray.open_rasterio(file)):
            assert hydroqc.check_grid(given).figures == wanted
            assert hydroqc.open_grid(given).crs.label == "EPSG:32619"


def test_an_overview_is_read_as_it_is_shown(file):
    with rasterio.open(file, "r+") as dataset:
        dataset.build_overviews([2])
    with rasterio.open(file, overview_level=0) as dataset:
        assert hydroqc.open_grid(dataset, bands="depth").describe()["resolution_m"] == 2 * CELL


def test_further_layers_follow_the_depths_or_are_refused():
    depth = placed(seabed()).sortby("y")
    uncertainty = xarray.full_like(depth, 0.2)
    uncertainty[0, 0] = 9
    for given in (uncertainty.T, uncertainty.values):
        failed = hydroqc.check_grid(depth, uncertainty=given).arrays["tvu"]
        assert np.argwhere(failed.values).tolist() == [[39, 0]]
    with pytest.raises(InputError, match="does not lie on"):
        hydroqc.check_grid(depth, uncertainty=placed(np.ones((40, 50)), cell=2))
    with pytest.raises(InputError, match="plain array"):
        hydroqc.check_grid(depth.values, uncertainty=uncertainty)


def test_coordinates_that_are_not_understood_are_never_dropped():
    grid = placed(seabed())
    degrees = grid.assign_coords(x=np.arange(50) / 1e4 - 70, y=43 - np.arange(40) / 1e4)
    with pytest.raises(NeedsInputError, match="do not seem to be metres"):
        hydroqc.check_grid(degrees)
    assert 10 < hydroqc.check_grid(degrees, crs=4326).figures["resolution_m"] < 12
    for given, keywords, cause in (
        (grid.rename(x="a", y="b"), {}, "which is x"),
        (grid.assign_coords(x=np.arange(50.0) ** 2), {}, "not evenly spaced"),
        (grid, {"resolution": 1}, "are 5 by 5 apart"),
    ):
        with pytest.raises(InputError, match=cause):
            hydroqc.check_grid(given, **keywords)


@pytest.mark.parametrize(
    "given", [pandas.DataFrame(seabed()), object(), {"a": 1}, None, 7, b"a.tif", [["a"], [None]]]
)
def test_any_other_type_is_refused(given, file):
    for call in (hydroqc.find_fliers, hydroqc.open_grid, hydroqc.screen_tiles):
        with pytest.raises(InputError):
            call(given)
    with pytest.raises(InputError):
        hydroqc.compare_grids(file, given)
    with pytest.raises(InputError):
        hydroqc.find_anomalies(given, indices="depth")


def test_shapes_as_a_frame_or_bare_in_the_grids_system(file, tmp_path):
    box = shapely.box(WEST, NORTH - 50, WEST + 100, NORTH)
    saved = write_polygon(tmp_path / "area.geojson", box.exterior.coords)
    frame = geopandas.GeoDataFrame({"name": ["Berth"]}, geometry=[box], crs=32619)
    wanted = hydroqc.check_grid(file, coverage=saved).figures["tvu"]
    assert wanted["total"] == 200
    for given in (box, [box], frame, frame.geometry, frame.to_crs(4326)):
        assert hydroqc.check_grid(file, coverage=given).figures["tvu"] == wanted
    (zone,) = hydroqc.compare_grids(file, file, zones=frame).tables["zones"]
    assert (zone["zone"], zone["n"]) == ("Berth", 200)


@pytest.fixture
def through_time():
    days = pandas.to_datetime(["2024-03-01", "2024-01-01"])
    surveys = [placed(seabed({(3, 4): 2}, depth=14), crs="EPSG:32619"), placed(seabed({}))]
    return xarray.concat(surveys, pandas.Index(days, name="time")).rename("depth")


def test_a_dimension_of_dates_is_a_series(through_time):
    lines = [shapely.LineString([(WEST + 1, y), (WEST + 100, y)]) for y in NORTH - np.r_[52, 72]]
    (period,) = hydroqc.compare_profiles(through_time, transects=lines).tables["site_volumes"]
    assert (period["date_from"], period["norm_net_change"]) == (20240101, pytest.approx(1))
    scores = hydroqc.find_anomalies(through_time, indices="depth", scale=0.25).arrays["score"]
    assert scores.to_xarray().sel(x=WEST + 22.5, y=NORTH - 17.5) == pytest.approx(0.75)


def test_undated_data_arrays_come_in_order_and_keep_their_cell_size():
    images = [placed(seabed(spikes)).rename("depth") for spikes in ({}, {(3, 4): 2})]
    (region,) = hydroqc.find_anomalies(images, indices="depth").candidates
    assert (region["area_m2"], region["offset"], region["x"]) == (25, 2, WEST + 22.5)


def test_las_data_and_a_frame_of_labels(tmp_path):
    counts = LidarSurvey(4, 4, 400).write(tmp_path)
    labels = pandas.DataFrame({"file": [p.name for p in counts], "bathy_returns": counts.values()})
    labels.to_csv(tmp_path / "labels.csv", index=False)
    wanted = hydroqc.screen_tiles(list(counts), labels=tmp_path / "labels.csv").tables["tiles"]
    clouds = {path.name: laspy.read(path) for path in counts}
    assert hydroqc.screen_tiles(clouds, labels=labels.set_index("file")).tables["tiles"] == wanted
    assert hydroqc.screen_tiles(next(iter(clouds.values()))).figures["tiles"] == 1


def test_the_difference_as_a_placed_array_with_no_folder_named(file, tmp_path):
    later = write_tiff(tmp_path / "b.tif", seabed() + np.float32(0.5), cell=CELL)
    change = hydroqc.compare_grids(file, later, lod=0.1).arrays["difference"]
    assert np.allclose(change, 0.5, atol=1e-5)
    assert change.transform == (CELL, 0, WEST, 0, -CELL, NORTH)
    assert change.to_xarray().rio.crs.to_epsg() == 32619


def test_arrays_are_never_of_inputs_that_have_since_changed():
    before, after = seabed(), seabed(depth=14)
    result = hydroqc.compare_grids(before, after, lod=0.1)
    after -= 3
    with pytest.raises(InputError, match="have changed"):
        result.arrays["difference"]


def test_a_result_in_a_notebook(tmp_path):
    result = hydroqc.find_fliers(write_tiff(tmp_path / "<b>.tif", seabed()))
    frame = result.candidates.to_pandas()
    assert (len(frame), frame["depth"].dtype, frame["row"].dtype.kind) == (3, np.float64, "i")
    assert repr(result).startswith("fliers of <b>.tif: warning\n  review: 3 candidates")
    assert len(repr(result).splitlines()) < 8
    assert "&lt;b&gt;.tif" in result._repr_html_()
    assert "<b>" not in result._repr_html_()
    assert pickle.loads(pickle.dumps(result)) == result
    table = hydroqc.Table.from_rows([{"n": 1, "lod": None}, {"n": 2, "lod": 0.5}]).to_pandas()
    assert [kind.kind for kind in table.dtypes] == ["i", "f"]
