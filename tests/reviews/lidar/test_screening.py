"""A screening through the API, from upload to sign-off."""

import csv
import io
import json
import zipfile
from types import SimpleNamespace

import pytest
from pypdf import PdfReader

from checks.lidar import screen_tiles
from checks.lidar.simulated import LidarSurvey
from tests.support.team import work


@pytest.fixture(scope="module")
def truth(tmp_path_factory):
    return LidarSurvey(2, 6, 800).write(tmp_path_factory.mktemp("lidar"))


@pytest.fixture
def lidar(team, truth):
    survey = team.survey(())
    tiles = [team.upload(survey, path)["id"] for path in truth]

    def start(**parameters):
        run = team.run(survey, "lidar", {"tiles": tiles}, **parameters)
        assert run["state"] == "done", run["message"]
        path = f"runs/{run['id']}/lidar/"
        return SimpleNamespace(
            **run,
            get=lambda part="", **options: team.viewer.api("GET", path + part, **options),
            post=lambda part, body=None, **how: team.reviewer.api("POST", path + part, body, **how),
        )

    def reasons():
        status = team.viewer.api("GET", f"surveys/{survey}/status/")
        return {reason["key"].split("-")[-1] for reason in status["reasons"]}

    counts = {path.name: count for path, count in truth.items()}
    return SimpleNamespace(survey=survey, tiles=tiles, start=start, reasons=reasons, truth=counts)


def decisions(tiles):
    return {tile["file"]: tile["decision"] for tile in tiles}


def test_labels_thresholds_and_overrules_reach_the_exports_and_the_sign_off(team, lidar, truth):
    run = lidar.start()
    assert run.result["tables"]["tiles"] == list(screen_tiles(truth).tables["tiles"])
    assert lidar.reasons() == {"model"}  # the transfer warning needs a waiver

    first, *others = lidar.truth
    text = "".join(f"{name}\t{lidar.truth[name]}\n" for name in others)
    assert run.post("labels/", {"text": text, "labels": {first: "yes"}}) == {"count": 12}
    choices = {"model": "fit", "prt": 100, "pdt": 0.3, "reassign": True}
    wanted = screen_tiles(truth, labels="classes", **choices)
    tried = run.get("?model=fit&prt=100&pdt=0.3&reassign=true")
    assert tried["figures"] == wanted.figures
    assert run.get()["figures"]["model_kind"] == "keywest"  # trying saves nothing
    run.post("thresholds/", {"choices": choices, "version": 0, "comment": "Cautious."})
    assert "reviewer saved" in run.post("thresholds/", {"version": 0}, expect=409)["detail"]
    assert lidar.reasons() == set()

    skipped = next(name for name, own in decisions(tried["tiles"]).items() if own == "skip")
    overrule = {"tile": skipped, "decision": "process", "comment": "=A <b>wreck", "version": 0}
    run.post("overrules/", overrule | {"comment": " "}, expect=400)
    run.post("overrules/", overrule)
    run.post("overrules/", overrule | {"decision": "skip"}, expect=409)
    assert run.get(f"tile/?name={skipped}")["history"][-1]["comment"] == "=A <b>wreck"
    final = decisions(wanted.tables["tiles"]) | {skipped: "process"}
    listed = team.viewer.download(run.exports["process.txt"]).decode().split()
    assert listed == [
        name for name, decision in final.items() if decision != "skip" or lidar.truth[name] >= 100
    ]

    run.post("labels/", {"labels": {others[3]: None}})
    assert {"thresholds"} <= lidar.reasons()
    run.post("thresholds/", {"version": 1, "basis": tried["basis"]}, expect=409)
    run.post("labels/", {"labels": {others[3]: lidar.truth[others[3]]}})
    assert lidar.reasons() == set()

    signing = team.sign_off(lidar.survey)["id"]
    package = zipfile.ZipFile(
        io.BytesIO(team.viewer.download(f"/api/v1/sign-offs/{signing}/package/"))
    )
    (report,) = (name for name in package.namelist() if name.endswith(".pdf"))
    words = " ".join(page.extract_text() for page in PdfReader(package.open(report)).pages)
    assert "12 point clouds" in words
    assert not all(name in words for name in lidar.truth)
    rows = csv.DictReader(package.read(f"run-{run.id}-lidar/tiles.csv").decode().splitlines())
    assert decisions(rows) == final
    (entry,) = json.loads(package.read("qa.json"))["qa"]["survey_products"]["checks"]
    assert (
        "reviewer chose Local fit to 11 tiles, PRT 100, PDT 0.3" in entry["outputs"]["messages"][3]
    )
    assert team.viewer.api("GET", f"runs/{run.id}/")["result"] == run.result


def test_the_report_names_who_chose_and_who_overruled(lidar):
    from reviews.lidar.report import section
    from reviews.models import Run
    from reviews.reports.typeset import register_fonts

    run = lidar.start(labels="classes")
    run.post("thresholds/", {"choices": {"pdt": 0.25}, "version": 0, "comment": "Charting."})
    tile = next(iter(lidar.truth))
    run.post("overrules/", {"tile": tile, "decision": "skip", "comment": "Dry.", "version": 0})
    register_fonts()
    rows = [row for part in section(Run.objects.get()) for row in getattr(part, "_cellvalues", ())]
    lines = [" | ".join(cell.getPlainText() for cell in row) for row in rows]
    assert "Choice | Local fit to 11 tiles, PRT 1, PDT 0.25, no reassignment" in lines
    assert any(line.startswith("Chosen by | reviewer, ") for line in lines)
    assert any(line.startswith(f"{tile} | skip | reviewer") and "Dry." in line for line in lines)


def test_unusable_labels_and_choices_say_why_and_save_nothing(lidar):
    run, (first, second, *_) = lidar.start(), lidar.truth
    for body, words in (
        ({"labels": {first: 1, "other.laz": 2}}, "other.laz"),
        ({"text": f"{first},1\nother.laz,2"}, "line 2: 'other.laz' is not a tile"),
        ({"labels": {first: -4}}, "neither a count"),
        ({}, "at least one"),
    ):
        assert words in run.post("labels/", body, expect=400)["detail"]
    assert run.get()["figures"]["labelled"] == 0
    run.post("labels/", {"labels": {second: 9}})
    tried = run.get("?model=fit")
    assert set(decisions(tried["tiles"]).values()) == {"review", "land"}
    refused = run.post("thresholds/", {"choices": {"model": "fit"}, "version": 0}, expect=400)
    assert "one class only" in refused["detail"]
    for query in ("pdt=2", "prt=7", "model=auto", "model_json=x", "z_max=9"):
        assert run.get(f"?{query}", expect=400)["fields"].keys() == {query.split("=")[0]}


def test_an_audit_is_tested_before_it_joins_the_fit(lidar):
    run = lidar.start(model="miami", audit_size=5)
    drawn = run.post("audit/")["skipped"]
    run.post("audit/release/", expect=409)
    run.post("labels/", {"labels": dict.fromkeys(drawn, 50)})
    figures = run.get()["figures"]
    assert (figures["audit"]["wrong"], figures["audit"]["alarm"], figures["labelled"]) == (5, 1, 0)
    assert "audit" in lidar.reasons()
    run.post("audit/", expect=409)
    run.post("audit/release/")
    after = run.get("?model=keywest")["figures"]
    assert (after["labelled"], after["audit"]) == (5, figures["audit"])


def test_models_go_by_name_and_a_path_is_never_opened(team, lidar, tmp_path):
    run = lidar.start(labels="classes")
    run.post("models/", {"name": "Shelf", "choices": {"prt": 100}})
    run.post("models/", {"name": "Shelf"}, expect=409)
    run.post("models/", {"name": "Miami"}, expect=400)
    again = lidar.start(model="Shelf")
    assert (again.parameters["prt"], again.result["figures"]["model"]) == (100, "Shelf")
    assert again.get()["tables"]["coefficients"] == run.get("?prt=100")["tables"]["coefficients"]
    assert {row["z"] for row in run.get("comparison/?other=Shelf")["results"]} == {0}

    (path := tmp_path / "model.json").write_bytes(team.viewer.download(run.exports["model.json"]))
    body = {"survey": lidar.survey, "check": "lidar", "inputs": {"tiles": lidar.tiles}}
    for name in ("model", "compare", "labels"):
        refused = team.uploader.api("POST", "runs/", body | {"parameters": {name: str(path)}}, 400)
        assert name in refused["fields"]
    run.get(f"?model={path}", expect=400)
    run.get(f"comparison/?other={path}", expect=400)


def test_a_second_run_reads_no_point_again_and_keeps_typed_labels(team, lidar, tmp_path):
    from reviews.models import Task

    def parts(run):
        return Task.objects.filter(run=run.id, kind="part").count()

    (tmp_path / "broken.laz").write_bytes(b"")
    assert team.upload(lidar.survey, tmp_path / "broken.laz")["state"] == "refused"
    first = lidar.start()
    assert decisions(first.result["tables"]["tiles"])["broken.laz"] == "review"
    assert "files" in lidar.reasons()
    first.post("labels/", {"labels": lidar.truth})
    second = lidar.start(prt=100)
    assert (parts(first), parts(second), parts(lidar.start(z_max=4))) == (12, 0, 12)
    assert second.result["figures"]["model"] == "Local fit to 11 tiles"


def test_the_demo_survey_is_screened_once_it_has_been_read(team, tmp_path, monkeypatch):
    from reviews.lidar import demo
    from reviews.models import Project
    from reviews.services.surveys import create_survey

    monkeypatch.setattr(demo, "_COLS", 1)
    user, project = team.uploader.user, Project.objects.get()
    survey = create_survey(user=user, project=project, name=demo.NAME, simulated=True)
    assert b"No point cloud is ready" in team.viewer.get(f"/surveys/{survey.pk}/lidar/").content
    demo.fill(user, survey, tmp_path)
    work()
    assert survey.runs.get().result["figures"]["model"] == "Local fit to 8 tiles"


def test_overrules_and_thresholds_survive_a_new_run(team, lidar):
    first, names = lidar.start(), list(lidar.truth)
    first.post("labels/", {"labels": lidar.truth})
    first.post("thresholds/", {"choices": {"model": "fit", "prt": 100, "pdt": 0.3}, "version": 0})
    for tile, decision in ((names[-1], "process"), (names[2], "skip")):
        first.post(
            "overrules/", {"tile": tile, "decision": decision, "comment": "Why.", "version": 0}
        )
    then = first.get()
    for _ in range(2):
        again = lidar.start()
        now = again.get()
        assert [now[key] for key in ("saved", "standing", "tiles", "is_stale")] == [
            then[key] for key in ("saved", "standing", "tiles", "is_stale")
        ]
    assert (again.result["figures"]["pdt"], lidar.reasons()) == (0.3, set())
    assert team.viewer.get(f"/surveys/{lidar.survey}/").content.count(
        again.page.encode() + b'">Lidar'
    )

    other = lidar.start(pdt=0.8).get()
    assert (other["saved"], other["standing"]["pdt"], other["standing"]["prt"]) == (None, 0.8, 100)
    assert decisions(other["tiles"])[names[-1]] == "process"


def test_a_skip_does_not_outlive_its_tile_s_returns(team, lidar, tmp_path):
    first, name = lidar.start(), list(lidar.truth)[2]
    first.post("overrules/", {"tile": name, "decision": "skip", "comment": "Why.", "version": 0})
    LidarSurvey(2, 6, 900).write(tmp_path)
    lidar.tiles[2] = team.upload(lidar.survey, tmp_path / name, replaces=lidar.tiles[2])["id"]
    assert not any(tile["overrule"] for tile in lidar.start().get()["tiles"])
    events = team.viewer.api("GET", f"events/?survey={lidar.survey}")["results"]
    assert any(f"lost theirs: {name}" in event["summary"] for event in events)
