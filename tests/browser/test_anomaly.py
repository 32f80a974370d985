"""The anomaly page and the review of its regions, in a real browser."""

import numpy as np
import pytest
import rasterio
from playwright.sync_api import expect

from tests.reviews.anomaly.series import BANK, PARAMETERS, WILTED, write_scenes
from tests.support import wait_until
from tests.support.axe import assert_accessible
from tests.support.pictures import pixels


@pytest.mark.slow
def test_from_the_form_to_a_verdict_and_a_water_mask(server, open_page, command, tmp_path):
    (ada,), paths = server.accounts("ada"), write_scenes(tmp_path)
    survey = ada.survey(())
    ids = [str(ada.upload(survey, path, wait=False)["id"]) for path in paths]
    flags = [f"--{name}={value}" for name, value in PARAMETERS.items()]
    (result,) = command("anomaly", *paths, *flags, "--out", tmp_path / "out", "--json").json
    with rasterio.open(result["exports"]["anomaly.tif"]) as file:
        scores = file.read(1)
    ada.wait(survey)

    page = open_page(ada, f"/surveys/{survey}/start/anomaly/")
    page.locator("#role-images").select_option(ids)
    expect(page.locator("#run-form :is(input, select):visible")).to_have_count(2)
    page.get_by_text("More settings").click()
    for name, value in PARAMETERS.items():
        page.fill(f"#field-{name}", str(value))
    page.get_by_role("button", name="Start the check").click()
    history, above = page.locator("#history"), page.locator("#above")
    expect(history.locator(".score")).to_have_text(f"Score {scores[BANK]:.3f}")
    expect(above).to_have_text(f"{result['figures']['anomalous_pixels']} of 1,198 pixels")
    assert_accessible(page)

    def coloured():
        """Where the map is neither grey nor blue."""
        picture = pixels(page.locator("#map"))[:-160]  # above the legend
        return picture[..., 0] - picture[..., 1] > 12

    wait_until(lambda: coloured().any())
    west, bank = np.nonzero(coloured())[1].min(), coloured().sum()
    assert 0.1 < scores[WILTED] < 0.5
    page.locator("#threshold").fill("0.11")
    page.keyboard.press("ArrowLeft")
    expect(above).to_have_text(f"{(scores >= 0.1).sum()} of 1,198 pixels")
    wait_until(lambda: coloured().sum() > 1.5 * bank)
    rows, cols = np.nonzero(coloured())
    wilted = cols > (west + cols.max()) / 2
    page.locator("#map").click(position={"x": cols[wilted].mean(), "y": rows[wilted].mean()})
    expect(history.locator(".score")).to_have_text(f"Score {scores[WILTED]:.3f}")
    expect(history.locator("tr.candidate td").first).to_have_text(f"{1500 / 3500:.5f}")
    expect(history.locator(".chart svg circle")).to_have_count(4)

    page.get_by_label("Row", exact=True).fill("29")
    page.get_by_label("Column").fill("39")
    page.keyboard.press("Enter")
    expect(history).to_contain_text("Not scoredEarlier dates with data: 0 of 2")

    page.get_by_role("button", name="Run again at this threshold").click()
    expect(page.locator("#field-threshold")).to_have_value("0.1")
    page.get_by_role("button", name="Run again", exact=True).click()
    page.get_by_role("link", name="Review 2 candidates").click()
    expect(page.locator("#inspector")).to_contain_text("It covers 12 pixels")
    expect(page.locator("#inspector tr.candidate td").first).to_have_text("0.1")
    pictures = page.locator("#inspector .before-after")
    expect(pictures.locator("figcaption")).to_have_text(["Before: 2024-02-01", "After: 2024-03-01"])
    before, after = pictures.locator("img").all()
    wait_until(lambda: all(one.evaluate("image => image.naturalWidth") for one in (before, after)))
    assert before.bounding_box()["x"] < after.bounding_box()["x"]
    assert_accessible(page)
    pictures.get_by_label("Blink").check()
    assert before.bounding_box() == after.bounding_box()
    page.get_by_role("button", name="Accept: change").click()
    expect(page.locator("#saving")).to_have_text("Saved")
    run = ada.last_run(survey, "anomaly")
    assert [one["verdict"] for one in ada.candidates(run)] == ["accepted", "pending"]

    page.goto(run["page"])
    page.get_by_role("button", name="Save a water mask").click()
    page.get_by_role("button", name="Save the mask").click()
    expect(page.locator("h1")).to_have_text("water_s2ndwi_2024-03-01.tif")
