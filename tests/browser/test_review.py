"""A hydrographer's job, in real Chromium against a real server and worker."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from checks.simulated import Seabed
from reviews.maps.tiles import DEPTH_COLOURS
from tests.support import s57, wait_until
from tests.support.first_start import begin_as_first_administrator
from tests.support.grids import lonlat, seabed, write_tiff
from tests.support.pictures import near_colour, pixels

PENDING_COLOUR = "#d6138f"


def saved(page, decided):
    expect(page.locator("#decided")).to_have_text(decided)
    expect(page.locator("#saving")).not_to_have_text("Saving…")


def test_from_first_start_to_s57(installation, open_page, tmp_path):
    page = begin_as_first_administrator(installation, open_page)
    page.get_by_label("Survey name").fill("Harbour")
    page.keyboard.press("Enter")
    expect(page.get_by_text("No grids yet")).to_be_visible()

    (tmp_path / "empty.bag").touch()
    page.set_input_files(
        "#files", [write_tiff(tmp_path / "H1.tif", seabed()), tmp_path / "empty.bag"]
    )
    expect(page.locator(".board")).to_contain_text("empty.bag is empty")
    page.get_by_role("link", name="Review", exact=True).click()
    saved(page, "0 of 3 decided")
    for colour in (DEPTH_COLOURS[2], DEPTH_COLOURS[5]):
        wait_until(
            lambda colour=colour: near_colour(pixels(page.locator("#map")), colour).mean() > 0.03
        )
    assert near_colour(pixels(page.locator("#map"))[60:-130, 60:], PENDING_COLOUR).sum() > 100
    expect(page.locator("#inspector")).to_contain_text("danger to navigation")
    expect(page.locator(".around .centre")).to_have_text("10.34")

    page.keyboard.type("cA jellyfish\naraz")
    saved(page, "2 of 3 decided")
    page.keyboard.press("k")
    expect(page.locator("#inspector .verdict")).to_have_text("Real seabed")
    expect(page.locator("#tally")).to_have_text("1 flier, 1 real seabed")
    page.keyboard.press("k")
    expect(page).to_have_url(re.compile(r"/candidates/1/$"))
    page.reload()
    saved(page, "2 of 3 decided")
    expect(page.locator(".history")).to_contain_text(re.compile("Flier, by chief.*A jellyfish"))

    page.get_by_text("Download", exact=True).click()
    notes = page.get_by_role("link", name="S-57 blue notes")
    for choice, query in (
        ("", ""),
        ("rejected", "verdict=rejected"),
        ("usual", "verdict=accepted"),
    ):
        page.locator("#export-verdict").select_option(choice)
        assert notes.get_attribute("href").partition("?")[2] == query
    with page.expect_download() as download:
        page.get_by_role("link", name="S-57 soundings").click()
    download.value.save_as(path := tmp_path / download.value.suggested_filename)
    assert path.name == "H1.FFv9.chk2348.accepted.soundings.000"
    assert np.array(s57.soundings(path)) == pytest.approx(
        np.array([[*lonlat(10, 12), 8]]), abs=1e-7
    )
    page.goto("/api/v1/docs/")
    expect(page.get_by_text("/api/v1/candidates/", exact=True)).to_be_visible()


@pytest.mark.slow
def test_boxes_filters_and_a_failed_save(server, open_page, tmp_path):
    (chief,) = server.accounts("chief")
    survey = chief.survey()
    dataset = chief.upload(survey, write_tiff(tmp_path / "a.tif", seabed()))
    run = chief.last_run(survey)
    page = open_page(chief, f"{run['page']}review/")
    saved(page, "0 of 3 decided")
    box = page.locator("#map").bounding_box()
    page.keyboard.press("b")
    page.mouse.move(box["x"] + 60, box["y"] + 20)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] - 20)
    page.mouse.up()
    expect(page.locator("#many-title")).to_have_text("Decide 2 pending candidates")
    page.keyboard.press("r")
    saved(page, "2 of 3 decided")
    assert [c["verdict"] for c in chief.candidates(run)] == ["rejected", "pending", "rejected"]
    page.keyboard.press("z")
    saved(page, "0 of 3 decided")

    page.get_by_label("Side").select_option("deep")
    expect(page.locator("#shown")).to_have_text("1 shown")
    page.tolerate += ["ERR_FAILED", "400 (Bad Request)"]
    page.route("**/decisions/", lambda route: route.abort(), times=1)
    page.keyboard.press("a")
    expect(page.locator("#alerts")).to_contain_text("Not saved")
    expect(page.locator("#queue .unsaved")).to_have_count(1)
    saved(page, "0 of 3 decided")
    page.keyboard.press("a")
    saved(page, "1 of 3 decided")
    assert [c["verdict"] for c in chief.candidates(run)] == ["pending", "accepted", "pending"]

    page.goto(f"/surveys/{survey}/start/fliers/?grid={dataset['id']}")
    page.get_by_label("Flier height").fill("-2")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("height: must be greater than 0")
    expect(page.get_by_label("Flier height")).to_have_attribute("aria-invalid", "true")


@pytest.mark.slow
def test_fifty_thousand_candidates_put_only_a_screenful_in_the_page(server, open_page, tmp_path):
    """How fast it then is, `benchmarks/web.py` measures."""
    (chief,) = server.accounts("chief")
    survey = chief.survey([])
    Seabed(1000, 1000, fliers=0).write(tmp_path / "noisy.tif")
    run = chief.run(
        survey,
        "fliers",
        {"grid": chief.upload(survey, tmp_path / "noisy.tif")["id"]},
        checks="1",
        height=0.065,
    )
    total = run["result"]["figures"]["finding_count"]
    assert run["result"]["figures"]["flag_count"] >= 50_000
    page = open_page(chief, f"{run['page']}review/")
    saved(page, f"0 of {total:,} decided")
    wait_until(lambda: near_colour(pixels(page.locator("#map")), PENDING_COLOUR).mean() > 0.1)
    page.keyboard.type("arjjuo")
    saved(page, f"3 of {total:,} decided, 1 unsure")
    page.locator("#queue").evaluate("list => list.scrollTo(0, list.scrollHeight)")
    expect(page.locator(f"#queue-{total - 1}")).to_be_in_viewport()
    assert page.locator("body *").count() < 1000
