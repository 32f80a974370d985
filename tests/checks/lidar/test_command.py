"""`hydroqc lidar` and `screen_tiles`, on files."""

import csv
import json
import runpy
import shutil
from decimal import Decimal

import laspy
import numpy as np
import pytest
import rasterio

from checks.errors import InputError
from checks.lidar import screen_tiles
from checks.lidar.simulated import LidarSurvey, write_points

FIGURES = ("n", "min", "max", "mean", "median", "std", "skewness", "kurtosis", "dip")
OPTIONAL = ("tail_1m", "tail_3m", "prominence", "coherence")


def column(result, name):
    tiles = result["tables"]["tiles"] if isinstance(result, dict) else result.tables["tiles"]
    return {tile["file"]: tile[name] for tile in tiles}


def table(path, counts, header="file,bathy_returns"):
    path.write_text("\n".join([header, *(f"{name},{count}" for name, count in counts)]) + "\n")
    return path


def test_a_local_fit_and_its_exports(command, lidar_files, tmp_path):
    flags = ("--model", "fit", "--labels", "classes", "--prt", 100, "--out", tmp_path, "--json")
    (result,) = command("lidar", *lidar_files, *flags).json
    assert column(result, "bathy_returns") == {p.name: n for p, n in lidar_files.items()}
    decisions, p = column(result, "decision"), column(result, "p")
    assert decisions.pop("simulated_r00_c00.laz") == "land"
    assert decisions == {name: "process" if p[name] >= 0.5 else "skip" for name in decisions}
    right = [(n >= 100) == (decisions[f.name] == "process") for f, n in [*lidar_files.items()][1:]]
    assert result["figures"]["accuracy"] == pytest.approx(np.mean(right))
    assert result["figures"]["cv_accuracy"] > 0.85

    wanted = [f.name for f, n in lidar_files.items() if decisions.get(f.name) != "skip" or n >= 100]
    assert (tmp_path / "process.txt").read_text().splitlines() == wanted
    rows = csv.DictReader((tmp_path / "tiles.csv").read_text().splitlines())
    assert {row["file"]: row["decision"] for row in rows} == column(result, "decision")
    features = json.loads((tmp_path / "tiles.geojson").read_text())["features"]
    ring = features[0]["geometry"]["coordinates"][0]
    assert (len(features), ring[0]) == (48, ring[4])
    assert ring[0] == pytest.approx([-81.79, 24.52], abs=0.01)
    (entry,) = json.loads((tmp_path / "qa.json").read_text())["qa"]["survey_products"]["checks"]
    assert entry["outputs"]["check_state"] == result["state"]

    stored, model = tmp_path / "descriptors.json", tmp_path / "model.json"
    (again,) = command("lidar", stored, "--model", model, "--compare", model, "--json").json
    assert column(again, "p") == p
    assert (again["figures"]["prt"], again["figures"]["transfer"]) == (100, None)
    assert [row["z"] for row in again["tables"]["comparison"]] == [0] * 4


def test_a_tile_known_to_have_seabed_stays_on_the_list(command, descriptors, tmp_path):
    labels = table(tmp_path / "a.csv", [("simulated_r05_c01.laz", 9), ("simulated_r05_c02.laz", 0)])
    command("lidar", descriptors, "--model", "miami", "--labels", labels, "--out", tmp_path)
    every, undone = (
        {*(tmp_path / f"{n}.txt").read_text().split()} for n in ("process", "remaining")
    )
    assert every - undone == {"simulated_r05_c01.laz"}


def test_a_published_model_always_warns(command, descriptors):
    printed = command("lidar", descriptors, "--model", "miami", "--prt", 500, "--strict")
    assert printed.status == 1
    assert "Transfer warning" in printed.out
    assert "separated" in printed.out


def test_bad_files_are_named_and_the_rest_is_screened(lidar_files, descriptors, tmp_path):
    paths = [shutil.copy(path, tmp_path) for path in lidar_files]
    whole = next(iter(lidar_files)).read_bytes()
    scrambled = whole[:-3000] + bytes(range(256)) * 10 + whole[-440:]
    bad = {"cut.laz": whole[:4000], "zero.laz": b"", "text.las": b"x,y", "noise.laz": scrambled}
    for name, content in bad.items():
        (tmp_path / name).write_bytes(content)
    laspy.LasData(laspy.LasHeader(version="1.4", point_format=6)).write(tmp_path / "none.las")
    result = screen_tiles(tmp_path, labels="classes")
    decisions = column(result, "decision")
    for name in (*bad, "none.las"):
        assert decisions.pop(name) == "review"
        assert name in result.messages[0]
        assert column(result, "bathy_returns")[name] is None
    assert len(decisions) == len(paths)
    assert set(decisions.values()) == {"process", "skip", "land"}
    assert result.state == "warning"
    with pytest.raises(InputError, match=r"cut\.laz is truncated"):
        screen_tiles(tmp_path / "cut.laz")


def test_doubtful_tiles_go_to_review_even_when_all_else_is_skipped(tmp_path):
    x, y, z, _ = LidarSurvey().returns(79)
    write_points(tmp_path / "few.las", x[:49], y[:49], z[:49], 1)
    write_points(tmp_path / "flat.las", x + 500, y, z * 0, 1)
    write_points(tmp_path / "out.las", x + 1000, y, np.where(np.arange(len(z)) % 3, -90, z), 1)
    write_points(tmp_path / "sound.las", x + 1500, y, z, 1)
    decisions = column(screen_tiles(tmp_path, pdt=1, reassign=True), "decision")
    assert list(decisions.values()) == ["review", "review", "review", "skip"]


def test_nothing_is_skipped_until_an_ellipsoidal_level_is_confirmed(tmp_path):
    for index in (5, 79):
        x, y, z, classes = LidarSurvey().returns(index)
        write_points(tmp_path / f"{index}.las", x, y, z - 23, classes)
    asked = screen_tiles(tmp_path, pdt=0.9)
    assert asked.figures["proposed_water_level_m"] == pytest.approx(-23, abs=0.11)
    assert column(asked, "decision") == {"5.las": "process", "79.las": "review"}
    assert any("--water-level -2" in message for message in asked.messages)
    for name in ("water_level", "survey_water_level"):
        assert (
            column(screen_tiles(tmp_path, pdt=0.9, **{name: -23}), "decision")["79.las"] == "skip"
        )
    assert "was set to -10 m" in " ".join(screen_tiles(tmp_path, water_level=-10).messages)


def test_an_unstated_unit_is_asked_for(command, tmp_path):
    path = write_points(tmp_path / "a.las", *LidarSurvey().returns(5), crs=None)
    refused = command("lidar", path)
    assert refused.status == 2
    assert "a.las states no unit" in refused.err
    (result,) = command("lidar", path, "--z-unit", "m", "--out", tmp_path / "out", "--json").json
    assert column(result, "decision") == {"a.las": "process"}


def test_flight_lines_give_the_tiles_they_cross(tmp_path):
    survey = LidarSurvey(3, 2, 2000)
    (tiles := tmp_path / "tiles").mkdir()
    (lines := tmp_path / "lines").mkdir()
    read = [laspy.read(path) for path in survey.write(tiles)]
    fields = ("x", "y", "z", "classification")
    x, y, z, classes = (np.concatenate([np.array(one[f]) for one in read]) for f in fields)
    for line in range(3):
        own = (y - y.min()) // 340 == line
        write_points(lines / f"line{line}.laz", x[own], y[own], z[own], classes[own])
    options = {"model": "keywest", "labels": "classes", "predictors": "std,coherence"}
    whole, cut = (
        {
            (tile["col"], tile["row"]): tile
            for tile in screen_tiles(folder, **options).tables["tiles"]
        }
        for folder in (tiles, lines)
    )
    assert cut.keys() == whole.keys()
    keys = (*FIGURES, *OPTIONAL, "bathy_returns", "p")
    for cell, tile in whole.items():
        assert [cut[cell][key] for key in keys] == pytest.approx([tile[key] for key in keys])
    assert cut[840, 5420]["sources"] == ["line0.laz", "line1.laz"]

    (lines / "line0.laz").write_bytes((lines / "line0.laz").read_bytes()[:5000])
    decisions = column(screen_tiles(lines, pdt=1), "decision")
    assert decisions["tile_421000e_2710500n"] == decisions["line0.laz"] == "review"
    assert decisions["tile_421000e_2711000n"] == "skip"


def test_the_optional_features_of_a_known_tile(tmp_path):
    z = np.r_[np.full(900, 0.05), np.full(64, -2.25), np.full(35, -4.05)]
    x = np.full(len(z), 420_010.0)
    path = write_points(tmp_path / "a.las", x, x + 2_290_000, z, 1)
    (tile,) = screen_tiles(path, predictors="coherence").tables["tiles"]
    standing = np.log1p(64 / np.sqrt(65))
    wanted = [np.log10(100 / 999), np.log10(36 / 999), standing, standing]
    assert [tile[name] for name in OPTIONAL] == pytest.approx(wanted)


def test_another_grid_is_inferred_from_the_bounds(tmp_path):
    for index in range(6):
        x, y, z, classes = LidarSurvey(3, 2, 800).returns(index)
        write_points(tmp_path / f"{index}.las", 2 * x - 419_700, 2 * y - 2_710_000, z, classes)
    result = screen_tiles(tmp_path)
    assert result.figures["tile_size_m"] == 1000
    assert any("1000 m wide" in message for message in result.messages)
    assert [*column(result, "west").values()] == [420_300, 421_300, 422_300] * 2
    assert screen_tiles(tmp_path, tile_size=500).figures["tiles"] == 7 * 4


@pytest.mark.parametrize(("dtype", "water", "land"), [("uint8", 1, 0), ("float32", 0.4, -0.1)])
def test_one_cell_of_a_mask_makes_a_tile_land(descriptors, tmp_path, dtype, water, land):
    def mask(west):
        cells = np.full((1, 100, 400), water, dtype)
        cells[0, 49, 100], cells[0, :, 300:] = land, 255
        place = {"crs": "EPSG:32617", "transform": rasterio.Affine(10, 0, west, 0, -10, 2_713_000)}
        shape = {"count": 1, "height": 100, "width": 400, "dtype": dtype, "nodata": 255}
        with rasterio.open(tmp_path / "mask.tif", "w", "GTiff", **place, **shape) as file:
            file.write(cells)
        return tmp_path / "mask.tif"

    decisions = column(screen_tiles(descriptors, mask=mask(420_000)), "decision")
    land_tiles = [name for name, decision in decisions.items() if decision == "land"]
    assert land_tiles == ["simulated_r00_c00.laz", "simulated_r00_c02.laz"]
    with pytest.raises(InputError, match=r"mask\.tif has no data over any tile"):
        screen_tiles(descriptors, mask=mask(500_000))


def test_labels_as_spreadsheets_save_them(descriptors, lidar_files, tmp_path):
    some = {path.name: count for path, count in [*lidar_files.items()][1::2]}
    plain = screen_tiles(descriptors, labels=table(tmp_path / "a.csv", some.items()))
    assert column(plain, "bathy_returns") == dict.fromkeys(column(plain, "p")) | some
    centres = [column(plain, "lon"), column(plain, "lat")]
    forms = {
        "utf-16": ["Bathy returns\tFile", *(f"{n}.0\tD:\\t\\{f.upper()}" for f, n in some.items())],
        "utf-8-sig": ["sep=;", "Tiles;", "file;bathy_returns;", "simulated_r00_c00.laz;;"]
        + [f'"{f[:-4]}"; {"Yes" if n else "FALSE"};' for f, n in some.items()],
        "cp1252": ["tile,bathy_returns,é", *(f"{f},{n:.4E}" for f, n in some.items())],
        "utf-8": ["file,bathy_returns", *(f"{f},{Decimal(n):E}" for f, n in some.items())],
        "ascii": ["lon lat label"]
        + [f"{centres[0][f]} {centres[1][f]} {int(n > 0)}" for f, n in some.items()],
    }
    for encoding, lines in forms.items():
        (tmp_path / "b.csv").write_bytes("\r\n".join(lines).encode(encoding))
        in_words = screen_tiles(descriptors, labels=tmp_path / "b.csv")
    assert in_words.figures == {**plain.figures, "returns_lost": None}


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([("simulated_r00_c01.laz", 5), ("other.laz", 0)], "line 3: 'other.laz' is not a tile"),
        ([("simulated_r00_c01.laz", 5), ("simulated_r00_c01", 0)], "0 here and 5 on line 2"),
        ([("simulated_r00_c01.laz", "maybe"), ("a", -1)], "line 2: 'maybe' is neither.*line 3"),
        ([("simulated_r00_c01.laz", "1,200")], "line 2: it has more columns"),
        ([(f"simulated_r01_c0{n}.laz", 9) for n in range(8)], "one class only: all 8"),
        ([("simulated_r00_c01.laz", 5), ("simulated_r05_c01.laz", 0)], "2 are too few"),
    ],
)
def test_unusable_labels_are_refused_with_the_cause(descriptors, tmp_path, rows, words):
    with pytest.raises(InputError, match=words):
        screen_tiles(descriptors, model="fit", labels=table(tmp_path / "a.csv", rows))


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--model", "fit"), "needs labels"),
        (("--model", "key-west"), "neither a file nor one of"),
        (("--model", "keywest", "--prt", 7), "only for PRT 1, 100, 250, 500"),
        (("--labels", "classes", "--bathy-class", 26), "No file has class 26"),
        (("--labels", "classes", "--predictors", "coherence"), "was not measured"),
        (("--pdt", 1.5), "pdt"),
        (("--z-max", 5), "was measured with 3"),
        (("--water-level", 5), "water_level cannot change"),
    ],
)
def test_refusals(command, descriptors, flags, words):
    printed = command("lidar", descriptors, *flags)
    assert (printed.status, printed.out) == (2, "")
    assert words in printed.err


def test_edited_descriptors_are_refused(descriptors, tmp_path):
    (tmp_path / "a.json").write_text(descriptors.read_text().replace('"n": 1', '"n": 2'))
    with pytest.raises(InputError, match="has been changed"):
        screen_tiles(tmp_path / "a.json")


def test_an_audit_that_finds_seabed_fails_the_run(descriptors, tmp_path):
    options = {"model": "miami", "audit_size": 10}
    drawn = [row["file"] for row in screen_tiles(descriptors, **options).tables["audit"]]
    for returns, status in ((0, "pass"), (30, "fail")):
        results = table(tmp_path / "audit.csv", [(name, returns) for name in drawn])
        result = screen_tiles(descriptors, audit=results, **options)
        assert result.outcomes[-1].status == status
        empty = [
            t for t in result.tables["tiles"] if t["decision"] == "skip" and not t["holds_bottom"]
        ]
        assert result.figures["tiles_spared"] == sum(t["file"] not in drawn for t in empty) > 0
    partial = table(tmp_path / "audit.csv", [(drawn[0], 0)])
    assert screen_tiles(descriptors, audit=partial, **options).outcomes[-1].status == "review"


def test_the_real_shallow_file_is_skipped_only_under_warnings(shared):
    path = shared / "data/lidar/noaa/las_snippet_fl.las"
    for model, p in (("keywest", 0.27), ("miami", 0.0006)):
        result = screen_tiles(path, model=model, water_level=-23.09)
        assert result.tables["tiles"][0]["p"] == pytest.approx(p, rel=0.08)
        said = " ".join(result.messages)
        assert "Transfer warning" in said
        assert "already hold returns of a bottom class" in said
    assert screen_tiles(path).tables["tiles"][0]["decision"] == "review"


def test_the_key_west_model_does_not_transfer_to_simulated_miami(shared, tmp_path, monkeypatch):
    arguments = ["", "--site", "miami", "--tiles", "32", "--points", "4000", str(tmp_path)]
    monkeypatch.setattr("sys.argv", arguments)
    runpy.run_path(str(shared / "tools/make_lidar_survey.py"), run_name="__main__")
    result = screen_tiles(tmp_path, model="keywest", labels=tmp_path / "truth.csv")
    assert result.figures["transfer"]["strong"]
    assert screen_tiles(tmp_path, labels="classes").figures["accuracy"] > result.figures["accuracy"]


def test_a_folder_is_read_with_its_subfolders(lidar_files, tmp_path):
    for path, folder in zip(lidar_files, ("", "day1", "day2/late"), strict=False):
        (tmp_path / folder).mkdir(parents=True, exist_ok=True)
        shutil.copy(path, tmp_path / folder)
    assert screen_tiles(tmp_path).figures["tiles"] == 3


def test_one_file_on_another_datum_or_with_another_bottom_class_is_caught(tmp_path):
    def screen(odd, change, **options):
        for index in (5, 6, 78, 79):
            x, y, *rest = LidarSurvey().returns(index)
            write_points(
                tmp_path / f"{index}.las", x, y, *(change(*rest) if index == odd else rest)
            )
        return screen_tiles(tmp_path, model="keywest", pdt=0.9, **options)

    decisions = column(screen(79, lambda z, classes: (z - 23, classes)), "decision")
    assert (decisions["78.las"], decisions["79.las"]) == ("skip", "review")
    mixed = screen(
        5, lambda z, classes: (z, np.where(classes == 40, 26, classes)), labels="classes"
    )
    (doubt,) = (outcome for outcome in mixed.outcomes if outcome.key == "classes")
    assert (doubt.status, "class 26, which is often the bottom: 5.las" in doubt.summary) == (
        "review",
        True,
    )
