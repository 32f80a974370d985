"""Nobody judges the same rock twice, and no accepted flier is forgotten."""

import pytest
from rasterio.transform import Affine

from tests.support.grids import NORTH, SPIKES, WEST, seabed, write_tiff
from tests.support.team import named

FLIER, ROCK, THIRD = SPIKES


@pytest.fixture
def judged(team, tmp_path):
    survey = team.survey()
    dataset = team.upload(survey, write_tiff(tmp_path / "v1.tif", seabed()))
    for candidate, verdict in zip(
        team.candidates(team.last_run(survey)), ("accepted", "rejected", "accepted"), strict=True
    ):
        team.decide(candidate, verdict, "Seen.")
    return survey, dataset["id"]


def verdicts(team, survey):
    return {(c["row"], c["col"]): c["verdict"] for c in team.candidates(team.last_run(survey))}


def test_verdicts_carry_over_and_the_page_says_what_was_fixed(team, judged, tmp_path):
    survey, first = judged
    team.upload(
        survey,
        write_tiff(tmp_path / "v2.tif", seabed({ROCK: -4, THIRD: 3, (5, 30): 6})),
        replaces=first,
    )
    assert verdicts(team, survey) == {ROCK: "rejected", THIRD: "accepted", (5, 30): "pending"}
    assert "1 fixed, 1 still there, 1 new" in team.viewer.get(f"/surveys/{survey}/").text
    rock = team.candidates(team.last_run(survey), "verdict=rejected")[0]
    (inherited,) = team.viewer.api("GET", f"candidates/{rock['id']}/decisions/")["results"]
    assert (inherited["inherited"], inherited["user"], inherited["comment"]) == (
        True,
        "reviewer",
        "Seen.",
    )


@pytest.mark.parametrize(
    ("east", "deeper", "verdict"),
    [(0.45, 0, "rejected"), (0, 0.01, "rejected"), (0.55, 0, "pending"), (0, 0.02, "pending")],
)
def test_only_the_same_place_and_depth_inherit(team, judged, tmp_path, east, deeper, verdict):
    moved = write_tiff(
        tmp_path / "v2.tif",
        seabed({ROCK: -4 - deeper}),
        transform=Affine(1, 0, WEST + east, 0, -1, NORTH),
    )
    team.upload(judged[0], moved, replaces=judged[1])
    assert verdicts(team, judged[0]) == {ROCK: verdict}


def test_a_run_that_flags_nothing_does_not_hide_accepted_fliers_nor_lose_their_verdicts(
    team, judged
):
    survey, dataset = judged
    blind = team.run(survey, "fliers", {"grid": dataset}, checks="3", height=100)
    assert (
        blind["result"]["state"],
        blind["revision"]["fixed"],
        blind["revision"]["still_there"],
    ) == ("warning", 0, 2)
    (reason,) = team.supervisor.api(
        "POST", f"surveys/{survey}/sign-off/", {"statement": "Fit."}, expect=409
    )["reasons"]
    assert "2 candidates are accepted, and still in the grid" in reason["message"]
    team.run(survey, "fliers", {"grid": dataset})
    assert verdicts(team, survey) == {FLIER: "accepted", ROCK: "rejected", THIRD: "accepted"}


def test_the_latest_decision_counts_even_if_it_is_an_undo(team, judged):
    survey, dataset = judged
    team.decide(team.candidates(team.run(survey, "fliers", {"grid": dataset}))[0], "pending")
    team.run(survey, "fliers", {"grid": dataset})
    assert verdicts(team, survey)[FLIER] == "pending"


def test_an_unrelated_grid_inherits_nothing(team, judged, tmp_path):
    team.upload(judged[0], write_tiff(tmp_path / "other.tif", seabed({ROCK: -4})))
    assert verdicts(team, judged[0]) == {ROCK: "pending"}


def test_a_refused_or_withdrawn_revision_leaves_the_earlier_grid_in_force(team, judged, tmp_path):
    survey, first = judged
    (tmp_path / "broken.tif").write_bytes(b"II*\0")
    team.upload(survey, tmp_path / "broken.tif", replaces=first)
    assert first in team.viewer.api("GET", f"surveys/{survey}/status/")["current_datasets"]
    second = team.upload(survey, write_tiff(tmp_path / "v2.tif", seabed({})), replaces=first)["id"]
    assert team.viewer.api("GET", f"surveys/{survey}/status/")["reasons"] == []
    team.reviewer.api("POST", f"datasets/{second}/withdraw/", {"reason": "The wrong file."})
    assert team.viewer.api("GET", f"surveys/{survey}/status/")["verdicts"] == {
        "accepted": 2,
        "rejected": 1,
    }


def test_fliers_that_a_revision_does_not_reach_are_not_called_fixed(team, judged, tmp_path):
    survey, first = judged
    elsewhere = Affine(1, 0, WEST + 100_000, 0, -1, NORTH)
    team.upload(
        survey, write_tiff(tmp_path / "v2.tif", seabed({}), transform=elsewhere), replaces=first
    )
    revision = team.last_run(survey)["revision"]
    assert (revision["fixed"], revision["outside"]) == (0, 2)
    assert "2 outside this grid" in team.viewer.get(f"/surveys/{survey}/").text
    assert "lie outside this grid (2)" in team.viewer.get(f"/surveys/{survey}/sign-off/").text


def test_earlier_bytes_cannot_come_back_as_a_revision(team, judged, tmp_path):
    survey, first = judged
    second = team.upload(survey, write_tiff(tmp_path / "v2.tif", seabed({})), replaces=first)["id"]
    again = named((tmp_path / "v1.tif").read_bytes(), "v1.tif")
    answer = team.uploader.post(
        "/api/v1/datasets/", {"survey": survey, "file": again, "replaces": second}
    )
    assert (answer.status_code, "withdraw" in answer.json()["detail"]) == (409, True)
