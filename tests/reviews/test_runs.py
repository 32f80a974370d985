"""From an upload to exports, through the API."""

import csv
import io
import json
import zipfile

import jsonschema
import numpy as np
import pytest
from django.core.management import call_command
from django.utils.html import escape

from reviews.models import Dataset, Folder, Run
from tests.support import s57
from tests.support.grids import (
    NORTH,
    WEST,
    lonlat,
    seabed,
    write_full_grid,
    write_polygon,
    write_tiff,
)
from tests.support.team import work


@pytest.fixture
def checked(team, tmp_path):
    survey = team.survey()
    dataset = team.upload(survey, write_full_grid(tmp_path / "H1.tif"))
    return survey, dataset, team.last_run(survey)


@pytest.mark.parametrize("check", ["fliers", "grid"])
def test_the_server_gives_the_commands_result(team, command, tmp_path, check):
    survey, path = team.survey([check], profile="iho-special"), write_full_grid(tmp_path / "a.tif")
    dataset, run = team.upload(survey, path), team.last_run(survey, check)
    (expected,) = command(check, path, "--profile", "iho-special", "--json").json
    assert (run["state"], run["progress"]) == ("done", 1)
    assert run["result"]["inputs"]["grid"][0]["sha256"] == dataset["sha256"]
    assert [run["result"][key] for key in ("state", "figures", "messages")] == [
        expected[key] for key in ("state", "figures", "messages")
    ]
    best_first = sorted(expected["candidates"], key=lambda flag: -flag["score"])
    assert [
        {key: own[key] for key in flag}
        for own, flag in zip(team.candidates(run), best_first, strict=True)
    ] == best_first


def test_candidates_are_paged_and_filtered(team, checked):
    run = checked[2]
    first = team.viewer.api("GET", f"candidates/?run={run['id']}&verdict=pending&page_size=2")
    for candidate in first["results"]:
        team.decide(candidate, "accepted")
    assert len(team.viewer.api("GET", first["next"])["results"]) == 1  # deciding skipped none
    lon, lat = lonlat(25, 40)
    assert [
        c["row"]
        for c in team.candidates(run, f"bbox={lon - 1e-5},{lat - 1e-5},{lon + 1e-5},{lat + 1e-5}")
    ] == [25]
    assert (
        len(team.candidates(run, "verdict=accepted,unsure")),
        team.candidates(run, "check=1"),
    ) == (2, [])
    for query in ("verdict=maybe", "bbox=1,2", "bbox=nan,0,1,1", "check=x"):
        assert (
            query.partition("=")[0]
            in team.viewer.api("GET", f"candidates/?{query}", expect=400)["fields"]
        )


def test_exports_follow_the_verdicts_at_the_time_of_download(team, checked, tmp_path):
    run = checked[2]

    def fetched(suffix, query):
        path = tmp_path / f"H1.FFv9.chk2348.{suffix}"
        path.write_bytes(team.viewer.download(f"{run['exports'][path.name]}?{query}"))
        return path

    for name in run["exports"]:
        assert team.viewer.download(f"{run['exports'][name]}?verdict=accepted")
    assert s57.soundings(fetched("soundings.000", "verdict=accepted")) == []
    best, second, _ = team.candidates(run)
    team.decide(best, "accepted")
    team.decide(second, "rejected")
    expected = np.array([[*lonlat(best["row"], best["col"]), best["check"]]])
    assert np.array(s57.soundings(fetched("soundings.000", "verdict=accepted"))) == pytest.approx(
        expected, abs=1e-7
    )
    assert np.array(
        s57.blue_notes(fetched("blue_notes.000", "verdict=accepted")), float
    ) == pytest.approx(expected, abs=1e-7)
    rows = list(csv.DictReader(io.StringIO(fetched("csv", "").read_text())))
    assert [(row["row"], row["verdict"], row["decided_by"]) for row in rows] == [
        ("33", "pending", ""),
        ("25", "rejected", "reviewer"),
        ("10", "accepted", "reviewer"),
    ]


def test_a_stale_decision_gets_the_colleagues_and_changes_nothing(team, checked):
    first, second, _ = team.candidates(checked[2])
    team.decide(first, "rejected", "A known rock.", by=team.supervisor)
    refusal = team.decide(first, "accepted", expect=409)
    assert [refusal["decision"][key] for key in ("user", "verdict", "comment", "version")] == [
        "supervisor",
        "rejected",
        "A known rock.",
        1,
    ]
    both = [{"id": one["id"], "version": 0, "verdict": "accepted"} for one in (second, first)]
    team.reviewer.api(
        "POST", f"runs/{checked[2]['id']}/decisions/", {"candidates": both}, expect=409
    )
    assert [c["verdict"] for c in team.candidates(checked[2])] == ["rejected", "pending", "pending"]
    team.decide(first | {"version": 1}, "pending")
    history = team.viewer.api("GET", f"candidates/{first['id']}/decisions/")["results"]
    assert [(one["user"], one["verdict"]) for one in history] == [
        ("supervisor", "rejected"),
        ("reviewer", "pending"),
    ]


def test_the_inspector_and_the_map_read_the_native_nodes(team, checked):
    _, dataset, run = checked
    best = team.viewer.api("GET", f"candidates/{team.candidates(run)[0]['id']}/inspection/")
    around, middle = best["around"], best["around"]["radius"]
    assert (around["depths"][middle][middle - 1 : middle + 2], around["depths"][0][0]) == (
        [15.32, 10.34, 15.36],
        None,
    )
    assert (around["density"], around["uncertainty"], best["tvu"]) == (9, 0.2, 0.538)
    assert "score 55.7, against a limit of 6.0" in best["reason"]
    node = team.viewer.api("GET", f"datasets/{dataset['id']}/node/?at={best['lon']},{best['lat']}")[
        "node"
    ]
    assert (node["row"], node["col"], node["depth"]) == (10, 12, pytest.approx(10.34))


@pytest.mark.parametrize(
    ("name", "spoil"),
    [
        ("empty.tif", lambda good: b""),
        ("cut.tif", lambda good: good[:3000]),
        ("letter.bag", lambda good: b"No grid.\n"),
        ("a.csar", lambda good: b"SQLite format 3\0" + bytes(99)),
    ],
)
def test_a_bad_file_gets_the_commands_message_and_leaves_only_its_bytes(
    team, command, settings, tmp_path, name, spoil
):
    (tmp_path / name).write_bytes(spoil(write_tiff(tmp_path / "good.tif", seabed()).read_bytes()))
    survey = team.survey()
    dataset = team.upload(survey, tmp_path / name)
    assert dataset["state"] == "refused"
    assert command("fliers", tmp_path / name).err == f"hydroqc: {dataset['message']}\n"
    assert dataset["message"] in team.viewer.get(f"/surveys/{survey}/").text
    body = {"survey": survey, "check": "fliers", "inputs": {"grid": dataset["id"]}}
    assert dataset["message"] in team.uploader.api("POST", "runs/", body, expect=400)["detail"]
    assert (Run.objects.count(), Folder.objects.count()) == (0, 1)
    assert [path.name for path in settings.DATA_DIR.rglob("*") if path.is_file()] == ["file-0"]


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"parameters": {"height": -1}}, "height"),
        ({"parameters": {"hieght": 1}}, "hieght"),
        ({"parameters": {"profile": "x"}}, "profile"),
        ({"check": "x"}, "check"),
        ({"inputs": {}}, "grid"),
        ({"inputs": {"grid": "a"}}, "grid"),
        ({"inputs": {"x": 1}}, "inputs"),
        ({"params": {}}, "params"),
    ],
)
def test_a_bad_request_names_its_field_and_starts_nothing(team, checked, change, field):
    body = {"survey": checked[0], "check": "fliers", "inputs": {"grid": checked[1]["id"]}} | change
    refusal = team.uploader.api("POST", "runs/", body, expect=400)
    assert list(refusal["fields"]) == [field]
    assert refusal["detail"].startswith(f"{field}: ")
    assert Run.objects.count() == 1


def test_a_question_is_answered_without_uploading_again(team, tmp_path):
    survey = team.survey()
    dataset = team.upload(survey, write_tiff(tmp_path / "a.tif", seabed(), crs=None))
    assert (dataset["state"], dataset["question"]["setting"]) == ("needs_input", "crs")
    assert (
        "crs"
        in team.uploader.api(
            "PATCH", f"datasets/{dataset['id']}/", {"crs": "http://127.0.0.1/x"}, expect=400
        )["fields"]
    )
    team.uploader.api("PATCH", f"datasets/{dataset['id']}/", {"crs": "EPSG:32619"})
    work()
    assert (
        team.last_run(survey)["result"]["inputs"]["grid"][0]["assumptions"]["crs"]
        == "EPSG:32619 (as set)"
    )


def test_reading_a_file_differently_retires_its_runs(team, checked):
    survey, dataset, run = checked
    team.uploader.api("PATCH", f"datasets/{dataset['id']}/", {"z_unit": "ft"})
    work()
    assert (
        team.viewer.api("GET", f"surveys/{survey}/status/")["latest_runs"]
        == [team.last_run(survey)["id"]]
        != [run["id"]]
    )
    assert team.viewer.api("GET", f"runs/{run['id']}/")["result"] == run["result"]


def test_the_same_bytes_again_are_the_same_dataset(team, checked, tmp_path):
    assert (
        team.upload(checked[0], (tmp_path / "H1.tif").rename(tmp_path / "copy.tif"))["id"]
        == checked[1]["id"]
    )
    assert (Dataset.objects.count(), Run.objects.count()) == (1, 1)
    corrected = team.upload(checked[0], tmp_path / "copy.tif", z_unit="ft")
    assert (corrected["id"], corrected["assumptions"]["z_unit"]) == (
        checked[1]["id"],
        "ft (as set)",
    )


def test_datasets_of_every_kind_are_told_apart(team, shared, tmp_path):
    (tmp_path / "labels.csv").write_text("file;bathy_returns\na.laz;12\n")
    files = {
        shared / "data/grids/tiny_vr.bag": "grid",
        shared / "data/s57/tiny.000": "vector",
        shared / "data/change/masks/mar_watermasks.gpkg": "vector",
        shared / "data/lidar/formats/simple.copc.laz": "lidar",
        shared / "data/change/orthos_1m/mar_20180601_ortho_resampled_1m.tif": "imagery",
        tmp_path / "labels.csv": "table",
    }
    survey = team.survey(["fliers", "grid"])
    for path, kind in files.items():
        dataset = team.upload(survey, path)
        assert (dataset["state"], dataset["kind"], bool(dataset["footprint"])) == (
            "ready",
            kind,
            kind != "table",
        )
        assert team.viewer.get(dataset["page"]).status_code == 200
    assert [(run.check_name, run.state) for run in Run.objects.order_by("pk")] == [
        ("fliers", "done"),
        ("grid", "done"),
    ]


def test_a_cancelled_run_has_no_result_and_does_not_displace_the_earlier_one(team, checked):
    survey, dataset, earlier = checked
    run = team.uploader.api(
        "POST", "runs/", {"survey": survey, "check": "fliers", "inputs": {"grid": [dataset["id"]]}}
    )
    team.uploader.api("POST", f"runs/{run['id']}/cancel/")
    work()
    run = team.viewer.api("GET", f"runs/{run['id']}/")
    assert (run["state"], run["result"], run["exports"]) == ("cancelled", None, {})
    assert team.viewer.api("GET", f"surveys/{survey}/status/")["latest_runs"] == [earlier["id"]]
    team.uploader.api("POST", f"runs/{earlier['id']}/cancel/", expect=409)


def test_band_files_are_checked_together_in_whichever_order_they_come(team, tmp_path):
    survey, z = team.survey(["fliers", "grid"]), seabed()
    for layer, values in (("uncertainty", z * 0 + 0.2), ("depth", z), ("density", z * 0 + 9)):
        team.upload(survey, write_tiff(tmp_path / f"H1_{layer}.tif", values))
    run = team.last_run(survey, "grid")
    assert (run["result"]["state"], len(run["inputs"]["grid"])) == ("pass", 3)
    assert len(team.viewer.api("GET", f"surveys/{survey}/status/")["latest_runs"]) == 2
    rows = team.viewer.api("GET", f"runs/{run['id']}/cell/?at={','.join(map(str, lonlat(3, 3)))}")[
        "rows"
    ]
    assert [row["name"] for row in rows] == ["Depth", "Soundings", "Uncertainty", "Spacing"]


def test_two_sets_of_band_files_with_the_same_names_are_not_mixed(team, tmp_path):
    survey, sets = team.survey(["grid"]), []
    for day in (1, 2):
        bands = {"density": seabed() * 0 + 8 + day, "depth": seabed(depth=15 * day)}
        paths = (write_tiff(tmp_path / f"H1_{name}.tif", z) for name, z in bands.items())
        sets.append({team.upload(survey, path)["id"] for path in paths})
    runs = team.viewer.api("GET", f"runs/?survey={survey}")["results"]
    assert [set(run["inputs"]["grid"]) for run in runs] == sets


def test_a_polygon_that_misses_fails_the_run_with_its_cause(team, checked, tmp_path):
    survey, dataset, _ = checked
    ring = np.array([(900, 0), (990, 0), (990, 90), (900, 0)]) + np.array([WEST, NORTH])
    polygon = team.upload(survey, write_polygon(tmp_path / "area.geojson", ring))
    run = team.run(survey, "grid", {"grid": dataset["id"], "coverage": polygon["id"]})
    assert (run["state"], run["result"]) == ("failed", None)
    assert "area.geojson does not overlap H1.tif" in run["message"]
    assert escape(run["message"]) in team.viewer.get(run["page"]).text


def test_a_projects_own_standard_sets_both_checks(team, tmp_path):
    own = {
        "project": team.project,
        "title": "Port berths",
        "parameters": {"profile": "iho-special", "tvu_a": 0.1, "checks": "tvu,holes"},
    }
    survey = team.survey(
        ["fliers", "grid"], profile=team.reviewer.api("POST", "standards/", own)["name"]
    )
    team.upload(survey, write_full_grid(tmp_path / "a.tif"))
    grid, fliers = (team.last_run(survey, check)["parameters"] for check in ("grid", "fliers"))
    assert (grid["checks"], grid["tvu_a"], grid["tvu_b"]) == (["tvu", "holes"], 0.1, 0.0075)
    assert (fliers["profile"], fliers["tvu_a"]) == ("iho-special", 0.1)
    assert "title" in team.reviewer.api("POST", "standards/", own, expect=400)["fields"]


def test_a_surveys_qajson_is_valid_with_every_kind_of_run(team, checked, shared, tmp_path):

    survey, dataset, _ = checked
    run = team.run(survey, "grid", {"grid": dataset["id"]}, checks="all", min_soundings=10)
    other = team.upload(survey, write_tiff(tmp_path / "b.tif", seabed({})))
    team.uploader.api(
        "POST", "runs/", {"survey": survey, "check": "grid", "inputs": {"grid": other["id"]}}
    )
    for query, has_map in (("", True), ("?map=false", False)):
        document = team.viewer.api("GET", f"surveys/{survey}/qajson/{query}")
        jsonschema.validate(
            document, json.loads((shared / "data/qajson/qa.schema.json").read_text())
        )
        entries = document["qa"]["survey_products"]["checks"]
        assert [entry["outputs"]["check_state"] for entry in entries] == [
            "warning",
            "fail",
            *["pass"] * 7,
            "warning",
        ]
        assert ["map" in entry["outputs"]["data"] for entry in entries[:2]] == [has_map] * 2
    names = zipfile.ZipFile(
        io.BytesIO(team.viewer.download(run["exports"]["details.zip"]))
    ).namelist()
    assert "H1/Density Check/density_failed.shp" in names


def test_the_openapi_schema_is_valid_and_complete(tmp_path):
    call_command("spectacular", "--validate", "--fail-on-warn", "--file", tmp_path / "schema.yml")
    assert "/api/v1/candidates/{id}/decisions/" in (tmp_path / "schema.yml").read_text()


def test_list_pages_make_no_more_queries_as_they_grow(team, tmp_path, django_assert_num_queries):
    for size in (1, 3):
        for _ in range(size):
            survey = team.survey()
            for number in range(size):
                team.upload(
                    survey, write_tiff(tmp_path / f"{number}.tif", seabed(depth=15 + number))
                )
                team.decide(team.candidates(team.last_run(survey))[0], "unsure")
        pinned = {"/": 15, "/unsure/": 13, f"/surveys/{survey}/": 16, f"/surveys/{survey}/log/": 9}
        pinned |= {
            f"/api/v1/{kind}/": 5 for kind in ("surveys", "datasets", "candidates", "events")
        }
        for path, count in (pinned | {"/api/v1/runs/": 6}).items():
            with django_assert_num_queries(count):
                assert team.viewer.get(path).status_code == 200


def test_a_filtered_download_says_so_and_each_note_gives_its_verdict(team, checked, tmp_path):
    best, second, _ = team.candidates(checked[2])
    team.decide(best, "accepted")
    team.decide(second, "rejected")
    name, url = next(pair for pair in checked[2]["exports"].items() if "blue_notes" in pair[0])
    filtered = team.viewer.get(f"{url}?verdict=accepted")["Content-Disposition"]
    assert name.replace(".blue_notes", ".accepted.blue_notes") in filtered
    (path := tmp_path / name).write_bytes(team.viewer.download(url))
    assert [remark.partition(": ")[2] for remark in s57.column(path, "$CSYMB", "INFORM")] == [
        "pending, not reviewed",
        "real seabed, keep it (rejected)",
        "a flier (accepted)",
    ]
    assert f"{name}?verdict=accepted" in team.viewer.get(checked[2]["page"]).text
