"""Gridding and the comparison of lines: against plain numpy, scipy's results and planted faults."""

import csv
import json
import shutil
from collections import defaultdict

import numpy as np
import pytest
import rasterio
import shapely
from pyproj import Transformer

from checks.errors import InputError
from checks.grid import check_grid
from checks.soundings import _layout, grid_soundings
from checks.soundings.simulated import Lines
from checks.standards import STANDARDS
from tests.checks.soundings.made import SOUTH, UTM, WEST, write_rows
from tests.support.grids import run_tool

slow = pytest.mark.slow


def bands_of(folder):
    with rasterio.open(folder / "soundings.tif") as grid:
        return grid.read()


def scattered(seed, count=4000):
    dice = np.random.default_rng(seed)
    x, y = dice.integers(-3000, 9000, (2, count)) // 50 / 20  # many lie on an edge
    line = dice.integers(1, 5, count)
    depth = (20 + 0.1 * line + dice.standard_t(2, count).clip(-20, 20) / 4).round(3)
    tvu = dice.integers(0, 900, count) / 1000 * (x > 3)
    beam, rejected = dice.integers(0, 6, count), (dice.random(count) < 0.1) * 1
    return {
        "x": x,
        "y": y,
        "depth": depth,
        "line": line,
        "tvu": tvu,
        "beam": beam,
        "rejected": rejected,
    }


def patch(tmp_path, name, depth, west=0.0, size=8, **columns):
    """Four soundings in each cell of a square."""
    x, y = np.mgrid[0.25:size:0.5, 0.25:size:0.5].reshape(2, -1)
    return write_rows(tmp_path / name, x=x + west, y=y, depth=depth, **columns)


def lines_of(result):
    return {row["line"]: row for row in result.tables["lines"]}


@pytest.mark.parametrize("statistic", ["mean", "median", "shoalest"])
def test_the_grid_and_the_tables_equal_a_plain_computation(tmp_path, statistic):
    given = scattered(1)
    path = write_rows(tmp_path / "a.xyz", **given)
    result = grid_soundings(
        path, resolution=0.75, statistic=statistic, crosslines="4", out=tmp_path
    )
    x, y, depth, line, tvu, beam, _ = (v[given["rejected"] == 0] for v in given.values())
    cols, rows = (np.rint((v + origin) * 1000) // 750 for v, origin in ((x, WEST), (y, SOUTH)))
    assert (result.figures["west"], result.figures["north"]) == (
        cols.min() * 0.75,
        (rows.max() + 1) * 0.75,
    )
    cols, rows = (cols - cols.min()).astype(int), (rows.max() - rows).astype(int)

    expected = np.full((3, rows.max() + 1, cols.max() + 1), np.nan)
    compared = defaultdict(list)
    for row, col in set(zip(rows, cols, strict=True)):
        own = (rows == row) & (cols == col)
        spread = [1.96 * depth[own].std(ddof=1)] if own.sum() > 1 else []
        stated = [np.sqrt(np.mean(tvu[own & (tvu > 0)] ** 2))] if tvu[own].any() else []
        height = -{"mean": np.mean, "median": np.median, "shoalest": np.min}[statistic](depth[own])
        expected[:, row, col] = height, own.sum(), max(spread + stated, default=np.nan)
        for n in np.flatnonzero(own):
            if len(others := depth[own & (line != line[n]) & (line != 4)]) >= 3:
                limit = 2**0.5 * STANDARDS["iho-1a"].tvu.at(min(others.mean(), depth[n]))
                found = others.mean() - depth[n], abs(others.mean() - depth[n]) <= limit
                compared[str(line[n]), None].append(found)
                compared[str(line[n]), beam[n]].append(found)
    np.testing.assert_allclose(bands_of(tmp_path), expected, atol=1e-5)
    listed = [*result.tables["lines"], *result.tables["beams"]]
    assert len(listed) == len(compared)
    for row in listed:
        apart, within = np.array(compared[row["line"], row.get("beam")]).T
        plain = len(apart), apart.mean(), apart.std(ddof=1), 100 * within.mean()
        ours = [row[key] for key in ("compared", "mean", "std", "within_percent")]
        assert ours == pytest.approx(plain, abs=6e-4)


def test_neither_the_order_of_files_nor_the_cut_changes_anything(tmp_path, monkeypatch):
    given = scattered(2)
    whole = grid_soundings(
        write_rows(tmp_path / "all.xyz", **given), resolution=1, out=tmp_path / "a"
    )
    shares = np.array_split(np.random.default_rng(2).permutation(4000), 3)
    files = [
        write_rows(tmp_path / f"{n}.xyz", **{name: v[share] for name, v in given.items()})
        for n, share in enumerate(shares)
    ]
    files.append(shutil.copy(files[0], tmp_path / "again.xyz"))
    monkeypatch.setattr(_layout, "_PART_SOUNDINGS", 300)
    cut = grid_soundings(files[::-1], resolution=1, out=tmp_path / "b", block=(3, 5), threads=2)
    for name in ("figures", "tables", "outcomes", "charts", "attachments"):
        assert getattr(cut, name) == getattr(whole, name)
    np.testing.assert_array_equal(bands_of(tmp_path / "a"), bands_of(tmp_path / "b"))
    assert "repeats" in [note.key for note in cut.notes]


def test_a_biased_line_is_told_from_its_neighbours(tmp_path):
    depths = {"a": 20.0, "b": 19.7, "c": 20.0, "d": 20.0}
    files = [
        patch(tmp_path, f"{n}.xyz", z, west=4.0 * i) for i, (n, z) in enumerate(depths.items())
    ]
    result = grid_soundings(files, resolution=1)
    assert [(row["mean"], row["bias"], row["state"]) for row in result.tables["lines"]] == [
        (-0.3, 0, "pass"),
        (0.3, 0.3, "warning"),
        (-0.15, 0, "pass"),
        (0, 0, "pass"),
    ]
    assert (result.state, result.messages[1]) == (
        "warning",
        "Bias over a third of the TVU: line b.xyz is 0.30 m too shoal.",
    )
    swath = shapely.geometry.shape(result.attachments["swaths"]["features"][1]["geometry"])
    to_utm = Transformer.from_crs(4326, UTM, always_xy=True).transform
    corners = np.column_stack(to_utm(*shapely.get_coordinates(swath).T)) - [WEST, SOUTH]
    assert [*corners.min(axis=0), *corners.max(axis=0)] == pytest.approx([4, 0, 12, 8], abs=0.02)


def test_a_run_takes_its_worst_lines_state_and_says_what_it_could_not_check(tmp_path):
    a, b = patch(tmp_path, "a.xyz", 20.0), patch(tmp_path, "b.xyz", 20.01)
    assert grid_soundings([a, b], resolution=1).state == "pass"

    failed = grid_soundings([a, patch(tmp_path, "c.xyz", 21.0)], resolution=1, out=tmp_path)
    assert (failed.state, lines_of(failed)["c.xyz"]["bias"]) == ("fail", -0.5)
    assert "two_lines" in [note.key for note in failed.notes]
    assert failed.arrays["disagreement"].values.all()
    assert bands_of(tmp_path)[0, 0, 0] == -20.5

    apart = grid_soundings([a, b, patch(tmp_path, "far.xyz", 20.0, west=50)], resolution=1)
    assert (apart.state, lines_of(apart)["far.xyz"]["state"]) == ("warning", "warning")
    assert "far.xyz" in apart.figures["not_checked"][-1]
    assert [one.status for one in grid_soundings(a, resolution=1).outcomes] == ["not_run"]
    assert grid_soundings([a, b], resolution=1, crosslines="XL*").outcomes[-1].status == "not_run"


def test_files_of_one_name_are_different_lines(tmp_path):
    for day in ("one", "two"):
        (tmp_path / day).mkdir()
    files = [patch(tmp_path, "one/a.xyz", 20.0), patch(tmp_path, "two/a.xyz", 20.1)]
    there, back = (grid_soundings(given, resolution=1) for given in (files, files[::-1]))
    assert list(lines_of(there)) == ["a.xyz", "a.xyz (2)"]
    assert there.tables == back.tables


@pytest.mark.parametrize(
    ("name", "changes", "is_twice"),
    [
        ("a.xyz", {"size": 7.9, "rejected": 0}, True),
        ("a_cleaned.xyz", {"rejected": np.arange(256) == 99}, True),
        ("a.xyz", {"west": 4.0}, False),
        ("b.xyz", {"depth": 20.01}, False),
    ],
)
def test_a_line_and_its_cleaned_copy_are_not_gridded_unremarked(tmp_path, name, changes, is_twice):
    (tmp_path / "later").mkdir()
    again = patch(tmp_path, f"later/{name}", **{"depth": 20.0} | changes)
    result = grid_soundings([patch(tmp_path, "a.xyz", 20.0), again], resolution=1)
    assert any(outcome.key == "versions" for outcome in result.outcomes) == is_twice
    assert result.state == ("warning" if is_twice else "pass")


def test_a_line_exported_again_with_another_tide_is_known_by_its_times(tmp_path):
    first, cross = Lines(1, 10).write(tmp_path)
    first = first.rename(tmp_path / "predicted.gsf")
    again, _ = Lines(1, 10, biases={1: 0.05}).write(tmp_path)
    outcomes = grid_soundings([first, again, cross], resolution=1).outcomes
    (twice,) = (outcome.summary for outcome in outcomes if outcome.key == "versions")
    assert "predicted.gsf and simulated_line_01.gsf. Both" in twice


def test_rejected_soundings_enter_only_when_asked(tmp_path):
    path = write_rows(
        tmp_path / "a.xyz", x=[0.5, 0.6, 9.5], y=0.5, depth=[20.0, 2.0, 5.0], rejected=[0, 1, 1]
    )
    keys = ("soundings", "rejected", "gridded", "width", "depth_min")
    for included, expected in ((False, [3, 2, 1, 1, 20]), (True, [3, 2, 3, 10, 5])):
        figures = grid_soundings(path, resolution=1, include_rejected=included).figures
        assert [figures[key] for key in keys] == expected


def test_a_grid_in_feet_has_cells_in_metres_and_other_systems_are_projected(tmp_path):
    a = patch(tmp_path, "a.xyz", 20.0)
    x, y, _ = np.loadtxt(a, skiprows=2).T
    rows = np.c_[(*Transformer.from_crs(UTM, 4326, always_xy=True).transform(x, y), x * 0 + 20)]
    np.savetxt(b := tmp_path / "b.xyz", rows, "%.9f", header="EPSG:4326\nlon lat depth")
    figures = grid_soundings([a, b], resolution=1).figures
    assert [figures[key] for key in ("grid_crs", "valid_nodes", "density_max")] == [UTM, 64, 8]

    grid_soundings([a, b], resolution=2, grid_crs=2249, out=tmp_path)
    with rasterio.open(tmp_path / "soundings.tif") as grid:
        assert (grid.crs.to_epsg(), grid.res[0]) == (2249, pytest.approx(2 * 3937 / 1200))
        assert np.nansum(grid.read(2)) == 512


def test_a_projection_that_distorts_the_cells_is_warned_of(tmp_path):
    result = grid_soundings(patch(tmp_path, "a.xyz", 20.0), resolution=1, grid_crs=3857)
    assert (result.outcomes[-1].key, result.outcomes[-1].status) == ("scale", "warning")
    assert "a cell of 1 m is 0.73 m on the ground" in result.outcomes[-1].summary


def test_what_cannot_be_gridded_is_refused(tmp_path, command, monkeypatch):
    a, far = patch(tmp_path, "a.xyz", 20.0), patch(tmp_path, "far.xyz", 20.0, west=9000)
    printed = command("soundings", a)
    assert (printed.status, "resolution: is required" in printed.err) == (2, True)
    with pytest.raises(InputError, match="projected"):
        grid_soundings(a, resolution=1, grid_crs=4326)
    with pytest.raises(InputError, match="nothing to grid"):
        grid_soundings(patch(tmp_path, "r.xyz", 20.0, rejected=1), resolution=1)
    monkeypatch.setenv("HYDROQC_MAX_GRID_NODES", "1000")
    with pytest.raises(InputError, match=r"outermost soundings are in a\.xyz, far\.xyz"):
        grid_soundings([a, far], resolution=1)


@slow
def test_spread_alone_cannot_pass_the_tvu_check(tmp_path):
    def tvu_check(depth, **options):
        grid_soundings(patch(tmp_path, "a.xyz", depth), resolution=1, out=tmp_path, **options)
        return check_grid(tmp_path / "soundings.tif", checks="tvu").outcomes[0].status

    assert tvu_check(20.0) == "not_run"
    assert tvu_check(20.0 + np.arange(256) % 2) == "fail"
    assert tvu_check(20.0, sounding_tvu=0.2) == "pass"


@slow
@pytest.mark.parametrize(
    "name", ["EX1811_0059.gsf", "EX1604_0029.gsf", "6_184_1440.mb121", "block_b_nodes.laz"]
)
def test_real_files_grid_as_scipy_grids_them(shared, name):
    expected = json.loads((shared / "expected/soundings.json").read_text())[name]["grid"]
    by_statistic = {key: expected.pop(key) for key in ("mean", "median", "shoalest")}
    for statistic, depths in by_statistic.items():
        path = shared / "data/soundings" / name
        figures = grid_soundings(
            path, resolution=expected["resolution"], statistic=statistic
        ).figures
        for key, value in (expected | depths).items():
            slack = 0.005 * value if key.endswith("nodes") else 1 if key == "density_max" else 0.05
            assert figures[key] == pytest.approx(value, abs=0.001 if "laz" in name else slack), key


@slow
def test_the_generated_survey_gives_the_expected_lines(shared, tmp_path, command):
    expected = json.loads((shared / "expected/soundings.json").read_text())[
        "make_soundings.py --seed 1"
    ]
    run_tool(shared, "make_soundings.py", "--seed", 1, tmp_path)
    flags = ("--resolution", 1, "--out", tmp_path, "--json")
    (result,) = command("soundings", *tmp_path.glob("*.laz"), *flags).json
    for ours, row in zip(result["tables"]["lines"], expected["lines"], strict=True):
        assert ours["within_percent"] == pytest.approx(row.pop("within_percent"), abs=0.05)
        assert {key: ours[key] for key in row} == pytest.approx(row, abs=0.005)
    figures = {k: v for k, v in expected["grid"].items() if not isinstance(v, dict)}
    figures |= expected["grid"]["mean"]
    assert {key: result["figures"][key] for key in figures} == pytest.approx(figures, abs=0.001)
    with (tmp_path / "beams.csv").open() as file:
        assert {row["angle"] for row in csv.DictReader(file)} >= {"-57.5", "2.5", "57.5"}
    with rasterio.open(tmp_path / "soundings.tif") as grid:
        assert grid.descriptions == ("depth", "density", "uncertainty")
        assert (grid.profile["tiled"], grid.dtypes[0], np.isnan(grid.nodata)) == (
            True,
            "float32",
            True,
        )


@slow
def test_gsf_laz_and_text_of_one_survey_agree_and_show_a_roll_error(tmp_path):
    class Rolled(Lines):
        def pings(self, line):
            for pings in super().pings(line):
                yield pings | {"depth": pings["depth"] - 0.005 * pings["across"] * (line == 3)}

    survey = Rolled(2, 30, beams=128)
    for suffix in ("gsf", "laz", "xyz"):
        result = grid_soundings(
            survey.write(tmp_path, suffix),
            resolution=1,
            crs=UTM if suffix == "xyz" else None,
            crosslines="*cross*",
        )
        (crossline,) = [row["line"] for row in result.tables["lines"] if row["crossline"]]
        beams = [
            row
            for row in result.tables["beams"]
            if row["line"] == crossline and row["compared"] > 99
        ]
        slope = np.polyfit(
            [20 * np.tan(np.radians(r["angle"])) for r in beams], [r["mean"] for r in beams], 1
        )[0]
        assert slope == pytest.approx(0.005, abs=0.001), suffix
