"""Explaining a hole, drawing the survey's area, and what a revision has taken away."""

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.support import wait_until
from tests.support.axe import assert_accessible
from tests.support.grids import seabed, write_full_grid
from tests.support.pictures import near_colour, pixels

pytestmark = pytest.mark.slow


def test_a_hole_is_explained_and_the_area_is_drawn_once(server, open_page, tmp_path):
    (chief,) = server.accounts("chief")
    survey, z = chief.survey(["grid"], profile="iho-special"), seabed({}, (120, 150))
    z[40:70, 50:90] = np.nan
    chief.upload(survey, write_full_grid(tmp_path / "a.tif", z, cell=0.5))
    page = open_page(chief, f"{chief.last_run(survey, 'grid')['page']}review/")
    expect(page.locator("#inspector")).to_contain_text("No depths over 300 m²")
    page.get_by_role("button", name="Island").click()
    wait_until(lambda: not chief.api("GET", f"surveys/{survey}/status/")["reasons"])
    page.goto(chief.last_run(survey, "grid")["page"])
    expect(page.locator(".results")).to_contain_text("Reviewers have explained 1 hole")

    page.goto(f"/surveys/{survey}/")
    page.get_by_role("link", name="Set the survey's area").click()
    expect(page.locator(".leaflet-container")).to_be_visible()
    box = page.locator("#map").bounding_box()
    for across, down in ((0.3, 0.25), (0.93, 0.25), (0.93, 0.75), (0.3, 0.75)):
        page.mouse.click(box["x"] + across * box["width"], box["y"] + down * box["height"])
    expect(page.locator("#drawn")).to_contain_text("1 for the area")
    assert_accessible(page)
    page.get_by_role("button", name="Save the drawing").click()
    page.wait_for_url(f"/surveys/{survey}/")
    chief.wait(survey)
    run = chief.last_run(survey, "grid")
    assert run["inputs"]["coverage"] == [chief.api("GET", f"surveys/{survey}/")["area"]]
    assert sorted(hole["verdict"] for hole in chief.candidates(run)) == ["pending", "rejected"]


def test_a_lost_shoal_and_lost_ground_are_shown_before_and_after(server, open_page, tmp_path):
    (chief,) = server.accounts("chief")
    survey = chief.survey(["fliers", "grid"])
    first = chief.upload(survey, write_full_grid(tmp_path / "v1.tif", seabed({(10, 12): 3})))
    chief.upload(
        survey, write_full_grid(tmp_path / "v2.tif", seabed({}, (40, 35))), replaces=first["id"]
    )
    page = open_page(chief, f"/surveys/{survey}/sign-off/")
    expect(page.locator(".matrix")).to_contain_text("Cannot be shown by a grid")
    reasons = chief.api("GET", f"surveys/{survey}/status/")["reasons"]
    page.goto(reasons[0]["page"])
    expect(page.locator("main")).to_contain_text("lacks 600 m²")
    wait_until(lambda: near_colour(pixels(page.locator("#after")), "#d47566", 40).mean() > 0.03)
    assert_accessible(page)
    page.get_by_role("combobox", name="Verdict on candidate").select_option("accepted")
    page.get_by_role("button", name="Save").click()
    expect(page.locator("main")).to_contain_text("There are none.")


def test_what_is_typed_before_the_sign_off_script_arrives_is_kept(server, open_page, tmp_path):
    (chief,) = server.accounts("chief")
    chief.upload(survey := chief.survey(["grid"]), write_full_grid(tmp_path / "a.tif", seabed()))
    page, held = open_page(chief), []
    page.route("**/sign-off.js", lambda route: held.append(route), times=1)
    page.goto(f"/surveys/{survey}/sign-off/", wait_until="commit")
    page.get_by_label("Statement").fill("Fit for charting.")
    wait_until(lambda: page.wait_for_timeout(20) or held)[0].continue_()
    page.wait_for_load_state()
    page.reload()
    expect(page.get_by_label("Statement")).to_have_value("Fit for charting.")
