"""Faults that need no process to be killed. tests/faults has the others."""

import base64
from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from checks.errors import InputError
from checks.io.grids.grid import Grid
from reviews import storage
from reviews.jobs import perform, queue, stages
from reviews.models import Dataset, Task
from tests.support.grids import seabed, write_full_grid, write_tiff
from tests.support.team import named


def test_withdrawing_a_dataset_stops_its_reading(team, tmp_path, monkeypatch):
    counted, keep, parts = [], Grid._keep, Grid.parts

    def withdraw_while_counting(grid, window, stored):
        counted.append(window)
        path = f"datasets/{Dataset.objects.get().pk}/withdraw/"
        team.reviewer.api("POST", path, {"reason": "The wrong file."})
        return keep(grid, window, stored)

    monkeypatch.setattr(perform, "_ASK_EVERY", 0)
    monkeypatch.setattr("checks.threads.default_threads", lambda: 1)
    monkeypatch.setattr(Grid, "parts", lambda grid: parts(grid, (10, 10)))
    monkeypatch.setattr(Grid, "_keep", withdraw_while_counting)
    dataset = team.upload(team.survey(), write_tiff(tmp_path / "a.tif", seabed()))
    assert (len(counted), dataset["message"]) == (1, "It was withdrawn before it was read.")


def test_a_failed_run_names_no_path_of_the_server(team, tmp_path, monkeypatch, settings):
    survey = team.survey(())
    dataset = team.upload(survey, write_tiff(tmp_path / "a.tif", seabed()))["id"]
    path = Dataset.objects.get().source().path

    def refuse(*_):
        raise InputError(f"a.tif is lost ({path}). GDAL cannot open '{path}', nor {path}.")

    monkeypatch.setattr(stages, "open_inputs", refuse)
    run = team.run(survey, "fliers", {"grid": dataset})
    assert run["message"] == "a.tif is lost. GDAL cannot open 'a stored file', nor a stored file."
    assert str(settings.DATA_DIR) not in str(team.viewer.api("GET", f"events/?survey={survey}"))


def test_a_long_runs_parts_are_queued_a_few_at_a_time(team, tmp_path, monkeypatch):
    survey = team.survey()
    dataset = team.upload(survey, write_tiff(tmp_path / "a.tif", seabed()))["id"]
    whole, parts, work, queued = team.last_run(survey), Grid.parts, stages.work, []

    def counting(task):
        queued.append(Task.objects.filter(state="queued").count())
        work(task)

    monkeypatch.setattr(stages, "_PARTS_QUEUED", 2)
    monkeypatch.setattr(Grid, "parts", lambda grid, _=None, halo=0: parts(grid, (20, 20), halo))
    monkeypatch.setitem(perform._STEPS, Task.Kind.PART, counting)
    run = team.run(survey, "fliers", {"grid": dataset})
    assert run["result"]["figures"] == whole["result"]["figures"]
    assert (len(queued), max(queued)) == (6 + 6, 1)  # the search, and the map of visibility


@pytest.mark.slow
def test_a_surveys_qajson_takes_as_many_queries_for_many_datasets_as_for_one(team, tmp_path):
    survey, counts = team.survey(("fliers", "grid")), []
    for number in range(3):
        team.upload(survey, write_full_grid(tmp_path / f"{number}.tif", density=5 + number))
        with CaptureQueriesContext(connection) as queries:
            team.viewer.api("GET", f"surveys/{survey}/qajson/")
        counts.append(len(queries))
    assert counts[0] >= counts[1] == counts[2]


@pytest.mark.parametrize("odd", ["\ud800", "\0"])
def test_what_is_not_a_character_is_refused_by_name(team, odd):
    survey = team.survey()
    for path, body, field in (
        ("projects/", {odd: 1}, "body"),
        ("surveys/", {"project": team.project, "name": "a", "profile": odd}, "profile"),
        ("runs/", {"survey": survey, "check": "fliers", "inputs": {odd: 1}}, "inputs"),
        ("checks/grid/parameters/", {"profile": [odd]}, "profile"),
        (f"surveys/{survey}/sign-off/", {"statement": "a", "waivers": {odd: "b"}}, "waivers"),
    ):
        assert list(team.admin.api("POST", path, body, expect=400)["fields"]) == [field]
    assert team.admin.api("POST", "projects/", {"name": "\U00020bb7"})["name"] == "\U00020bb7"


def test_an_error_may_echo_half_a_surrogate_pair(team):
    sidecars = base64.b64encode(b'{"\\ud800": 1}').decode()
    survey = base64.b64encode(str(team.survey()).encode()).decode()
    metadata = f"survey {survey},filename YS50aWY=,sidecars {sidecars}"
    headers = {"Tus-Resumable": "1.0.0", "Upload-Length": "1", "Upload-Metadata": metadata}
    assert team.uploader.post("/api/v1/uploads/", headers=headers).status_code == 400


def test_health_means_that_due_work_moves_and_the_disk_has_room(team, tmp_path, monkeypatch):
    def health():
        response = team.viewer.get("/healthz")
        return response.status_code, response.json()["status"]

    survey, long_ago = team.survey(), timezone.now() - timedelta(days=1)
    team.uploader.post("/api/v1/datasets/", {"survey": survey, "file": named(b"x", "a.tif")})
    assert health() == (200, "ok")
    Task.objects.update(queued_at=long_ago)
    assert health() == (503, "stalled")
    queue.claim(Task.objects.get().pk)
    assert health() == (200, "ok")
    Task.objects.update(touched_at=long_ago)
    assert health() == (503, "stalled")
    monkeypatch.setattr(storage, "room", lambda: 0)
    assert health() == (503, "disk_full")
