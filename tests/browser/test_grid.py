"""The results page of the grid checks."""

import json

import numpy as np
import pytest
from playwright.sync_api import expect

from reviews.maps.tiles import MASK_COLOURS
from tests.support import wait_until
from tests.support.grids import seabed, write_full_grid
from tests.support.pictures import near_colour, pixels


@pytest.mark.slow
def test_one_failed_cell_is_drawn_in_its_place_zoomed_out_and_in(server, open_page, tmp_path):
    (chief,) = server.accounts("chief")
    survey, uncertainty = chief.survey(["grid"]), np.full((1500, 1500), 0.2)
    uncertainty[1100, 400] = 1.5
    chief.upload(
        survey,
        write_full_grid(
            tmp_path / "a.tif", np.full((1500, 1500), -20, "f4"), uncertainty=uncertainty
        ),
    )
    page = open_page(chief, chief.last_run(survey, "grid")["page"])
    expect(page.locator(".results")).to_contain_text("1 of 2,250,000 nodes")
    expect(page.locator(".chart svg")).to_have_count(6)  # two of the checks, four of statistics
    page.get_by_text("Layers", exact=True).click()  # folds its swatches away
    page.mouse.move(0, 0)  # and this the cursor's position

    def failed_pixels():
        return np.argwhere(near_colour(pixels(page.locator("#map")), MASK_COLOURS[1], 35))

    wait_until(lambda: len(failed_pixels()))
    expect(page.locator(".leaflet-tile:not(.leaflet-tile-loaded)")).to_have_count(0)
    picture, drawn = pixels(page.locator("#map")), failed_pixels()
    # The grid is turned by its convergence, so measure along the row and column of the mark.
    row, col = drawn.mean(axis=0).round().astype(int)
    is_grid = np.abs(picture - picture[row - 20, col]).sum(axis=-1) < 12
    down, across = np.flatnonzero(is_grid[:, col]), np.flatnonzero(is_grid[row])
    assert np.ptp(drawn, axis=0).max() < 8
    assert abs((row - down[0]) / np.ptp(down) - 1100 / 1500) < 0.01
    assert abs((col - across[0]) / np.ptp(across) - 400 / 1500) < 0.01

    page.keyboard.press("j")
    wait_until(lambda: len(failed_pixels()) > 100)
    assert np.abs(failed_pixels().mean(axis=0) - np.array(picture.shape[:2]) / 2).max() < 3
    page.locator("#map").click()
    expect(page.locator(".leaflet-popup tr.error")).to_have_text("Uncertainty1.500 m≤ 0.564 m ✕")


@pytest.mark.slow
def test_choosing_loading_and_saving_parameters_then_running_again(server, open_page, tmp_path):
    (chief,) = server.accounts("chief")
    survey = chief.survey(["grid"])
    chief.upload(survey, write_full_grid(tmp_path / "a.tif", seabed({})))
    page = open_page(chief, chief.last_run(survey, "grid")["page"])
    page.get_by_role("button", name="Change and run again").click()
    page.locator("#field-profile").select_option("hipp-1")
    expect(page.get_by_label("Constant error a")).to_have_value("0.25")
    expect(page.get_by_label("Holes and gaps", exact=True)).to_be_checked()

    density = {
        "info": {"id": "5e2afd8a-2ced-4de8-80f5-111c459a7175"},
        "inputs": {"params": [{"name": "Minimum Soundings per node", "value": 12}]},
    }
    (tmp_path / "qax.json").write_text(
        json.dumps({"qa": {"survey_products": {"checks": [density, {"info": {"id": "theirs"}}]}}})
    )
    page.set_input_files("#parameter-file", tmp_path / "qax.json")
    expect(page.get_by_label("Soundings per node").last).to_have_value("12")
    page.get_by_role("button", name="Save as a standard").click()
    page.get_by_label("Title").fill("Dense")
    page.keyboard.press("Enter")
    expect(page.locator("#field-profile")).to_have_value("dense")
    page.get_by_role("button", name="Run again", exact=True).click()
    expect(page.locator(".toolbar")).to_contain_text("1 of 1 failed")
    page.get_by_role("link", name="QAJSON", exact=True).click()
    shown = json.loads(page.locator("pre").inner_text())["qa"]["survey_products"]["checks"]
    assert [entry["info"]["id"] for entry in shown] == [density["info"]["id"], "theirs"]
