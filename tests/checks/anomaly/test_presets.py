"""Presets must put a planted target first, and leave nearly all else alone."""

import numpy as np
import pytest
import rasterio
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose, assert_array_equal

from checks.anomaly import AnomalyParameters, anomaly_scores, find_anomalies
from checks.errors import InputError
from checks.io import open_grid
from tests.support.grids import write_tiff

SOIL = np.reshape([70, 100, 130, 160, 190, 200, 210, 220, 290, 210], (-1, 1, 1))
RUFIJI = "band2,band3,band4,band5,band6,band7,band8,band8a,band11,band12"


def stack_of(shared, name):
    images = []
    for path in sorted((shared / "data/imagery" / name).glob("*.tif")):
        with rasterio.open(path) as file:
            images.append(file.read(masked=True).astype(float).filled(np.nan))
    return np.array(images)


def assert_first(result, rows, cols):
    best, figures = result.candidates[0], result.figures
    assert rows.start <= best["row"] < rows.stop, (best, rows, cols)
    assert cols.start <= best["col"] < cols.stop, (best, rows, cols)
    assert figures["anomalous_pixels"] < 0.02 * figures["valid_pixels"]


def surveys(dates=4, noise=0.05):
    slope = 12 + np.linspace(0, 6, 80) + np.zeros((60, 1))
    return slope + np.random.default_rng(1).normal(0, noise, (dates, 60, 80))


def statuses(result):
    return {outcome.key: outcome.status for outcome in result.outcomes}


@pytest.mark.parametrize("dates", [7, 8])
@pytest.mark.parametrize("places", [3, pytest.param(60, marks=pytest.mark.slow)])
def test_a_ship_on_real_sea_comes_first(shared, dates, places):
    sea = stack_of(shared, "s1_santa_barbara")[:dates]
    darkest = sliding_window_view(np.nan_to_num(sea[-1, 0]), (2, 3)).max(axis=(2, 3)).argmin()
    anywhere = np.random.default_rng(dates).integers(0, 98, (places - 2, 2))
    for number, (row, col) in enumerate([divmod(darkest, 98), (98, 97), *anywhere]):
        planted, ship = sea.copy(), np.s_[row : row + 2, col : col + 3]
        planted[-1, : 2 - number % 2, *ship] *= 100  # in both polarisations, or in VV alone
        assert_first(find_anomalies(planted, bands="vv,vh", preset="radar"), *ship)


@pytest.mark.parametrize("dates", [21, *(pytest.param(n, marks=pytest.mark.slow) for n in (8, 18))])
def test_a_clearing_in_real_forest_comes_first(shared, dates):
    forest = stack_of(shared, "s2_rufiji")[:dates]
    is_green = (forest[[1, -1], 6] > 5 * forest[[1, -1], 2]).all(axis=0)
    corners = np.argwhere(sliding_window_view(is_green, (3, 3)).all(axis=(2, 3)))
    for row, col in np.random.default_rng(dates).choice(corners, 2 if dates == 21 else 15):
        planted, clearing = forest.copy(), np.s_[row : row + 3, col : col + 3]
        planted[-1, :, *clearing] = SOIL
        result = find_anomalies(planted, bands=RUFIJI)
        assert_first(result, *clearing)
    assert (result.figures["preset"], result.tables["images"][0]["gain"]) == ("optical", "0.001")


@pytest.mark.parametrize("dates", [2, 5])
def test_a_shoal_on_a_real_seabed_comes_first_whatever_the_tides(shared, dates):
    grid = open_grid(shared / "data/field/F00788_SR_8m.tif")
    bed = -grid.read_mosaic("depth", grid.mosaic.lattice.window).astype(float)
    dice = np.random.default_rng(dates)
    series = bed + dice.normal(dice.uniform(-0.2, 0.2, (dates, 1, 1)), 0.06, (dates, *bed.shape))
    corners = np.argwhere(sliding_window_view(bed == bed, (2, 3)).all(axis=(2, 3)))
    for row, col in dice.choice(corners, 2):
        planted, shoal = series.copy(), np.s_[row : row + 2, col : col + 3]
        planted[-1, *shoal] -= 0.6
        result = find_anomalies(planted, preset="depth")
        assert_first(result, *shoal)
        assert result.candidates[0]["offset"] > 0


def test_regions_rank_by_their_measure_though_all_scores_clip():
    before, after = np.zeros((2, 5, 9))
    after[:, :3], after[2, 7] = 1, 5
    found = find_anomalies([before, after], bands="depth", indices="depth").candidates
    assert [(one["score"], one["measure"], one["pixels"]) for one in found] == [
        (1, 15, 1),
        (1, 3, 15),
    ]


def test_a_sound_survey_passes_and_the_noise_is_measured(tmp_path):
    files = [write_tiff(tmp_path / f"202{n}0101.tif", -z) for n, z in enumerate(surveys(6))]
    result = find_anomalies(files)
    assert (result.state, result.figures["preset"]) == ("pass", "depth")
    assert result.figures["noise"]["depth"] == pytest.approx(0.057, abs=0.005)
    assert find_anomalies([files[0]] * 2, dates="2020-01-01,2021-01-01").state == "pass"


def test_what_the_whole_survey_shares_is_not_hidden():
    shifted, rough = surveys(), surveys()
    shifted[-1] -= 0.4
    rough[-1] = surveys(noise=0.5)[-1]
    result = find_anomalies(shifted, preset="depth")
    assert statuses(result)["shift"] == "review"
    assert "0.40 m shoaler" in " ".join(result.messages)
    assert find_anomalies(shifted, preset="depth", method="euclidean").figures["mean_score"] > 0.5
    assert statuses(find_anomalies(rough, preset="depth"))["noisy"] == "review"


def test_the_cut_and_the_gain_do_not_change_a_preset_s_scores():
    scores = anomaly_scores(surveys(), preset="depth")
    assert_array_equal(anomaly_scores(surveys(), preset="depth", block=(7, 11)), scores)
    assert_allclose(anomaly_scores(surveys(), preset="depth", gain="1/3"), scores, atol=1e-6)


def test_radar_may_come_in_decibels():
    power = np.random.default_rng(2).gamma(4, 0.005, (5, 30, 30))
    assert_allclose(
        anomaly_scores(10 * np.log10(power), bands="vv"), anomaly_scores(power, preset="radar")
    )


def test_what_is_given_keeps_its_meaning():
    plain = AnomalyParameters.parse({"indices": "depth"})
    assert (plain.metric, plain.method, plain.scale) == ("min_dist", "euclidean", 3)
    given = {"bands": "depth", "metric": "change", "method": "center", "scale": 2}
    assert_array_equal(
        anomaly_scores(surveys(), preset="depth", **given),
        anomaly_scores(surveys(), indices="depth", **given),
    )


@pytest.mark.parametrize("metric", ["min_dist", "change", "variation_dist", "volume"])
def test_a_preset_scales_any_metric(metric):
    series = surveys(8)
    series[-1, 9:11, 20:23] -= 3
    assert_first(find_anomalies(series, preset="depth", metric=metric), *np.s_[9:11, 20:23])


def test_bands_that_tell_nothing_are_asked_about():
    with pytest.raises(InputError, match="do not tell radar, optical or depth"):
        find_anomalies(surveys())
    with pytest.raises(InputError, match=r"preset radar needs the bands vv.* share depth"):
        find_anomalies(surveys(), bands="depth", preset="radar")
