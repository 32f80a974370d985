"""The pages of profiles and difference, against what the command prints."""

import io
from types import SimpleNamespace

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from tests.checks.change.made import flat, noisy_pair, row, write_features, write_surveys
from tests.support.axe import assert_accessible


@pytest.fixture(scope="module")
def ann(server):
    return server.accounts("ann")[0]


def uploaded(account, *paths):
    survey = account.survey(())
    ids = [account.upload(survey, path, wait=False)["id"] for path in paths]
    account.wait(survey)
    return SimpleNamespace(survey=survey, ids=ids)


def log_in(account, open_page, path):
    """A link logs in only once, so later pages take the first one's cookies."""
    if not hasattr(account, "cookies"):
        page = open_page(account, path)
        account.cookies = page.context.cookies()
        return page
    page = open_page(url=account.installation.url, path="/login/")
    page.context.add_cookies(account.cookies)
    page.goto(path)
    return page


def drawn_values(chart, selector):
    """Read off the chart's own axis."""
    rules = [float(rule.get_attribute("y1")) for rule in chart.locator(".rule").all()]
    ticks = list(map(float, chart.locator(".tick").all_text_contents()))
    points = chart.locator(selector).get_attribute("d").strip("MZ").removesuffix("h0").split()
    return np.interp([float(point.split(",")[1]) for point in points], rules[::-1], ticks[::-1])


@pytest.mark.slow
def test_a_clicked_transect_is_drawn_with_the_commands_values(ann, open_page, command, tmp_path):
    grids = noisy_pair(tmp_path)
    lines = write_features(tmp_path / "t.geojson", [row(5.5), row(15.5), row(25.5)], tr_id="ABC")
    stable = write_features(tmp_path / "s.geojson", [row(35.5, 20.5, 59.5)])
    (printed,) = command(
        "profiles", *grids, "--transects", lines, "--lod-transects", stable, "--json"
    ).json
    tables, files = printed["tables"], uploaded(ann, *grids, lines, stable)
    inputs = {"grids": files.ids[:2], "transects": files.ids[2], "lod_transects": files.ids[3]}
    page = log_in(ann, open_page, ann.run(files.survey, "profiles", inputs)["page"])

    place = page.locator(".transect-2").bounding_box()
    page.mouse.click(place["x"] + place["width"] / 2, place["y"] + place["height"] / 2)
    volume = tables["transect_volumes"][2]["tot_vol_change"]
    expect(page.locator("#transect-volume")).to_contain_text(f"{volume:+.2f} m³ per m")
    z = [p["z"] for p in tables["points"] if (p["tr_id"], p["raw_date"]) == ("C", 20210101)]
    assert drawn_values(page.locator("#heights"), "[data-date='2021-01-01']") == pytest.approx(
        z, abs=1e-3
    )
    lod = tables["lod_table"][0]
    assert np.abs(drawn_values(page.locator("#changes"), ".band")) == pytest.approx(
        lod["lod"], abs=1e-3
    )
    expect(page.get_by_role("img", name=f"Shapiro–Wilk p = {lod['saphiro_p']:.2g}")).to_be_visible()
    page.locator("#point").press("ArrowRight")
    expect(page.locator("#reading")).to_contain_text(f"Change {z[1] + 10:+.3f} m, above the LoD")
    page.keyboard.press("k")
    expect(page.locator("#transect option:checked")).to_have_text("B")
    assert_accessible(page)


@pytest.mark.slow
def test_transects_drawn_by_mouse_and_keyboard_are_run(ann, open_page, tmp_path):
    files = uploaded(ann, *write_surveys(tmp_path, flat(), flat(-9.25)))
    page = log_in(ann, open_page, f"/surveys/{files.survey}/start/profiles/")
    expect(page.locator("#role-grids option:checked")).to_have_count(2)
    page.mouse.click(800, 350)
    page.mouse.dblclick(800, 550)
    expect(page.locator("#drawn")).to_have_text("Drawn: 1 transect.")
    page.locator("#map").press("Space")
    page.mouse.click(950, 550)
    page.locator("#map").press("Enter")
    expect(page.locator("#drawn")).to_have_text("Drawn: 2 transects.")
    page.get_by_role("button", name="Start the check").click()
    expect(page.locator("#transect-volume")).to_contain_text("mean change +0.750 m")
    expect(page.locator("#transect option")).to_have_count(2)


@pytest.mark.slow
def test_the_difference_page_shows_the_commands_values(ann, open_page, command, tmp_path):
    later = flat(-9.95)
    later[10:30, 20:40] = -9.375
    grids = write_surveys(tmp_path, flat(), later)
    figures = command("difference", *grids, "--lod", 0.1, "--json").json[0]["figures"]
    files = uploaded(ann, *grids)
    page = log_in(
        ann, open_page, ann.run(files.survey, "difference", {"grids": files.ids}, lod=0.1)["page"]
    )
    expect(
        page.get_by_text(f"Fill {figures['fill']:,.1f} ± {figures['fill_err']:,.1f} m³")
    ).to_be_visible()
    frame = page.locator("#map").bounding_box()

    def colour(share, layer):
        expect(page.locator(f".layer-{layer} .leaflet-tile-loaded").first).to_be_attached()
        expect(page.locator(".leaflet-tile:not(.leaflet-tile-loaded)")).to_have_count(0)
        spot = {"x": frame["x"] + share * frame["width"], "y": frame["y"] + 0.42 * frame["height"]}
        picture = Image.open(io.BytesIO(page.screenshot(clip=spot | {"width": 1, "height": 1})))
        return picture.convert("RGB").getpixel((0, 0))

    assert colour(0.45, "detected") == pytest.approx((0x14, 0x48, 0x8A), abs=8)  # the most fill
    assert np.ptp(colour(0.2, "detected")) < 12  # grey: under the LoD
    page.get_by_label("Before and after").check()
    before, after = colour(0.45, "earlier"), colour(0.55, "later")
    assert sum(after) > sum(before) + 100  # shoaler is lighter
    page.locator(".swipe").press("Home")
    assert colour(0.45, "later") == after
    page.locator("#map").press("Enter")
    expect(page.locator(".leaflet-popup")).to_contain_text(f"Change{figures['max']:+.3f} m")
    assert_accessible(page)


@pytest.mark.slow
def test_the_form_asks_for_signs_before_the_run_starts(ann, open_page, tmp_path):
    files = uploaded(ann, *write_surveys(tmp_path, flat(3), flat(4)))
    page = log_in(ann, open_page, f"/surveys/{files.survey}/start/difference/")
    assert_accessible(page)
    page.locator("#signs select").select_option("up")
    page.get_by_label("Also for the other grid").check()
    page.get_by_role("button", name="Answer").click()
    expect(page.locator("#role-grids option:checked")).to_have_count(2)
    expect(page.locator("#signs, [data-await]")).to_have_count(0)
    page.get_by_role("button", name="Start the check").click()
    expect(page.get_by_text("net +").first).to_be_visible()
