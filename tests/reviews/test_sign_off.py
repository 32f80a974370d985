"""The gate, the filed documents, and the event log."""

import csv
import hashlib
import io
import json
import zipfile
from xml.etree import ElementTree

import pyogrio.raw
import pypdf
import pytest
import shapely

from reviews.models import Event, SignOff, Survey
from reviews.services import events
from reviews.signoff import package
from tests.support.grids import NORTH, WEST, seabed, write_full_grid, write_polygon, write_tiff
from tests.support.team import named, work


def refusal(team, survey, waivers=None):
    body = {"statement": "Fit.", "waivers": waivers or {}}
    reasons = team.supervisor.api("POST", f"surveys/{survey}/sign-off/", body, expect=409)[
        "reasons"
    ]
    return {reason["key"]: reason["waivable"] for reason in reasons}


def report_text(team, signing):
    pages = pypdf.PdfReader(io.BytesIO(team.viewer.download(signing["report"]))).pages
    return " ".join(" ".join(page.extract_text() for page in pages).split())


@pytest.fixture
def reviewed(team, tmp_path):
    survey = team.survey(["fliers", "grid"])
    team.upload(survey, write_full_grid(tmp_path / "H1.tif", density=2))
    for candidate, verdict in zip(
        team.candidates(team.last_run(survey)), ("accepted", "rejected", "rejected"), strict=True
    ):
        team.decide(candidate, verdict)
    return survey


def test_a_refused_file_must_be_withdrawn_sent_again_or_waived(team, tmp_path):
    survey = team.survey()
    team.upload(survey, write_tiff(tmp_path / "clean.tif", seabed({})))
    (tmp_path / "cut.tif").write_bytes((tmp_path / "clean.tif").read_bytes()[:300])
    refused = team.upload(survey, tmp_path / "cut.tif")["id"]
    assert refusal(team, survey) == {f"dataset-{refused}-unchecked": True}
    team.reviewer.api("POST", f"datasets/{refused}/withdraw/", {"reason": "Cut short."}, 200)
    assert team.upload(survey, tmp_path / "cut.tif")["state"] == "refused"
    team.upload(survey, write_tiff(tmp_path / "cut.tif", seabed({}, depth=20)))
    assert team.sign_off(survey)["waivers"] == []


def test_the_report_names_who_judged_fliers_that_were_then_fixed(team, tmp_path):
    survey = team.survey()
    first = team.upload(survey, write_tiff(tmp_path / "v1.tif", seabed()))["id"]
    for candidate in team.candidates(team.last_run(survey)):
        team.decide(candidate, "accepted")
    team.upload(survey, write_tiff(tmp_path / "v2.tif", seabed({})), replaces=first)
    assert "First Last reviewer 3 0 20" in report_text(team, team.sign_off(survey))


def test_the_gate_step_by_step(team, tmp_path):
    survey = team.survey([])
    assert refusal(team, survey, {"no-runs": "Please."}) == {"no-runs": False}
    checked, unchecked = (
        team.upload(survey, write_tiff(tmp_path / f"{depth}.tif", seabed(depth=depth)))["id"]
        for depth in (15, 16)
    )
    started = team.uploader.api(
        "POST", "runs/", {"survey": survey, "check": "fliers", "inputs": {"grid": checked}}
    )
    run, idle = f"run-{started['id']}", {f"dataset-{unchecked}-unchecked": True}
    assert refusal(team, survey) == {f"{run}-unfinished": False} | idle
    work()
    first, second, third = team.candidates(started)
    team.decide(first, "accepted")
    team.decide(second, "unsure")
    stubborn = {f"{run}-pending": False, f"{run}-unsure": False}
    assert (
        refusal(team, survey, dict.fromkeys(stubborn, "Please."))
        == stubborn | {f"{run}-accepted": True} | idle
    )
    team.decide(second | {"version": 1}, "rejected", by=team.supervisor)
    team.decide(third, "rejected")
    grid = team.run(survey, "grid", {"grid": checked}, size_multiplier=0.1)["id"]
    waivable = {f"{run}-accepted": True, **idle} | {
        f"run-{grid}-{check}": True for check in ("density", "tvu", "resolution")
    }
    assert refusal(team, survey, dict.fromkeys(waivable, " ")) == waivable
    assert {waiver["key"] for waiver in team.sign_off(survey)["waivers"]} == waivable.keys()


def test_the_report_and_the_package_hold_what_an_office_files(team, reviewed):
    signing = team.sign_off(reviewed)
    text = report_text(team, signing)
    dataset = team.viewer.api("GET", f"datasets/?survey={reviewed}")["results"][0]
    for words in (
        "Harbour",
        "IHO Order 1a",
        "HydroQC 0.1",
        "supervisor",
        "reviewer",
        "Fit for charting.",
        "Known.",
        "Accepted fliers",
        "10.34",
        "Soundings per node",
        "min soundings",
        dataset["sha256"],
        signing["event_head"],
    ):
        assert words in text
    archive = zipfile.ZipFile(io.BytesIO(team.viewer.download(signing["package"])))
    manifest = dict(
        line.split("  ", 1)[::-1] for line in archive.read("manifest.sha256").decode().splitlines()
    )
    assert manifest == {
        name: hashlib.sha256(archive.read(name)).hexdigest()
        for name in archive.namelist()
        if name != "manifest.sha256"
    }
    for check in ("fliers", "grid"):
        run = team.last_run(reviewed, check)
        assert {
            f"run-{run['id']}-{check}/{name}" for name in run["exports"] if name != "details.zip"
        } <= manifest.keys()
    assert archive.read("report.pdf") == team.viewer.download(signing["report"])
    assert (
        json.loads(archive.read("events.jsonl").splitlines()[-1])["hash"] == signing["event_head"]
    )


def test_reopening_keeps_the_sign_off_and_such_a_survey_is_never_deleted(team, reviewed):
    signing = team.sign_off(reviewed)
    filed = team.viewer.download(signing["package"])
    team.supervisor.api("POST", f"surveys/{reviewed}/reopen/", {"reason": ""}, expect=400)
    team.supervisor.api("POST", f"surveys/{reviewed}/reopen/", {"reason": "New lines."})
    team.decide(team.candidates(team.last_run(reviewed))[0], "rejected")
    assert team.viewer.download(signing["package"]) == filed
    team.supervisor.api("DELETE", f"surveys/{reviewed}/", expect=409)
    assert "since reopened" in report_text(team, team.sign_off(reviewed))


def test_a_decision_made_while_the_report_is_written_stops_the_sign_off(
    team, reviewed, monkeypatch, settings
):
    write = package.write_package

    def write_slowly(*arguments):
        write(*arguments)
        team.decide(team.candidates(team.last_run(reviewed))[1], "unsure")

    monkeypatch.setattr(package, "write_package", write_slowly)
    waivers = {
        r["key"]: "Known." for r in team.viewer.api("GET", f"surveys/{reviewed}/status/")["reasons"]
    }
    assert [key.rpartition("-")[2] for key in refusal(team, reviewed, waivers)] == ["unsure"]
    assert (SignOff.objects.count(), list(settings.DATA_DIR.rglob("*.pdf"))) == (0, [])


def test_deleting_a_survey_frees_its_files_and_keeps_its_events(team, reviewed, settings):
    team.supervisor.api("DELETE", f"surveys/{reviewed}/")
    assert [path for path in settings.DATA_DIR.rglob("*") if path.is_file()] == []
    assert Event.objects.filter(survey=reviewed).last().action == "survey.deleted"


@pytest.mark.parametrize(
    ("tamper", "finding"),
    [
        (lambda log: log.filter(number=3).update(user_name="someone"), "Event 3 has been changed."),
        (lambda log: log.filter(number=3).update(data="{}"), "Event 3 has been changed."),
        (lambda log: log.filter(number=3).delete(), "Event 3 is missing."),
        (lambda log: log.filter(number__gte=9).delete(), "Event 9 is missing."),
    ],
)
def test_a_changed_or_deleted_event_is_detected(team, reviewed, tamper, finding):
    assert events.find_break(Survey.objects.get()) is None
    tamper(Event.objects.filter(survey=reviewed))
    assert finding in team.viewer.get(f"/surveys/{reviewed}/log/").text
    assert "event-log" in refusal(team, reviewed)


def test_the_exported_log_can_be_checked_without_hydroqc(team, reviewed):
    previous = ""
    for line in team.viewer.download(f"/api/v1/surveys/{reviewed}/log/").splitlines():
        event = json.loads(line)
        assert event["previous"] == previous
        previous = event.pop("hash")
        assert (
            hashlib.sha256(
                json.dumps(event, sort_keys=True, separators=(",", ":")).encode()
            ).hexdigest()
            == previous
        )
    assert previous == team.viewer.api("GET", f"surveys/{reviewed}/")["event_head"]


def test_users_text_stays_text_everywhere(team, tmp_path):
    markup = "<script>alert(\"x\")</script> & 'q' <b>"
    comment, scripts = f"=1+1 {markup}\r\nsecond line\x1e", "Łódź Þórshöfn Ελλάδα Одеса Սևան ბათუმი"
    survey = team.survey(name=f"{markup}\n{scripts}")
    file = named(
        write_tiff(tmp_path / "a.tif", seabed()).read_bytes(), '=<img src=x onerror="1">;\x1f Ł.tif'
    )
    dataset = team.uploader.post("/api/v1/datasets/", {"survey": survey, "file": file}).json()
    work()
    run = team.last_run(survey)
    for candidate in team.candidates(run):
        team.decide(candidate, "unsure", comment)
    pages = [
        "/",
        "/unsure/",
        dataset["page"],
        run["page"],
        f"{run['page']}review/",
        f"{run['page']}qajson/",
    ]
    for path in (*pages, *(f"/surveys/{survey}/{page}" for page in ("", "log/", "sign-off/"))):
        html = team.supervisor.get(path).text
        assert "<script>alert" not in html
        assert "<img src=x" not in html
    for candidate in team.candidates(run):
        team.decide(candidate, "accepted", comment)

    files = {}
    for name, url in [*run["exports"].items(), ("log", f"/api/v1/surveys/{survey}/log/")]:
        response = team.viewer.get(url)
        assert not set(response["Content-Disposition"]) & set("\r\n<>")
        files[name.partition("chk2348.")[2]] = response.getvalue()
    stored = comment.strip()
    assert (
        next(csv.DictReader(io.StringIO(files["csv"].decode(), newline="")))["comment"]
        == f"'{stored}"
    )
    assert json.loads(files["geojson"])["features"][0]["properties"]["comment"] == stored
    assert markup in ElementTree.fromstring(files["soundings.kml"]).findtext(
        ".//{*}Data[@name='comment']/{*}value"
    )
    (tmp_path / "notes.000").write_bytes(files["blue_notes.000"])
    meta, _, _, columns = pyogrio.raw.read(tmp_path / "notes.000", layer="DSID")
    assert dict(zip(meta["fields"], columns, strict=True))["DSSI_NOCR"] == [3]
    text = report_text(team, team.sign_off(survey, statement=markup * 100))
    assert f"{markup} {scripts}" in text
    assert "=1+1 <script>" in text


def test_a_new_standard_runs_the_checks_again_and_a_displaced_failure_is_reported(team, tmp_path):
    survey = team.survey(["fliers", "grid"])
    dataset = team.upload(survey, write_full_grid(tmp_path / "a.tif", seabed({}), uncertainty=0.4))
    team.run(survey, "fliers", {"grid": dataset["id"]}, height=2.5)
    assert team.last_run(survey, "grid")["result"]["state"] == "pass"

    team.reviewer.api("PATCH", f"surveys/{survey}/", {"profile": "iho-special"})
    work()
    fliers, grid = (team.last_run(survey, check) for check in ("fliers", "grid"))
    assert (fliers["parameters"]["profile"], fliers["parameters"]["height"]) == ("iho-special", 2.5)
    assert grid["result"]["figures"]["standard"] == "IHO Special Order"
    assert f"run-{grid['id']}-tvu" in refusal(team, survey)

    team.run(survey, "grid", {"grid": dataset["id"]}, checks="density")
    words = f"failed in run {grid['id']}: Uncertainty (TVU)"
    assert words in team.viewer.get(f"/surveys/{survey}/sign-off/").text
    assert words in report_text(team, team.sign_off(survey))


def test_a_run_that_flags_less_does_not_hide_an_unsure_candidate(team, tmp_path):
    survey = team.survey()
    dataset = team.upload(survey, write_tiff(tmp_path / "a.tif", seabed()))
    team.decide(team.candidates(team.last_run(survey))[0], "unsure")
    blind = team.run(survey, "fliers", {"grid": dataset["id"]}, checks="3", height=50)
    assert refusal(team, survey) == {
        f"run-{blind['id']}-unsure-before": True,
        f"run-{blind['id']}-pending-before": False,
    }


@pytest.mark.parametrize("change", ["revision", "unit", "kind", "polygon"])
def test_a_failure_stands_until_changed_data_is_checked_in_full(team, tmp_path, change):
    survey, ring = team.survey([]), shapely.box(WEST, NORTH - 30, WEST + 30, NORTH).exterior.coords
    grid = team.upload(survey, write_full_grid(tmp_path / "a.tif", density=2))["id"]
    area = team.upload(survey, write_polygon(tmp_path / "area.geojson", ring))["id"]
    failed = team.run(survey, "grid", {"grid": grid, "coverage": area})["id"]
    if change == "revision":
        grid = team.upload(survey, write_full_grid(tmp_path / "b.tif"), replaces=grid)["id"]
    elif change == "polygon":
        team.upload(survey, write_polygon(tmp_path / "b.geojson", ring[::-1]), replaces=area)
    else:
        values = {"unit": {"z_unit": "m"}, "kind": {"kind": "imagery"}}[change]
        team.uploader.api("PATCH", f"datasets/{grid}/", values)
        work()
    assert refusal(team, survey)[f"run-{failed}-outdated"] is True
    if change != "kind":
        team.run(survey, "grid", {"grid": grid}, profile="iho-2")
        status = team.viewer.api("GET", f"surveys/{survey}/status/")
        assert [reason["key"] for reason in status["reasons"]] == [f"run-{failed}-density"]
        assert "went by IHO Order 2, not by the survey's standard" in status["notices"][0]
    if change == "revision":
        team.run(survey, "grid", {"grid": grid})
        assert team.sign_off(survey)["waivers"] == []
