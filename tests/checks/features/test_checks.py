"""The four feature checks, on files whose answers are known."""

import json
import pickle
import zipfile

import h5py
import numpy as np
import pytest

from checks.contract import Job
from checks.features import FeatureCheck, FeatureParameters
from checks.features._inputs import open_deliverable, open_grids
from checks.features.simulated import FAULTS, write_feature_file
from checks.io import Source
from checks.io.features import Feature
from checks.io.writers.s57 import write_features
from hydroqc import InputError, check_features, open_grid
from tests.support.grids import seabed, write_bag, write_tiff
from tests.support.s57 import blue_notes

SOUND = {
    "descrp": "1",
    "remrks": "A rock",
    "SORIND": "US,US,graph,H12345",
    "SORDAT": "20220615",
    "VALSOU": "20",
    "WATLEV": "3",
    "TECSOU": "3",
    "QUASOU": "6",
}
FLAT = np.full((40, 50), -20, np.float32)


def write(path, *features):
    """Each feature is a class, its attributes and a vertex."""
    numbered = [
        Feature(n, kind, "point", own, [at]) for n, (kind, own, at) in enumerate(features, 1)
    ]
    write_features(path, numbered, contents="Tests")
    return path


def node(grid, row, col):
    opened = open_grid(grid)
    return tuple(map(float, opened.to_lonlat(*opened.extent.centres(row, col))))


def raised(result):
    return [candidate["rule"] for candidate in result.candidates]


@pytest.mark.parametrize(
    ("changes", "rules"),
    [
        ({}, []),
        ({"VALSOU": "-0.8", "WATLEV": "4"}, []),  # exactly on the limit, 0.7 + 0.1
        ({"VALSOU": "-0.81", "WATLEV": "4"}, ["islet"]),
        ({"VALSOU": "0.1"}, ["watlev_depth"]),
        ({"VALSOU": "nan"}, []),
        ({"ELEVAT": ""}, ["elevat_low"]),
        ({"SORIND": "US,,graph,"}, ["sorind_form"]),
        ({"SORDAT": "20220231"}, ["sordat_form"]),
        ({"TECSOU": "7"}, ["quasou_extra"]),
        ({"TECSOU": "3,2", "QUASOU": "6,9"}, []),
        ({"descrp": "4", "SORDAT": "never"}, []),
    ],
)
def test_attribute_rules_at_their_edges(changes, rules, tmp_path):
    path = write(tmp_path / "one.000", ("UWTROC", SOUND | changes, (-70, 43)))
    assert raised(check_features(path, mhw=0.7)) == rules


def test_what_lacks_an_input_is_not_run_and_cannot_pass(tmp_path):
    path = write(tmp_path / "one.000", ("UWTROC", SOUND | {"images": "Rock.JPG"}, (-70, 43)))
    result = check_features(path)
    assert result.figures["not_run"] == ["image_lost", "islet", "watlev_depth"]
    assert (result.state, result.outcomes[0].status) == ("warning", "not_run")
    assert "islet" not in [row["rule"] for row in result.tables["rules"]]

    (tmp_path / "multimedia").mkdir()
    assert raised(check_features(path, great_lakes=True)) == ["image_lost"]
    with zipfile.ZipFile(images := tmp_path / "images.zip", "w") as archive:
        archive.writestr("Multimedia/rock.jpg", "")
    assert check_features(path, great_lakes=True, images=images).state == "pass"
    for options, cause in [
        ({"images": tmp_path / "nowhere"}, "do not exist"),
        ({"checks": "valsou"}, "grid: is required by valsou"),
        ({"great_lakes": True, "mhw": 2}, "makes mhw 0"),
        ({"sordat": "June"}, "YYYYMMDD"),
    ]:
        with pytest.raises(InputError, match=cause):
            check_features(path, **options)


def test_planted_faults_are_found_explained_and_exported(tmp_path, command):
    grid = write_tiff(tmp_path / "down.tif", -seabed())
    write_feature_file(path := tmp_path / "H1_FFF.000", open_grid(grid))
    flags = ("--grid", grid, "--positive", "down", "--mhw", 2, "--out", tmp_path / "out")
    (result,) = command("features", path, *flags, "--json").json
    assert (result["state"], result["figures"]["rules"]) == ("fail", dict.fromkeys(FAULTS, 1))
    by_rule = {candidate["rule"]: candidate for candidate in result["candidates"]}
    assert by_rule["sordat_missing"]["message"] == (
        "UWTROC 3 has no SORDAT. Set SORDAT to the last day of the survey, as YYYYMMDD."
    )
    assert by_rule["valsou_depth"]["valsou"] - by_rule["valsou_depth"]["depth"] == pytest.approx(
        0.4, abs=0.006
    )
    readings = {one.name: one for one in FeatureCheck().describe_candidate(by_rule["watlev_depth"])}
    level = readings["Water level effect (WATLEV)"]
    assert (level.value, level.failed) == ("awash (5)", True)
    assert readings["Depth"].limit.endswith("m in down.tif")

    notes = blue_notes(tmp_path / "out/H1_FFF.blue_notes.000")
    assert [text for *_, text in notes] == [
        f"{rule}: {c['message']}" for rule, c in by_rule.items()
    ]
    np.testing.assert_allclose(
        [n[:2] for n in notes], [(c["lon"], c["lat"]) for c in by_rule.values()]
    )
    document = json.loads((tmp_path / "out/H1_FFF.features.qa.json").read_text())
    (entry,) = document["qa"]["survey_products"]["checks"]
    assert len(entry["outputs"]["data"]["map"]["features"]) == len(FAULTS)
    assert "error sordat_missing: UWTROC 3" in command("features", path, "--mhw", 2).out


def test_a_danger_is_held_against_the_least_depth_around_it(tmp_path):
    z = FLAT.copy()
    z[10, 10], z[20:25, 20:25] = -19, np.nan
    grid = write_tiff(tmp_path / "H1_MB_2m_MLLW.tif", z)
    rocks = [("19", 9, 9), ("20", 9, 9), ("20", 8, 8), ("20", 22, 22), ("20", 5, -4), ("17", 5, 5)]
    path = write(
        tmp_path / "rocks.000",
        *(("UWTROC", SOUND | {"VALSOU": depth}, node(grid, row, col)) for depth, row, col in rocks),
    )
    whole, cut = (
        check_features(path, grid=grid, checks="valsou", block=b) for b in (None, (10, 10))
    )
    assert whole.candidates == cut.candidates
    assert {c["rcid"]: c["rule"] for c in whole.candidates} == {
        2: "valsou_depth",
        4: "valsou_no_data",
        5: "valsou_outside",
        6: "valsou_range",
    }


def test_designations_that_were_needless_and_those_that_cannot_be_tested(tmp_path):
    z = FLAT.copy()
    z[5, 5], z[5, 25], z[30, 40], z[30, 5], z[15, 15] = -16, -17, -19.8, -19.8, np.nan
    nodes = [(5, 5), (5, 25), (30, 40), (30, 5), (15, 15)]
    grid = write_bag(tmp_path / "grid.bag", z, designated=nodes)
    with h5py.File(grid, "r+") as file:
        entries = file["BAG_root/tracking_list"][:]
        entries["track_code"], entries["depth"] = 1, -20
        file["BAG_root/tracking_list"][:] = entries
    path = write(tmp_path / "rock.000", ("UWTROC", SOUND | {"VALSOU": "19.8"}, node(grid, 31, 6)))
    result = check_features(path, grid=grid, mhw=2, neighbourhood=True, block=(8, 8))
    assert [(c["rule"], c["entry"]) for c in result.candidates] == [
        ("designated_tvu", 2),
        ("designated_near", 1),  # exactly 20 m away, at 1:10,000
        ("designated_low", 2),
    ]
    assert (result.figures["designated"], result.figures["designated_excused"]) == (5, 1)
    assert "(entry 4)" in result.outcomes[2].summary
    assert result.outcomes[2].if_cleared == "warning"

    tiff = write_tiff(tmp_path / "grid.tif", z)
    assert check_features(path, grid=tiff, checks="designated").figures["not_run"] == ["designated"]


def test_the_chart_rule_flags_one_node_a_triangle_and_its_stage_pickles(tmp_path):
    z = FLAT.copy()
    z[5, 10], z[6, 10], z[7, 10], z[39, 49] = -17, -17.5, -18.5, -5
    grid = write_tiff(tmp_path / "grid.tif", z)
    corners = [(-0.4, -0.4, 19.0), (-0.4, 30.4, 21.0), (30.4, -0.4, 22.0), (-0.4, -0.4, 25.0)]
    path = write(
        tmp_path / "chart.000",
        *(("SOUNDG", {}, (*node(grid, row, col), depth)) for row, col, depth in corners),
    )
    result = check_features(path, grid=grid, checks="chart", block=(6, 6))
    assert [(c["row"], c["col"], c["charted_depth"]) for c in result.candidates] == [(5, 10, 19)]
    assert result.figures["chart_shoal_nodes"] == 2

    inputs = {
        "features": open_deliverable([Source.of(path)]),
        "grid": open_grids([Source.of(grid)]),
    }
    job = Job(inputs, FeatureParameters.parse({"checks": "chart"}))
    stage = pickle.loads(pickle.dumps(FeatureCheck().plan(job)))
    assert stage.merge(map(stage.work, stage.parts)).figures == result.figures

    line = write(tmp_path / "line.000", ("SOUNDG", {}, (*node(grid, 1, 1), 5.0)))
    assert check_features(line, grid=grid, checks="chart").figures["not_run"] == ["chart_shoal"]
