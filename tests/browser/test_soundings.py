"""From a folder of lines on a vessel to the soundings under a flag, through a real server."""

import json

import pytest
from playwright.sync_api import expect

from checks.soundings.simulated import Feature, Lines
from tests.support.axe import assert_accessible

pytestmark = pytest.mark.slow


def picture(canvas):
    return canvas.evaluate("canvas => canvas.toDataURL()")


def test_lines_are_sent_gridded_and_shown_under_their_flags(server, open_page, tmp_path):
    (chief,) = server.accounts("chief")
    survey = chief.survey(["fliers", "grid"], resolution=1)
    features = [Feature(22.5, 12.5, 2.4, 0.9), Feature(22.5, 27.5, 6.0, 0.7, line=1)]
    (day := tmp_path / "day").mkdir()
    Lines(3, 40, features=features, biases={3: 0.25}, misplacement=0.02).write(day)
    (day / "simulated_line_02.gsf").rename(day / "<img src=x>.gsf")

    areas = tmp_path / "again.geojson"
    flags = ("--server", server.url, "--survey", survey, "--wait", "--failed-areas", areas)
    sent = server.command("upload", day, *flags, HYDROQC_TOKEN=chief.token)
    assert sent.returncode == 0, sent.stderr
    assert "line simulated_line_03.gsf is 0.25 m too shoal" in sent.stdout
    assert "the grid of all lines: grid: fail" in sent.stdout
    assert json.loads(areas.read_text())["features"]
    (gridding,) = chief.api("GET", f"runs/?survey={survey}&check=soundings")["results"]

    page = open_page(chief, gridding["page"])
    expect(page.locator(".swath")).to_have_count(4)
    expect(page.get_by_role("option", name="simulated_line_03.gsf: warning")).to_contain_text(
        "+0.25"
    )
    expect(page.get_by_role("img", name="Bias by line")).to_be_visible()
    expect(page.get_by_role("img", name="by beam angle")).to_be_visible()
    assert_accessible(page)

    page.goto(f"{chief.last_run(survey)['page']}review/")
    queue = page.locator("#queue")
    expect(queue).to_contain_text("seen by 3 lines")
    page.locator("select[name=hint]").select_option("contradicted")
    expect(queue).not_to_contain_text("seen by")
    expect(queue).to_contain_text("1 line; 2 others see flat seabed")
    expect(page.locator("#inspector")).to_contain_text("1 line; 2 others see flat seabed")

    side, plan = (page.get_by_role("img", name=words) for words in ("from the side", "in plan"))
    at_first = picture(side)
    page.get_by_role("slider", name="Looking north").fill("90")
    expect(page.get_by_text("Looking east")).to_be_visible()
    turned, whole = picture(side), picture(plan)
    page.get_by_role("checkbox", name="<img src=x>.gsf").uncheck()
    assert len({at_first, turned, picture(side)}) == 3
    assert picture(plan) != whole
    assert_accessible(page)
