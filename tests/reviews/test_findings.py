"""Nodes that make one finding are counted, decided and carried over as one."""

import csv
import io
import re

import numpy as np
import pypdf
import pytest
import shapely

from tests.support.grids import seabed, write_tiff

SWARM = {(10, 10): 5, (10, 14): 4, (14, 12): 3, (14, 16): 2}
LONE = {(30, 40): 2.5}


@pytest.fixture
def found(team, tmp_path):
    survey = team.survey()
    dataset = team.upload(survey, write_tiff(tmp_path / "a.tif", seabed(SWARM | LONE)))
    return survey, dataset["id"], team.last_run(survey)


def decide(team, run, query, verdict):
    nodes = [
        {"id": node["id"], "version": node["version"], "verdict": verdict}
        for node in team.candidates(run, query)
    ]
    team.reviewer.api("POST", f"runs/{run['id']}/decisions/", {"candidates": nodes})


def sign_off_page(team, survey):
    return team.viewer.get(f"/surveys/{survey}/sign-off/").text


def test_the_queue_and_the_outlines_name_each_nodes_finding(team, found):
    *_, run = found
    queue = team.viewer.api("GET", f"runs/{run['id']}/queue/")
    assert queue["columns"][-2:] == ["group", "shape"]
    assert [row[-2] for row in queue["rows"]] == [1, 1, 1, 2, 1]
    swarm, lone = team.viewer.api("GET", f"runs/{run['id']}/outlines/")["features"]
    assert swarm["properties"] == {"group": 1, "shape": "spike", "head": queue["rows"][0][0]}
    outline = shapely.geometry.shape(swarm["geometry"])
    assert [outline.contains(shapely.Point(row[1:3])) for row in queue["rows"]] == [1, 1, 1, 0, 1]
    assert team.viewer.api("GET", f"runs/{run['id']}/outlines/?group=2,9")["features"] == [lone]
    team.viewer.api("GET", f"runs/{run['id']}/outlines/?group=x", expect=400)


def test_pages_count_findings(team, found):
    survey, _, run = found
    assert "Review 2 findings" in team.viewer.get(run["page"]).text
    team.decide(team.candidates(run)[0], "accepted")
    assert "2 to judge" in team.viewer.get(f"/surveys/{survey}/").text
    decide(team, run, "group=1", "accepted")
    decide(team, run, "group=2", "rejected")
    page = team.viewer.get(f"/surveys/{survey}/").text
    assert re.search(r">1 (accepted|flier)<", page)
    assert "5 nodes in 2 findings" in page


def test_one_finding_is_no_bulk_decision_but_two_are(team, found):
    survey, _, run = found
    decide(team, run, "group=1", "rejected")
    assert "in bulk" not in sign_off_page(team, survey)
    decide(team, run, "", "rejected")
    assert "2 shoals were decided in bulk" in sign_off_page(team, survey)


def test_an_export_can_hold_one_finding_and_says_so(team, found):
    *_, run = found
    decide(team, run, "group=1", "accepted")
    response = team.viewer.get(f"/api/v1/runs/{run['id']}/exports/a.FFv9.chk2348.csv?group=1")
    assert "a.FFv9.chk2348.group1.csv" in response["Content-Disposition"]
    rows = list(csv.DictReader(io.StringIO(b"".join(response.streaming_content).decode())))
    assert [(row["group"], row["verdict"]) for row in rows] == [("1", "accepted")] * 4


def test_a_findings_verdict_carries_over_though_its_number_changes(team, found, tmp_path):
    survey, dataset, run = found
    decide(team, run, "group=1", "rejected")
    added = {(30, 20): 9, (18, 14): 2}
    team.upload(survey, write_tiff(tmp_path / "b.tif", seabed(SWARM | added)), replaces=dataset)
    nodes = team.candidates(team.last_run(survey), "group=2")
    assert {(node["row"], node["col"]): node["verdict"] for node in nodes} == {
        **dict.fromkeys(SWARM, "rejected"),
        (18, 14): "pending",
    }
    assert "in bulk" not in sign_off_page(team, survey)


@pytest.mark.parametrize(("raised", "pending"), [(0, 0), (0.5, 1)])
def test_a_newly_flagged_node_shares_a_verdict_only_if_it_was_seen(team, tmp_path, raised, pending):
    z = np.full((50, 50), -20.0)
    z[20:24, 20:24] += 0.9 + np.arange(16).reshape(4, 4) / 100
    survey = team.survey([])
    dataset = team.upload(survey, write_tiff(tmp_path / "a.tif", z))["id"]
    first = team.run(survey, "fliers", {"grid": dataset})
    decide(team, first, "", "rejected")
    flagged = {(node["row"], node["col"]) for node in team.candidates(first)}
    z[min({(20, 20), (20, 23), (23, 20), (23, 23)} - flagged)] += raised
    z[45, 45] += 0.01
    dataset = team.upload(survey, write_tiff(tmp_path / "b.tif", z), replaces=dataset)["id"]
    second = team.run(survey, "fliers", {"grid": dataset}, checks="all", height=0.3)
    inside = [node for node in team.candidates(second) if node["depth"] < 20]
    assert len(inside) > len(flagged)
    assert sum(node["verdict"] == "pending" for node in inside) == pending


@pytest.mark.slow
def test_a_blind_search_needs_a_waiver_and_the_report_maps_it(team, tmp_path):
    z = -20 + np.random.default_rng(1).normal(0, 1, (128, 128)) * np.linspace(0, 0.6, 128)
    for node, height in SWARM.items():
        z[node] += height
    survey = team.survey()
    team.upload(survey, write_tiff(tmp_path / "a.tif", z))
    run = team.last_run(survey)
    decide(team, run, "", "rejected")
    decide(team, run, "group=1", "accepted")
    reasons = team.viewer.api("GET", f"surveys/{survey}/status/")["reasons"]
    assert f"run-{run['id']}-blind_share" in [reason["key"] for reason in reasons]
    pdf = team.viewer.download(team.sign_off(survey)["report"])
    pages = pypdf.PdfReader(io.BytesIO(pdf)).pages
    words = " ".join(" ".join(page.extract_text() for page in pages).split())
    assert f"blind at {run['result']['figures']['blind_share']:.0%} of nodes" in words
    assert "Least visible height over 1.1 m" in words
    assert "nodes of 1 finding, 1 of them with a flier" in words


def test_the_gate_says_how_many_findings_its_pending_candidates_make(team, found):
    words = "5 candidates are pending. That leaves 2 findings to judge."
    assert words in sign_off_page(team, found[0])
