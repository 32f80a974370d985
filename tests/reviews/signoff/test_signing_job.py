"""Signing as a job, the preview, and a report that a reader can take in."""

import io
import json
import re

import pypdf
import pytest

from reviews.models import Signing
from reviews.signoff import package
from reviews.signoff.background import is_a_sentence
from tests.reviews.test_scripts import no_system_fonts  # noqa: F401
from tests.support.grids import seabed, write_full_grid
from tests.support.team import work

WHY = "The launch could not work closer to the rocks."


def pages_of(pdf):
    return [
        " ".join(page.extract_text().split()) for page in pypdf.PdfReader(io.BytesIO(pdf)).pages
    ]


def survey_of(team, tmp_path, sound=0, sparse=0, **details):
    survey = team.survey(("fliers", "grid"), **details)
    for number in range(sound + sparse):
        name, density = (
            (f"sound{number}.tif", {}) if number < sound else (f"thin{number}.tif", {"density": 2})
        )
        team.upload(
            survey, write_full_grid(tmp_path / name, seabed({}, depth=15 + number), **density)
        )
    return survey


def keys_of(team, survey):
    return [
        reason["key"] for reason in team.viewer.api("GET", f"surveys/{survey}/status/")["reasons"]
    ]


def start(team, survey, reason=WHY, expect=202, **further):
    waivers = dict.fromkeys(keys_of(team, survey), reason)
    body = {"survey": survey, "statement": "Fit for charting.", "waivers": waivers, **further}
    return team.supervisor.api("POST", "signings/", body, expect)


def ended(team, job):
    work()
    return team.viewer.api("GET", f"signings/{job['id']}/")


def report_of(team, job):
    signed = ended(team, job)
    assert (signed["state"], signed["progress"]) == ("done", 1)
    return pages_of(team.viewer.download(f"/api/v1/sign-offs/{signed['sign_off']}/report/"))


def test_a_sentence_is_told_from_a_token_in_any_script():
    assert not any(
        map(is_a_sentence, ["ok", "n/a", "Known issue", "ok ok ok ok ok ok ok", "a b c d", "好的"])
    )
    assert all(
        map(is_a_sentence, [WHY, "礁石附近无法测量", "لا يمكن المسح قرب الصخور", "चट्टान बहुत पास है"])
    )


@pytest.mark.slow
def test_the_job_is_refused_at_once_for_what_the_gate_or_a_reader_would_not_take(team, tmp_path):
    survey = survey_of(team, tmp_path, sparse=1)
    assert start(team, survey, "", 409)["reasons"]
    assert list(start(team, survey, "ok", 400)["fields"]) == keys_of(team, survey)
    assert "has changed" in start(team, survey, expect=409, event_count=1)["detail"]
    job = start(team, survey)
    assert "already signing" in start(team, survey, expect=409)["detail"]
    team.supervisor.api("POST", f"signings/{job['id']}/cancel/")
    assert (ended(team, job)["state"], team.viewer.api("GET", "sign-offs/")["count"]) == (
        "failed",
        0,
    )


@pytest.mark.slow
def test_a_survey_that_changes_under_the_job_is_not_signed(team, tmp_path, monkeypatch):
    survey, write = survey_of(team, tmp_path, sound=1), package.write_report

    def renamed_meanwhile(*arguments):
        assert Signing.objects.get().state == "running"
        team.reviewer.api("PATCH", f"surveys/{survey}/", {"name": "Another"})
        write(*arguments)

    monkeypatch.setattr(package, "write_report", renamed_meanwhile)
    job = ended(team, start(team, survey))
    assert (job["state"], "Changed name to Another" in job["message"]) == ("failed", True)
    assert team.viewer.api("GET", f"surveys/{survey}/")["state"] == "open"


@pytest.mark.slow
def test_many_files_get_a_short_summary_a_row_each_and_one_reason(team, tmp_path):
    details = {"registry_number": "H13001", "vessel": "Ægir", "vertical_datum": "MLLW"}
    survey = survey_of(team, tmp_path, 12, 2, start_date="2026-05-02", **details)
    team.supervisor.api("PATCH", "users/me/", {"full_name": "Łucja Żółć"})
    page = team.supervisor.get(f"/surveys/{survey}/sign-off/").text
    assert (page.count("data-shared"), page.count("See the evidence")) == (1, 2)
    statement = "A line of the statement.\n" * 190
    pages = report_of(team, start(team, survey, statement=statement))
    for words in (
        *details.values(),
        "From 2026-05-02",
        "Łucja Żółć (supervisor)",
        "12 of 14 files",
    ):
        assert words in pages[0]
    rest = next(number for number, text in enumerate(pages) if "Particulars in full" in text)
    assert (rest <= 2, WHY in " ".join(pages[:rest])) == (True, True)
    whole = " ".join(pages[rest:])
    assert whole.count("A line of the statement.") == 190
    assert re.findall(r"\d\. Grid checks on (\w+)", whole) == ["thin12", "thin13"]
    for dataset in team.viewer.api("GET", f"datasets/?survey={survey}")["results"]:
        assert whole.count(dataset["sha256"]) == 1


@pytest.mark.slow
def test_the_preview_is_a_draft_and_a_missing_font_is_told_before_signing(
    team,
    tmp_path,
    no_system_fonts,  # noqa: F811
):
    survey = survey_of(team, tmp_path, sparse=1)
    team.supervisor.api("PATCH", "users/me/", {"full_name": "王小明"})
    path, (key,) = f"/surveys/{survey}/sign-off/", keys_of(team, survey)
    assert (
        "No font on the server has all the characters of 王小明" in team.supervisor.get(path).text
    )
    assert "Not yet answered" in pages_of(team.viewer.get(f"{path}preview/").content)[0]
    written = {"statement": "Fit so far.", "waivers": json.dumps({key: WHY})}
    draft = pages_of(team.supervisor.post(f"{path}preview/", written).content)
    assert all("DRAFT, NOT SIGNED" in page for page in draft)
    assert (WHY in draft[0], "Not yet answered" in draft[0]) == (True, False)
    assert team.viewer.api("GET", "sign-offs/")["count"] == 0
    assert "Signed by 王小明 (supervisor)" in report_of(team, start(team, survey))[0]
