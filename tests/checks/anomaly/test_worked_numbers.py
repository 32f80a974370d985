"""Values worked out by hand from the formulas, and on real Sentinel scenes."""

import doctest

import numpy as np
import pytest
import rasterio
from numpy.testing import assert_allclose

from checks.anomaly import _check, anomaly_scores, find_anomalies

REFLECTANCES = {
    **dict.fromkeys(("blue", "band2"), 0.05),
    **dict.fromkeys(("green", "band3"), 0.08),
    **dict.fromkeys(("red", "band4"), 0.10),
    **dict.fromkeys(("nir", "band8"), 0.40),
    "band11": 0.20,
    "band12": 0.12,
}
POLARISATIONS = ("vv", "vh", "hh", "hv")
SQUARE = [(0, 0), (0.3, 0), (0.3, 0.4), (0, 0.4)]


def index_of(folder, name, bands):
    pixel = np.reshape(list(bands.values()), (-1, 1, 1))
    result = find_anomalies([pixel], bands=list(bands), indices=name, save_indices=True, out=folder)
    with rasterio.open(folder / result.files[0]) as file:
        return file.read(1).item(), result


def score_of(pixels, **options):
    images = np.reshape(pixels, (len(pixels), -1, 1, 1))
    names = [f"band{number + 1}" for number in range(images.shape[1])]
    return anomaly_scores(images, bands=names, indices=names, **options).item()


@pytest.mark.parametrize(
    ("name", "value"),
    {
        "intensity": 0.08256,
        "mbsi": -0.021978,
        "osavi": 0.454545,
        "s2arvi": 0.454545,
        "s2blfei": -0.333333,
        "s2bsi": -0.2,
        "s2mndwi": -0.428571,
        "s2mndwi_red": -0.333333,
        "s2ndbi": -0.333333,
        "s2ndvi": 0.6,
        "s2ndwi": -0.666667,
        "s2savi": 0.45,
    }.items(),
)
def test_each_computed_index(tmp_path, name, value):
    assert index_of(tmp_path, name, REFLECTANCES)[0] == pytest.approx(value, abs=1e-6)


@pytest.mark.parametrize("band", POLARISATIONS)
def test_radar_indices_use_their_own_band(tmp_path, band):
    others = dict.fromkeys(POLARISATIONS, 1.0)
    decibels = index_of(tmp_path, f"{band}_db", others | {band: 0.05})[0]
    power = index_of(tmp_path, f"{band}_power", others | {band: -13})[0]
    assert (decibels, power) == pytest.approx((-13.0103, 0.050119), abs=1e-6)


def test_each_transfer_index_is_its_band(tmp_path):
    names = "red green blue panchromatic band8a vv vh hh hv nir depth backscatter uncertainty"
    names = [*names.split(), *(f"band{number}" for number in range(1, 21))]
    pixel = np.arange(len(names)).reshape(-1, 1, 1) - 5
    find_anomalies([pixel], bands=names, indices=names, save_indices=True, out=tmp_path)
    for name, value in zip(names, pixel.ravel(), strict=True):
        with rasterio.open(tmp_path / f"index_{name}.tif") as file:
            assert file.read(1).item() == value


def test_negative_reflectance_counts_as_zero(tmp_path):
    assert index_of(tmp_path, "s2ndvi", {"band4": -0.02, "band8": 0.4})[0] == 1


def test_s2mndwi_falls_back_on_the_red_band_and_says_so(tmp_path):
    value, result = index_of(tmp_path, "s2mndwi", {"band4": 0.1, "band11": 0.2})
    assert value == pytest.approx(-1 / 3)
    assert any("s2mndwi_red (band4 and band11) stands in" in one for one in result.messages)


@pytest.mark.parametrize(
    ("options", "distances"),
    [
        ({"method": "euclidean"}, [0.1, 0.1, 0.1, 0.5]),
        ({"method": "center", "tile_size": 2}, [0.1, 0.1, 0.1, 0.3]),
        ({"method": "center", "tile_size": 2, "center_scope": "tile"}, [0, 0, 0.2, 0.2]),
        ({"method": "center", "metric": "volume"}, [0.1, 0.1, 0.1, 0.5]),
    ],
)
def test_methods(options, distances):
    images = [[[0.1, 0.2, 0.3, 0.4]], [[0.2, 0.3, 0.4, 0.9]]]
    scores = anomaly_scores(images, bands="red", indices="red", scale=1, **options)
    assert_allclose(scores[0], distances, atol=1e-7)


@pytest.mark.parametrize(
    ("history", "candidate", "scores"),
    [
        (SQUARE, (0.15, 0.2), {"change": 0.75, "min_dist": 0.75, "variation_dist": 0, "volume": 0}),
        (
            SQUARE,
            (0.4, 0.4),
            {"change": 1, "min_dist": 0.3, "variation_dist": 0.471405, "volume": 0.3},
        ),
        (
            SQUARE,
            (0.4, 0.1),
            {"change": 1, "min_dist": 0.424264, "variation_dist": 1, "volume": 0.3},
        ),
        ([10.0, 10.4, 10.1], 10.25, {"change": 0.45, "min_dist": 0.45, "volume": 0}),
        ([10.0, 10.4, 10.1], 9.8, {"change": 0.9, "min_dist": 0.6, "volume": 0.6}),
        ([0.1] * 3, 0.1, {"variation_dist": 0}),
        ([0.1] * 3, 0.1001, {"variation_dist": 1}),
    ],
)
def test_metrics(history, candidate, scores):
    found = {metric: score_of([*history, candidate], metric=metric) for metric in scores}
    assert found == pytest.approx(scores, abs=1e-6)


def test_z_and_its_floor():
    pixels = [*SQUARE, (0.4, 0.1)]
    assert 9 * score_of(pixels, metric="variation_dist", scale=1) == pytest.approx(3.535534)
    floored = score_of(pixels, metric="variation_dist", scale=1, sigma_floor=0.1)
    assert 9 * floored == pytest.approx((0.5 - 1 / 3) / 0.1)


@pytest.mark.parametrize(("dates", "percent"), [(3, 20), (5, 9), (10, 4), (20, 2)])
def test_how_often_noise_reaches_three_sigma(dates, percent):
    noise = np.random.default_rng(dates).normal(size=(dates + 1, 200, 200))
    result = find_anomalies(noise, bands="vv", indices="vv", metric="variation_dist", threshold=1)
    assert result.figures["anomalous_pixels"] / 400 == pytest.approx(percent, abs=0.8)
    assert any("is unsteady" in message for message in result.messages) == (dates < 10)


@pytest.mark.parametrize(
    ("metric", "mean", "count"),
    [
        ("change", 0.209557, 3414),
        ("min_dist", 0.061486, 567),
        ("variation_dist", 0.137460, 2778),
        ("volume", 0.036729, 525),
    ],
)
def test_the_rufiji_delta(shared, command, tmp_path, metric, mean, count):
    flags = [
        "--gain",
        "0.001",
        "--indices",
        "s2ndvi,s2ndwi",
        "--candidate",
        "20190809",
        "--json",
        "--bands",
    ]
    bands = "band2,band3,band4,band5,band6,band7,band8,band8a,band11,band12"
    images = (shared / "data/imagery/s2_rufiji").glob("*.tif")
    (result,) = command(
        "anomaly", *images, *flags, bands, "--metric", metric, "--out", tmp_path
    ).json
    with rasterio.open(result["exports"]["anomaly.tif"]) as file:
        assert (file.dtypes, file.crs, np.isnan(file.nodata)) == (("float32",), "EPSG:32737", True)
        scores = file.read(1, masked=True).compressed()
    figures = result["figures"]
    assert len(scores) == figures["valid_pixels"] == 22_920
    assert figures["history_images"] == 19
    assert [scores.mean(dtype=float), figures["mean_score"]] == pytest.approx([mean] * 2, abs=1e-6)
    assert (scores >= 0.5).sum() == figures["anomalous_pixels"] == pytest.approx(count, abs=5)
    assert sum(region["pixels"] for region in result["candidates"]) == figures["anomalous_pixels"]


def test_the_water_of_the_rufiji_delta(shared, tmp_path):
    image = shared / "data/imagery/s2_rufiji/rufiji_20190615_s2.tif"
    result = find_anomalies([image], gain=0.001, water_index="s2ndwi", out=tmp_path)
    with rasterio.open(tmp_path / "water_mask.tif") as file:
        assert (file.dtypes, file.nodata) == (("uint8",), 255)
        assert np.bincount(file.read(1).ravel()).tolist() == [23_660 - 1441, 1441]
    assert (result.figures["water_pixels"], result.state) == (1441, "warning")


def test_center_takes_the_sea_state_out_of_radar(shared):
    images = list((shared / "data/imagery/s1_santa_barbara").glob("*.tif"))
    options = {"indices": "vv_db", "metric": "change", "scale": 0.01, "candidate": "2023-11-21"}
    plain, centred = (
        find_anomalies(images, method=method, **options).figures["mean_score"]
        for method in ("euclidean", "center")
    )
    assert centred < plain


def test_the_examples_in_the_docstrings():
    assert doctest.testmod(_check) == (0, 5)
