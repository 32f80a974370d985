"""Files as users have them, through the command."""

import csv
import json
import subprocess
import sys

import numpy as np
import pytest
import rasterio
from numpy.testing import assert_allclose, assert_array_equal
from pyproj import Transformer
from rasterio.transform import Affine

from checks.anomaly import AnomalyParameters, anomaly_scores, find_anomalies
from checks.errors import InputError
from checks.io import Source, detect_kind
from tests.support.grids import NORTH, WEST, lonlat, seabed, write_bag, write_tiff

OPTICAL = ("B04", "B08")


@pytest.fixture
def scene(tmp_path):
    """Writes red and near infrared, times 10,000, with a clearing if asked."""

    def write(name, cleared=False, shift=0, **options):
        red, nir = np.full((2, 12, 16), [[[1000]], [[4000]]], np.uint16)
        nir[3:5, 6:9] = 1000 if cleared else 4000
        return write_tiff(
            tmp_path / name, red + shift, nir + shift, **{"names": OPTICAL, **options}
        )

    return write


def test_a_change_becomes_a_placed_candidate_in_every_export(command, scene, tmp_path):
    later, first = scene("a_02_Mar_2024.tif", True, cell=10), scene("=b_2024-01-09.tif", cell=10)
    flags = ("--indices", "s2ndvi", "--gain", "1e-4", "--scale", 1, "--save-indices", "--strict")
    printed = command("anomaly", later, first, *flags, "--out", tmp_path / "out", "--json")
    (result,) = printed.json
    (region,) = result["candidates"]
    assert (printed.status, result["state"]) == (1, "warning")
    assert (region["row"], region["col"], region["pixels"], region["area_m2"]) == (3, 6, 6, 600)
    assert (region["lon"], region["lat"], region["score"]) == pytest.approx(
        (*lonlat(3, 6, 10), 0.6)
    )

    def text(name):
        return (tmp_path / "out" / name).read_text()

    assert float(next(csv.DictReader(text("anomaly.csv").splitlines()))["score"]) == region["score"]
    assert json.loads(text("anomaly.geojson"))["features"][0]["properties"] == region
    assert "'=b_2024-01-09.tif,2024-01-09,history" in text("images.csv")
    (entry,) = json.loads(text("anomaly.qa.json"))["qa"]["survey_products"]["checks"]
    assert len(entry["outputs"]["data"]["map"]["features"]) == 1
    with rasterio.open(result["exports"]["index_s2ndvi.tif"]) as file:
        assert_allclose(file.read(1)[3, 5:7], [0.6, 0])


def test_no_change_passes(command, scene):
    files = scene("20240101.tif"), scene("20240201.tif")
    printed = command("anomaly", *files, "--indices", "s2ndvi", "--strict")
    assert printed.status == 0
    assert "exceeds 1.5 in 20240101.tif and 1 more: this is unscaled" in printed.out


@pytest.mark.parametrize(
    "offset",
    [
        "2024-02-01=-0.1",
        "*=-0.1,A_20240101.tif=0",
        "20240201:band4=-0.1,20240201:band8=-0.1",
        {"a_20240201.tif": {"band4": -0.1, "band8": -0.1}},
    ],
)
def test_an_offset_for_one_image(scene, offset):
    files = scene("a_20240101.tif"), scene("a_20240201.tif", shift=1000)
    options = {"indices": "s2savi", "gain": "1/10000"}
    assert anomaly_scores(files, **options).min() > 0.2
    assert anomaly_scores(files, offset=offset, **options).max() < 1e-12
    parsed = AnomalyParameters.parse({**options, "offset": offset})
    shown = AnomalyParameters.fields_shown(parsed.model_dump(mode="json"))
    assert AnomalyParameters.parse({one.name: one.text for one in shown if one.text}) == parsed


def test_gain_and_offset_default_to_the_tags(scene):
    def tags(offset):
        def edit(file):
            file.scales, file.offsets = (1e-4,) * 2, (offset,) * 2

        return edit

    files = scene("20240101.tif", edit=tags(0)), scene("20240201.tif", shift=1000, edit=tags(-0.1))
    assert anomaly_scores(files, indices="s2savi").max() < 1e-12
    assert_allclose(anomaly_scores(files, indices="band8", offset=0), 0.3)


def test_an_untagged_sentinel_zero_is_no_data(tmp_path):
    files = [
        write_tiff(tmp_path / f"2024010{day}.tif", np.uint16([[value, 900]]), names=["B02"])
        for day, value in ((1, 900), (2, 0))
    ]
    assert_array_equal(anomaly_scores(files, indices="band2"), [[np.nan, 0]])
    assert_array_equal(anomaly_scores(files, indices="band2", nodata="none"), [[1, 0]])


def test_bands_are_found_by_name_in_any_order_and_a_contradiction_is_told(scene, tmp_path):
    nir, red = np.full((2, 12, 16), [[[4000]], [[1000]]], np.uint16)
    files = (
        scene("20240101.tif"),
        write_tiff(tmp_path / "20240201.tif", nir, red, names=OPTICAL[::-1]),
    )
    assert find_anomalies(files, indices="s2ndvi").state == "pass"
    told = find_anomalies(files, indices="s2ndvi", bands=["band4", "band8"]).messages
    assert any("band 1 of 20240201.tif band4, but the file gives" in one for one in told)


def test_a_picture_with_alpha(tmp_path):
    grey, alpha = np.uint8([[100, 100, 100]]), np.uint8([[255, 255, 0]])
    files = [
        write_tiff(tmp_path / f"2024010{day}.tif", red, grey, grey, alpha, alpha="yes")
        for day, red in ((1, grey), (2, np.uint8([[100, 200, 200]])))
    ]
    for bands in (None, "red,green,blue,alpha"):
        scores = anomaly_scores(files, bands=bands, indices="intensity", gain=1 / 250, scale=1)
        assert_allclose(scores, [[0, 0.299 * 0.4, np.nan]], atol=1e-7)


def test_surveys_agree_whatever_their_sign_unit_fill_and_format(tmp_path):
    def in_feet(file):
        file.units = ["ft"]

    z, holed = seabed({}), seabed({})
    holed[0] = -9999
    files = [
        write_bag(tmp_path / "20200101.bag", z),
        write_tiff(tmp_path / "20210101.tif", -z / 0.3048, edit=in_feet),
        write_tiff(tmp_path / "20220101.tif", holed),
        write_tiff(tmp_path / "20230101.tif", seabed({(7, 9): 0.25}), names=["Elevation"]),
    ]
    for earlier in files[:-1]:
        (region,) = find_anomalies([earlier, files[-1]], indices="depth").candidates
        found = [region[name] for name in ("row", "col", "depth", "offset", "score")]
        assert found == pytest.approx([7, 9, 15, 0.25, 0.75], abs=1e-4)


@pytest.mark.parametrize("names", [("Backscatter", "Depth"), None])
def test_depth_with_backscatter(tmp_path, names):
    def survey(name, shoal, louder):
        backscatter = np.full((40, 50), -30, np.float32)
        backscatter[5, 5] += louder
        return write_tiff(tmp_path / name, backscatter, seabed({(5, 5): shoal}), names=names)

    files = survey("20200101.tif", 0, 0), survey("20210101.tif", 0.45, 6)
    options = {"bands": "backscatter,depth", "gain": "1/30,1/3"}
    options = {"gain": "depth=1/3,backscatter=1/30"} if names else options
    result = find_anomalies(files, indices="depth,backscatter", **options)
    assert [one["score"] for one in result.candidates] == pytest.approx([0.75], abs=1e-5)
    assert any("units differ (depth: m, backscatter: dB)" in one for one in result.messages)


def plane(path, shape, transform, crs="EPSG:32619"):
    """The same sloping field, on any pixels."""
    rows, cols = np.indices(shape) + 0.5
    a, b, c, d, e, f = tuple(transform)[:6]
    to_utm = Transformer.from_crs(crs, 32619, always_xy=True)
    x, y = to_utm.transform(a * cols + b * rows + c, d * cols + e * rows + f)
    values = 0.01 * (x - WEST) + 0.02 * (NORTH - y)
    return write_tiff(path, values, names=["vv"], transform=transform, crs=crs)


@pytest.mark.parametrize(
    ("shape", "transform", "crs", "error"),
    [
        ((30, 30), Affine(1, 0, WEST - 3, 0, -1, NORTH + 4), "EPSG:32619", 0),
        ((30, 30), Affine(1, 0, WEST - 3, 0, 1, NORTH - 26), "EPSG:32619", 0),
        ((15, 15), Affine(2, 0, WEST - 3.3, 0, -2, NORTH + 4), "EPSG:32619", 0.03),
        ((1200, 1200), Affine(0.017, 0, WEST, 0, -0.017, NORTH), "EPSG:32619", 0.0003),
        (
            (40, 40),
            Affine(1e-5, 0, lonlat(-5, -5)[0], 0, -1e-5, lonlat(-5, -5)[1]),
            "EPSG:4326",
            0.02,
        ),
    ],
)
def test_the_history_is_aligned_to_the_candidate(tmp_path, shape, transform, crs, error):
    files = (
        plane(tmp_path / "20240101.tif", shape, transform, crs),
        plane(tmp_path / "20240201.tif", (20, 20), Affine(1, 0, WEST, 0, -1, NORTH)),
    )
    nearest = anomaly_scores(files, indices="vv", scale=1)
    assert error / 10 <= nearest.max() <= error
    assert_array_equal(anomaly_scores(files, indices="vv", scale=1, block=(7, 9)), nearest)
    assert anomaly_scores(files, indices="vv", scale=1, resampling="bilinear").max() < 1e-6


def test_pixels_without_a_history_are_never_a_pass(scene):
    half = scene("20240101.tif", transform=Affine(1, 0, WEST + 8, 0, -1, NORTH))
    result = find_anomalies([half, scene("20240201.tif")], indices="band4", block=(12, 4))
    assert (result.state, result.outcomes[1].status) == ("warning", "not_run")
    assert (result.figures["valid_pixels"], result.figures["unscored_pixels"]) == (96, 96)


def test_cloud_over_earlier_data_is_never_a_pass():
    clear, cloudy = [[0.1, 0.1, np.nan]], [[0.1, np.nan, np.nan]]
    results = [
        find_anomalies([clear, last], bands="red", indices="red") for last in (clear, cloudy)
    ]
    assert [(one.state, one.figures["gap_pixels"]) for one in results] == [
        ("pass", 0),
        ("warning", 1),
    ]


def test_dates_and_the_candidate_can_be_stated(scene):
    files = scene("x.tif", True), scene("y.tif"), scene("z.tif")
    options = {"indices": "s2ndvi", "dates": "2024-02-01,20240101,2024-03-01"}
    assert not find_anomalies(files, **options).candidates
    for candidate in ("2024-02-01", 20240201, str(files[0])):
        result = find_anomalies(files, candidate=candidate, **options)
        assert (len(result.candidates), result.figures["history_images"]) == (1, 1)
        assert "were neither used nor checked: z.tif." in " ".join(result.messages)


def test_a_mask_keeps_cloud_unknown(tmp_path):
    image = [[0.5, 0.01, np.nan, -1]]
    rule = {"water_index": "vv_db", "water_threshold": -15, "water_side": "below"}
    find_anomalies([image], bands="vv", out=tmp_path, **rule)
    with rasterio.open(tmp_path / "water_mask.tif") as file:
        assert file.read(1).tolist() == [[0, 1, 255, 255]]


@pytest.mark.parametrize(
    ("other", "flags", "cause"),
    [
        (
            {"transform": Affine(1, 0, WEST + 16, 0, -1, NORTH)},
            "",
            "no overlap between the candidate",
        ),
        ({"crs": "EPSG:32737"}, "", "no overlap between the candidate, b_20240201.tif, and a_"),
        ({"nodata": 1000}, "", "no overlap of valid pixels"),
        ({"crs": None}, "", "a_20240101.tif names no coordinate system"),
        ({"name": "a_20240301.tif", "nodata": 1000}, "", "a_20240301.tif has no valid pixel"),
        ({}, "--metric variation_dist", "too short: variation_dist needs at least 3 earlier"),
        ({}, "--candidate 2024-01-01", "history is too short"),
        ({}, "--candidate 2024-01-02", "is no image's date or name; choose from 2024-01-01"),
        ({}, "--indices s2ndwi", "has no band band3, which the index s2ndwi needs"),
        ({}, "--water-index s2ndwi", "b_20240201.tif has no band band3"),
        ({"names": None}, "", "its bands are unnamed, unnamed"),
        ({}, "--bands band4,band8,x", "has 2 band(s), but `bands` names 3"),
        ({}, "--bands band4,band4 --indices band4", "has two bands named band4"),
        ({}, "--indices ndxi", "indices: 'ndxi' is no known index"),
        ({}, "--indices ,", "indices: name one or more"),
        ({}, "--indices red,red", "red is named twice"),
        ({}, "--metric hull", "metric: 'hull' is no known metric; choose from min_dist"),
        ({}, "--scale 0", "scale: must be greater than 0"),
        ({}, "--gain 0", "gain: must not be 0"),
        ({}, "--gain 1,2,3", "gain: 3 values for 2 band(s)"),
        ({}, "--offset band5=1", "offset: 'band5' is no band, date or file"),
        ({}, "--offset nan", "offset: 'nan' is not a number"),
        ({}, "--dates 2024-01-01", "dates: 1 dates for 2 images"),
        ({"name": "a.tif"}, "", "a.tif has no date in its name"),
        ({"name": "a_20240101_20240105.tif"}, "", "ambiguous date: its name holds 2024-01-01 and"),
        ({"name": "a_2024-02-01.tif"}, "", "have the same date, 2024-02-01"),
    ],
)
def test_a_refusal_names_its_cause(command, scene, tmp_path, other, flags, cause):
    files = scene(**{"name": "a_20240101.tif", **other}), scene("b_20240201.tif")
    out = tmp_path / "out"
    printed = command("anomaly", *files, "--indices", "s2ndvi", *flags.split(), "--out", out)
    assert (printed.status, printed.out, list(out.glob("*"))) == (2, "", [])
    assert cause in printed.err


def test_backscatter_is_not_taken_for_depth(tmp_path):
    files = [write_tiff(tmp_path / f"backscatter_2024010{day}.tif", seabed()) for day in (1, 2)]
    assert detect_kind(Source.of(files[0])) == "imagery"
    assert find_anomalies(files, indices="backscatter").state == "pass"
    with pytest.raises(InputError, match="has no band depth"):
        find_anomalies(files, indices="depth")


def test_importing_the_check_is_cheap():
    code = (
        "import sys, checks.anomaly; sys.exit({'numba', 'scipy', 'rasterio'} & {*sys.modules} or 0)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_an_index_that_is_mostly_undefined_is_no_pass(tmp_path):
    decibels = np.full((20, 20), -15, "f4")
    decibels[3, 3] = 2
    paths = [write_tiff(tmp_path / f"a_2024010{day}.tif", decibels, names=["VV"]) for day in (1, 2)]
    result = find_anomalies(paths, indices="vv_db")
    assert result.state == "warning"
    assert "399 pixels of the candidate have data, but no defined" in " ".join(result.messages)
