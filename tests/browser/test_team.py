"""Two reviewers and a supervisor, from an upload to a signed survey."""

import hashlib

import pypdf
import pytest
from playwright.sync_api import expect

from tests.support.grids import seabed, write_full_grid


@pytest.mark.slow
def test_a_conflict_a_revision_and_a_refused_sign_off(server, open_page, tmp_path):
    chief, ana, ben = server.accounts("chief", "ana", "ben")
    survey = chief.survey(["fliers", "grid"], members={ana: "reviewer", ben: "reviewer"})
    name = "<img src=x onerror=alert(1)>.tif"
    first = open_page(ana, f"/surveys/{survey}/")
    first.set_input_files("#files", write_full_grid(tmp_path / name))
    expect(first.locator(".board")).to_contain_text("3 to judge")
    first.locator("#map").hover()
    expect(first.locator(".leaflet-tooltip")).to_have_text(name)
    first.get_by_role("link", name="Review", exact=True).click()
    second = open_page(ben, chief.candidates(chief.last_run(survey))[0]["page"])
    for page in (first, second):
        expect(page.locator("#decided")).to_have_text("0 of 3 decided")

    first.keyboard.press("a")
    expect(second.locator("#decided")).to_have_text("1 of 3 decided")
    second.tolerate.append("409")
    second.keyboard.press("r")
    expect(second.locator("#alerts")).to_contain_text(
        f"{ana.name} has meanwhile marked this candidate accepted"
    )
    second.locator("#queue-1").click()  # he was led past it, since Ana is there
    second.keyboard.type("rc<b>Wreck?\nu")
    expect(first.locator("#decided")).to_have_text("3 of 3 decided, 1 unsure")
    assert [c["verdict"] for c in chief.candidates(chief.last_run(survey))] == [
        "accepted",
        "rejected",
        "unsure",
    ]

    first.goto(f"/surveys/{survey}/")
    with first.expect_file_chooser() as chooser:
        first.get_by_role("button", name="Upload a revision").click()
    chooser.value.set_files(
        write_full_grid(tmp_path / "v2.tif", seabed({(25, 40): -4, (33, 8): 3}), density=3)
    )
    expect(first.locator(".revision")).to_contain_text("1 fixed, 0 still there, 0 new")
    chief.wait(survey)

    boss = open_page(chief, f"/surveys/{survey}/sign-off/")
    boss.tolerate.append("409")
    boss.get_by_label("Statement").fill("Fit for charting.")
    boss.get_by_role("button", name="Sign off").click()
    expect(boss.get_by_role("alert")).to_contain_text("1 candidate is unsure")
    boss.get_by_role("link", name="Unsure", exact=True).click()
    boss.get_by_role("row").filter(has_text="<b>Wreck?").get_by_role("link").click()
    expect(boss.locator(".history")).to_contain_text("inherited")
    boss.keyboard.press("r")
    expect(boss.locator("#saving")).to_have_text("Saved")
    boss.goto(f"/surveys/{survey}/sign-off/")
    boss.get_by_label("Density failed").fill("Rock awash; no more lines.")
    boss.get_by_label("Statement").fill("Fit for charting.")
    boss.get_by_role("button", name="Sign off").click()
    with boss.expect_download() as download:
        boss.get_by_role("link", name="PDF report").click()
    text = pypdf.PdfReader(download.value.path()).pages[0].extract_text()
    assert all(words in text for words in ("Rock awash", chief.name, ben.name))
    expect(second.locator("#read-only")).to_have_text("Signed off: read only")


@pytest.mark.slow
def test_a_broken_off_upload_resumes_when_the_file_is_dropped_again(server, open_page, tmp_path):
    (chief,) = server.accounts("chief")
    survey = chief.survey()
    (path := tmp_path / "large.bin").write_bytes(bytes(range(251)) * 40_000)
    page = open_page(chief, f"/surveys/{survey}/")
    page.tolerate.append("ERR_FAILED")
    page.route(
        "**/uploads/*/",
        lambda route: (
            route.continue_() if route.request.headers["upload-offset"] == "0" else route.abort()
        ),
    )
    page.set_input_files("#files", path)
    expect(page.locator("#uploads")).to_contain_text("Connection lost")
    page.on("dialog", lambda dialog: dialog.accept())
    page.reload()
    page.unroute("**/uploads/*/")
    offsets = []
    page.on(
        "request",
        lambda sent: sent.method == "PATCH" and offsets.append(int(sent.headers["upload-offset"])),
    )
    page.set_input_files("#files", path)
    expect(page.locator(".board")).to_contain_text("large.bin")
    assert offsets == [4 * 2**20, 8 * 2**20]
    assert (
        chief.api("GET", f"datasets/?survey={survey}")["results"][0]["sha256"]
        == hashlib.sha256(path.read_bytes()).hexdigest()
    )
