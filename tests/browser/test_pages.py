"""The pages that all checks share."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.support.axe import assert_accessible
from tests.support.grids import seabed, write_full_grid, write_tiff


@pytest.mark.slow
def test_the_demo_link_leads_to_a_simulated_survey_with_candidates(installation, open_page):
    installation.serve("--demo")
    page = open_page(url=installation.url, path=installation.link("Open the demo"))
    page.get_by_role("link", name="Harbour approach").click()
    expect(page.get_by_text("Simulated data")).to_be_visible()
    page.locator("#review-1").click()  # the flier run; the grid checks may finish first
    expect(page.locator("#decided")).to_have_text(re.compile(r"0 of \d\d decided"))


@pytest.mark.slow
def test_axe_finds_no_fault(server, open_page, tmp_path):
    (chief,) = server.accounts("chief")
    survey = chief.survey(["fliers", "grid"])
    dataset = chief.upload(survey, write_full_grid(tmp_path / "a.tif", density=2))["id"]
    project = chief.api("GET", f"surveys/{survey}/")["project"]
    page = open_page(chief, f"{chief.last_run(survey)['page']}review/")
    expect(page.locator(".around")).to_be_visible()
    assert_accessible(page)
    page.keyboard.press("u")
    expect(page.locator("#saving")).to_have_text("Saved")
    of_survey = ("", "log/", "sign-off/", "qajson/", "start/grid/")
    for path in (
        *("/", "/unsure/", "/account/", "/administration/"),
        *(f"/projects/{project}/", f"/datasets/{dataset}/", chief.last_run(survey, "grid")["page"]),
        *(f"/surveys/{survey}/{part}" for part in of_survey),
    ):
        assert page.goto(path).ok
        assert_accessible(page)
    page.get_by_role("button", name="Log out").click()
    expect(page.get_by_label("Username")).to_be_visible()
    assert_accessible(page)


@pytest.mark.slow
def test_one_answer_settles_the_sign_of_all_files_that_leave_it_open(server, open_page, tmp_path):
    (chief,) = server.accounts("chief")
    survey, shore = chief.survey([]), np.linspace(-3, 3, 2000, dtype="f4").reshape(40, 50)
    grids = {"shore": shore, "dune": shore + 9, "seabed": seabed()}
    paths = [write_tiff(tmp_path / f"{name}.tif", z) for name, z in grids.items()]
    ids = [chief.upload(survey, path)["id"] for path in paths]
    page = open_page(chief, f"/datasets/{ids[0]}/")
    page.locator("#answer").select_option("up")
    page.get_by_label("Also for the other file").check()
    page.get_by_role("button", name="Answer").click()
    expect(page.get_by_text("up (as set)")).to_be_visible()
    chief.wait(survey)
    signs = [chief.api("GET", f"datasets/{n}/")["info"]["assumptions"]["positive"] for n in ids]
    assert [sign == "up (as set)" for sign in signs] == [True, True, False]
