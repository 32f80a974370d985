"""Lines that arrive in a survey: their grid, its revisions, and their evidence under a flag."""

import csv
import io
from datetime import timedelta

import numpy as np
import pytest
from django.utils import timezone

from checks.soundings import grid_soundings
from checks.soundings.simulated import Feature, Lines
from reviews import demo
from reviews.jobs import queue
from reviews.jobs.perform import perform
from reviews.models import Survey, Task, Upload
from reviews.upkeep import verify
from tests.support.gate import Gate
from tests.support.team import named, work

pytestmark = pytest.mark.slow


def send(team, survey, *paths, **fields):
    """Upload files, and leave their work waiting."""
    for path in paths:
        body = {"survey": survey, "file": named(path.read_bytes(), path.name), **fields}
        assert team.uploader.post("/api/v1/datasets/", body).status_code == 201


def listed(team, kind, survey, query=""):
    return team.viewer.api("GET", f"{kind}/?survey={survey}&{query}")["results"]


def status(team, survey):
    return team.viewer.api("GET", f"surveys/{survey}/status/")


def best(team, run, hint):
    return team.candidates(run, f"hint={hint}")[0]


@pytest.fixture
def gridded(team, lines):
    survey = team.survey(resolution=1)
    send(team, survey, *lines)
    work()
    return survey


@pytest.fixture
def grid_alone(team, lines, tmp_path):
    """A survey with a grid that was made elsewhere, and its flier run."""
    grid_soundings(lines, resolution=1, out=tmp_path / "out")
    survey = team.survey()
    team.upload(survey, tmp_path / "out" / "soundings.tif")
    return survey


def test_a_burst_of_lines_makes_one_grid_whose_checks_run(team, lines, gridded):
    (run,) = listed(team, "runs", gridded, "check=soundings")
    (grid,) = listed(team, "datasets", gridded, "kind=grid")
    assert (run["state"], len(run["inputs"]["soundings"])) == ("done", 4)
    assert (grid["state"], grid["gridded_by"], run["grid"]) == ("ready", run["id"], grid["id"])
    alone = grid_soundings(lines, resolution=1)
    assert run["result"]["figures"] == alone.figures
    assert run["result"]["tables"]["lines"] == list(alone.tables["lines"])
    assert "simulated_line_03.gsf is 0.25 m too shoal" in " ".join(run["result"]["messages"])
    hints = team.last_run(gridded)["result"]["figures"]["hints"]
    assert min(hints["supported"], hints["contradicted"]) > 0
    assert team.viewer.download(f"/api/v1/datasets/{grid['id']}/file/")[:2] == b"II"
    assert b"Bias by line" in team.viewer.download(run["page"])


def test_a_regrid_waits_while_files_are_sent_or_read(team, lines):
    survey = team.survey(resolution=1)
    send(team, survey, lines[0])
    perform(Task.objects.get().pk)
    plan = Task.objects.filter(kind="plan")
    assert queue.take_for_sending(9) == []

    plan.update(not_before=timezone.now() - timedelta(seconds=1))
    upload = Upload.objects.create(
        survey_id=survey,
        user=team.uploader.user,
        length=9,
        expires_at=timezone.now() + timedelta(days=7),
    )
    assert queue.take_for_sending(9) == []
    upload.expires_at -= timedelta(minutes=5)  # given up
    upload.save()
    send(team, survey, lines[1])
    (reading,) = queue.take_for_sending(9)
    perform(reading)

    plan.update(not_before=timezone.now() - timedelta(seconds=1))
    assert queue.take_for_sending(9) == [plan.get().pk]
    assert plan.get().run.inputs.count() == 2


def test_a_further_line_makes_a_revision_and_verdicts_carry_over(team, lines):
    survey = team.survey(resolution=1)
    send(team, survey, *lines[:2])
    work()
    team.decide(best(team, team.last_run(survey), "supported"), "rejected", "A rock.")
    third = team.upload(survey, lines[2])
    first, second = listed(team, "datasets", survey, "kind=grid")
    assert second["replaces"] == first["id"]
    assert second["info"]["width"] > first["info"]["width"]
    assert best(team, team.last_run(survey), "supported")["verdict"] == "rejected"

    team.reviewer.api("POST", f"datasets/{third['id']}/withdraw/", {"reason": "No tide."})
    work()
    last = listed(team, "datasets", survey, "kind=grid")[-1]
    assert (last["replaces"], last["sha256"]) == (second["id"], first["sha256"])
    assert last["id"] in status(team, survey)["current_datasets"]


def test_a_cleaned_line_takes_the_place_of_its_namesake(team, tmp_path):
    rejected = Feature(10.5, 10.5, 3, 0.7, line=1, is_rejected=True)
    for name, features in (("raw", []), ("cleaned", [rejected])):
        (tmp_path / name).mkdir()
        Lines(1, 20, features=features).write(tmp_path / name)
    survey = team.survey(resolution=1)
    raw, cleaned = (
        team.upload(survey, tmp_path / name / "simulated_line_01.gsf")
        for name in ("raw", "cleaned")
    )
    another = (tmp_path / "raw/simulated_cross_02.gsf").rename(tmp_path / "simulated_line_01.gsf")
    namesake = team.upload(survey, another)
    assert (cleaned["replaces"], namesake["replaces"]) == (raw["id"], None)
    gridded = team.last_run(survey, "soundings")["inputs"]["soundings"]
    assert gridded == [cleaned["id"], namesake["id"]]
    assert listed(team, "datasets", survey, "kind=grid")[-1]["info"]["uncertainty_level"] == "95"


def test_lines_are_gridded_once_the_survey_has_a_resolution(team, lines):
    survey = team.survey()
    ids = [team.upload(survey, path)["id"] for path in lines[:2]]
    assert not listed(team, "runs", survey)
    start = {"survey": survey, "check": "soundings", "inputs": {"soundings": ids}}
    assert "resolution" in team.uploader.api("POST", "runs/", start, 400)["fields"]
    for wrong in (0, -1, "coarse", 1e9):
        team.reviewer.api("PATCH", f"surveys/{survey}/", {"resolution": wrong}, 400)

    for resolution in (2, 4):
        team.reviewer.api("PATCH", f"surveys/{survey}/", {"resolution": resolution})
        work()
    grids = listed(team, "datasets", survey, "kind=grid")
    assert [grid["info"]["resolution_m"] for grid in grids] == [2, 4]
    assert grids[1]["replaces"] == grids[0]["id"]
    assert (
        team.reviewer.api("PATCH", f"surveys/{survey}/", {"resolution": ""})["resolution"] is None
    )


def test_a_run_on_some_lines_leaves_the_grid_of_all(team, gridded):
    one = listed(team, "datasets", gridded, "kind=soundings")[0]["id"]
    team.run(gridded, "soundings", {"soundings": [one]})
    assert [grid["replaces"] for grid in listed(team, "datasets", gridded, "kind=grid")] == [
        None
    ] * 2


def test_a_damaged_line_is_refused_and_costs_nothing_else(team, lines, tmp_path):
    (cut := tmp_path / "cut.gsf").write_bytes(lines[2].read_bytes()[:-9])
    survey = team.survey(resolution=1)
    send(team, survey, lines[0], cut, lines[1])
    work()
    (refused,) = listed(team, "datasets", survey, "state=refused")
    assert "at byte " in refused["message"]
    assert team.last_run(survey, "soundings")["result"]["figures"]["lines"] == 2


def test_soundings_that_arrive_after_the_run_give_hints(team, lines, grid_alone):
    run = team.last_run(grid_alone)
    before = team.candidates(run)
    assert "hint" not in before[0]
    assert team.viewer.api("GET", f"candidates/{before[0]['id']}/soundings/")["total"] == 0

    send(team, grid_alone, *lines)
    work()
    again, after = team.last_run(grid_alone), team.candidates(run)
    assert again["id"] == run["id"]
    assert run["id"] in status(team, grid_alone)["latest_runs"]
    assert [{key: one[key] for key in before[0]} for one in after] == before
    assert sum(again["result"]["figures"]["hints"].values()) == len(after)
    assert {one["hint"] for one in after} == {"supported", "contradicted"}
    in_queue = team.viewer.api("GET", f"runs/{run['id']}/queue/")
    column = in_queue["columns"].index("hint")
    assert [row[column] for row in in_queue["rows"]] == [one["hint"] for one in after]

    for line in listed(team, "datasets", grid_alone, "kind=soundings"):
        team.reviewer.api("POST", f"datasets/{line['id']}/withdraw/", {"reason": "Not ours."})
    work()
    assert team.candidates(run) == before
    assert team.last_run(grid_alone)["result"] == run["result"]


def test_a_candidates_soundings_are_served_and_thinned(team, gridded):
    burst = best(team, team.last_run(gridded), "contradicted")
    path = f"candidates/{burst['id']}/soundings/"
    near = team.viewer.api("GET", f"{path}?radius=2")
    assert near["lines"] == [f"simulated_{n}.gsf" for n in ("cross_04", "line_01", "line_02")]
    assert (near["total"], near["thinned"]) == (len(near["dx"]), False)
    assert 1.9 < np.hypot(near["dx"], near["dy"]).max() <= 2.001
    assert near["line"][np.argmin(near["depth"])] == 1
    in_cell = [
        -0.5 <= x < 0.5 and -0.5 <= y < 0.5 for x, y in zip(near["dx"], near["dy"], strict=True)
    ]
    assert np.mean(np.array(near["depth"])[in_cell]) == pytest.approx(burst["depth"], abs=1e-3)

    wide = team.viewer.api("GET", f"{path}?radius=60")
    assert (len(wide["dx"]), wide["thinned"]) == (20_000, True)
    assert wide["total"] > 80_000
    assert min(wide["depth"]) == min(near["depth"])
    assert (np.hypot(wide["dx"], wide["dy"]) <= 2).sum() >= near["total"] - 1
    for wrong in ("0", "-1", "wide", "1e9", "nan"):
        team.viewer.api("GET", f"{path}?radius={wrong}", expect=400)


def test_the_soundings_of_accepted_fliers_are_exported(team, gridded):
    run = team.last_run(gridded)

    def exported():
        text = team.viewer.download(run["exports"]["flier_soundings.csv"]).decode()
        return list(csv.DictReader(io.StringIO(text)))

    assert exported() == []
    burst = best(team, run, "contradicted")
    team.decide(burst, "accepted")
    rows = exported()
    assert len(rows) == burst["supporting_soundings"]
    assert {(row["candidate"], row["file"]) for row in rows} == {
        (str(burst["id"]), "simulated_line_01.gsf")
    }
    # The burst is 27.5 m along a line of four pings a metre, and to starboard.
    assert {int(row["ping"]) for row in rows} <= set(range(106, 115))
    assert all(int(row["beam"]) > 128 and row["time"].startswith("2025-06-15T") for row in rows)
    assert all(abs(float(row["lat"]) - burst["lat"]) < 2e-5 for row in rows)


def test_scattered_text_is_offered_as_soundings(team, tmp_path):
    points = np.random.default_rng(1).uniform(0, 50, (200, 3)) + np.array([373_000, 4_764_000, 10])
    np.savetxt(path := tmp_path / "ship.xyz", points, "%.3f")
    refused = team.upload(team.survey(), path, crs="EPSG:32619")
    assert "--kind soundings" in refused["message"]
    assert b"Read it as soundings" in team.uploader.download(refused["page"])
    team.uploader.api("PATCH", f"datasets/{refused['id']}/", {"kind": "soundings"})
    work()
    assert team.viewer.api("GET", f"datasets/{refused['id']}/")["info"]["accepted"] == 200


def test_sound_lines_are_signed_with_no_waiver_also_after_a_regrid(team, tmp_path):
    gate = Gate(team, tmp_path).begin(resolution=1)
    for path in Lines(2, 30).write(tmp_path):
        gate.send(path)
    assert gate.reasons == {}
    assert "simulated_cross_03.gsf" in gate.report()
    assert team.viewer.api("GET", f"sign-offs/?survey={gate.survey}")["results"][0]["waivers"] == []
    assert list(verify.problems()) == []


def test_a_grid_does_not_outlive_its_soundings_unremarked(team, tmp_path):
    gate = Gate(team, tmp_path).begin()
    ids = [gate.send(path) for path in Lines(2, 30).write(tmp_path)]
    team.run(gate.survey, "soundings", {"soundings": ids}, resolution=1)
    assert gate.reasons == {}
    gate.withdraw(ids.pop())
    work()
    assert gate.reasons == {"dataset-stale": True}
    team.run(gate.survey, "soundings", {"soundings": ids}, resolution=1)
    assert "dataset-stale" not in gate.reasons


def test_a_biased_line_needs_a_waiver_and_evidence_alone_needs_none(
    team, gridded, grid_alone, lines
):
    assert any("too shoal" in one["message"] for one in status(team, gridded)["reasons"])
    before = status(team, grid_alone)["reasons"]
    send(team, grid_alone, *lines)
    work()
    assert status(team, grid_alone)["reasons"] == before


def test_the_demos_grid_has_a_rock_and_a_burst_that_look_alike(team, tmp_path):
    survey = team.survey()
    demo._multibeam(team.uploader.user, Survey.objects.get(pk=survey), tmp_path)
    work()
    rock, burst = (
        best(team, team.last_run(survey), hint) for hint in ("supported", "contradicted")
    )
    assert rock["offset"] == pytest.approx(burst["offset"], abs=0.3)
