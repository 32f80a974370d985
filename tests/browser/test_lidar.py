"""The screening page, against what the command gives for the same files."""

import pytest
from playwright.sync_api import expect

from checks.lidar.simulated import LidarSurvey
from tests.support.axe import assert_accessible


@pytest.fixture(scope="module")
def uploaded(server, tmp_path_factory):
    truth = LidarSurvey(5, 6, 1200, seed=3).write(tmp_path_factory.mktemp("lidar"))
    (account,) = server.accounts("lidar")
    survey = account.survey(())
    tiles = [account.upload(survey, path, wait=False)["id"] for path in truth]
    account.wait(survey)
    return account, survey, tiles, truth


@pytest.mark.slow
def test_the_page_follows_its_controls_as_the_command_does(uploaded, open_page, command):
    account, survey, _, truth = uploaded
    page = open_page(account, f"/surveys/{survey}/")
    page.get_by_role("link", name="Screen lidar tiles").click()
    page.get_by_role("button", name="Screen all 30 files").click()
    expect(page.locator("#warning-model")).to_contain_text("Transfer warning")

    page.get_by_role("tab", name="Sampling").click()
    expect(page.locator("#batch-form h2")).to_have_text("Process these 29 next")
    first, second, *others = truth.items()
    page.locator(f"#batch-form [data-tile='{second[0].name}']").fill(str(second[1]))
    pasted = "\n".join(f"{path.name},{count}" for path, count in (first, *others))
    page.locator("#batch-form textarea").fill(pasted)
    page.locator("#batch-form button").click()
    expect(page.locator("#progress")).to_contain_text("No water tile is left")
    page.locator("#choices [name=model]").select_option("fit")
    expect(page.locator("#warning-model")).to_have_count(0)

    def agrees(*flags):
        (result,) = command("lidar", *truth, "--labels", "classes", *flags, "--json").json
        expect(page.locator(".lidar")).not_to_have_attribute("aria-busy", "true")
        for name in ("process", "skip", "review", "land"):
            expect(page.locator(f"#count-{name}")).to_have_text(str(result["figures"][name]))
        for name in ("tp", "fn", "fp", "tn", "cv_tp", "cv_fn", "cv_fp", "cv_tn"):
            expect(page.locator(f"#score-{name}")).to_have_text(str(result["figures"][name]))
        drawn = page.locator("#map [data-file]").evaluate_all(
            "shapes => Object.fromEntries(shapes.map(s => [s.dataset.file, s.dataset.decision]))"
        )
        assert drawn == {tile["file"]: tile["decision"] for tile in result["tables"]["tiles"]}
        return drawn

    seen = [agrees()]
    page.locator("#pdt").fill("0.96")
    page.locator("#pdt").press("ArrowRight")
    seen.append(agrees("--pdt", 0.97))
    page.locator("#choices [name=prt]").select_option("100")
    seen.append(agrees("--pdt", 0.97, "--prt", 100))
    page.locator("#choices [name=reassign]").check()
    seen.append(agrees("--pdt", 0.97, "--prt", 100, "--reassign"))
    assert len({str(one) for one in seen}) == 4
    page.locator("#choices [name=towards_process_only]").check()
    agrees("--pdt", 0.97, "--prt", 100, "--reassign", "--towards-process-only")

    last = others[-1][0].name
    page.locator(f"#map [data-file='{last}']").click()
    expect(page.locator("#tile h2")).to_have_text(last)
    expect(page.locator("#tile svg rect").first).to_be_visible()
    expect(page.locator("#tile dl")).to_contain_text("kurtosis")
    page.get_by_label("Why you overrule the model").fill("<i>A wreck</i> is charted here.")
    page.get_by_role("button", name="Process it").click()
    expect(page.locator("#tile ul")).to_contain_text("<i>A wreck</i> is charted here.")
    expect(page.locator(f"#map [data-file='{last}']")).to_have_attribute("data-decision", "process")

    assert_accessible(page)

    page.get_by_role("button", name="Save these thresholds").click()
    page.get_by_role("button", name="Save", exact=True).click()
    expect(page.locator("#saved")).to_contain_text(f"Saved by {account.name}")
    page.reload()
    first_run = page.url
    expect(page.locator("#pdt-number")).to_have_value("0.97")
    expect(page.locator("#choices [name=prt]")).to_have_value("100")

    page.get_by_role("button", name="Change and run again").click()
    page.get_by_role("button", name="Run again", exact=True).click()
    expect(page).not_to_have_url(first_run)
    expect(page.locator("#saved")).to_contain_text(f"Saved by {account.name}")
    second_run = page.url
    page.goto(f"/surveys/{survey}/")
    page.get_by_role("link", name="Lidar screening", exact=True).first.click()
    expect(page).to_have_url(second_run)
    expect(page.locator("#pdt-number")).to_have_value("0.97")
    expect(page.locator(f"#map [data-file='{last}']")).to_have_attribute("data-decision", "process")

    page.get_by_role("tab", name="Trade-off").click()
    page.get_by_title("PRT 1, PDT 0.3:").click()
    expect(page.locator("#choices [name=prt]")).to_have_value("1")
    expect(page.locator("#pdt-number")).to_have_value("0.3")
    page.get_by_role("spinbutton", name="Lose at most").fill("10")
    page.get_by_role("button", name="Find thresholds").click()
    expect(page.locator("#within-limit")).to_contain_text("against a limit of 10%")
    flags = ("--max-loss", 10, "--reassign", "--towards-process-only")
    (result,) = command("lidar", *truth, "--labels", "classes", *flags, "--json").json
    expect(page.locator("#pdt-number")).to_have_value(str(result["figures"]["pdt"]))
    assert_accessible(page)
