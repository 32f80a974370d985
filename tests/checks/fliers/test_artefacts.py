"""Check 9, findings, what could not be seen, and floods. All artefacts here are simulated."""

import numpy as np
import pytest
import rasterio
import shapely

from checks.fliers import FlierCheck, FlierParameters, find_fliers
from tests.support.grids import lonlat, seabed, write_bag, write_tiff

ROWS, COLS = np.mgrid[:90, :90]
SHAPES = {
    "spike": 2.0 * ((ROWS == 40) & (COLS == 40)),
    "patch": 1.2 * (np.hypot(ROWS - 40, COLS - 40) < 3),
    "streak": 1.2 * ((ROWS == 30 + COLS // 4) & (abs(COLS - 40) < 15)),
    "edge": 1.5 * np.clip(1 - ROWS / 3, 0, 1) ** 2 * np.clip((12 - abs(COLS - 40)) / 3, 0, 1),
    "trough": -1.5 * (np.hypot((ROWS - 40) / 2.6, (COLS - 40) / 11) < 1),
    "seam": 1.2 * (COLS + ROWS / 3 > 55),
}


def ground(noise=0.03, seed=1):
    return -20 - 0.02 * COLS + np.random.default_rng(seed).normal(0, noise, ROWS.shape)


def rough(size, seed=1):
    """Smooth in the west, and ever rougher to the east."""
    return -20 + np.random.default_rng(seed).normal(0, 1, (size, size)) * np.linspace(0, 0.4, size)


def groups(result):
    return {(flag["row"], flag["col"]): flag["group"] for flag in result.candidates}


@pytest.mark.parametrize("shape", SHAPES)
def test_an_artefact_is_one_finding_with_its_shape_reason_and_outline(shape, tmp_path):
    result = find_fliers(write_tiff(tmp_path / "a.tif", ground() + SHAPES[shape]))
    assert result.figures["findings_by_shape"] == {shape: 1}
    assert set(groups(result).values()) == {1}
    head = max(result.candidates, key=lambda flag: flag["score"])
    assert [flag for flag in result.candidates if flag["outline"]] == [head]
    assert shape in FlierCheck().explain(head)
    outline = shapely.from_wkt(head["outline"])
    assert all(outline.contains(shapely.Point(f["lon"], f["lat"])) for f in result.candidates)
    if shape != "seam":
        body = np.argwhere(abs(SHAPES[shape]) > 0.6 * abs(SHAPES[shape]).max())
        inside = [outline.contains(shapely.Point(lonlat(*node))) for node in body]
        assert np.mean(inside) > 0.8
    assert not outline.contains(shapely.Point(lonlat(80, 5)))


@pytest.mark.parametrize("height", [1.5, -10])
@pytest.mark.parametrize("nodes", [np.s_[30:42, 30:42], np.s_[20:65, 20:65], np.s_[:, 45:]])
def test_a_gross_slab_is_found_too(nodes, height):
    z = ground()
    z[nodes] += height
    assert find_fliers(z).figures["finding_count"] == 1


@pytest.mark.parametrize("width", [3, 5, 10, 90])
@pytest.mark.parametrize(("height", "slant"), [(-2.5, 0), (4, 0.15), (4, 0.5)])
def test_a_band_across_the_whole_grid_is_found_by_its_seams(width, height, slant):
    across = COLS + slant * ROWS - 45
    result = find_fliers(ground(0.1) + height * ((across >= 0) & (across < width)))
    assert 1 <= result.figures["finding_count"] <= 4
    assert any(30 < flag["row"] < 60 for flag in result.candidates)


def test_slopes_sand_waves_and_what_is_within_the_tvu_pass():
    waves = ground() - 0.8 * ROWS + np.abs(np.sin(COLS / 6 + ROWS / 20)) + 0.25 * SHAPES["seam"]
    result = find_fliers(waves)
    assert (result.state, result.figures["blind_share"]) == ("pass", 0)


def test_a_swarm_is_one_finding_but_separate_artefacts_stay_separate():
    z = ground()
    spikes = {(20, 20): 3, (24, 23): 2, (27, 28): 2, (27, 36): 4, (31, 36): -5}
    for node, height in spikes.items():
        z[node] += height
    result = find_fliers(z)
    assert groups(result) == dict(zip(spikes, (3, 3, 3, 2, 1), strict=True))
    assert result.messages[0] == "5 candidates in 8,100 nodes. They make 3 findings."


@pytest.mark.parametrize("nodes", [np.s_[40, 40:45:4], np.s_[20:60:5, 20:60:5]])
def test_neither_two_spikes_nor_a_field_of_them_are_a_swarm(nodes):
    z = ground()
    z[nodes] += 3
    assert find_fliers(z).figures["finding_count"] == z[nodes].size


def test_flags_all_over_noisy_ground_are_not_one_finding_but_a_long_streak_is():
    noisy = find_fliers(ground(), checks="1", height=0.02)
    assert len(noisy.candidates) > 2000
    assert np.bincount(noisy.candidates.columns["group"]).max() <= 100
    z = np.tile(ground(), (8, 1))
    z[:, 45] += 4
    streak = find_fliers(z, checks="all", height=1)
    assert (len(streak.candidates) > 500, streak.figures["finding_count"]) == (True, 1)


def test_findings_of_two_refinements_have_their_own_numbers_and_map(tmp_path):
    tiles = {(0, 0): seabed({(3, 9): 6}, (16, 16)), (1, 1): seabed({(3, 9): 4}, (16, 16))}
    path = write_bag(tmp_path / "vr.bag", seabed({}, (2, 2)), cell=16, refinements=tiles)
    result = find_fliers(path)
    assert sorted(flag["group"] for flag in result.candidates) == [1, 2]
    assert np.nanmax(result.arrays["least_visible_height"].values) < 2


@pytest.mark.parametrize("block", [(37, 41), pytest.param((8, 90), marks=pytest.mark.slow)])
def test_blocks_change_neither_findings_nor_the_map(block, tmp_path):
    z = (
        rough(90)
        + 2 * SHAPES["seam"]
        + SHAPES["edge"]
        + np.roll(SHAPES["trough"], (25, -20), (0, 1))
    )
    z[50:56, 60:70] = np.nan
    path = write_tiff(tmp_path / "a.tif", z)
    whole = find_fliers(path, threads=1, out=tmp_path / "whole")
    cut = find_fliers(path, block=block, threads=3, out=tmp_path / "cut")
    assert whole.figures["flags_by_check"]["9"] > 3
    assert (cut.candidates, cut.figures) == (whole.candidates, whole.figures)
    maps = [(tmp_path / name / whole.layers[0].file).read_bytes() for name in ("whole", "cut")]
    assert maps[0] == maps[1]


def share_missed(z, heights, **options):
    """Of lone spikes 14 nodes apart, in several plantings."""
    missed = []
    for start in range(4):
        nodes, planted = np.s_[3 * start + 2 :: 14, 3 * start + 1 :: 14], z.copy()
        planted[nodes] += (-1) ** start * heights[nodes]
        flagged = np.zeros(z.shape, bool)
        for flag in find_fliers(planted, **options).candidates:
            flagged[flag["row"], flag["col"]] = True
        missed += (~flagged[nodes]).ravel().tolist()
    return np.mean(missed)


@pytest.mark.parametrize(
    "options",
    [
        {},
        pytest.param({"checks": "8", "min_score": 8}, marks=pytest.mark.slow),
        pytest.param({"checks": "9"}, marks=pytest.mark.slow),
        pytest.param({"checks": "3", "height": 0.9}, marks=pytest.mark.slow),
    ],
)
def test_the_blind_share_is_the_share_of_planted_spikes_missed(options):
    z = rough(252)
    missed = share_missed(z, 2 * np.hypot(0.5, 0.013 * z), **options)
    assert 0.15 < missed < 0.85
    assert find_fliers(z, **options).figures["blind_share"] == pytest.approx(missed, abs=0.04)


@pytest.mark.slow
def test_spikes_of_the_mapped_height_are_mostly_found(tmp_path):
    z = rough(256)
    result = find_fliers(write_tiff(tmp_path / "a.tif", z), out=tmp_path)
    with rasterio.open(tmp_path / "a.least_visible_height.tif") as file:
        heights = file.read(1, out_shape=z.shape)
    assert result.layers[0].key == "least_visible_height"
    assert heights[:, -32:].mean() > 2.5 * heights[:, :32].mean()
    assert share_missed(z, heights) < 0.15
    assert share_missed(z, heights / 2.5) > 0.6


def test_a_run_that_is_mostly_blind_cannot_pass():
    result = find_fliers(ground(), checks="3", height=5)
    assert (len(result.candidates), result.figures["blind_share"]) == (0, 1)
    assert (result.state, result.outcomes[1].key) == ("warning", "blind_share")
    assert result.outcomes[1].advisory
    assert "missed at 100% of nodes" in result.figures["not_checked"][0]


def test_a_full_search_that_the_ground_blinds_needs_a_waiver():
    result = find_fliers(ground(noise=0.6))
    (blind,) = (one for one in result.outcomes if one.key == "blind_share")
    assert (result.figures["blind_share"] > 0.8, blind.advisory) == (True, False)


def test_a_flood_is_set_aside_counted_and_given_a_remedy_that_works():
    z = np.random.default_rng(1).normal(-3000, 40, (60, 60))
    z[30, 30] += 900
    result, named = find_fliers(z), find_fliers(z, checks="2,3,4,8")
    (flood,) = (one for one in result.outcomes if one.key == "flood")
    assert (30, 30) in groups(result)
    assert len(result.candidates) < 100 < result.figures["set_aside"]
    kept = sum(flag["check"] != 9 for flag in result.candidates)
    assert kept + result.figures["set_aside"] == len(named.candidates)
    assert f"{result.figures['set_aside']} flags" in flood.summary
    height = float(flood.summary.partition("`height` to ")[2].split()[0])
    again = find_fliers(z, height=height).figures
    assert (again["set_aside"], again["flags_by_check"]["3"] <= 100) == (0, True)


def test_the_steps_of_a_grid_in_whole_metres_are_explained():
    z = ground(0.1).round()
    assert [note.key for note in find_fliers(z).notes] == ["whole_metres"]
    assert find_fliers(z, tvu_a=2).state == "pass"


def test_crowded_findings_are_all_listed_with_a_score_to_set():
    z = ground()
    z[2::7, 2::7] += np.linspace(1, 6, 169).reshape(13, 13)
    result = find_fliers(z)
    (note,) = (note for note in result.notes if note.key == "crowded")
    assert result.figures["finding_count"] == 169
    least = float(note.text.partition("`min_score` to ")[2].split()[0])
    assert 50 < find_fliers(z, min_score=least).figures["finding_count"] <= 100


@pytest.mark.parametrize(
    ("checks", "stem"),
    [("standard", "chk2348"), ("all", "chk12345678"), ("2,3,4,8", "chk2348"), ("8,9", "chk89")],
)
def test_presets_keep_the_names_of_their_exports(checks, stem, tmp_path):
    result = find_fliers(write_tiff(tmp_path / "a.tif", seabed()), checks=checks)
    assert f"a.FFv9.{stem}.csv" in FlierCheck().exports(result)


@pytest.mark.parametrize(
    ("used", "short"),
    [
        ({"checks": "all", "min_score": 4, "profile": "iho-special", "reach": 9}, []),
        ({"profile": "iho-1b", "tvu_a": 0.5, "tvu_b": 0.01}, []),
        ({"filters": "1,2", "distance": 0.5, "delta_z": 0}, []),
        ({"checks": "2,3,4,8"}, ["checks"]),
        ({"checks": "1,2,3,8,9"}, ["checks"]),
        ({"min_score": 6.1}, ["min_score"]),
        ({"height": 0.1, "rules": "manual"}, ["height", "rules"]),
        ({"profile": "noaa-complete-coverage"}, ["profile"]),  # looser only below 100 m
        ({"tvu_a": 0.1, "tvu_b": 0.014}, ["tvu_a", "tvu_b"]),
        ({"filters": "2", "distance": 2, "delta_z": 0.5}, ["distance", "delta_z"]),
    ],
)
def test_shortfalls(used, short):
    assert FlierCheck().shortfalls(FlierParameters.parse(used), FlierParameters()) == short
