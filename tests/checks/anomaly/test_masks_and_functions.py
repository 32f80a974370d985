"""Cloud masks, the spellings of indices, and indices and metrics passed as functions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from checks.anomaly import AnomalyParameters, Index, Metric, anomaly_scores, find_anomalies
from checks.errors import InputError
from tests.support.grids import write_tiff

RED_NIR = np.random.default_rng(1).uniform(0.05, 0.5, (3, 2, 4, 6))
_EACH = (RED_NIR[:, 1] - RED_NIR[:, 0]) / RED_NIR.sum(axis=1)
NDVI = (3 * np.abs(_EACH[:-1] - _EACH[-1]).min(axis=0)).clip(0, 1).astype(np.float32)


@pytest.fixture
def cloudy(tmp_path):
    """Cloud over the 4 western columns of the last date; its scene classes say so."""
    files = []
    for day in (1, 2):
        red, classes = np.full((2, 4, 10), [[[0.1]], [[4]]], np.float32)
        if day == 2:
            red[:, :4], classes[:, :4] = 0.9, 9
        files.append(write_tiff(tmp_path / f"2024010{day}.tif", red, classes, names=("red", "SCL")))
    return files


def counts(result):
    return [result.figures[name] for name in ("anomalous_pixels", "masked_pixels", "gap_pixels")]


def test_a_mask_band_leaves_cloud_unscored_and_says_so(cloudy):
    assert counts(find_anomalies(cloudy, indices="red")) == [16, 0, 0]
    result = find_anomalies(cloudy, indices="red", mask_band="SCL")
    assert (counts(result), result.state) == ([0, 16, 0], "warning")
    assert np.isnan(result.arrays["score"].values[:, :4]).all()
    assert counts(find_anomalies(cloudy, indices="red", mask_band=2, mask_values=9)) == [0, 16, 0]
    assert counts(find_anomalies(cloudy, indices="red", preset="optical")) == [0, 16, 0]


def test_a_mask_file_is_for_its_date_and_may_be_coarser(cloudy, command, tmp_path):
    cloud = np.zeros((2, 5), np.uint8)
    cloud[:, :2] = 1

    def run(name, cells, *flags, **options):
        mask = write_tiff(tmp_path / name, cells, cell=2, **options)
        return command("anomaly", *cloudy, "--indices", "red", "--json", "--mask", mask, *flags)

    def figures(*given, **options):
        (result,) = run(*given, **options).json
        return [result["figures"][f"{kind}_pixels"] for kind in ("anomalous", "masked", "unscored")]

    assert figures("cloud_20240102.tif", cloud, nodata=0) == [0, 16, 0]
    assert figures("cloud_20240101.tif", cloud) == [0, 0, 16]
    assert figures("good.tif", 1 - cloud, "--mask-values", 0, nodata=0) == [0, 16, 0]
    assert "is of 2024-01-03, and no image is" in run("cloud_20240103.tif", cloud).err
    assert "The mask hides all" in run("all.tif", cloud + 1).err
    assert "has no overlap" in run("far.tif", cloud, crs="EPSG:32737").err


def test_a_mask_may_be_an_array():
    cloud = np.zeros((3, 4, 6), bool)
    cloud[-1, 0] = True
    for mask in (cloud, cloud[-1]):
        scores = anomaly_scores(RED_NIR, bands="red,nir", indices="NDVI", mask=mask)
        assert_array_equal(scores, np.where(cloud[-1], np.nan, NDVI))


@pytest.mark.parametrize("bands", ["red,nir", "band4,band8"])
@pytest.mark.parametrize("spelling", ["NDVI", " ndvi"])
def test_the_usual_name_works_with_either_names_of_bands(bands, spelling):
    assert_array_equal(anomaly_scores(RED_NIR, bands=bands, indices=spelling), NDVI)


def test_other_spellings():
    parsed = AnomalyParameters.parse({"indices": "VV dB,S2-NDWI,B04,B8A,MNDWI"})
    assert parsed.indices == ("vv_db", "s2ndwi", "band4", "band8a", "mndwi")


def test_an_index_may_be_a_function(tmp_path):
    def ndvi(nir, red):
        return (nir - red) / (nir + red)

    for index in (ndvi, [lambda red, nir: ndvi(nir, red)], Index(("nir", "red"), ndvi)):
        assert_allclose(anomaly_scores(RED_NIR, bands="red,nir", indices=index), NDVI)
    result = find_anomalies(RED_NIR, bands="red,nir", indices=[ndvi, "red"], out=tmp_path)
    assert result.parameters["indices"] == result.figures["indices"] == ["own_ndvi", "red"]
    with pytest.raises(InputError, match="has no band swir, which the index function needs"):
        find_anomalies(RED_NIR, bands="red,nir", indices=lambda swir: swir)


def test_a_metric_may_be_a_function():
    def rise(candidate, history):
        return candidate[0] - history[-1, 0]

    red = {"bands": "red,nir", "indices": "red", "scale": 1}
    expected = (RED_NIR[-1, 0] - RED_NIR[-2, 0]).clip(0)
    assert_allclose(anomaly_scores(RED_NIR, metric=rise, **red), expected, atol=1e-7)
    assert_array_equal(
        anomaly_scores(RED_NIR, metric=lambda c, h, distance: distance(c, h[-1]), **red),
        anomaly_scores(RED_NIR, metric="change", **red),
    )
    with pytest.raises(InputError, match="too short: rise needs at least 5"):
        find_anomalies(RED_NIR, metric=Metric(rise, least_history=5), **red)
    with pytest.raises(InputError, match="function failed: ZeroDivisionError"):
        find_anomalies(RED_NIR, metric=lambda c, h: 1 / 0, **red)
