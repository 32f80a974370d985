"""One survey of real files, as the vessel, the hydrographer and the supervisor."""

import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

pytestmark = pytest.mark.slow

FILES = ("field/F00788_SR_8m.bag", "field/sh2007.bag", "field/png.xyz", "features/H13776_FFF.000")
WAIVER = "These public grids are older than the standard, and serve only as a background."


def judge_all(page, first_key):
    page.keyboard.press(first_key)
    expect(page.locator("#decided")).to_contain_text("1 of")
    if page.locator("#decided").inner_text() != "1 of 1 decided":
        page.get_by_role("button", name="Decide all shown").click()
        page.get_by_role("dialog").get_by_role("button", name="Reject").click()
        expect(page.get_by_role("dialog")).to_be_hidden()
    expect(page.locator("#saving")).to_have_text("Saved")


def test_from_real_files_to_a_signed_report(installation, open_page, shared):
    installation.serve()
    chief, ana, ship = installation.accounts("chief", "ana", "ship")
    survey = chief.survey(["fliers", "grid", "bag"], members={ana: "reviewer", ship: "uploader"})
    path = f"/surveys/{survey}/"

    vessel = open_page(ship, path)
    vessel.set_input_files("#files", [shared / "data" / name for name in FILES])
    vessel.get_by_role("link", name="Answer", exact=True).click()
    vessel.get_by_role("button", name="Answer").click()  # the likely CRS is filled in
    expect(vessel.get_by_text("does not declare its sign").first).to_be_visible()
    vessel.goto(path)
    expect(vessel.get_by_role("link", name="Check its features")).to_be_visible()
    chief.wait(survey)

    desk = open_page(ana, path)
    for name, key in (("F00788", "r"), ("sh2007", "u")):
        desk.get_by_role("row").filter(has_text=name).get_by_role("link", name="Review").click()
        expect(desk.locator("#inspector")).to_contain_text("Pending")
        judge_all(desk, key)
        desk.goto(path)

    office = open_page(chief, path)
    office.get_by_role("link", name="Unsure", exact=True).click()
    office.get_by_role("row").filter(has_text="sh2007.bag").get_by_role("link").first.click()
    expect(office.locator("#inspector")).to_contain_text("Unsure")
    office.keyboard.press("a")
    expect(office.locator("#saving")).to_have_text("Saved")
    office.goto(f"{path}sign-off/")
    for words in (
        "Density is unchecked. sh2007.bag has no density band.",
        "png.xyz is unchecked: it waits for an answer.",
        "The features of these S-57 files were not checked: H13776_FFF.000.",
    ):
        expect(office.locator("main")).to_contain_text(words)
    for box in office.get_by_role("textbox", name="acceptable").all():
        box.fill(WAIVER)
    office.get_by_label("Statement").fill("The survey is fit for its purpose.")
    office.once("dialog", lambda dialog: dialog.accept())
    office.get_by_role("button", name="Sign off").click()
    with office.expect_download() as download:
        office.get_by_role("link", name="PDF report").click()
    report = " ".join(page.extract_text() for page in PdfReader(download.value.path()).pages)
    for words in (WAIVER, "52 of 6,537 nodes", "1 flier", "were not checked: H13776_FFF.000"):
        assert words in " ".join(report.split())
