"""Lakes, rivers and ellipsoidal surveys, whose values are not depths of water."""

import numpy as np
import pytest

from checks.errors import NeedsInputError
from checks.fliers import find_fliers
from checks.grid import check_grid
from checks.io import open_grid
from tests.checks.io.stated import DEPTHS, rows, slope, tif
from tests.support.team import work

BED = 178 - DEPTHS
IN_DOUBT = {
    "bare heights": tif(BED),
    "low heights, so named": tif(DEPTHS, names=["Elevation"]),
    "heights by their CRS": tif(BED, crs="EPSG:32619+5703"),
    "low values on a land datum": tif(DEPTHS, name="river_NAVD88.tif"),
    "heights by a comment": rows("# Elevations in metres"),
    "heights by their tag": tif(BED, band_tags={"positive": "up"}),
    "ellipsoidal heights": tif(-DEPTHS - 30, names=["Ellipsoidal height"]),
}


@pytest.mark.parametrize("form", IN_DOUBT)
def test_no_verdict_passes_on_values_that_may_not_be_depths(tmp_path, form):
    result = find_fliers(IN_DOUBT[form](tmp_path))
    assert [one.status for one in result.outcomes] == ["not_run", "not_run"]
    assert "--water-level" in result.outcomes[1].summary


@pytest.mark.parametrize(
    ("write", "settings"),
    [
        (tif(DEPTHS), {}),
        (tif(-BED), {}),
        (tif(BED, names=["Depth"]), {}),
        (tif(BED), {"positive": "down"}),
        (tif(slope(25, 300)), {}),
    ],
)
def test_ordinary_depths_are_in_no_doubt(tmp_path, write, settings):
    grid = open_grid(write(tmp_path), **settings)
    assert (grid.depth_doubt, grid.warnings) == (None, [])


@pytest.mark.parametrize(
    ("write", "settings"),
    [
        (tif(BED), {"water_level": 178}),
        (tif(-BED), {"water_level": 178, "positive": "down"}),
        (tif(BED / np.float32(0.3048), unit="ft"), {"water_level": 178}),
        (IN_DOUBT["ellipsoidal heights"], {"water_level": -30}),
    ],
)
def test_a_water_level_turns_heights_into_depths(tmp_path, write, settings):
    grid = open_grid(write(tmp_path), **settings)
    np.testing.assert_allclose(grid.read("depth"), -DEPTHS, atol=1e-4)
    assert (grid.describe()["depth_max"], grid.depth_doubt) == (pytest.approx(20, abs=1e-3), None)


def test_the_tvu_of_a_river_is_that_of_its_depth_of_water(tmp_path):
    path = tif(BED, BED * 0 + 1.5, names=["Elevation", "Uncertainty"])(tmp_path)
    states = [check_grid(path, checks="tvu", water_level=level).state for level in (None, 178)]
    assert states == ["warning", "fail"]


@pytest.mark.parametrize("level", [1.5, 178])
def test_a_water_level_on_what_may_be_depths_asks_for_the_sign(tmp_path, level):
    with pytest.raises(NeedsInputError, match="may not be heights"):
        open_grid(tif(DEPTHS)(tmp_path), water_level=level)


def test_a_water_level_that_seems_to_be_in_feet_is_in_doubt(tmp_path):
    grid = open_grid(tif(BED / np.float32(0.3048), unit="ft")(tmp_path), water_level=584)
    assert "which is in metres" in grid.depth_doubt


def test_the_app_passes_nothing_until_the_water_level_is_given(team, tmp_path):
    dataset = team.upload(team.survey(["fliers"]), tif(BED)(tmp_path))
    (run,) = team.viewer.api("GET", f"runs/?dataset={dataset['id']}")["results"]
    result = team.viewer.api("GET", f"runs/{run['id']}/")["result"]
    assert [one["key"] for one in result["outcomes"] if one["status"] == "not_run"] == [
        "fliers",
        "depths",
    ]
    assert "Count depths from it" in team.uploader.get(dataset["page"]).text
    team.uploader.api("PATCH", f"datasets/{dataset['id']}/", {"water_level": "178"})
    work()
    info = team.viewer.api("GET", f"datasets/{dataset['id']}/")["info"]
    assert (info["depth_max"], info["depths_in_doubt"]) == (20, False)
