"""Hints: each rule on a small made scene, and their worth on simulated surveys."""

import csv
import json
from collections import Counter

import numpy as np
import pytest
import rasterio
from rasterio.warp import Resampling, calculate_default_transform, reproject

from checks.errors import NeedsInputError
from checks.fliers import find_fliers
from checks.fliers._hints import weigh
from checks.io.soundings import Nearby
from checks.soundings import grid_soundings
from checks.soundings.simulated import Feature, Lines
from tests.support.grids import run_tool

slow = pytest.mark.slow


def line(rise=0.0, west=-3.5, time=np.nan, step=0.25):
    """A sloping seabed, with the soundings within 0.6 m of the node raised."""
    dx, dy = np.mgrid[west:3.5:step, -3.5:3.5:step].reshape(2, -1) + 0.1
    noise = np.random.default_rng(1).normal(0, 0.03, len(dx))
    return dx, dy, 20 + 0.3 * dx + noise - rise * (np.hypot(dx, dy) < 0.6), np.full(len(dx), time)


def hint_of(*lines, depth=19.0):
    dx, dy, depths, time = np.hstack(lines)
    numbers = np.repeat(range(len(lines)), [len(one[0]) for one in lines])
    near = Nearby(dx, dy, depths, dx > 9, numbers, numbers, dx, dx, time)
    found = weigh(near, depth, (1, 1), 3).columns()
    return found["hint"], found["supporting_lines"], found["contradicting_lines"]


def test_each_rule_of_a_hint():
    assert hint_of(line(2), line(2), line(2)) == ("supported", 3, 0)
    assert hint_of(line(2), line(2), line()) == ("supported", 2, 1)
    assert hint_of(line(), line(2), line()) == ("contradicted", 1, 2)
    assert hint_of(line(), line(-2), depth=21) == ("contradicted", 1, 1)
    assert hint_of(line(2)) == ("one_line", 1, 0)
    assert hint_of(line(2), line(west=-1)) == ("one_line", 1, 0)  # the edge of a swath
    assert hint_of(line(2), line(step=1.5)) == ("one_line", 1, 0)  # too sparse to have seen it
    assert hint_of(line(), line()) == ("no_spike", 0, 0)
    assert hint_of(line(0.4), line(0.4)) == ("no_spike", 0, 0)
    assert hint_of(line(2, step=3.4)) == ("unknown", 0, 0)
    assert hint_of(line(2, west=1)) == ("unknown", 0, 0)


def test_lines_of_nearly_the_same_time_count_as_one():
    assert hint_of(line(2, time=100), line(2, time=129)) == ("one_line", 1, 0)
    assert hint_of(line(2, time=100), line(2, time=131)) == ("supported", 2, 0)


@pytest.fixture(scope="module")
def survey(tmp_path_factory):
    """The grid and the lines, with a burst north of a rock."""
    folder = tmp_path_factory.mktemp("lines")
    features = [Feature(22.5, 12.5, 2.4, 0.9), Feature(22.5, 27.5, 4.0, 0.7, line=1)]
    files = Lines(2, 40, features=features, misplacement=0.02).write(folder, "xyz")
    grid_soundings(files, resolution=1, out=folder, crs=32619)
    return folder / "soundings.tif", files


@slow
def test_hints_reach_every_export_and_change_no_candidate(survey, command, tmp_path):
    grid, files = survey
    (result,) = command("fliers", grid, "--soundings", *files, "--out", tmp_path, "--json").json
    plain = list(find_fliers(grid).candidates)
    assert [{key: one[key] for key in plain[0]} for one in result["candidates"]] == plain
    burst, rock = sorted(result["candidates"], key=lambda one: -one["lat"])
    assert (burst["hint"], rock["hint"]) == ("contradicted", "supported")
    assert Counter(result["figures"]["hints"]) == Counter(contradicted=1, supported=1)
    for pattern in ("*.chk2348.csv", "*.geojson", "*.kml", "*.dbf", "*.qa.json"):
        assert b"contradicted" in next(tmp_path.glob(pattern)).read_bytes()
    with (tmp_path / "flier_soundings.csv").open() as file:
        causes = [row for row in csv.DictReader(file) if int(row["row"]) == burst["row"]]
    assert len(causes) == burst["supporting_soundings"]
    assert {(row["line"], row["basis"]) for row in causes} == {("1", "spike")}
    in_parts = find_fliers(grid, soundings=files[::-1], block=(16, 16))
    assert json.loads(json.dumps(list(in_parts.candidates))) == result["candidates"]


@slow
def test_settings_that_a_geotiff_cannot_use_describe_the_soundings(survey, command):
    grid, files = survey
    flags = ("--columns", "x,y,depth", "--line-by", "file", "--soundings-positive", "up")
    (result,) = command("fliers", grid, *flags, "--json", "--soundings", *files).json
    assumed = result["inputs"]["soundings"][0]["assumptions"]
    assert (assumed["positive"], "not read: rejected" in assumed["columns"]) == (
        "up (as set)",
        True,
    )
    assert result["inputs"]["grid"][0]["warnings"] == []


@slow
def test_another_datum_makes_every_hint_unknown(survey, tmp_path):
    grid, files = survey
    with (
        rasterio.open(grid) as file,
        rasterio.open(tmp_path / "a.tif", "w", **file.profile | {"count": 1}) as out,
    ):
        out.write(file.read(1) - 1, 1)
    result = find_fliers(tmp_path / "a.tif", soundings=files)
    assert {one["hint"] for one in result.candidates} == {"unknown"}
    assert "lies 1.00 m below the soundings" in " ".join(result.messages)


@slow
def test_a_grid_in_degrees_gets_the_same_hints(survey, tmp_path):
    grid, files = survey
    with rasterio.open(grid) as file:
        place, width, height = calculate_default_transform(
            file.crs, 4326, file.width, file.height, *file.bounds
        )
        layout = {"crs": 4326, "transform": place, "width": width, "height": height, "count": 1}
        with rasterio.open(tmp_path / "a.tif", "w", **file.profile | layout) as out:
            reproject(rasterio.band(file, 1), rasterio.band(out, 1), resampling=Resampling.nearest)
    with pytest.raises(NeedsInputError) as asked:
        find_fliers(tmp_path / "a.tif", soundings=files)
    assert asked.value.setting == "soundings_crs"
    result = find_fliers(tmp_path / "a.tif", soundings=files, soundings_settings={"crs": 32619})
    from_north = sorted(result.candidates, key=lambda one: -one["lat"])
    assert list(dict.fromkeys(one["hint"] for one in from_north)) == [
        "contradicted",
        "supported",
    ]


@slow
def test_on_simulated_surveys_no_rock_is_contradicted_and_no_burst_supported(shared, tmp_path):
    tally, errors = Counter(), []
    for seed, bias in enumerate((0.3, -0.2, 0.1, 0.0, 0.4), 1):
        folder = tmp_path / str(seed)
        run_tool(shared, "make_soundings.py", "--seed", seed, f"--bias={bias}", folder)
        files = list(folder.glob("*.laz"))
        lines = grid_soundings(files, resolution=1, out=folder).tables["lines"]
        errors += [abs(row["bias"] - bias * (row["line"] == "2")) for row in lines]
        with (folder / "truth.csv").open() as file:
            planted = [row for row in csv.DictReader(file) if row["kind"] != "bias"]
        places = np.array([[row["x"], row["y"]] for row in planted], float)
        for one in find_fliers(folder / "soundings.tif", soundings=files).candidates:
            apart = np.hypot(*(places - [one["x"], one["y"]]).T)
            truth = planted[apart.argmin()]
            kind = truth["kind"] if apart.min() < 3 else "nothing"
            tally[kind, "several" if int(truth["lines"]) > 1 else "one", one["hint"]] += 1
    print(*sorted(tally.items()), max(errors), sep="\n")  # the figures of docs/soundings.md

    def total(*words):
        return sum(count for key, count in tally.items() if set(words) <= set(key))

    assert total("rock", "contradicted") == total("burst", "supported") == total("rejected") == 0
    assert total("rock", "several", "supported") > 50
    assert total("burst", "several", "contradicted") >= 0.7 * total("burst", "several") > 35
    assert max(errors) < 0.02
