"""Feature files and BAG validity, from upload to the signed report."""

import io
import zipfile
from dataclasses import replace

import h5py
import pytest

from checks.features.simulated import FAULTS, write_feature_file
from checks.io import Source, open_grid
from checks.io.features import read_features
from checks.io.writers.s57 import write_features
from tests.support.gate import Gate
from tests.support.grids import seabed, write_bag, write_full_grid
from tests.support.s57 import blue_notes
from tests.support.team import work

NOAA = "noaa-complete-coverage"


@pytest.fixture
def gate(team, tmp_path):
    return Gate(team, tmp_path)


@pytest.fixture
def files(tmp_path):
    """A grid, and 20 features on it of which five have a fault."""
    grid = write_full_grid(tmp_path / "grid.tif", seabed())
    write_feature_file(tmp_path / "H1_FFF.000", open_grid(grid))
    return grid, tmp_path / "H1_FFF.000"


def bag(path, **edits):
    with h5py.File(write_bag(path, seabed()), "r+") as file:
        root = file["BAG_root"]
        root["tracking_list"].attrs["Tracking List Length"] = 0
        for name, value in edits.items():
            if value is None:
                del root[name]
            else:
                root[name][3, 4] = value
    return path


def checks_run(gate):
    runs = gate.team.viewer.api("GET", f"runs/?survey={gate.survey}")["results"]
    return sorted(run["check"] for run in runs)


def by_rule(gate, check="features"):
    return {one["rule"]: one for one in gate.team.candidates(gate.last(check))}


def rewritten(path, edit):
    """A revision, in reverse order, so that every RCID changes."""
    features = [edit(one) for one in read_features(Source.of(path)).features]
    write_features(revised := path.with_name("H1_FFF_2.000"), features[::-1], contents="Tests")
    return revised


def test_attribute_rules_start_by_themselves_only_under_a_noaa_standard(gate, team, files):
    body = {"project": team.project, "name": "New"}
    created = team.uploader.api("POST", "surveys/", body)
    assert {"bag", "features"} <= set(created["auto_checks"])
    gate.survey = created["id"]
    gate.send(files[1])
    assert checks_run(gate) == []
    gate.change(profile=NOAA)
    work()
    assert checks_run(gate) == ["features"]

    gate.begin(["fliers"], profile=NOAA).send(files[1])
    assert checks_run(gate) == []


def test_a_sound_bag_signs_with_no_waiver(gate, tmp_path):
    dataset = gate.begin(["bag"]).send(bag(tmp_path / "sound.bag"))
    assert (gate.reasons, gate.cells(dataset)["bag"]) == ({}, "passed")
    gate.sign()


def test_a_bag_that_the_reader_refuses_is_told_what_is_wrong(gate, team, tmp_path):
    path = bag(tmp_path / "broken.bag", elevation=None, uncertainty=0)
    dataset = team.upload(gate.begin(["bag"]).survey, path)
    assert dataset["state"] == "refused"
    run = gate.last("bag")
    assert gate.cells(dataset["id"])["bag"] == "failed"
    assert by_rule(gate, "bag").keys() == {"uncertainty_sign"}
    assert b"The dataset elevation is missing." in team.viewer.download(f"/runs/{run['id']}/")
    assert f'id="run-{run["id"]}"'.encode() in team.viewer.download(f"/surveys/{gate.survey}/")
    again = team.run(gate.survey, "bag", {"bag": dataset["id"]}, profile="noaa-nbs")
    assert (again["state"], again["parameters"]) == ("done", {"profile": "noaa-nbs"})


@pytest.mark.slow
def test_verdicts_follow_a_revised_feature_file_into_the_report(gate, team, files):
    gate.begin(["features"], profile=NOAA)
    grid, first = map(gate.send, files)
    (attributes_only, *_) = by_rule(gate).values()
    readings = team.viewer.api("GET", f"candidates/{attributes_only['id']}/inspection/")["readings"]
    depth = next(one for one in readings if one["name"] == "Depth")
    assert float(depth["limit"].split()[0]) == pytest.approx(attributes_only["valsou"], abs=0.006)
    assert "found by multi-beam (3)" in [one["value"] for one in readings]

    team.run(gate.survey, "features", {"features": first, "grid": [grid]}, mhw=2)
    found = by_rule(gate)
    assert found.keys() == FAULTS.keys()
    for rule, candidate in found.items():
        is_false = rule in ("quasou_pair", "watlev_depth")
        team.decide(candidate, "rejected" if is_false else "accepted")
    assert gate.cells(first)["features"] == "failed"

    def edit(feature):
        changes = {"SORDAT": "20240615", "remrks": "Revised"}
        if feature.attributes["WATLEV"] == "5":
            changes["WATLEV"] = "4"  # still wrong, but not what the reviewer saw
        return replace(feature, attributes={**feature.attributes, **changes})

    second = gate.send(rewritten(files[1], edit), replaces=first)
    assert {rule: one["verdict"] for rule, one in by_rule(gate).items()} == {
        "watlev_depth": "pending",
        "images_missing": "accepted",
        "valsou_depth": "accepted",
        "quasou_pair": "rejected",
    }
    team.decide(by_rule(gate)["watlev_depth"], "rejected")
    assert (gate.reasons, gate.cells(second)["features"]) == ({"run-accepted": True}, "failed")

    run = gate.last("features")
    notes = files[1].with_name("notes.000")
    notes.write_bytes(team.viewer.download(run["exports"]["H1_FFF_2.blue_notes.000"]))
    assert len(blue_notes(notes)) == 4
    document = team.viewer.api("GET", f"surveys/{gate.survey}/qajson/")
    entries = {one["info"]["id"]: one for one in document["qa"]["survey_products"]["checks"]}
    assert entries["hydroqc.features"]["outputs"]["data"]["rules"]["valsou_depth"] == 1
    report = gate.report()
    assert "Depth differs from the grid" in report
    assert "has no images. Name a picture of it" in report


@pytest.mark.slow
def test_a_run_without_the_grid_does_not_clear_what_was_found_against_it(gate, team, files):
    gate.begin([], profile=NOAA)
    grid, first = map(gate.send, files)
    team.run(gate.survey, "features", {"features": first, "grid": [grid]}, mhw=2)
    for rule, candidate in by_rule(gate).items():
        team.decide(candidate, "accepted" if rule == "valsou_depth" else "rejected")
    second = gate.send(rewritten(files[1], lambda feature: feature), replaces=first)
    team.run(gate.survey, "features", {"features": second}, mhw=2)
    assert "valsou_depth" not in by_rule(gate)
    assert gate.reasons == {"run-accepted": True, "dataset-unchecked": True}


def test_a_zip_of_pictures_is_kept_as_the_images(gate, team, files, tmp_path):
    path = rewritten(files[1], lambda one: replace(one, attributes={"images": f"{one.rcid}.jpg"}))
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for number in range(1, 20):
            archive.writestr(f"Multimedia/{number}.JPG", b"\xff\xd8\xff")
    (zipped := tmp_path / "Multimedia.zip").write_bytes(packed.getvalue())
    features, images = map(gate.begin([]).send, (path, zipped))
    team.run(gate.survey, "features", {"features": features, "images": [images]})
    (lost,) = by_rule(gate).values()
    assert "'20.jpg', which is not among the images" in lost["message"]


@pytest.mark.slow
def test_the_demo_has_a_feature_file_with_faults(team, tmp_path):
    from reviews.deliverables import demo
    from reviews.models import Survey

    survey = Survey.objects.get(pk=team.survey(name=demo.NAME))
    Survey.objects.update(simulated=True)
    demo.fill(team.reviewer.user, survey, tmp_path)
    work()
    candidates = team.candidates(team.last_run(survey.pk, "features"))
    assert sorted(one["rule"] for one in candidates) == sorted(FAULTS)
