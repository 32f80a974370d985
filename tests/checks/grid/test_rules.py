"""Hand-worked cases, and the kernels against plain numpy."""

import json

import numpy as np
import pyogrio.raw
import pytest
import rasterio
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage

from checks.errors import InputError, ParameterError
from checks.geo.runs import runs_of
from checks.grid import GridCheck, GridParameters, _node_kernels, check_grid
from checks.grid._outlines import polygons_of
from checks.grid._verdicts import percent
from checks.io import Lattice
from tests.support.grids import (
    NORTH,
    WEST,
    seabed,
    write_bag,
    write_full_grid,
    write_polygon,
    write_tiff,
)

EIGHT = np.ones((3, 3))
blocks = st.tuples(st.integers(2, 20), st.integers(2, 20))


@st.composite
def layers(draw):
    dice = np.random.default_rng(draw(st.integers(0, 2**32)))
    shape = tuple(dice.integers(1, 30, 2))
    empty = ndimage.uniform_filter(dice.random(shape), dice.integers(1, 5)) < dice.choice(
        [0.1, 0.42, 0.5]
    )
    empty.flat[0] = False
    made = (
        -dice.choice([12, 18, 40, 100]) + dice.normal(0, 3, shape),
        dice.uniform(3, 14, shape),
        dice.uniform(0, 1.2, shape),
    )
    return [np.where(empty, np.nan, layer).astype(np.float32) for layer in made]


def enclosed(mask):
    labels, count = ndimage.label(mask, EIGHT)
    border = {*labels[0], *labels[-1], *labels[:, 0], *labels[:, -1]}
    return [labels == label for label in range(1, count + 1) if label not in border]


def is_holiday(group, z, spacing):
    rim = ndimage.binary_dilation(group, EIGHT) & ~np.isnan(z)
    allowed = (0.5, 1, 4, 8, 16)[
        np.searchsorted([18, 36, 72, 144], np.median(np.abs(z[rim]).astype(float)), "right")
    ]
    side = max(int(3 * allowed / spacing), 1)
    return any(
        ndimage.binary_erosion(group, np.ones(shape)).any() for shape in ((1, side), (side, 1))
    )


@given(layers(), blocks, st.sampled_from([0.5, 1.0, 2.0, 4.0]))
def test_counts_equal_plain_numpy_at_any_block_size(made, block, spacing):
    z, density, uncertainty = made
    options = {
        "density": density,
        "uncertainty": uncertainty,
        "resolution": spacing,
        "positive": "up",
        "checks": "all",
        "holiday_rule": "object_detection",
        "spatial_summary": True,
    }
    result = check_grid(z, block=block, threads=3, **options)
    figures, depth = result.figures, np.abs(z).astype(float)
    assert figures["density"]["failed"] == (density < 5).sum()
    assert figures["tvu"]["failed"] == (uncertainty > np.hypot(0.5, 0.013 * depth)).sum()
    feature, resolution = np.where(depth < 40, 2, 0.1 * depth), figures["resolution"]
    assert resolution["failed"] == (spacing > feature).sum()
    if not resolution["failed"]:
        assert resolution.get("coarse", 0) == (spacing > feature / 2).sum()
    as_in_qax = check_grid(z, size_multiplier=0.5, **options).figures["resolution"]
    assert as_in_qax["failed"] == (spacing > feature / 2).sum()
    holes, sparse = enclosed(np.isnan(z)), enclosed(~(density >= 5))
    assert (figures["holes"]["holes"], figures["holes"]["failed"]) == (len(holes), np.sum(holes))
    solid = [group for group in sparse if ndimage.binary_erosion(group, EIGHT).any()]
    assert (figures["holes_and_gaps"]["hole_cells"], figures["holes_and_gaps"]["gaps"]) == (
        np.sum(solid),
        len(sparse) - len(solid),
    )
    assert figures["holidays"]["failed"] == np.sum(
        [group for group in holes if is_holiday(group, z, spacing)]
    )
    whole = check_grid(z, **options)
    assert (whole.figures, whole.tables, whole.charts) == (figures, result.tables, result.charts)


@settings(max_examples=100)
@given(st.integers(0, 2**32), st.floats(0.05, 0.95))
def test_polygons_are_valid_and_cover_exactly_the_marked_cells(seed, share):
    mask = np.random.default_rng(seed).random((12, 15)) < share
    polygons = polygons_of(runs_of(mask), Lattice(12, 15, (1, 0, 0, 0, -1, 0)))
    assert shapely.is_valid(polygons).all()
    assert (len(polygons), shapely.area(polygons).sum()) == (ndimage.label(mask)[1], mask.sum())
    rows, cols = np.indices(mask.shape)
    assert (shapely.contains_xy(shapely.union_all(polygons), cols + 0.5, -rows - 0.5) == mask).all()


@pytest.mark.parametrize(
    ("rule", "depth", "spacing", "hole", "holidays"),
    [
        ("object_detection", 10, 0.5, np.s_[5, 5:8], 1),  # R = 0.5, so k = 3
        ("object_detection", 10, 0.5, np.s_[5:8, 5], 1),
        ("object_detection", 10, 0.5, np.s_[5:7, 5:7], 0),
        ("object_detection", 10, 0.5, ([5, 6, 7], [5, 6, 7]), 0),  # a diagonal is no line
        ("object_detection", 10, 0.5, np.s_[0:4, 5], 0),  # open to the border
        ("object_detection", 30, 0.5, np.s_[5, 5:10], 0),  # R = 1, so k = 6
        ("object_detection", 30, 0.5, np.s_[5, 5:11], 1),
        ("complete_coverage", 10, 1, np.s_[5:8, 5:8], 1),  # R = 1, so k = 3
        ("complete_coverage", 10, 1, np.s_[5:7, 2:18], 0),
        ("complete_coverage", 50, 2, np.s_[5:10, 5:12], 0),  # R = 4, so k = 6
        ("complete_coverage", 50, 2, np.s_[5:11, 5:11], 1),
    ],
)
def test_hand_worked_holidays(rule, depth, spacing, hole, holidays):
    z = np.full((20, 20), -float(depth))
    z[hole] = np.nan
    for block in (None, (6, 6)):
        figure = check_grid(
            z, resolution=spacing, checks="holidays", holiday_rule=rule, block=block
        ).figures["holidays"]
        assert (figure["holidays"], figure["state"]) == (holidays, "fail" if holidays else "pass")


def test_a_holiday_goes_by_the_median_of_its_rim_and_a_vast_one_is_skipped_aloud():
    z = np.full((100, 100), -10.0)
    z[:, 6:], z[4:7, 6:9] = -30, np.nan  # 5 of the 16 rim nodes are shallow, so k = 6
    assert check_grid(z, checks="holidays").state == "pass"
    z[:, :8], z[4:7, 6:9] = -10, np.nan  # now 9 are, so k = 3
    assert check_grid(z, checks="holidays").state == "fail"
    z = np.full((100, 100), -10.0)
    z[2:98, 2:98] = np.nan  # 9,216 nodes, over 1000 × 9
    assert (
        "Skipped as too large to be holidays: 1 empty area"
        in check_grid(z, checks="holidays").messages[0]
    )
    assert check_grid(z, checks="holidays", holiday_skip=0).state == "fail"


@pytest.mark.parametrize(
    ("uncertainty", "density", "spacing", "order"),
    [
        (0.1, 9, 0.25, "iho-exclusive"),
        (0.1, 9, 0.5, "iho-special"),
        (0.1, 8, 0.25, "iho-1a"),
        (0.4, 9, 0.25, "iho-1a"),
        (0.1, 9, 2, "iho-1b"),
        (0.9, 9, 1, "iho-2"),
        (2, 9, 1, None),
        (0.1, np.nan, 0.25, "iho-1b"),
        (np.nan, 9, 0.25, None),
    ],
)
def test_the_strictest_order_is_named_whichever_checks_ran(uncertainty, density, spacing, order):
    z = seabed({})
    result = check_grid(
        z,
        uncertainty=z * 0 + uncertainty,
        density=z * 0 + density,
        resolution=spacing,
        checks="holes",
    )
    assert result.figures["strictest_order"] == order
    assert any("could not be judged" in message for message in result.messages) == bool(
        np.isnan(density + uncertainty)
    )


def test_noaa_changes_its_curve_below_100_m_and_allows_5_percent():
    z, uncertainty = np.full((10, 10), -100.5), np.full((10, 10), 2.0)
    z[0, :5] = -100
    assert check_grid(z, uncertainty=uncertainty, profile="noaa-complete-coverage").figures[
        "tvu"
    ] == {"state": "pass", "failed": 5, "total": 100}


def test_a_profile_sets_every_parameter_and_a_given_one_survives():
    hipp = GridParameters.parse({"profile": "HIPP-1", "min_soundings": 7})
    assert (hipp.tvu_a, hipp.shallow_size, hipp.deep_factor, hipp.min_soundings) == (
        0.25,
        1,
        0.02,
        7,
    )
    assert (hipp.checks[-1], hipp.standard_title) == ("holes_and_gaps", "HIPP 1, with changes")
    assert GridParameters.parse(hipp.as_standard()) == hipp
    with pytest.raises(
        ParameterError, match=r"profile: unknown profile 'iho-9'; choose from iho-exclusive"
    ):
        GridParameters.parse({"profile": "iho-9"})


def test_two_qajson_names_differ_only_by_case():
    parameters = GridParameters.parse(
        {"Minimum Soundings per node": 9, "Minimum soundings per node": 3}
    )
    assert (parameters.min_soundings, parameters.gap_soundings) == (9, 3)


def test_a_failing_percentage_never_reads_as_a_pass():
    assert [percent(part, 10**6, up=False) for part in (949_999, 999_999, 10**6)] == [
        "94.99%",
        "99.9999%",
        "100%",
    ]
    assert [percent(part, 10**6, up=True) for part in (0, 1, 20_001)] == ["0%", "0.0001%", "2.01%"]


def test_refinements_are_judged_at_their_own_spacing_and_a_hole_across_them_is_one(tmp_path):
    fine, coarse = seabed({}, (16, 16)), seabed({}, (8, 8))
    fine[4:6, 14:], coarse[2, 0] = np.nan, np.nan
    path = write_bag(
        tmp_path / "vr.bag", seabed({}, (1, 2)), cell=16, refinements={(0, 0): fine, (0, 1): coarse}
    )
    figures = check_grid(
        path, checks="tvu,resolution,holes", size_multiplier=0.5, out=tmp_path, block=(7, 9)
    ).figures
    assert figures["resolution"] == {"state": "fail", "failed": 63, "total": 252 + 63}
    assert (figures["holes"]["holes"], figures["holes"]["failed"]) == (1, 8)
    with rasterio.open(tmp_path / "vr/Resolution Check/failed_resolution.tif") as mask:
        assert (mask.read(1)[:, :16].sum(), mask.read(1)[:, 16:].sum()) == (0, 63 * 4)


def test_an_undeclared_fill_is_not_counted_though_it_is_found_only_in_passing(command, tmp_path):
    z = seabed({})
    z[:3] = -9999
    (result,) = command(
        "grid", write_tiff(tmp_path / "a.tif", z), "--checks", "resolution", "--json"
    ).json
    assert result["figures"]["resolution"]["total"] == z.size - 150
    assert "undeclared fill -9999" in result["inputs"]["grid"][0]["warnings"][0]


def test_bands_empty_in_different_places_are_mentioned():
    result = check_grid([[-9, np.nan]], density=[[9, 9]])
    assert any(
        "depth and density bands are empty in different places (1 nodes)" in message
        for message in result.messages
    )


def test_a_check_that_breaks_fails_and_the_others_run(monkeypatch, tmp_path):
    monkeypatch.setattr(_node_kernels, "judge_uncertainty", lambda *_: 1 / 0)
    entries = GridCheck().qajson(
        check_grid(write_full_grid(tmp_path / "a.tif"), out=tmp_path), with_map=True
    )
    outcomes = [
        (entry["outputs"]["execution"]["status"], entry["outputs"]["check_state"])
        for entry in entries
    ]
    assert outcomes == [("completed", "pass"), ("failed", "fail"), *[("completed", "pass")] * 2]
    assert not (tmp_path / "a/Total Vertical Uncertainty Check").exists()


def test_area_inside_the_polygon_but_beyond_the_grid_is_a_hole_and_is_drawn(tmp_path):
    ring = np.array([(-5, 0), (10, 0), (10, -8), (-5, -8), (-5, 0)]) + np.array([WEST, NORTH])
    result = check_grid(
        write_full_grid(tmp_path / "a.tif"),
        coverage=write_polygon(tmp_path / "p.json", ring),
        checks="holes,tvu",
        out=tmp_path,
    )
    assert result.figures["holes"] == {"state": "fail", "holes": 1, "failed": 40, "total": 120}
    (hole,) = shapely.from_wkb(pyogrio.raw.read(tmp_path / "a/Hole Finder Check/holes.shp")[2])
    assert hole.bounds == (WEST - 5, NORTH - 8, WEST, NORTH)


@pytest.mark.parametrize(
    ("corners", "cause"),
    [
        ([(900, 0), (990, 0), (990, -90)], r"p\.json does not overlap a\.tif"),
        ([(0, 0), (30, -30), (30, 0), (0, -30)], r"p\.json has a polygon that crosses itself"),
    ],
)
def test_a_useless_polygon_is_refused(tmp_path, corners, cause):
    ring = np.array([*corners, corners[0]]) + np.array([WEST, NORTH])
    with pytest.raises(InputError, match=cause):
        check_grid(
            write_full_grid(tmp_path / "a.tif"), coverage=write_polygon(tmp_path / "p.json", ring)
        )


def test_the_command_checks_whole_grids_apart_and_band_files_together(command, tmp_path):
    z = seabed({})
    files = [
        write_tiff(tmp_path / f"{grid}_{layer}.tif", values)
        for grid in "AB"
        for layer, values in (("density", z * 0 + 9), ("depth", z))
    ]
    results = command(
        "grid", *files, "--checks", "density", "--json", "--out", tmp_path / "out"
    ).json
    assert [[file["name"] for file in result["inputs"]["grid"]] for result in results] == [
        ["A_depth.tif", "A_density.tif"],
        ["B_depth.tif", "B_density.tif"],
    ]
    assert len({result["exports"]["qa.json"] for result in results}) == 2
    assert json.loads((tmp_path / "out/qa.json").read_text())["qa"]["version"] == "0.1.4"


def test_a_horizontal_uncertainty_is_never_held_to_the_tvu(tmp_path):
    z = seabed()
    bands = {"Depth": z, "Horizontal Uncertainty": z * 0 + 0.1, "TVU": z * 0 + 3}
    for count, state in ((3, "fail"), (2, "warning")):
        names = tuple(bands)[:count]
        path = write_tiff(tmp_path / "a.tif", *map(bands.get, names), names=names)
        assert check_grid(path).figures["tvu"]["state"] == state


@pytest.mark.parametrize(
    ("band", "check", "lacking", "value", "words"),
    [
        ("uncertainty", "tvu", 100, np.nan, None),
        ("uncertainty", "tvu", 101, np.nan, "101 of 2,000 depths have no uncertainty"),
        ("density", "density", 1900, np.nan, "1,900 of 2,000 depths have no density"),
        ("uncertainty", "tvu", 2000, 0, "every uncertainty is 0"),
    ],
)
def test_a_band_that_leaves_many_depths_unjudged_is_no_pass(
    tmp_path, band, check, lacking, value, words
):
    bands = {"density": np.full((40, 50), 9.0), "uncertainty": np.full((40, 50), 0.2)}
    bands[band].flat[:lacking] = value
    result = check_grid(seabed(), **bands, node_rules="qax", out=tmp_path)
    assert result.figures[check]["state"] == "pass"
    assert result.state == ("warning" if words else "pass")
    assert (result.figures["strictest_order"] == "iho-1a") == (not words)
    entries = json.loads((tmp_path / "qa.json").read_text())["qa"]["survey_products"]["checks"]
    doubted = [one["outputs"] for one in entries if one["outputs"]["check_state"] == "warning"]
    assert [words in one["messages"][1] for one in doubted] == [True] * bool(words)


@pytest.mark.parametrize(("east", "state"), [(90, "pass"), (110, "warning")])
def test_a_polygon_that_is_mostly_unsurveyed_is_no_pass(tmp_path, east, state):
    ring = shapely.box(WEST, NORTH - 40, WEST + east, NORTH).exterior.coords
    area = write_polygon(tmp_path / "area.geojson", ring)
    result = check_grid(write_full_grid(tmp_path / "a.tif"), coverage=area, checks="density,tvu")
    assert result.state == state
    assert ("only 45% of it has depths" in " ".join(result.messages)) == (state == "warning")
