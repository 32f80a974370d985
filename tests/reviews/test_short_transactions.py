"""No transaction grows with a run, and what a crash breaks off is finished."""

import json
from contextlib import contextmanager
from types import SimpleNamespace

import pytest
from django.db import connection, transaction

from reviews.api.protocol import JsonRenderer
from reviews.models import BulkDecision, Candidate, Decision, Survey
from reviews.services import bulk_decisions, decisions, rows, surveys
from reviews.upkeep.verify import problems
from tests.support.grids import seabed, write_tiff

BATCH = 10


@pytest.fixture
def crowded(team, tmp_path, monkeypatch):
    """A survey, its run, and ten batches of candidates."""
    monkeypatch.setattr(rows, "BATCH", BATCH)
    monkeypatch.setattr(decisions, "_IN_ONE_TRANSACTION", BATCH)
    fliers = {(row, col): 4 for row in range(5, 100, 10) for col in range(5, 100, 10)}
    survey = team.survey()
    team.upload(survey, write_tiff(tmp_path / "a.tif", seabed(fliers, (100, 100))))
    candidates = team.candidates(run := team.last_run(survey))
    assert len(candidates) == 100
    return survey, run, candidates


@contextmanager
def rows_written():
    """The rows of candidates and decisions that each outermost transaction changes."""
    totals, depth = {}, len(connection.atomic_blocks)

    def count(execute, sql, params, many, context):
        result = execute(sql, params, many, context)
        verb, *words = sql.replace('"', "").split()[:3]
        if verb in ("INSERT", "UPDATE", "DELETE") and {
            "reviews_candidate",
            "reviews_decision",
        } & set(words):
            block = connection.atomic_blocks[depth]
            totals[block] = totals.get(block, 0) + context["cursor"].rowcount
        return result

    with connection.execute_wrapper(count):
        yield totals.values()


def reject_all(team, run, candidates, expect=201):
    body = [
        {"id": one["id"], "version": one["version"], "verdict": "rejected"} for one in candidates
    ]
    return team.reviewer.api("POST", f"runs/{run['id']}/decisions/", {"candidates": body}, expect)


def test_deciding_carrying_over_and_deleting_go_in_batches(team, crowded):
    survey, run, candidates = crowded
    with rows_written() as sizes:
        assert reject_all(team, run, candidates) == {"count": 100}
        again = team.run(survey, "fliers", run["inputs"])
        assert {one["verdict"] for one in team.candidates(again)} == {"rejected"}
        assert list(problems()) == []
        team.supervisor.api("DELETE", f"surveys/{survey}/")
    assert (sum(sizes) >= 900, max(sizes)) == (True, 2 * BATCH)
    assert (Candidate.objects.count(), list(problems())) == (0, [])


def test_one_stale_version_refuses_a_large_decision_even_at_the_last_moment(
    team, crowded, monkeypatch
):
    _, run, candidates = crowded
    changing = decisions.changing

    def overtaken(*arguments):
        monkeypatch.setattr(decisions, "changing", changing)
        team.decide(candidates[-1], "unsure", by=team.supervisor)
        return changing(*arguments)

    monkeypatch.setattr(decisions, "changing", overtaken)
    for _ in ("while it is being checked", "before"):
        assert reject_all(team, run, candidates, 409)["decision"]["user"] == "supervisor"
    assert Decision.objects.count() == 1


def test_a_large_decision_that_is_broken_off_still_holds_for_all(team, crowded, monkeypatch):
    survey, run, candidates = crowded
    seen = team.viewer.api("GET", f"runs/{run['id']}/queue/")["event"]
    with monkeypatch.context() as crash:
        crash.setattr(bulk_decisions, "slices", lambda ids: [ids[:BATCH]])
        crash.setattr(BulkDecision, "delete", lambda _: None)
        reject_all(team, run, candidates)
    changes = team.viewer.api("GET", f"runs/{run['id']}/changes/?after={seen}")
    assert (len(changes["rows"]), changes["event"]) == (BATCH, seen)
    assert team.decide(candidates[-1], "accepted", expect=409)["decision"]["verdict"] == "rejected"
    team.decide(candidates[-1] | {"version": 1}, "accepted")
    team.sign_off(survey)
    verdicts = [one["verdict"] for one in team.candidates(run)]
    assert verdicts == ["rejected"] * 99 + ["accepted"]
    assert (Decision.objects.count(), BulkDecision.objects.count(), list(problems())) == (
        101,
        0,
        [],
    )


def test_a_deletion_that_is_broken_off_shows_nothing_and_is_finished(team, crowded, monkeypatch):
    survey, *_ = crowded
    with monkeypatch.context() as crash:
        crash.setattr(surveys, "_purge", lambda _: None)
        team.supervisor.api("DELETE", f"surveys/{survey}/")
    for kind in ("surveys", "datasets", "runs", "candidates"):
        assert team.viewer.api("GET", f"{kind}/")["results"] == []
    surveys.finish_deletions()
    assert (Survey.objects.count(), list(problems())) == (0, [])


@pytest.mark.parametrize(("now", "pause"), [(800.05, 0.15), (800.25, 0), (800.59, 0.01)])
def test_every_long_series_pauses_at_the_same_times(db, monkeypatch, now, pause):
    """Or two of them would take turns with each other, and leave a reviewer none."""
    slept = []
    monkeypatch.setattr(rows, "time", SimpleNamespace(time=lambda: now, sleep=slept.append))
    with rows.taking_turns(transaction.atomic):
        assert not slept
    assert slept == ([pytest.approx(pause)] if connection.vendor == "sqlite" else [])


@pytest.mark.parametrize("rows_sent", [0, 1000, 1001, 3000])
def test_a_long_answer_is_the_same_json_when_encoded_in_pieces(rows_sent):
    answer = {"é": None, "rows": [[n, "\ud800é"] for n in range(rows_sent)], "next": [1]}
    assert json.loads(JsonRenderer().render(answer)) == answer
