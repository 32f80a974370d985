"""Grid differences on made surveys, whose answers are known."""

import math
import shutil

import numpy as np
import pyproj
import pytest
import rasterio
import rasterio.warp
from hypothesis import given
from hypothesis import strategies as st
from rasterio.transform import Affine

from checks.change import compare_grids
from checks.errors import InputError, NeedsInputError
from checks.io import grid_from_array
from tests.checks.change.made import box, flat, noisy_pair, row, write_features, write_surveys
from tests.support.grids import NORTH, WEST, write_full_grid, write_tiff


def read(path):
    with rasterio.open(path) as file:
        return file.read(1)


def rough(shape, seed=1):
    return (np.random.default_rng(seed).normal(-20, 1, shape)).astype(np.float32)


@pytest.mark.parametrize(
    ("level", "bands"),
    [("sigma", (0.06, 0.08)), (95, (0.1176, 0.1568)), ("sigma,95", (0.06, 0.1568))],
)
def test_the_worked_example_of_cut_and_fill(level, bands):
    heights = flat(-10, (2, 2)), -10 + np.array([[0.5, 0.1], [-0.3, -0.05]])
    grids = [
        grid_from_array(z, uncertainty=flat(band, (2, 2)), resolution=2)
        for z, band in zip(heights, bands, strict=True)
    ]
    figures = compare_grids(*grids, lod="propagated", uncertainty_level=level).figures
    wanted = {"fill": 2, "cut": 1.2, "net": 0.8, "fill_err": 0.4, "cut_err": 0.4, "net_err": 0.566}
    wanted |= {"fill_raw": 2.4, "cut_raw": 1.4, "fill_area": 4, "cut_area_raw": 8, "k": 1.96}
    assert {name: figures[name] for name in wanted} == pytest.approx(wanted, abs=5e-4)
    stated = compare_grids(*heights, resolution=2, sigma_pre=0.06, sigma_post=0.08, k=0.9).figures
    assert (stated["fill"], stated["fill_err"]) == pytest.approx((2.4, 0.8), abs=1e-5)


@pytest.mark.parametrize("depths", [(20.0, 20.6), (20.6, 20.0)])
def test_the_worked_example_of_the_junction(tmp_path, depths):
    grids = write_surveys(tmp_path, *(flat(-depth) for depth in depths))
    result = compare_grids(*grids, profile="iho-1a", out=tmp_path)
    assert read(tmp_path / "fraction.tif") == pytest.approx(
        math.copysign(0.7528, depths[0] - depths[1]), abs=5e-5
    )
    assert result.state == "pass"
    assert compare_grids(*grids, profile="iho-1a", independent=False).state == "fail"
    assert "junction_factor" not in compare_grids(*grids, profile="iho-1a", junction=False).figures


@pytest.mark.parametrize(("failed", "state"), [(120, "pass"), (121, "fail")])
def test_95_percent_of_the_nodes_must_pass(tmp_path, failed, state):
    later = flat()
    later.flat[:failed] -= 2
    result = compare_grids(*write_surveys(tmp_path, flat(), later), profile="iho-1a", out=tmp_path)
    assert (result.state, (read(tmp_path / "junction_failed.tif") > 1).sum()) == (state, failed)


@given(
    st.integers(0, 99),
    st.sampled_from([0, 1e-4, 0.1, 40]),
    st.sampled_from([0, 0.3, -500]),
    st.sampled_from([0, 2, 7]),
    st.tuples(st.integers(1, 24), st.integers(1, 24)),
)
def test_the_statistics_are_exact_whatever_the_blocks(seed, spread, shift, places, shape):
    dice = np.random.default_rng(seed)
    change = (shift + spread * dice.standard_t(3, shape).clip(-20, 20)).round(places)
    change[::2] += dice.choice([0, 5])
    later = (flat(-10, shape) + change).astype(np.float32)
    later.flat[1 :: seed + 2] = np.nan
    figures = compare_grids(flat(-10, shape), later, positive="up", block=(7, 9), threads=1).figures
    dh = later[later == later].astype(float) + 10
    stored = dh.astype(np.float32).astype(float)
    assert (figures["n"], figures["med"]) == (len(dh), np.median(stored))
    assert figures["nmad"] == np.median(np.abs(stored - figures["med"])) / 0.6744897502
    assert (figures["mean"], figures["std"]) == pytest.approx((dh.mean(), dh.std()), abs=1e-9)


@pytest.mark.parametrize("method", ["nearest", "bilinear", "average"])
def test_resampling_agrees_with_gdal(tmp_path, method):
    cell = 0.4 if method == "average" else 1.3
    placed = Affine(cell, 0, WEST - 3.37, 0, -cell, NORTH + 2.81)
    later = rough((150, 200))
    grids = (
        write_tiff(tmp_path / "a.tif", flat()),
        write_tiff(tmp_path / "b.tif", later, transform=placed),
    )
    result = compare_grids(*grids, resampling=method, out=tmp_path, block=(16, 16))
    wanted = flat()
    rasterio.warp.reproject(
        later,
        wanted,
        src_transform=placed,
        dst_transform=Affine(1, 0, WEST, 0, -1, NORTH),
        src_crs="EPSG:32619",
        dst_crs="EPSG:32619",
        resampling=rasterio.warp.Resampling[method],
    )
    assert read(tmp_path / "difference.tif") == pytest.approx(wanted + 10, abs=1e-5)
    assert any(f"b.tif ({cell} m) was resampled ({method})" in note for note in result.messages)


@pytest.mark.parametrize("method", ["nearest", "bilinear", "average"])
def test_empty_nodes_stay_empty(method):
    later = flat(-9)
    later[10:20, 10:20] = np.nan
    shifted = grid_from_array(later, transform=(1, 0, 0.2, 0, -1, 40.1))
    figures = compare_grids(flat(), shifted, resampling=method).figures
    assert (figures["n"], figures["min"], figures["max"]) == (2300, 1, 1)


@pytest.mark.parametrize("method", ["nearest", "bilinear"])
@pytest.mark.parametrize(("epsg", "cell"), [(4326, 1e-5), (32618, 1), (3857, 1.4)])
def test_a_slope_in_another_crs_differs_by_what_was_added(tmp_path, epsg, cell, method):
    def slope(east, north):
        return (-20 + 0.1 * (east - WEST) + 0.05 * (north - NORTH)).astype(np.float32)

    def centres(transform, shape):
        rows, cols = np.indices(shape) + 0.5
        return transform.c + transform.a * cols, transform.f + transform.e * rows

    move = pyproj.Transformer.from_crs(32619, epsg, always_xy=True).transform
    x, y = move(WEST - 20, NORTH + 20)
    placed = Affine(cell, 0, x, 0, -cell, y)
    later = slope(*move(*centres(placed, (100, 140)), direction="INVERSE")) + 0.5
    earlier = slope(*centres(Affine(1, 0, WEST, 0, -1, NORTH), (40, 60)))
    grids = (
        write_tiff(tmp_path / "a.tif", earlier),
        write_tiff(tmp_path / "b.tif", later, crs=f"EPSG:{epsg}", transform=placed),
    )
    figures = compare_grids(*grids, resampling=method).figures
    assert figures["n"] == 2400
    assert (figures["min"], figures["max"]) == pytest.approx(
        (0.5, 0.5), abs=0.09 if method == "nearest" else 1e-4
    )
    assert compare_grids(*grids, resampling=method, block=(13, 7)).figures == pytest.approx(figures)


def test_a_turned_grid_is_averaged_in_place():
    turned = Affine(0.4, 0.3, -55, 0.3, -0.4, 20)
    rows, cols = np.indices((200, 200)) + 0.5
    east = turned.c + turned.a * cols + turned.b * rows
    later = grid_from_array(-10 + 0.1 * east, transform=turned, positive="up")
    earlier = np.broadcast_to(-10 + 0.1 * (np.arange(20) + 0.5), (20, 20))
    figures = compare_grids(earlier, later, resampling="average").figures
    assert (figures["n"], figures["min"], figures["max"]) == pytest.approx((400, 0, 0), abs=1e-5)


def test_grids_that_number_the_antimeridian_differently_meet(tmp_path):
    grids = [
        write_tiff(
            tmp_path / f"{west}.tif",
            flat(z),
            crs="EPSG:4326",
            transform=Affine(1e-3, 0, west, 0, -1e-3, 60),
        )
        for west, z in ((179.97, -10), (-180.03, -9))
    ]
    figures = compare_grids(*grids).figures
    area, _ = pyproj.Geod(ellps="WGS84").polygon_area_perimeter(
        [0, 0, 0.06, 0.06], [60, 59.96, 59.96, 60]
    )
    assert (figures["n"], figures["fill"]) == (2400, pytest.approx(area, rel=1e-5))


@pytest.mark.parametrize(("cell", "lattice", "n"), [(1.5, "earlier", 2400), (2, "later", 600)])
def test_a_much_coarser_grid_gives_the_cells(tmp_path, cell, lattice, n):
    grids = (
        write_tiff(tmp_path / "a.tif", flat()),
        write_tiff(tmp_path / "b.tif", flat(-9), cell=cell),
    )
    figures = compare_grids(*grids).figures
    assert (figures["lattice"], figures["n"], figures["fill"]) == (lattice, n, 2400)


def test_dates_say_which_is_earlier_unless_the_order_is_set(tmp_path):
    earlier, later = write_surveys(tmp_path, flat(), flat(-9))
    means = [
        compare_grids(later, earlier, order=order).figures["mean"]
        for order in ("date", "listed", "reversed")
    ]
    assert means == [1, -1, 1]


def test_calibration_and_zones(tmp_path):
    grids = noisy_pair(tmp_path)
    stable = write_features(
        tmp_path / "stable.geojson", [box(30, 0, 60, 20), box(50, 10, 60, 30)], 4326
    )
    shapes = [box(0, 0, 5, 40), box(20, 0, 30, 40), box(900, 0, 910, 9)]
    zones = write_features(tmp_path / "zones.geojson", shapes, name=["Berth", "Channel", "Away"])
    result = compare_grids(
        *grids, calibration=stable, zones=zones, k=5, block=(16, 16), out=tmp_path
    )
    figures = result.figures
    assert (figures["calib_n"], figures["lod"]) == (700, pytest.approx(0.05, rel=0.1))
    assert (figures["fill_area"], figures["cut"]) == (400, 0)
    assert figures["fill_err"] == pytest.approx(400 * figures["lod"])
    assert np.isfinite(read(tmp_path / "detected.tif")).sum() == 400
    found = {zone["zone"]: zone["fill"] for zone in result.tables["zones"]}
    assert found == {"Berth": pytest.approx(200, abs=2), "Channel": 0, "Away": None}
    assert [one.key for one in result.outcomes if one.status != "pass"] == ["zones"]
    along = write_features(tmp_path / "line.geojson", [row(20, -9, 99)])
    assert (
        compare_grids(*grids, calibration=along, calibration_distance=3).figures["calib_n"] == 360
    )


def test_an_offset_is_asked_for_warned_of_or_removed(tmp_path):
    later = flat(-9.7) + (rough((40, 60)) + 20) / 50
    grids = [
        write_tiff(tmp_path / f"{code}.tif", z, crs=f"EPSG:32619+{code}")
        for code, z in ((5703, flat()), (5773, later))
    ]
    with pytest.raises(NeedsInputError, match="vertical datums differ") as asked:
        compare_grids(*grids)
    assert asked.value.setting == "offset"
    assert compare_grids(*grids, offset=-0.3).figures["mean"] == pytest.approx(0, abs=0.002)
    given = {
        "offset": 0,
        "calibration": write_features(tmp_path / "s.geojson", [box(0, 0, 30, 30)]),
    }
    biased, mended = (
        compare_grids(*grids, **given),
        compare_grids(*grids, **given, remove_bias=True),
    )
    assert (biased.state, mended.state) == ("warning", "pass")
    assert (biased.figures["med"], mended.figures["med"]) == pytest.approx((0.3, 0), abs=0.003)


def test_cells_without_an_lod_are_no_pass(tmp_path):
    uncertainty = flat(0.2)
    uncertainty[0], uncertainty[1] = np.nan, 0
    grids = (
        write_full_grid(tmp_path / "a.tif", flat()),
        write_full_grid(tmp_path / "b.tif", flat(-9), uncertainty=uncertainty),
    )
    result = compare_grids(*grids, uncertainty_level="95")
    assert [result.figures[name] for name in ("unjudged", "fill", "fill_raw")] == [120, 2280, 2400]
    unset = compare_grids(*grids)
    assert (result.state, unset.state, unset.figures["net_err"]) == ("warning", "warning", None)


def test_the_command_refuses_with_the_cause(command, tmp_path):
    grids = write_surveys(tmp_path, flat(), flat(-9))
    banded = [write_full_grid(tmp_path / name) for name in ("a.tif", "b.tif")]
    far = write_tiff(
        tmp_path / "far.tif", flat(), transform=Affine(1, 0, WEST + 5000, 0, -1, NORTH)
    )
    halves = [flat(), flat()]
    halves[0][:20], halves[1][20:] = np.nan, np.nan
    away = write_features(tmp_path / "away.geojson", [box(900, 0, 910, 9)])
    twice = shutil.copy(grids[1], tmp_path / "20210101-20220101.tif")
    for cause, arguments in {
        "far.tif have no overlap": (grids[0], far),
        "no cell has a value in both": write_surveys(tmp_path, *halves, site="half"),
        "give exactly two": grids[:1],
        "ambiguous date": (grids[0], twice),
        "has no uncertainty band": (*grids, "--lod", "propagated"),
        "--uncertainty-level 95 or sigma": (*banded, "--lod", "propagated"),
        "--positive up or down": write_surveys(tmp_path, flat(2), flat(3), site="land"),
        "nothing can be calibrated": (*grids, "--calibration", away),
        "away.geojson has no overlap": (*grids, "--zones", away),
        "needs polygons or lines": (*grids, "--remove-bias"),
        "lod: must be from 0": (*grids, "--lod", "nan"),
    }.items():
        printed = command("difference", *arguments, "--out", tmp_path / "out")
        assert (printed.status, cause in printed.err) == (2, True), printed.err
    assert not list((tmp_path / "out").iterdir())
    with pytest.raises(InputError, match="mostly positive"):
        compare_grids(flat(2), flat(3))


def test_the_command_writes_the_difference_in_place(command, tmp_path):
    grids = write_surveys(tmp_path, flat(2), flat(2.25))
    (printed,) = command(
        "difference", *grids, "--positive", "up", "--lod", 0.1, "--out", tmp_path, "--json"
    ).json
    assert (printed["state"], printed["figures"]["fill"]) == ("pass", 600)
    with rasterio.open(printed["exports"]["difference.tif"]) as file:
        assert (file.crs.to_epsg(), file.transform) == (32619, Affine(1, 0, WEST, 0, -1, NORTH))
        assert (file.read(1) == 0.25).all()


def test_each_grid_can_have_its_own_sign_and_a_mirrored_pair_is_no_pass(command, tmp_path):
    arguments = ("difference", *write_surveys(tmp_path, flat(-10), flat(9)), "--lod", 0.1, "--json")
    (wrong,) = command(*arguments, "--positive", "down").json
    assert (wrong["state"], wrong["outcomes"][0]["key"]) == ("warning", "signs")
    (right,) = command(*arguments, "--positive", "up,down").json
    assert (right["state"], right["figures"]["mean"]) == ("pass", 1)
    assert "3 values for 2 input(s)" in command(*arguments, "--positive", "up,up,down").err


@pytest.mark.parametrize(
    ("later", "is_doubted"),
    [(lambda z: -z - 0.1, True), (lambda z: z + 0.1, False), (lambda z: z[:, ::-1] - 3, False)],
    ids=["mirrored", "risen", "reshaped"],
)
def test_a_bank_that_crosses_datum_gives_no_volume_against_its_mirror_image(later, is_doubted):
    bank = np.linspace(-3, 2, 40) + np.linspace(0, 0.5, 30)[:, None]
    result = compare_grids(bank, later(bank), lod=0.05, positive="up")
    statuses = {one.key: one.status for one in result.outcomes}
    assert statuses == (
        {"signs": "review", "change": "not_run"} if is_doubted else {"change": "pass"}
    )


def test_the_junction_test_of_a_lake_bed_needs_the_water_level():
    bed = np.full((9, 9), 160.0)
    dry, wet = (
        compare_grids(bed, bed + 1, lod=0.1, profile="iho-1a", positive="up", water_level=level)
        for level in (None, 170)
    )
    assert [one.status for one in dry.outcomes] == ["pass", "not_run", "not_run"]
    assert [one.status for one in wet.outcomes] == ["pass", "fail"]
