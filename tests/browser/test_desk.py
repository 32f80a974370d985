"""The map's tools and the rest of the review desk, in real Chromium."""

import re
from types import SimpleNamespace

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.support import wait_until
from tests.support.axe import assert_accessible
from tests.support.charts import write_chart
from tests.support.grids import lonlat, seabed, write_full_grid, write_tiff
from tests.support.pictures import near_colour, pixels

pytestmark = pytest.mark.slow

NO_DATA, FAILED = "#f1f3f5", "#c2260c"
NO_WEBGL = """
const getContext = HTMLCanvasElement.prototype.getContext;
HTMLCanvasElement.prototype.getContext = function (kind, ...rest) {
  return kind === "2d" ? getContext.call(this, kind, ...rest) : null;
};"""


@pytest.fixture
def desk(server, tmp_path):
    """A run with candidates at 10.34 m (5 m shoal), 20.05 m (deep) and 12.49 m (3 m shoal)."""
    (chief,) = server.accounts("chief")
    survey = chief.survey()
    chief.upload(survey, write_full_grid(tmp_path / "a.tif", density=7, uncertainty=0.25))
    run = chief.last_run(survey)
    first = chief.candidates(run)[0]["page"]
    return SimpleNamespace(chief=chief, survey=survey, run=run, first=first)


def drawn(page):
    expect(page.locator("#map")).to_have_attribute("data-tiles", "loaded")
    expect(page.locator("#inspector .around")).to_be_visible()
    expect(page.locator(".waiting")).to_have_count(0)
    return page


def middle(page):
    box = page.locator("#map").bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def changed(locator, before):
    """The picture, once over 2% of it differs."""

    def different():
        now = pixels(locator)
        return (np.abs(now - before).max(axis=-1) > 12).mean() > 0.02 and [now]

    return wait_until(different, 60)[0]


def tool(page, name):
    return page.get_by_role("group", name="Map tools").get_by_role("button", name=name)


@pytest.mark.parametrize("painter", ["webgl", "plain"])
def test_the_3d_view_turns_and_follows_the_queue(desk, open_page, painter):
    page = open_page(desk.chief)
    if painter == "plain":
        page.add_init_script(NO_WEBGL)
    page.goto(desk.first)
    drawn(page).keyboard.press("v")
    stage = page.locator(".stage")
    expect(page.locator(".relief .caption")).to_contain_text("32 m across")
    expect(stage).to_have_attribute("data-painter", painter)
    wait_until(lambda: (~near_colour(pixels(stage), NO_DATA, 20)).mean() > 0.08)
    picture = pixels(stage)
    assert_accessible(page)
    for key in ("ArrowLeft", "+", "a"):
        page.keyboard.press(key)
        picture = changed(stage, picture)
    expect(page.locator("#inspector h2")).to_have_text("20.05 m")
    page.locator(".relief").get_by_label("Exaggeration").press("End")
    expect(page.locator(".relief .caption")).to_contain_text("heights × 1000")
    page.keyboard.press("Escape")
    expect(stage).to_be_hidden()


def test_the_pointer_a_line_and_a_copied_position(desk, open_page):
    page = drawn(open_page(desk.chief, desk.first))
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    x, y = middle(page)
    page.mouse.move(x, y)
    expect(page.locator(".cursor")).to_contain_text(
        "Depth 10.34 m · uncertainty 0.25 m · 7 soundings"
    )
    expect(page.locator(".cursor")).to_contain_text("42.44578")

    page.keyboard.press("p")
    page.mouse.click(x - 90, y)
    page.mouse.click(x + 90, y)
    dock = page.locator(".map-dock")
    expect(dock).to_contain_text("bearing 090.0° true")
    expect(dock).to_contain_text("a.tif: shoalest 10.34 m")
    assert_accessible(page)
    page.keyboard.press("Escape")

    page.keyboard.press("m")  # and without a pointer
    page.keyboard.press("Enter")
    page.keyboard.press("ArrowUp")
    expect(page.locator(".cursor")).to_contain_text("Depth 15.")
    page.keyboard.press("Enter")
    expect(dock).to_contain_text(re.compile(r"\d m, bearing 000.0° true"))
    page.keyboard.press("Escape")

    lon, lat = lonlat(10, 12)
    for form, text in (
        ("decimal degrees", f"{lat:.7f}, {lon:.7f}"),
        ("degrees, minutes", f"42° {lat % 1 * 60:.5f}' N, 070° {-lon % 1 * 60:.5f}' W"),
        ("easting, northing", "400012.50, 4699989.50"),
    ):
        page.get_by_role("button", name=f"Copy {form}").click()
        expect(page.locator("#alerts")).to_contain_text(f"Copied {text}")
        assert page.evaluate("navigator.clipboard.readText()") == text
    page.keyboard.type("jy")
    expect(page.locator("#alerts")).to_contain_text("Copied 400040.50, 4699974.50")


def test_a_chart_and_another_survey_are_told_of_and_laid_over(desk, open_page, tmp_path):
    chief = desk.chief
    project = chief.api("GET", f"surveys/{desk.survey}/")["project"]
    other = chief.api("POST", "surveys/", {"project": project, "name": "Old", "auto_checks": []})
    chief.upload(other["id"], write_chart(tmp_path / "chart.000"))
    chief.upload(other["id"], write_tiff(tmp_path / "old.tif", seabed({}, depth=17)))
    page = drawn(open_page(chief, desk.first))
    context = page.locator(".context")
    expect(context).to_contain_text("Wreck “<b>Alma”, 9.50 m, 10 m to the east")
    expect(context).to_contain_text("Another survey: 17.34 m, 7.00 m deeper")

    page.keyboard.press("l")
    page.get_by_role("checkbox", name="chart.000").check()
    inked = """(canvas) => canvas.width > 0 &&
      canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data.some(Boolean)"""
    wait_until(lambda: page.locator("canvas.vectors").evaluate(inked))
    picture = pixels(page.locator("#map"))
    page.get_by_role("checkbox", name="old.tif").check()
    picture = changed(page.locator("#map"), picture)
    page.get_by_role("button", name="Swipe old.tif").click()
    assert_accessible(page)
    page.keyboard.press("Escape")
    picture = pixels(page.locator("#map"))
    page.get_by_role("slider", name="Where the map gives way").fill("95")
    changed(page.locator("#map"), picture)
    page.mouse.move(middle(page)[0], middle(page)[1] - 3)
    expect(page.locator(".cursor")).to_contain_text("Depth 17.34 m in old.tif")

    wait_until(lambda: chief.api("GET", "preferences/")["overlays"])
    page.reload()
    expect(page.locator("canvas.vectors")).to_have_count(1)
    expect(page.locator(".laid-over")).to_have_count(0)  # it might pass for the one under review


def test_display_choices_change_the_map_and_are_remembered(desk, open_page):
    page = drawn(open_page(desk.chief, desk.first))
    page.keyboard.press("d")
    panel, legend = page.get_by_role("group", name="Display"), page.locator(".legend")
    picture = pixels(page.locator("#map"))
    for label, choice in (("Ramp", "rainbow"), ("Show", "slope"), ("Show", "density")):
        panel.get_by_label(label).select_option(choice)
        picture = changed(page.locator("#map"), picture)
    expect(legend).to_contain_text("Density (soundings a node)")
    panel.get_by_label("Show").select_option("depth")
    expect(legend).to_contain_text("Depth (m)")
    panel.get_by_label("Depths in").select_option("feet")
    expect(page.locator("#inspector h2")).to_have_text("33.92 ft")
    for label, value in (("range from", "30"), ("range to", "70"), ("Contour interval", "1")):
        panel.get_by_label(label).fill(value)
        page.keyboard.press("Tab")
    panel.get_by_label("Theme").select_option("night")
    assert_accessible(page)

    wait_until(lambda: desk.chief.api("GET", "preferences/")["theme"] == "night")
    assert desk.chief.api("GET", "preferences/")["typed_ranges"]["depth"] == pytest.approx(
        [9.144, 21.336]
    )
    page.reload()
    expect(legend).to_contain_text(re.compile(r"Depth \(ft\)305070.*Contours every 1 ft"))
    assert pixels(drawn(page).locator("body")).mean() < 60
    assert desk.chief.candidates(desk.run)[0]["verdict"] == "pending"


@pytest.mark.parametrize("scale", [1, 1.25])
def test_tiles_have_no_seams(server, open_page, tmp_path, scale):
    (chief,) = server.accounts("chief")
    survey = chief.survey()
    z = np.full((400, 400), -20, "f4")
    z[0, 0] = -10
    chief.upload(survey, write_tiff(tmp_path / "flat.tif", z))
    page = open_page(chief, chief.last_run(survey)["page"], device_scale_factor=scale)
    frame = page.locator("#map")
    page.locator(".leaflet-control-container, .leaflet-overlay-pane").evaluate_all(
        "parts => parts.forEach((part) => (part.hidden = true))"
    )
    for pixels_turned in (400, 20, 20):  # to zooms that are not whole
        page.mouse.move(*middle(page))
        page.mouse.wheel(0, -pixels_turned)
        page.wait_for_timeout(700)
        expect(frame).to_have_attribute("data-tiles", "loaded")
        inner = pixels(frame)[8:-8, 8:-8]
        assert np.ptp(inner, axis=(0, 1)).max() <= 3
        assert not near_colour(inner, NO_DATA, 10).any()


def test_no_data_loading_and_failed_each_look_different(desk, open_page):
    page, held = open_page(desk.chief), []
    page.tolerate.append("ERR_FAILED")
    page.route("**/cells/**", lambda route: held.append(route))
    page.goto(desk.first)
    frame = page.locator("#map")

    def inner():
        x, y = (round(side / 2) for side in map(frame.bounding_box().get, ("width", "height")))
        return pixels(frame)[y + 30 : y + 130, x + 30 : x + 130]

    expect(frame).to_have_attribute("data-tiles", "loading")
    assert near_colour(inner(), NO_DATA, 15).mean() < 0.05
    assert not near_colour(inner(), FAILED).any()
    page.route("**/cells/**", lambda route: route.abort())
    for route in held:
        route.abort()
    expect(frame).to_have_attribute("data-tiles", "failed")
    expect(frame).to_contain_text("failed to load")
    assert near_colour(inner(), FAILED, 60).mean() > 0.05
    page.unroute("**/cells/**")
    page.get_by_role("button", name="Try again").click()
    expect(frame).to_have_attribute("data-tiles", "loaded")
    assert near_colour(pixels(frame)[60:150, 60:130], NO_DATA, 3).all()  # beyond the grid


def test_a_bulk_decision_names_its_shoals_and_the_counts_their_meaning(desk, open_page):
    page = drawn(open_page(desk.chief, desk.first))
    page.get_by_role("button", name="Decide all shown").click()
    expect(page.locator("#many-warning")).to_contain_text(
        re.compile("2 shoals.*largest stands 5.00 m above the seabed.* at a depth of 10.34")
    )
    page.keyboard.press("r")
    expect(page.locator("#tally")).to_have_text("3 real seabed")
    expect(page.locator("#saving")).to_have_text("Saved")
    page.goto(f"/surveys/{desk.survey}/")
    expect(page.locator(f"#run-{desk.run['id']} .badge")).to_have_text("3 real seabed")


def test_the_next_candidate_is_drawn_without_the_server(desk, open_page):
    page = open_page(desk.chief)
    with page.expect_response(f"**/{desk.chief.candidates(desk.run)[1]['id']}/context/"):
        page.goto(desk.first)
    page.wait_for_load_state("networkidle")
    page.route("**/api/**", lambda route: None)
    page.keyboard.press("j")
    expect(page.locator(".around .centre")).to_have_text("20.05")
    drawn(page)


def test_colleagues_see_each_other_and_are_led_apart(server, open_page, tmp_path):
    chief, ana = server.accounts("chief", "ana")
    survey = chief.survey(members={ana: "reviewer"})
    spikes = {
        (row, col): 3 + row / 10 + col / 100 for row in (8, 20, 32) for col in range(5, 50, 10)
    }
    chief.upload(survey, write_tiff(tmp_path / "a.tif", seabed(spikes)))
    run = chief.last_run(survey)
    pages = [drawn(open_page(account, f"{run['page']}review/")) for account in (chief, ana)]
    for page, other in zip(pages, (ana, chief), strict=True):
        expect(page.locator("#colleagues")).to_have_text(other.name)
        expect(page.locator("#queue .colleague")).to_have_text(other.name)
    for _ in range(4):
        for page, key in zip(pages, "ar", strict=True):
            with page.expect_response("**/presence/"):
                page.keyboard.press(key)
            expect(page.locator("#saving")).to_have_text("Saved")
    for page in pages:
        expect(page.locator("#tally")).to_have_text("4 fliers, 4 real seabed")
        expect(page.locator("#alerts")).to_be_empty()


@pytest.mark.parametrize("size", [(768, 1024), (1024, 768), (1280, 720)])
def test_all_is_done_by_touch_on_a_small_screen(desk, open_page, size):
    viewport = dict(zip(("width", "height"), size, strict=True))
    page = drawn(open_page(desk.chief, desk.first, viewport=viewport, has_touch=True))
    assert page.evaluate("document.documentElement.scrollWidth") <= size[0]
    assert min(map(page.locator("#map").bounding_box().get, ("width", "height"))) > 350
    for button in page.locator(".verdicts button, .map-tools button, .toolbar button").all():
        expect(button).to_be_in_viewport(ratio=1)
        assert button.bounding_box()["height"] >= 36
    assert_accessible(page)
    page.locator("#queue-1").tap()
    expect(page.locator("#inspector h2")).to_have_text("20.05 m")
    x, y = middle(page)
    tool(page, "Measure").tap()
    page.touchscreen.tap(x - 60, y - 40)
    page.touchscreen.tap(x + 60, y - 40)
    expect(page.locator(".map-dock")).to_contain_text("bearing 090.0° true")
    page.locator(".map-dock").get_by_role("button", name="Close").tap()
    tool(page, "3D").tap()
    expect(page.locator(".relief .caption")).to_contain_text("across")
    page.get_by_role("button", name="Accept: flier").tap()
    expect(page.locator("#tally")).to_have_text("1 flier")
    page.get_by_role("button", name="Back to the map").tap()
    page.get_by_role("button", name="Undo").tap()
    expect(page.locator("#decided")).to_have_text("0 of 3 decided")
