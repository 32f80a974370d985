"""Surveys that must not sign clean, and sound ones that must."""

import base64
import os
import re

import numpy as np
import pytest
import shapely

from reviews.jobs.perform import perform
from reviews.models import Candidate, Dataset, Run, Task
from reviews.revisions.carry_over import CarryOver
from tests.support.gate import ROCK
from tests.support.grids import NORTH, SPIKES, WEST, seabed, write_full_grid, write_polygon
from tests.support.team import named, work

ISLAND = np.s_[10:20, 20:30]

pytestmark = pytest.mark.slow


def box(gate, name, west, north, east, south):
    ring = shapely.box(WEST + west, NORTH - south, WEST + east, NORTH - north).exterior.coords
    return gate.send(write_polygon(gate.folder / name, ring))


def start(gate, grid, **parameters):
    body = {
        "survey": gate.survey,
        "check": "fliers",
        "inputs": {"grid": grid},
        "parameters": parameters,
    }
    return gate.team.uploader.api("POST", "runs/", body)


# Requirements, and what was not checked


def test_a_sound_survey_needs_no_waiver_and_a_stray_note_blocks_nothing(gate, tmp_path):
    first = gate.begin().grid("v1.tif", SPIKES)
    for candidate, verdict in zip(
        gate.team.candidates(gate.last()), ("accepted", "rejected", "rejected"), strict=True
    ):
        gate.team.decide(candidate, verdict)
    kept = {place: height for place, height in SPIKES.items() if height != 5}
    second = gate.grid("v2.tif", kept, hole=np.s_[10, 12], replaces=first)
    (tmp_path / "notes.txt").write_text(
        "Day 2, 2026-05-14: wind SW 4.\nLines 12, 13 and 14 run again.\n"
    )
    notes = gate.team.upload(gate.survey, tmp_path / "notes.txt")
    assert (notes["kind"], notes["state"]) == ("attachment", "ready")
    assert set(gate.cells(second).values()) == {"passed", "cannot_be_shown"}
    assert gate.sign()["waivers"] == []


def test_rows_of_numbers_are_never_taken_for_a_note(gate, tmp_path):
    (tmp_path / "notes.txt").write_text("x y depth\n" + "400000.1 4700000.7 12.5\n" * 5)
    gate.begin().send(tmp_path / "notes.txt")
    assert "dataset-unchecked" in gate.reasons


@pytest.mark.parametrize("required", [None, ["fliers", "grid"]])
@pytest.mark.parametrize(
    ("check", "parameters"), [("fliers", {}), ("grid", {"checks": "resolution"})]
)
def test_a_grid_that_was_hardly_checked(gate, required, check, parameters):
    bad = gate.begin([], required_checks=required).bad()
    gate.run(check, bad, **parameters)
    assert gate.cells(bad)["grid.tvu"] == "not_run"
    if required:
        assert gate.reasons["dataset-requires-grid"] is True
        assert gate.team.uploader.api("POST", f"surveys/{gate.survey}/required-runs/")["runs"]
        work()
        assert gate.reasons == {"run-tvu": True}
    else:
        assert gate.reasons == {}
        first_page = gate.report(slice(1))
        assert "Not run" in first_page
        assert "Grid checks: not required, and not run in full on bad.tif" in first_page


def test_a_failure_is_not_answered_by_a_looser_run(gate):
    bad = gate.begin().bad()
    assert gate.run("grid", bad, tvu_a=5)["result"]["state"] == "pass"
    assert (gate.reasons, gate.cells(bad)["grid.tvu"]) == ({"run-tvu": True}, "failed")
    assert re.search(r"failed in run \d+: Uncertainty \(TVU\)", gate.report())
    assert gate.cells(bad)["grid.tvu"] == "waived"


def test_the_same_failure_twice_needs_one_waiver(gate):
    gate.run("grid", gate.begin().bad())
    assert [one["key"] for one in gate.status["reasons"]] == [f"run-{gate.last('grid')['id']}-tvu"]


def test_a_tighter_standard_whose_runs_are_cancelled(gate):
    gate.begin().grid("a.tif", uncertainty=0.4)
    gate.change(profile="iho-special")
    for run in Run.objects.filter(state="queued"):
        gate.team.uploader.api("POST", f"runs/{run.pk}/cancel/")
    assert gate.reasons == {"dataset-requires-fliers": True, "dataset-requires-grid": True}
    assert "changed the standard from IHO Order 1a to IHO Special Order" in gate.report()


def test_a_looser_standard_or_a_shorter_list_answers_no_failure(gate):
    gate.begin().grid("a.tif", uncertainty=0.8)
    gate.change(profile="iho-2", required_checks=["fliers"])
    work()
    assert gate.reasons == {"run-tvu": True}
    assert "required checks from the automatic ones to Fliers" in " ".join(gate.status["notices"])


def test_a_projects_own_standard_is_what_a_run_must_meet(gate):
    own = {"project": gate.team.project, "title": "Ours", "parameters": {"tvu_a": 0.1, "tvu_b": 0}}
    gate.team.reviewer.api("POST", "standards/", own)
    grid = gate.begin([], profile="ours", required_checks=["grid"]).grid("a.tif")
    gate.run("grid", grid, profile="iho-1a")
    assert gate.reasons == {"dataset-requires-grid": True}


# A finding never disappears by itself


def test_a_pending_candidate_outlives_a_run_that_does_not_flag_it(gate):
    rock = gate.begin().rock()
    (candidate,) = gate.team.candidates(gate.last())
    blind = gate.run("fliers", rock, checks="5")
    assert gate.reasons == {"run-pending-before": False}
    assert "12.34 m" in gate.team.reviewer.get(f"{blind['page']}earlier/").text
    gate.team.decide(candidate, "rejected")
    assert gate.sign()["waivers"] == []


def test_a_mistaken_run_is_set_aside_in_one_step_and_needs_one_waiver(gate):
    grid = gate.begin().grid("a.tif")
    mistaken = gate.run("grid", grid, tvu_a=0.01, tvu_b=0, min_soundings=99)
    assert len(gate.reasons) == 2
    gate.team.reviewer.api(
        "POST", f"runs/{mistaken['id']}/set-aside/", {"reason": "A typing slip."}
    )
    assert gate.reasons == {"run-set-aside": True}
    assert "(Density failed; Uncertainty (TVU) failed), was set aside by reviewer" in gate.report()


@pytest.mark.parametrize("way", ["withdrawn", "imagery", "attachment", "centimetres"])
def test_a_failed_grid_that_is_put_out_of_sight(gate, way):
    bad = gate.begin().bad()
    gate.grid("good.tif", depth=20)
    if way == "withdrawn":
        gate.withdraw(bad)
    else:
        values = {"z_unit": "cm"} if way == "centimetres" else {"kind": way}
        gate.team.uploader.api("PATCH", f"datasets/{bad}/", values)
        work()
    assert any(
        "Uncertainty (TVU)" in one["message"] and "failed" in one["message"]
        for one in gate.status["reasons"]
    )


def test_accepted_fliers_come_back_with_the_same_bytes(gate):
    rock = gate.begin().rock()
    gate.judge("accepted")
    gate.withdraw(rock)
    gate.rock()
    assert [one["verdict"] for one in gate.team.candidates(gate.last())] == ["accepted"]
    assert gate.reasons == {"run-accepted": True}


def test_a_new_tide_fixes_no_flier(gate):
    first = gate.begin([]).rock()
    gate.run("fliers", first)
    gate.judge("accepted")
    gate.run("fliers", gate.grid("v2.tif", {ROCK: 3}, depth=15.1, replaces=first), checks="5")
    assert gate.reasons == {"run-accepted": True}


# Revisions


def test_a_small_revision_far_away_answers_nothing(gate):
    bad = gate.begin().bad()
    small = gate.grid("small.tif", shape=(10, 10), east=100_000, replaces=bad)
    assert gate.reasons == {"dataset-lost-ground": True, "run-tvu": True}
    assert "2,000 m²" in gate.team.viewer.get(f"/datasets/{small}/revision/").text
    again = gate.grid("small-2.tif", shape=(10, 10), east=100_000, depth=16, replaces=small)
    assert gate.reasons == {"dataset-lost-ground": True, "run-tvu": True}
    gate.grid("whole.tif", replaces=again, depth=15.5)
    assert [one["message"].partition(" m²")[0] for one in gate.status["reasons"]] == [
        "whole.tif lacks 100"
    ]


@pytest.mark.parametrize(
    ("options", "is_lost"),
    [({"hole": np.s_[:3, :3]}, True), ({"shape": (40, 49)}, True), ({"east": 0.6}, False)],
)
def test_ground_that_a_revision_lacks(gate, options, is_lost):
    gate.grid("v2.tif", replaces=gate.begin().grid("v1.tif"), **options)
    assert gate.reasons == ({"dataset-lost-ground": True} if is_lost else {})


@pytest.mark.parametrize(
    ("verdict", "hole"), [("rejected", None), ("unsure", None), (None, None), ("rejected", ROCK)]
)
def test_a_shoal_that_a_revision_lacks(gate, verdict, hole):
    rock = gate.begin().rock()
    if verdict:
        gate.judge(verdict)
    (shoal,) = gate.team.candidates(gate.last())
    second = gate.grid("v2.tif", hole=hole, replaces=rock)
    assert gate.reasons == {"run-deepened": True}
    page = gate.team.viewer.get(gate.status["reasons"][0]["page"]).text
    assert all(words in page for words in ("12.34 m", "no depth" if hole else "15.34 m"))
    gate.grid("v3.tif", {(30, 30): 0.01}, replaces=second)
    assert gate.reasons == {"run-deepened": True}
    gate.team.decide(shoal, "accepted")
    assert gate.reasons == {}


def test_a_real_shoal_is_missed_even_if_the_revision_is_never_searched(gate):
    rock = gate.begin(["grid"]).rock()
    gate.run("fliers", rock)
    gate.judge("rejected")
    gate.grid("v2.tif", replaces=rock)
    assert "1 shoal judged real" in gate.status["reasons"][0]["message"]


# Verdicts belong to places


def test_a_decision_on_an_earlier_run_is_refused_with_a_pointer(gate):
    rock = gate.begin().rock()
    gate.judge("rejected")
    (old,) = gate.team.candidates(gate.last())
    (new,) = gate.team.candidates(gate.run("fliers", rock))
    refused = gate.team.decide(old, "accepted", expect=409)
    assert (refused["candidate"], refused["page"]) == (new["id"], new["page"])


def test_a_decision_made_while_verdicts_are_carried_over_reaches_the_new_run(gate, monkeypatch):
    rock = gate.begin().rock()
    gate.judge("rejected")
    (old,) = gate.team.candidates(gate.last())
    write = CarryOver.write

    def write_slowly(self):
        write(self)
        gate.team.decide(old, "accepted")

    monkeypatch.setattr(CarryOver, "write", write_slowly)
    assert [one["verdict"] for one in gate.team.candidates(gate.run("fliers", rock))] == [
        "accepted"
    ]


def test_a_run_that_is_overtaken_leaves_nothing_to_judge_twice(gate):
    grid = gate.begin([]).grid("a.tif", {ROCK: 3, (30, 30): 9})
    slow, quick = start(gate, grid), start(gate, grid, checks="3", height=5)
    while task := Task.objects.filter(run=quick["id"], state="queued").first():
        perform(task.pk)
    work()
    assert gate.reasons == {"run-pending": False, "run-pending-before": False}
    gate.judge("rejected")
    gate.team.decide(gate.team.candidates(slow)[1], "rejected")
    assert gate.reasons == {}


def test_a_run_cancelled_while_it_is_stored_leaves_no_rows(gate, monkeypatch):
    run = start(gate, gate.begin([]).rock())
    monkeypatch.setattr(
        CarryOver, "write", lambda _: gate.team.uploader.api("POST", f"runs/{run['id']}/cancel/")
    )
    work()
    assert (Run.objects.get().state, Candidate.objects.count()) == ("cancelled", 0)


# Waivers


def test_a_waiver_is_asked_for_again_when_its_finding_has_changed(gate):
    gate.begin().grid("a.tif", SPIKES)
    gate.judge("rejected")
    first, second, _ = gate.team.candidates(gate.last())
    gate.team.decide(first, "accepted")
    (seen,) = gate.status["reasons"]
    assert seen["key"] == f"run-{gate.last()['id']}-accepted"
    gate.team.decide(first | {"version": 2}, "rejected")
    gate.team.decide(second, "accepted")
    refused = gate.sign({seen["key"]: "It is small."}, 409)
    assert "has changed since your waiver" in refused["detail"]
    gate.sign({refused["reasons"][0]["key"]: "So is this."})


def test_a_released_waiver_key_works_unseen(gate):
    gate.begin().grid("a.tif", SPIKES)
    gate.judge("accepted")
    gate.sign({f"run-{gate.last()['id']}-accepted": "Known."})


# The bytes are the bytes


@pytest.mark.parametrize("harm", ["overwritten", "overwritten in secret", "deleted"])
def test_a_lost_or_altered_file_blocks_until_it_is_sent_again(gate, harm):
    grid = gate.begin().grid("a.tif")
    path = Dataset.objects.get().source().path
    content, stat = path.read_bytes(), path.stat()
    path.unlink()
    if harm != "deleted":
        path.write_bytes(content[:-1] + b"?")
    if harm == "overwritten in secret":
        os.utime(path, ns=(stat.st_atime_ns, stat.st_mtime_ns))
    (reason,) = gate.sign({f"dataset-{grid}-damaged": "Please."}, 409)["reasons"]
    assert (reason["waivable"], "Upload the same file again" in reason["message"]) == (False, True)
    assert gate.team.viewer.api("GET", f"datasets/{grid}/")["state"] == "damaged"
    assert gate.send(gate.folder / "a.tif") == grid
    assert gate.sign()["waivers"] == []


def test_a_run_checks_what_it_reads(gate):
    grid = gate.begin([]).bad()
    write_full_grid(Dataset.objects.get().source().path, seabed({}))
    run = gate.run("grid", grid)
    assert (run["state"], "has been altered" in run["message"]) == ("failed", True)


def test_a_file_that_a_signed_survey_used_cannot_be_withdrawn(gate):
    area = box(gate.begin(), "area.geojson", 0, 0, 50, 40)
    grid = gate.begin([]).grid("a.tif")
    gate.team.run(gate.survey, "grid", {"grid": grid, "coverage": area})
    gate.sign()
    assert "is signed off and rests on" in gate.withdraw(area, 409)["detail"]


# What is pointed out


def test_what_needs_no_waiver_is_pointed_out(gate):
    team = gate.begin().team
    path = write_full_grid(gate.folder / "a.tif")
    team.supervisor.post(
        "/api/v1/datasets/", {"survey": gate.survey, "file": named(path.read_bytes(), "a.tif")}
    )
    work()
    all_real = [
        {"id": one["id"], "version": 0, "verdict": "rejected"}
        for one in team.candidates(gate.last())
    ]
    team.supervisor.api("POST", f"runs/{gate.last()['id']}/decisions/", {"candidates": all_real})
    metadata = f"survey {base64.b64encode(str(gate.survey).encode()).decode()},filename Yi50aWY="
    team.uploader.post(
        "/api/v1/uploads/",
        headers={"Tus-Resumable": "1.0.0", "Upload-Length": "9", "Upload-Metadata": metadata},
    )
    gate.sign()
    team.supervisor.api("POST", f"surveys/{gate.survey}/reopen/", {"reason": "A second look."})
    team.supervisor.api("PATCH", f"projects/{team.project}/", {"separate_duties": True})
    assert [one["key"] for one in gate.sign(expect=409)["reasons"]] == ["separate-duties"]
    team.supervisor.api("PATCH", f"projects/{team.project}/", {"separate_duties": False})
    report = gate.report()
    for words in (
        "still in progress, and is not covered: b.tif",
        "supervisor, is the uploader, the reviewer and the signer",
        "2 shoals were decided in bulk",
        "reopened an earlier sign-off: A second look.",
    ):
        assert words in report


def test_a_grid_in_another_datum_than_the_survey_is_pointed_out(gate):
    path = write_full_grid(gate.folder / "a.tif", seabed({}))
    gate.begin([], vertical_datum="MLLW").send(path, vertical_datum="LAT")
    assert "Vertical datums differ: the survey is in MLLW, and a.tif is in L" in " ".join(
        gate.status["notices"]
    )


# Holes


@pytest.mark.parametrize("profile", ["iho-1a", "noaa-complete-coverage"])
def test_a_hole_is_explained_with_a_reason_which_a_revision_keeps(gate, profile):
    first = gate.begin(profile=profile).grid("v1.tif", hole=ISLAND)
    assert gate.reasons == {"run-pending": False}
    (hole,) = gate.team.candidates(gate.last("grid"))
    assert "must give the reason" in gate.team.decide(hole, "rejected", expect=400)["detail"]
    gate.team.decide(hole, "rejected", "Island")
    second = gate.grid("v2.tif", hole=ISLAND, depth=15.3, replaces=first)
    result = gate.last("grid")["result"]
    assert result["tables"]["explained"] == [
        {"area_m2": 100, "reason": "Island", "author": "reviewer"}
    ]
    assert (result["state"], gate.reasons, gate.cells(second)["grid.coverage"]) == (
        "pass",
        {},
        "passed",
    )
    assert result["figures"]["strictest_order"] == ("iho-1a" if profile == "iho-1a" else "iho-1b")
    gate.grid("v3.tif", hole=np.s_[10:20, 20:31], replaces=second)
    assert gate.reasons == {"run-pending": False}


def test_a_hole_that_a_revision_fills_needs_no_answer(gate):
    gate.grid("v2.tif", replaces=gate.begin().grid("v1.tif", hole=ISLAND))
    assert gate.reasons == {}


def test_the_surveys_area_and_exclusions_serve_every_run(gate):
    grid = gate.begin().grid("a.tif", hole=ISLAND)
    area, island = (
        box(gate, "area.geojson", 0, 0, 60, 40),
        box(gate, "island.geojson", 19, 9, 31, 21),
    )
    assert "vector file" in gate.change(400, area=grid)["detail"]
    gate.change(area=area, exclusions=island, exclusion_reason="Island")
    work()
    assert [one["area_m2"] for one in gate.team.candidates(gate.last("grid"))] == [400]
    assert gate.reasons == {"run-pending": False}
    gate.withdraw(area, 409)
    gate.grid("wider.tif", hole=ISLAND, shape=(40, 60), replaces=grid)
    run = gate.last("grid")
    assert (run["inputs"]["coverage"], run["result"]["state"], gate.reasons) == ([area], "pass", {})
    assert "100 Island reviewer" in gate.report()


def test_a_polygon_hides_no_failure(gate):
    uncertainty = np.where(np.arange(50) < 45, 0.2, 3)
    grid = gate.begin().grid("a.tif", uncertainty=uncertainty)
    gate.change(area=box(gate, "area.geojson", 0, 0, 40, 40))
    work()
    assert gate.last("grid")["result"]["state"] == "pass"
    assert (gate.reasons, gate.cells(grid)["grid.tvu"]) == ({"run-tvu": True}, "failed")


@pytest.mark.parametrize(
    ("depth", "words"), [(15.02, None), (18, "3.00 m deeper"), (14.6, "0.40 m shoaler")]
)
def test_a_revision_that_has_moved_as_a_whole_is_pointed_out(gate, depth, words):
    gate.grid("v2.tif", depth=depth, replaces=gate.begin().grid("v1.tif"))
    told = [notice for notice in gate.status["notices"] if "that it replaces" in notice]
    assert [words in notice for notice in told] == [True] * bool(words)
    assert gate.reasons == {}


def test_grids_that_overlap_are_pointed_out_until_they_are_compared(gate):
    def told():
        return [notice for notice in gate.status["notices"] if "overlap" in notice]

    west = gate.begin([]).grid("west.tif")
    gate.grid("beside.tif", east=-50)
    assert told() == []
    east = gate.grid("east.tif", east=25)
    assert "against each other: west.tif, east.tif." in told()[0]
    gate.team.run(gate.survey, "difference", {"grids": [west, east]})
    assert told() == []
