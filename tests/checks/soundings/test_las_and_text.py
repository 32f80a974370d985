"""Soundings in LAS and in text, and the store that holds them."""

import json

import h5py
import laspy
import numpy as np
import pytest
from pyproj import CRS

from checks.errors import InputError, NeedsInputError
from checks.geo.crs import Crs
from checks.geo.lattice import Lattice
from checks.io import Source, detect_kind
from checks.io.soundings import Node, SoundingFiles, _store, build_store, finding_soundings
from tests.checks.soundings.made import SOUTH, UTM, WEST, stored, write_rows

ROWS = "360000.5 4760000.5 20.25\n360001.5 4760003.25 21\n"


def write_las(path, point_format, crs=UTM, z=-20.0, **fields):
    las = laspy.create(point_format=point_format, file_version="1.4")
    las.header.scales, las.header.offsets = [0.001] * 3, [WEST, SOUTH, 0]
    las.header.global_encoding.gps_time_type = laspy.header.GpsTimeType.STANDARD
    if crs:
        las.header.add_crs(CRS(crs))
    las.x, las.y, las.z = WEST + np.arange(6.0), SOUTH + np.arange(6.0), np.full(6, z)
    for name, values in fields.items():
        las[name] = values
    las.write(path)
    return path


def text(tmp_path, content, name="line.csv"):
    (tmp_path / name).write_text(content)
    return tmp_path / name


@pytest.mark.parametrize("suffix", ["las", "laz"])
def test_las_gives_lines_rejections_angles_and_times(tmp_path, suffix):
    path = write_las(
        tmp_path / f"a.{suffix}",
        6,
        classification=[40, 7, 18, 41, 45, 2],
        withheld=[0, 0, 0, 0, 0, 1],
        point_source_id=[3, 3, 12, 12, 0, 0],
        scan_angle=[5000] * 6,
        gps_time=[4e8] * 5 + [0],
    )
    assert detect_kind(Source.of(path)) == "lidar"
    info, points = stored(path)
    assert (info["accepted"], info["rejected"], info["lines"], info["depth_min"]) == (1, 5, 3, 20)
    # 1.4 billion seconds of GPS time, of which 18 are leap seconds.
    assert info["start"] == info["end"] == "2024-05-17T16:53:02Z"
    assert list(points["line"]) == ["3", "3", "12", "12", "", ""]
    assert set(points["angle"]) == {3000}
    assert stored(path, line_by="file")[0]["lines"] == 1


def test_older_las_formats_keep_their_flags_elsewhere(tmp_path):
    fields = {"classification": [2, 7, 2, 2, 2, 2], "withheld": [0, 0, 1, 0, 0, 0]}
    info, points = stored(write_las(tmp_path / "a.las", 0, scan_angle_rank=[-40] * 6, **fields))
    assert (list(points["rejected"]), info["start"]) == ([0, 1, 1, 0, 0, 0], None)
    assert set(points["angle"]) == {-4000}


def test_a_real_laz_is_read_as_soundings_when_asked(shared, command):
    expected = json.loads((shared / "expected/soundings.json").read_text())["block_b_nodes.laz"][
        "info"
    ]
    path = shared / "data/soundings/block_b_nodes.laz"
    (info,) = command("info", path, "--kind", "soundings", "--json").json
    assert info["bounds"] == expected.pop("bounds")
    assert {key: info[key] for key in expected} == pytest.approx(expected, abs=0.002)


@pytest.mark.parametrize(
    "content",
    [
        "x y depth line tvu rejected\n"
        "360000.5 4760000.5 20.25 A7 0.3 0\n360001.5 4760003 21 8.0 0.4 2\n",
        "# Easting,Northing,Z,Line Name,Vertical Uncertainty,Rejected\r\n"
        "360000.5,4760000.5,-20.25,A7,0.3,false\r\n\r\n360001.5,4760003,-21,8,0.4,true\r\n",
        "Title\nLine;N;E;Depth (cm);TVU (m);rejected\n"
        '"A7";4760000,5;360000,5;2025;0,3;\n# a note\n8;4760003;360001,5;2100;0,4;1\n',
    ],
)
def test_text_is_read_by_its_header(tmp_path, content):
    info, rows = stored(text(tmp_path, content), crs=UTM)
    assert info["bounds"] == [360000.5, 4760000.5] * 2
    found = [list(rows[name]) for name in ("line", "z", "tvu", "rejected")]
    assert found == [["A7", "8"], [20250, 21000], [300, 400], [0, 1]]


def test_a_column_of_flags_is_asked_about(tmp_path):
    rows = "".join(f"360000.5,476000{flag}.5,20.5,{flag}\n" for flag in (0, 1, 2))
    path = text(tmp_path, f"x,y,z,status\n{rows}")
    with pytest.raises(NeedsInputError, match="status") as asked:
        stored(path, crs=UTM)
    answers = [stored(path, crs=UTM, columns=one)[0]["rejected"] for one in asked.value.choices]
    assert (asked.value.setting, answers) == ("columns", [2, 1, 0])


@pytest.mark.parametrize(
    ("content", "settings", "setting"),
    [
        (ROWS, {}, "crs"),
        ("-70.70001 42.9 20\n-70.70002 42.9 21\n", {"crs": UTM}, "crs"),
        (ROWS, {"crs": 4326}, "crs"),
        ("4760000.5 360000.5 20\n4760003.5 360001.5 21\n", {"crs": UTM}, "columns"),
        ("a b c\n" + ROWS, {"crs": UTM}, "columns"),
        (ROWS + "360002 4760004 -5\n", {"crs": UTM}, "positive"),
        (ROWS, {"crs": 2249}, "z_unit"),
    ],
)
def test_what_text_leaves_open_is_asked(tmp_path, content, settings, setting):
    with pytest.raises(NeedsInputError) as asked:
        stored(text(tmp_path, content), **settings)
    assert asked.value.setting == setting


def test_comments_state_the_system_the_unit_and_the_datum(tmp_path):
    info, _ = stored(text(tmp_path, f"# {UTM}\n# Depths in feet below MLLW\n{ROWS}"))
    assert (info["crs"], info["depth_min"], info["vertical_datum"]) == (UTM, 6.172, "MLLW")


def test_fills_are_left_out_and_a_bad_row_is_named(tmp_path):
    info, _ = stored(text(tmp_path, f"{ROWS}360002 4760001 -9999\n360003 4760001 nan\n"), crs=UTM)
    assert (info["soundings"], info["depth_max"]) == (2, 21)
    assert "2 soundings" in info["warnings"][-1]
    with pytest.raises(InputError, match="line 3"):
        stored(text(tmp_path, f"{ROWS}360002 4760001\n{ROWS}"), crs=UTM)


def test_a_lake_bed_is_in_doubt_until_its_water_level_is_given(tmp_path):
    path = write_las(tmp_path / "lake.las", 6, z=412.0)
    assert "may be heights" in stored(path)[0]["depth_doubt"]
    info, points = stored(path, water_level=420)
    assert (info["depth_doubt"], info["depth_mean"], set(points["z"])) == (None, 8, {8000})


def test_degrees_across_the_antimeridian_keep_their_bounds(tmp_path):
    info, _ = stored(text(tmp_path, "lon lat depth\n179.99 -17 20\n-179.98 -17.01 21\n"), crs=4326)
    west, south, east, north = info["bounds"]
    assert (west % 360, east - west, south, north) == pytest.approx((179.99, 0.03, -17.01, -17))


def test_a_query_finds_what_a_scan_finds_and_hdf5_reads_the_same(tmp_path, monkeypatch):
    monkeypatch.setattr(_store, "BLOCK", 64)
    monkeypatch.setattr(_store, "_SORTED_AT_ONCE", 640)
    dice = np.random.default_rng(1)
    x, y, depth = dice.integers(1, 60_000, (3, 3000)) / 1000
    source = Source.of(write_rows(tmp_path / "a.xyz", x=x, y=y, depth=depth))
    lattice = Lattice(60, 60, (1, 0, WEST, 0, -1, SOUTH + 60))
    (files := SoundingFiles([source])).read(0)
    with finding_soundings(files) as find:
        for row, col in dice.integers(0, 60, (20, 2)).tolist():
            near = find(Node(Crs.from_text(UTM), lattice, row, col, (1, 1)), 5)
            inside = np.maximum(abs(x - col - 0.5), abs(y - 59.5 + row)).round(3) <= 5
            assert sorted(near.depth) == sorted(depth[inside])
            assert sorted(near.dx) == pytest.approx(sorted(x[inside] - col - 0.5))
    for is_temporary in (False, True):
        store = build_store(source, tmp_path / f"{is_temporary}.h5", is_temporary=is_temporary)
        with h5py.File(store.path) as file:
            assert sorted(filter(None, file["z"][()] / 1000)) == sorted(depth)
        assert (
            len(store.blocks_in(np.array([WEST, SOUTH] * 2) * 1000 + 9000)) < len(store.counts) / 2
        )
