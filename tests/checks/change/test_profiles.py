"""Profiles on made surveys, whose answers are known."""

import csv
import json
import shutil
import zipfile
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from rasterio.transform import Affine
from scipy import stats

from checks.change import compare_profiles, lay_transects, lod_statistics
from checks.errors import InputError
from checks.io import open_vectors
from checks.io.writers.export import write_csv, write_shapefile
from tests.checks.change.made import (
    SHAPE,
    box,
    flat,
    line,
    noisy_pair,
    row,
    write_features,
    write_surveys,
)
from tests.support.grids import NORTH, WEST, lonlat, write_bag, write_tiff

ROWS = [row(5.5), row(15.5)]


@pytest.fixture
def lines(tmp_path):
    """Two transects of 21 points, 10 m apart."""
    return write_features(tmp_path / "lines.geojson", ROWS)


@pytest.fixture
def stable(tmp_path):
    return write_features(tmp_path / "stable.geojson", [row(n + 0.5, 30.5, 59.5) for n in range(9)])


@pytest.fixture
def risen(tmp_path):
    """Everything rises by 0.5 m."""
    return write_surveys(tmp_path, flat(), flat(-9.5))


def site_row(result):
    return result.tables["site_volumes"][0]


def statuses(result):
    return {outcome.key: outcome.status for outcome in result.outcomes}


class TestSandpypersFaults:
    @pytest.mark.parametrize("epsg", [4326, 3857, 32618])
    def test_lines_and_masks_are_reprojected(self, tmp_path, lines, stable, epsg):
        grids, polygon = noisy_pair(tmp_path), [box(0, 0, 15, 30)]
        mask = write_features(tmp_path / "mask.geojson", polygon)
        native = compare_profiles(grids, transects=lines, lod_transects=stable, site_mask=mask)
        other = compare_profiles(
            grids,
            transects=write_features(tmp_path / "a.geojson", ROWS, epsg),
            lod_transects=write_features(tmp_path / "b.geojson", open_vectors(stable).shapes, epsg),
            site_mask=write_features(tmp_path / "c.geojson", polygon, epsg),
        )
        assert site_row(native)["n_obs_valid"] == 30
        for name in ("site_volumes", "lod_table"):
            assert other.tables[name] == native.tables[name]

    @pytest.mark.parametrize("rules", ["standard", "sandpyper"])
    @pytest.mark.parametrize(("lod", "mean"), [(0.4, 0.5), (0.5, 0), ("none", 0.5), (None, 0.5)])
    def test_a_numeric_or_absent_lod_works(self, risen, lines, rules, lod, mean):
        result = compare_profiles(risen, transects=lines, lod=lod, rules=rules)
        assert site_row(result)["norm_net_change"] == mean

    def test_without_orthophotos_the_points_are_kept(self, risen, lines):
        points = compare_profiles(risen, transects=lines).tables["points"]
        assert [point["z"] for point in points] == ([-10] * 21 + [-9.5] * 21) * 2
        assert {point["band1"] for point in points} == {None}

    @pytest.mark.parametrize("rules", ["standard", "sandpyper"])
    def test_masks_go_by_place_and_every_polygon_counts(self, tmp_path, risen, lines, rules):
        site = write_features(tmp_path / "site.geojson", [box(0, 0, 2.5, 9), box(8, 9, 12, 20)])
        wet = [box(10.5, 0, 11, 20), box(0, 0, 1, 9), box(8, 0, 9, 20)]
        days = [20200101, "2021-01-01", 20210101]
        water = write_features(tmp_path / "water.geojson", wet, raw_date=days)
        result = compare_profiles(
            risen, transects=lines, site_mask=site, water_mask=water, rules=rules
        )
        kept = {}
        for point in result.tables["points"]:
            kept.setdefault((point["tr_id"], point["raw_date"]), []).append(point["distance"])
        assert kept == {
            (0, 20200101): [0, 1, 2],  # 2 is on the site's edge
            (0, 20210101): [1, 2],
            (1, 20200101): [8, 9, 11],  # 10 is on the water's edge
            (1, 20210101): [9, 10, 11],
        }
        assert site_row(result)["n_obs_valid"] == 4

    @pytest.mark.parametrize(("rules", "metres"), [("standard", 21), ("sandpyper", 19)])
    @pytest.mark.parametrize("spacing", [None, 7, 20])
    def test_site_volumes_follow_the_spacing(self, risen, lines, rules, metres, spacing):
        result = compare_profiles(risen, transects=lines, spacing=spacing, rules=rules)
        assert site_row(result)["net_vol_change"] == pytest.approx(metres * (spacing or 10))
        assert any("take the spacing as" in message for message in result.messages)

    def test_the_outlier_option_has_an_effect(self, tmp_path, lines):
        later = flat(-9.5)
        later[5, 3] = 20
        grids = write_surveys(tmp_path, flat(), later)
        assert site_row(compare_profiles(grids, transects=lines))["abs_in"] == 41 * 0.5 + 30
        cleaned = site_row(compare_profiles(grids, transects=lines, outliers=3))
        assert (cleaned["abs_in"], cleaned["outliers_dropped"]) == (41 * 0.5, 1)

    def test_folders_name_neither_site_nor_date(self, tmp_path, lines):
        folder = tmp_path / "marine_20991231"
        folder.mkdir()
        result = compare_profiles(
            write_surveys(folder, flat(), flat()), transects=lines, sites="mar,bay"
        )
        assert [site_row(result)[name] for name in ("location", "date_to")] == ["bay", 20210101]

    @pytest.mark.parametrize("rules", ["standard", "sandpyper"])
    def test_each_file_has_its_own_nodata(self, tmp_path, lines, rules):
        grids = []
        for year, fill in ((2020, -99), (2021, -77)):
            z = flat()
            z[4:8, year - 2018] = fill
            grids.append(write_tiff(tmp_path / f"{year}-01-01.tif", z, nodata=fill))
        found = site_row(compare_profiles(grids, transects=lines, rules=rules))
        assert (found["abs_in"], found["abs_out"]) == (0, 0)

    def test_under_eight_points_give_the_nmad_and_a_warning(self, tmp_path, lines):
        short = write_features(tmp_path / "short.geojson", [row(30.5, 30.5, 34.5)])
        result = compare_profiles(noisy_pair(tmp_path), transects=lines, lod_transects=short)
        (lod,) = result.tables["lod_table"]
        assert (lod["n"], lod["saphiro_p"], lod["ago_p"], lod["lod"]) == (
            5,
            None,
            None,
            lod["nmad"],
        )
        assert statuses(result)["calibration"] == "review"


@pytest.mark.parametrize("n", [8, 9, 11, 12, 30, 400, 4000])
@pytest.mark.parametrize("draw", ["normal", "exponential", "uniform"])
def test_the_normality_tests_agree_with_scipy(n, draw):
    e = getattr(np.random.default_rng(n), draw)(size=n)
    found = lod_statistics(e)
    for name, test in (("saphiro", stats.shapiro), ("ago", stats.normaltest)):
        assert (found[f"{name}_stat"], found[f"{name}_p"]) == pytest.approx(
            tuple(test(e)), rel=1e-4
        )
    either = max(found["saphiro_p"], found["ago_p"]) > 0.05
    assert found["lod"] == found["std" if either else "nmad"]


def test_equal_errors_are_not_tested_and_many_are_marked_approximate():
    equal = lod_statistics([0.1] * 30)
    assert [equal[name] for name in ("std", "lod", "ago_p", "n_outliers")] == [0, 0, None, 0]
    assert lod_statistics([np.nan])["lod"] is None
    e = np.random.default_rng(1).normal(size=5001)
    assert [lod_statistics(e[:n])["saphiro_p_approximate"] for n in (5000, 5001)] == [False, True]


def test_the_calibrated_lod_hides_noise_and_k_scales_it(tmp_path, lines, stable):
    result = compare_profiles(noisy_pair(tmp_path), transects=lines, lod_transects=stable, k=4)
    lod = result.tables["lod_table"][0]["lod"]
    assert lod == pytest.approx(0.05, rel=0.15)
    assert (result.state, site_row(result)["threshold"], site_row(result)["abs_out"]) == (
        "pass",
        4 * lod,
        0,
    )
    assert site_row(result)["abs_in"] == pytest.approx(20, abs=0.7)
    histogram, qq = (chart for chart in result.charts if chart.key.startswith("errors"))
    assert sum(histogram.series[0].y) == 270
    assert qq.series[0].x[0] == pytest.approx(stats.norm.ppf(1 / 271), abs=1e-4)
    assert np.corrcoef(qq.series[0].x, qq.series[0].y)[0, 1] > 0.99


def test_an_offset_is_warned_of_or_removed(tmp_path, lines, stable):
    later = flat(-9.7) + np.random.default_rng(3).normal(0, 0.02, SHAPE).astype(np.float32)
    given = {
        "grids": write_surveys(tmp_path, flat(), later),
        "transects": lines,
        "lod_transects": stable,
    }
    biased, mended = compare_profiles(**given), compare_profiles(**given, remove_bias=True)
    assert (biased.state, mended.state) == ("warning", "pass")
    assert any("vertical offset of +0.30" in message for message in biased.messages)
    means = [site_row(result)["norm_net_change"] for result in (biased, mended)]
    assert means == pytest.approx([0.3, 0], abs=0.01)


def test_what_could_not_be_checked_is_no_pass(tmp_path, risen, lines):
    assert statuses(compare_profiles(risen, transects=lines))["lod"] == "not_run"
    far = write_features(tmp_path / "far.geojson", [row(900)])
    result = compare_profiles(risen, transects=lines, lod_transects=far)
    assert (result.tables["lod_table"][0]["n"], statuses(result)["uncalibrated"]) == (0, "not_run")
    lone = compare_profiles(
        risen, transects=write_features(tmp_path / "one.geojson", ROWS[:1]), lod=0
    )
    assert (site_row(lone)["net_vol_change"], lone.state) == (None, "warning")
    away = flat()
    away[:30] = np.nan
    gap = compare_profiles(write_surveys(tmp_path, flat(), flat(), away), transects=lines, lod=0)
    assert [period["net_vol_change"] for period in gap.tables["site_volumes"]] == [0, None]
    assert (gap.state, gap.figures["sites"]["bay"]["net_vol_change"]) == ("warning", None)


def test_volumes_scale_with_the_step_and_depths_are_negated(tmp_path, lines):
    grids = write_surveys(tmp_path, flat(10), flat(9.5))
    result = compare_profiles(grids, transects=lines, step=0.5, positive="down")
    found = result.tables["transect_volumes"][0]
    assert (found["tot_vol_change"], found["m3_m"]) == (0.5 * 41 * 0.5, 10 * 10.25 / 20)


def test_bent_and_broken_lines_are_followed(tmp_path, risen):
    bent = line((0.5, 0.5), (2.5, 0.5), (2.5, 2.5))
    broken = shapely.MultiLineString([row(9.5, 0.5, 2), row(9.5, 30, 31.5)])
    path = write_features(tmp_path / "odd.geojson", [bent, broken], Name=["A", "B"])
    points = compare_profiles(risen, transects=path, id_field="name").tables["points"]
    places = [
        (p["tr_id"], p["x"] - WEST, NORTH - p["y"]) for p in points if p["raw_date"] == 20200101
    ]
    assert places == [
        *(("A", x, y) for x, y in ((0.5, 0.5), (1.5, 0.5), (2.5, 0.5), (2.5, 1.5), (2.5, 2.5))),
        *(("B", x, 9.5) for x in (0.5, 1.5, 30.5, 31.5)),
    ]


def test_ids_come_from_a_zipped_shapefile(tmp_path, risen):
    folder = tmp_path / "shape"
    folder.mkdir()
    write_shapefile(
        folder / "t.shp", ROWS, "LineString", "EPSG:32619", {"tr_id": np.array([7.0, 9.0])}
    )
    with zipfile.ZipFile(tmp_path / "t.zip", "w") as archive:
        for part in folder.iterdir():
            archive.write(part, part.name)
    result = compare_profiles(risen, transects=tmp_path / "t.zip")
    assert [one["tr_id"] for one in result.tables["transects"]] == [7, 9]


def test_grids_in_degrees_are_measured_in_metres(tmp_path, lines):
    lon, lat = lonlat(-20, -20)
    placed = {"crs": "EPSG:4326", "transform": Affine(2e-5, 0, lon, 0, -2e-5, lat)}
    result = compare_profiles(
        write_surveys(tmp_path, flat(), flat(-9.5), **placed), transects=lines
    )
    assert (result.figures["sites"]["bay"]["crs"], site_row(result)["net_vol_change"]) == (
        "EPSG:32619",
        210,
    )


def test_a_variable_resolution_bag_is_read_at_its_refinements(tmp_path, lines):
    fine = {(0, 0): flat(-9, (20, 20))}
    bag = write_bag(tmp_path / "bay_20210101.bag", flat(-50, (2, 2)), cell=20, refinements=fine)
    result = compare_profiles([*write_surveys(tmp_path, flat()), bag], transects=lines)
    assert (site_row(result)["n_obs_valid"], site_row(result)["norm_net_change"]) == (40, 1)


def test_sites_are_kept_apart_and_take_their_own_lines(tmp_path, risen):
    east = Affine(1, 0, WEST + 1000, 0, -1, NORTH)
    others = write_surveys(tmp_path, flat(), flat(-11), site="x_The-Cove", transform=east)
    both = write_features(tmp_path / "all.geojson", [*ROWS, row(5.5, 1000.5, 1010.5)])
    result = compare_profiles(
        [*others, *risen], transects=both, sites={"cv": ["cove"], "bay": []}, spacing=10
    )
    found = [
        (r["location"], r["n_obs_valid"], r["norm_net_change"])
        for r in result.tables["site_volumes"]
    ]
    assert found == [("bay", 42, 0.5), ("cv", 11, -1)]
    assert result.parameters["sites"] == "cv=cove,bay"
    with pytest.raises(InputError, match=r"both of site on 2020-01-01.*`sites`"):
        compare_profiles([*others, *risen], transects=both)


@pytest.mark.parametrize(
    ("tag", "rules", "wanted"),
    [
        (None, "standard", [[None] * 3, [0, 9, 9], [255] * 3]),
        (255, "standard", [[0] * 3, [0, 9, 9], [None] * 3]),
        (None, "sandpyper", [[None] * 3, [None, 9, 9], [255] * 3]),
    ],
)
def test_colour_nodata(tmp_path, risen, tag, rules, wanted):
    bands = np.full((3, 20, 30), 9, np.uint8)
    bands[:, 0, 0], bands[0, 0, 1], bands[:, 0, 2] = 0, 0, 255
    ortho = write_tiff(tmp_path / "01_Jan_2020.tif", *bands, cell=2, nodata=tag)
    path = write_features(tmp_path / "t.geojson", [row(0.5)])
    points = compare_profiles(risen, transects=path, orthos=ortho, step=2, rules=rules).tables[
        "points"
    ]
    assert [[point[f"band{n}"] for n in (1, 2, 3)] for point in points[:3]] == wanted


def test_refusals_name_the_cause(tmp_path, risen, lines):
    def named(name):
        return [risen[0], shutil.copy(risen[1], tmp_path / name)]

    def features(*shapes, **fields):
        return write_features(
            tmp_path / f"{len(list(tmp_path.iterdir()))}.geojson", shapes, **fields
        )

    bow = shapely.Polygon(
        [(WEST, NORTH), (WEST + 9, NORTH - 9), (WEST + 9, NORTH), (WEST, NORTH - 9)]
    )
    datums = [
        write_tiff(tmp_path / f"d_{year}0101.tif", flat(), crs=f"EPSG:32619+{code}")
        for year, code in ((2020, 5703), (2021, 5773))
    ]
    for cause, options in {
        "too short": {"grids": risen[:1]},
        "undated.tif has no date": {"grids": named("undated.tif")},
        "ambiguous date": {"grids": named("20210101_20210202.tif")},
        "both of bay on 2020-01-01": {"grids": named("bay_2020-01-01.tif")},
        "none of the sites": {"sites": "cove"},
        "several sites": {"grids": named("bay_cove_20210101.tif"), "sites": "bay,cove"},
        "vertical datums differ": {"grids": datums},
        "Is positive up": {"grids": write_surveys(tmp_path, flat(2), flat(3), site="land")},
        "no overlap with the grids": {"transects": features(row(900))},
        "site mask has no overlap": {"site_mask": features(box(500, 0, 600, 9))},
        "is a Polygon; transects must be lines": {"transects": features(box(0, 0, 9, 9))},
        "not a valid polygon": {"site_mask": features(bow)},
        "has the date 'spring'": {"water_mask": features(box(0, 0, 1, 1), raw_date=["spring"])},
        "two transects have the id 1": {"transects": features(*ROWS, tr_id=[1, 1])},
        "has no number": {"id_field": "number"},
        "needs bands 1 to 3": {"orthos": risen[0]},
        "either transects or a shoreline": {"shoreline": lines},
        "40,000 transects, over the limit": {
            "transects": None,
            "shoreline": lines,
            "spacing": 0.001,
            "length": 0.001,
        },
        "less than the shoreline's 20.00 m": {"transects": None, "shoreline": lines},
        "needs calibration lines": {"remove_bias": True},
        "over the limit": {"transects": features(row(5, 0, 20_000)), "step": 0.001},
        "lod: must be from 0": {"lod": -1},
        "no input is named": {"dates": "other.tif=2020-01-01"},
    }.items():
        with pytest.raises(InputError, match=cause):
            compare_profiles(**{"grids": risen, "transects": lines} | options)
    mended = compare_profiles(named("undated.tif"), transects=lines, dates="undated.tif=2019-12-22")
    assert (site_row(mended)["n_days"], site_row(mended)["norm_net_change"]) == (10, -0.5)
    assert site_row(compare_profiles(datums, transects=lines, same_datum=True))["abs_in"] == 0


def test_the_command_prints_and_writes_the_tables(command, tmp_path, stable):
    lines = write_features(tmp_path / "t.geojson", ROWS, tr_id=["=1+1", 'b,"\n'])
    flags = ("--transects", lines, "--lod-transects", stable, "--step", 2, "--spacing", 10)
    (printed,) = command(
        "profiles", *noisy_pair(tmp_path), *flags, "--json", "--out", tmp_path / "o"
    ).json
    for name in ("lod_table", "site_volumes", "transect_volumes", "points"):
        with open(printed["exports"][f"{name}.csv"]) as file:  # noqa: PTH123
            rows = list(csv.DictReader(file))
        assert [list(one) for one in rows] == [list(one) for one in printed["tables"][name]]
    assert ",".join(rows[0]) == "location,raw_date,tr_id,distance,x,y,z,band1,band2,band3"
    assert rows[0]["tr_id"] == "'=1+1"
    write_csv(tmp_path / "plain.csv", list(rows[0]), printed["tables"]["points"])
    assert (tmp_path / "o/points.csv").read_bytes() == (tmp_path / "plain.csv").read_bytes()
    drawn = json.loads((tmp_path / "o/transects.geojson").read_text())["features"][0]
    assert drawn["geometry"]["coordinates"][0][0] == pytest.approx(lonlat(5, 0), abs=1e-8)
    assert "bay: 2 surveys" in command("profiles", *noisy_pair(tmp_path), *flags).out


def test_mostly_unmeasured_transects_and_mirrored_surveys_are_no_pass(tmp_path):
    lines = write_features(tmp_path / "t.geojson", [row(south) for south in (5.5, 15.5, 25.5)])
    partial = flat()
    partial[10:] = np.nan
    mirrored = flat(10), ["lod", "volumes", "signs"]
    for later, doubts in ((flat(), []), (partial, ["unmeasured"]), mirrored):
        grids = write_surveys(tmp_path, flat(), later)
        result = compare_profiles(grids, transects=lines, lod=0.1, positive="up")
        assert [one.key for one in result.outcomes if one.status != "pass"] == doubts


def test_uneven_transects_are_noted(tmp_path, risen):
    path = write_features(tmp_path / "t.geojson", [row(5.5), row(10.5), row(35.5)])
    assert "lie 5 to 25 m apart" in " ".join(compare_profiles(risen, transects=path).messages)


@pytest.mark.parametrize("again", [ROWS[0], ROWS[0].reverse(), row(5.501)])
def test_a_transect_given_twice_counts_twice_unless_it_is_dropped(tmp_path, risen, again):
    path = write_features(tmp_path / "t.geojson", [*ROWS, again])
    both, once = (
        compare_profiles(risen, transects=path, lod=0.1, drop_doubles=drop)
        for drop in (False, True)
    )
    for result, ids, state in ((both, [0, 1, 2], "warning"), (once, [0, 1], "pass")):
        assert [one["tr_id"] for one in result.tables["transect_volumes"]] == ids
        assert site_row(result)["net_vol_change"] == pytest.approx(len(ids) * 21 * 0.5 * 10)
        assert "one line: transects 0 and 2" in " ".join(result.messages)
        assert result.state == state


def test_a_copied_row_and_a_doubled_calibration_line_are_named(tmp_path, risen):
    path = write_features(tmp_path / "t.geojson", [*ROWS, ROWS[0]], tr_id=[7, 8, 7])
    result = compare_profiles(risen, transects=path, lod_transects=path)
    assert "transects 7 and 7 (feature 3), calibration lines 0 and 2" in " ".join(result.messages)
    dropped = compare_profiles(risen, transects=path, lod_transects=path, drop_doubles=True)
    assert [one.tables["lod_table"][0]["n"] for one in (result, dropped)] == [63, 42]


def test_a_sum_over_differing_footprints_says_so_beside_the_change_on_the_common_one(
    tmp_path, lines
):
    second, last = flat(-9), flat(-8)
    second[:, 11:], last[:, :1] = np.nan, np.nan
    result = compare_profiles(
        write_surveys(tmp_path, flat(), second, last), transects=lines, lod=0.1
    )
    site = result.figures["sites"]["bay"]
    assert (site["net_vol_change"], site["footprints_differ"]) == ((22 + 20) * 10, True)
    assert site["common_footprint"] == {
        "n_obs_valid": 20,
        "net_vol_change": 400,
        "norm_net_change": 2,
    }
    assert [one["net_vol_change"] for one in result.tables["overall_volumes"]] == [400, 800]
    said = " ".join(result.messages)
    assert "footprints differ (20 to 22 points)" in said
    assert "common footprint of all surveys (20 points): +2.000 m, +400 m³" in said
    whole = compare_profiles(write_surveys(tmp_path, flat(), flat(-9), flat(-8)), transects=lines)
    assert "differ" not in " ".join(whole.messages)


def test_out_has_the_pictures(tmp_path, stable):
    path = write_features(tmp_path / "t.geojson", ROWS, tr_id=["<a>", "../a"])
    compare_profiles(noisy_pair(tmp_path), transects=path, lod_transects=stable, out=tmp_path / "o")
    pictures = {
        path.relative_to(tmp_path / "o").as_posix(): " ".join(
            ElementTree.parse(path).getroot().itertext()
        )
        for path in (tmp_path / "o").rglob("*.svg")
    }
    assert pictures.keys() == {
        *(f"bay_dt_0_{name}.svg" for name in ("errors_on_stable_ground", "q_q_plot")),
        *(
            f"bay_{name}.svg"
            for name in ("volumes_by_period", "net_volume", "mean_elevation_change")
        ),
        "bay_change_along_the_shore.svg",
        *(f"profiles/bay_profile_{name}.svg" for name in ("a", "a-1")),
    }
    for words in ("transect <a>", "2020-01-01", "LoD ±0.0"):
        assert words in pictures["profiles/bay_profile_a.svg"]


@pytest.mark.parametrize("epsg", [32619, 4326, 3857])
def test_transects_are_laid_as_a_run_lays_them(tmp_path, risen, epsg):
    shore = write_features(tmp_path / "s.geojson", [line((5, 20), (30, 18), (55, 22))], epsg)
    options = {"spacing": 10, "length": 12, "side": "left"}
    laid = lay_transects(shore, crs=32619, **options)
    table = compare_profiles(risen, shoreline=shore, **options).tables["transects"]
    ends = [[one[name] for name in ("x0", "y0", "x1", "y1")] for one in table]
    np.testing.assert_allclose(
        shapely.get_coordinates(laid).reshape(-1, 4), ends, atol=1e-5, rtol=0
    )
    assert len(compare_profiles(risen, transects=laid).tables["transects"]) == 6
    own = lay_transects(shore, **options)
    assert (abs(own[0].coords[0][0]) < 180) == (epsg == 4326)
