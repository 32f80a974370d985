"""Findings of several nodes on the Review page, and what could be seen."""

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.support import wait_until
from tests.support.grids import seabed, write_tiff
from tests.support.pictures import near_colour, pixels

pytestmark = pytest.mark.slow

# The lone spike scores between the swarm's third node and its fourth.
SPIKES = {(10, 10): 5, (10, 14): 4, (14, 12): 3, (30, 40): 2.5, (14, 16): 2}


def is_drawn(page, name):
    return page.locator(f"canvas.{name}").evaluate(
        "c => c.getContext('2d').getImageData(0, 0, c.width, c.height).data.some(Boolean)"
    )


def test_one_key_decides_a_finding_and_it_opens_to_decide_singly(server, open_page, tmp_path):
    (chief,) = server.accounts("chief")
    survey = chief.survey()
    chief.upload(survey, write_tiff(tmp_path / "a.tif", seabed(SPIKES)))
    run = chief.last_run(survey)
    page = open_page(chief, f"{run['page']}review/")
    rows = page.locator("#queue [role=option]")

    def stands(decided, verdicts):
        expect(page.locator("#decided")).to_have_text(f"{decided} of 2 decided")
        wait_until(lambda: "".join(c["verdict"][0] for c in chief.candidates(run)) == verdicts)

    stands(0, "ppppp")
    expect(rows).to_have_count(2)
    expect(rows.first).to_contain_text("spike ×4")
    expect(page.locator("#finding")).to_contain_text("A key decides them all. 4 shoal")
    wait_until(lambda: is_drawn(page, "outlines"))
    page.keyboard.press("a")
    stands(1, "aaapa")
    expect(page.locator("#tally")).to_have_text("1 flier")
    expect(page.locator("#finding")).to_be_hidden()
    page.keyboard.press("z")
    stands(0, "ppppp")

    page.keyboard.press("g")
    expect(rows).to_have_count(5)
    page.keyboard.type("jjjr")
    stands(0, "ppppr")
    rows.first.locator(".handle").click()
    expect(rows).to_have_count(2)
    expect(page.locator("#finding")).to_contain_text("A key decides 3 of them.")
    page.keyboard.press("a")
    stands(1, "aaapr")

    page.goto(chief.candidates(run)[4]["page"])
    expect(rows).to_have_count(5)
    expect(page.locator("#inspector .verdict")).to_have_text("Real seabed")


def test_a_key_decides_no_node_that_a_filter_hides(server, open_page, tmp_path):
    (chief,) = server.accounts("chief")
    survey = chief.survey()
    chief.upload(survey, write_tiff(tmp_path / "a.tif", seabed(SPIKES)))
    run = chief.last_run(survey)
    page = open_page(chief, f"{run['page']}review/")
    expect(page.locator("#shown")).to_have_text("2 shown, 5 nodes")
    page.get_by_label("Least score").fill(str(chief.candidates(run)[1]["score"]))
    expect(page.locator("#shown")).to_have_text("1 shown, 2 nodes")
    page.keyboard.type("\nr")
    wait_until(lambda: "".join(c["verdict"][0] for c in chief.candidates(run)) == "rrppp")
    expect(page.locator("#decided")).to_have_text("0 of 2 decided")


def test_rough_ground_shows_its_blind_share_and_where(server, open_page, tmp_path):
    z = -20 + np.random.default_rng(1).normal(0, 1, (128, 128)) * np.linspace(0, 0.6, 128)
    z[60, 10] += 3
    (chief,) = server.accounts("chief")
    survey = chief.survey()
    chief.upload(survey, write_tiff(tmp_path / "a.tif", z))
    run = chief.last_run(survey)
    words = f"Blind share {run['result']['figures']['blind_share']:.0%}"
    page = open_page(chief, run["page"])
    expect(page.get_by_text(words)).to_be_visible()
    expect(page.locator(".legend .steps")).to_contain_text("Least visible height")
    page.get_by_role("checkbox", name="Grid").uncheck()
    wait_until(lambda: near_colour(pixels(page.locator("#map")), "#e895c0", 25).mean() > 0.05)
    page.goto(f"{run['page']}review/")
    expect(page.get_by_text(words)).to_be_visible()
