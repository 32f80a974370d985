"""`hydroqc fliers` and `hydroqc info`."""

import csv
import json
import os

import numpy as np
import pyogrio
import pyogrio.raw
import pytest
import shapely

from tests.support import s57
from tests.support.grids import lonlat, seabed, write_bag, write_tiff

KEYS = {
    "check",
    "version",
    "state",
    "parameters",
    "inputs",
    "messages",
    "figures",
    "candidates",
    "tables",
    "exports",
}


@pytest.fixture
def grid(tmp_path):
    return write_tiff(tmp_path / "H1.tif", seabed())


def test_json_has_the_documented_keys_and_nothing_is_written_without_out(
    command, grid, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    printed = command("fliers", grid, "--json")
    (result,) = printed.json
    assert (printed.status, result["state"], result["exports"]) == (0, "warning", {})
    assert result.keys() >= KEYS
    assert [(c["row"], c["col"], c["depth"]) for c in result["candidates"]] == [
        (33, 8, 12.49),
        (25, 40, 20.05),
        (10, 12, 10.34),
    ]
    assert os.listdir(tmp_path) == ["H1.tif"]  # noqa: PTH208


def test_gdal_reads_every_export_back(command, grid, tmp_path):
    (result,) = command(
        "fliers",
        grid,
        "--checks",
        "qctools,8",
        "--height",
        3.5,
        "--filters",
        "1,2",
        "--out",
        tmp_path / "out",
        "--json",
    ).json
    stem = f"{tmp_path}/out/H1.FFv9.h3_5.chk234578.flt12"
    expected = np.array([(*lonlat(33, 8), 8), (*lonlat(25, 40), 3), (*lonlat(10, 12), 3)])
    assert all(map(os.path.exists, result["exports"].values()))
    assert np.array(s57.soundings(f"{stem}.soundings.000")) == pytest.approx(expected, abs=1e-7)
    assert [note[2] for note in s57.blue_notes(f"{stem}.blue_notes.000")] == ["8", "3", "3"]
    assert np.array(s57.blue_notes(f"{stem}.blue_notes.000"), float) == pytest.approx(
        expected, abs=1e-7
    )
    for suffix in ("soundings.shp", "soundings.shp.zip", "soundings.kml", "geojson"):
        points = shapely.get_coordinates(
            shapely.from_wkb(pyogrio.raw.read(f"{stem}.{suffix}")[2]), include_z=True
        )
        width = 3 if "shp" in suffix else 2
        assert points[:, :width] == pytest.approx(expected[:, :width], abs=1e-8)
    assert pyogrio.raw.read(f"{stem}.soundings.shp", columns=["info"])[3][0].tolist() == [
        "8.0",
        "3.0",
        "3.0",
    ]
    with open(f"{stem}.csv") as file:  # noqa: PTH123
        assert [row["depth"] for row in csv.DictReader(file)] == ["12.49", "20.05", "10.34"]


def test_no_flags_give_valid_empty_files_and_a_pass(command, tmp_path):
    assert (
        command(
            "fliers", write_tiff(tmp_path / "a.tif", seabed({})), "--out", tmp_path, "--strict"
        ).status
        == 0
    )
    for name in ("blue_notes.000", "soundings.000"):
        assert pyogrio.list_layers(tmp_path / f"a.FFv9.chk2348.{name}").tolist() == [["DSID", None]]
    assert pyogrio.read_info(tmp_path / "a.FFv9.chk2348.soundings.shp")["features"] == 0


def test_strict_exits_1_unless_it_passes(command, grid):
    assert (command("fliers", grid).status, command("fliers", grid, "--strict").status) == (0, 1)


def test_one_height_for_all_grids_or_one_for_each(command, grid):
    def heights(text):
        runs = command("fliers", grid, grid, "--height", text, "--json").json
        return [run["figures"]["height"] for run in runs]

    assert (heights("2"), heights("2,3.5")) == ([2, 2], [2, 3.5])
    assert (
        "height: 3 values for 2 input(s)" in command("fliers", grid, grid, "--height", "1,2,3").err
    )


def test_flags_win_over_the_parameter_file(command, grid, tmp_path):
    (tmp_path / "p.json").write_text('{"checks": [1, 3], "height": 9}', "utf-16")
    (result,) = command(
        "fliers", grid, "--params", tmp_path / "p.json", "--height", 2, "--json"
    ).json
    assert (result["parameters"]["checks"], result["parameters"]["height"]) == ([1, 3], 2)


def test_two_grids_of_one_name_do_not_overwrite_each_others_exports(command, grid, tmp_path):
    first, second = command(
        "fliers",
        grid,
        write_bag(tmp_path / "H1.bag", seabed()),
        "--out",
        tmp_path / "out",
        "--json",
    ).json
    assert not set(first["exports"].values()) & set(second["exports"].values())


@pytest.mark.parametrize(
    ("name", "spoil", "cause"),
    [
        ("empty.tif", lambda good: b"", "is empty"),
        ("cut.tif", lambda good: good[: len(good) // 2], "is truncated"),
        ("tags.tif", lambda good: good[:300], "is truncated"),
        ("header.tif", lambda good: good[:40], "is truncated"),
        ("letter.bag", lambda good: b"Dear surveyor,\nno grid today.\n", "is not a grid"),
        ("noise.tif", lambda good: bytes(range(256)) * 9, "is not a grid"),
        ("surface.csar", lambda good: b"SQLite format 3\0" + bytes(999), "is a CARIS CSAR file"),
    ],
)
def test_a_bad_file_is_named_with_its_cause_and_the_others_are_still_checked(
    command, grid, tmp_path, name, spoil, cause
):
    (tmp_path / name).write_bytes(spoil(grid.read_bytes()))
    alone = command("fliers", tmp_path / name, "--out", tmp_path / "out")
    assert (alone.status, alone.out) == (2, "")
    assert f"{name} {cause}" in alone.err
    assert not (tmp_path / "out").exists()
    assert f"{name} {cause}" in command("info", tmp_path / name).err
    both = command("fliers", tmp_path / name, grid, "--json")
    assert (both.status, len(both.json)) == (2, 1)


def test_real_csar_is_known_by_its_bytes(command, shared, tmp_path):
    (tmp_path / "a.tif").write_bytes((shared / "data/grids/tiny_sr.csar").read_bytes())
    assert "CSAR" in command("fliers", tmp_path / "a.tif").err


def test_a_question_names_the_flag_that_answers_it(command, tmp_path):
    path = write_tiff(tmp_path / "a.tif", seabed() + np.float32(15.655))
    assert "Answer with --positive up or down" in command("info", path).err
    facts = json.loads(
        command("info", path, "--positive", "up", "--nodata", "-3.4e38", "--json").out
    )
    assert facts["assumptions"]["positive"] == "up (as set)"
