"""The tutorial, step by step. With HYDROQC_TEST_PICTURES=docs/images it makes its pictures too."""

import os
import subprocess
from pathlib import Path

import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from checks.soundings.simulated import write_tutorial_lines
from tests.support.first_start import begin_as_first_administrator

pytestmark = pytest.mark.slow

WAIVER = "These nodes lie on the flanks of a real rock, whose slope widens their spread."


def save(name, png):
    if folder := os.environ.get("HYDROQC_TEST_PICTURES"):
        Path(folder, name).write_bytes(png)


def photograph(page, name, **options):
    expect(page.locator(".leaflet-tile:not(.leaflet-tile-loaded)")).to_have_count(0)
    page.mouse.move(0, 0)
    page.wait_for_timeout(500)  # tiles fade in
    save(name, page.screenshot(**options))


def test_from_lines_to_a_signed_report(installation, open_page, tmp_path):
    write_tutorial_lines(tmp_path)
    page = begin_as_first_administrator(installation, open_page)
    page.get_by_label("Survey name").fill("Simulated anchorage")
    page.get_by_label("Resolution").fill("1")
    page.keyboard.press("Enter")

    expect(page.get_by_text("No grids yet")).to_be_visible()
    survey, gate = page.url, page.locator(".gate")
    page.set_input_files("#files", sorted((tmp_path / "lines").iterdir()))
    expect(gate).to_contain_text("8 of 16,094 nodes")
    expect(page.locator(".board")).to_contain_text("2 to judge")
    photograph(page, "survey.png")

    page.get_by_role("link", name="Review", exact=True).click()
    expect(page.locator("#inspector")).to_contain_text("1 line; 2 others see flat seabed")
    expect(page.get_by_role("checkbox", name="simulated_line_01.gsf")).to_be_visible()
    photograph(page, "review.png")
    page.keyboard.press("a")
    expect(page.locator("#inspector")).to_contain_text("seen by 3 lines", ignore_case=True)
    page.keyboard.press("r")
    expect(page.locator("#tally")).to_have_text("1 flier, 1 real seabed")
    expect(page.locator("#saving")).not_to_have_text("Saving…")
    page.get_by_text("Download", exact=True).click()
    with page.expect_download() as download:
        page.locator("a[href*='flier_soundings']").click()
    rows = download.value.path().read_text().splitlines()[1:]
    assert {row.split(",")[3] for row in rows} == {"simulated_line_01.gsf"}

    page.goto(survey)
    page.set_input_files("#files", tmp_path / "cleaned/simulated_line_01.gsf")
    expect(gate).to_contain_text("5 of 16,094 nodes")
    expect(page.locator(".board")).to_contain_text("1 fixed")
    expect(gate.locator("li")).to_have_count(1)

    gate.get_by_role("link", name="Sign-off").click()
    page.get_by_role("textbox", name="Why this is acceptable").fill(WAIVER)
    page.get_by_label("Statement").fill("The survey is fit for charting.")
    photograph(page, "sign-off.png", full_page=True)
    page.once("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="Sign off").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="PDF report").click()
    report = download.value.path()
    assert WAIVER in " ".join(PdfReader(report).pages[0].extract_text().split())
    first_page = ["pdftoppm", "-png", "-r", "90", "-singlefile", report]
    save("report.png", subprocess.run(first_page, capture_output=True, check=True).stdout)
