"""Coverage, and what a result may and may not claim."""

import json

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage

from checks.errors import NeedsInputError, ParameterError
from checks.grid import GridCheck, GridParameters, check_grid
from checks.io.writers import qajson
from checks.standards import STANDARDS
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


def checked(z, spacing=0.5, uncertainty=0.1, **options):
    bands = {"density": z * 0 + 20, "uncertainty": z * 0 + uncertainty}
    return check_grid(z, resolution=spacing, **bands, **options)


def holed(hole=np.s_[10:20, 10:20], shape=(60, 60), depth=15.0):
    z = np.full(shape, -float(depth))
    z[hole] = np.nan
    return z


def box(path, west, north, east, south):
    """In metres east and south of the test grids' corner."""
    ring = shapely.box(WEST + west, NORTH - south, WEST + east, NORTH - north).exterior.coords
    return write_polygon(path, ring)


@pytest.mark.parametrize(
    ("profile", "state"),
    [
        *((name, "fail") for name in ("iho-exclusive", "iho-special", "hipp-1", "hipp-2")),
        *((name, "fail") for name in ("noaa-object-detection", "noaa-complete-coverage")),
        ("iho-1a", "warning"),
        *((name, "not checked") for name in ("iho-1b", "iho-2", "hipp-passage")),
        ("noaa-2026-critical", "not checked"),
    ],
)
def test_no_hole_is_too_large_to_count(profile, state):
    result = checked(holed(np.s_[50:350, 50:350], (400, 400)), profile=profile)
    assert (result.figures["coverage"]["state"], result.figures["coverage"]["share"]) == (
        state,
        0.4375,
    )
    assert result.figures["strictest_order"] == "iho-1b"
    assert [hole["area_m2"] for hole in result.candidates] == [150**2] * (state != "not checked")
    assert any(one.startswith("Coverage:") for one in result.figures["not_checked"]) == (
        state == "not checked"
    )


@pytest.mark.parametrize(
    ("profile", "depth", "spacing", "side", "holes"),
    [
        ("iho-special", 15, 0.5, 2, 0),  # 1 m wide, but under 3 nodes
        ("iho-special", 15, 0.5, 3, 1),
        ("iho-special", 15, 0.25, 3, 0),  # 3 nodes, but under 1 m wide
        ("iho-special", 15, 0.25, 4, 1),
        ("iho-1a", 39, 0.5, 4, 1),
        ("iho-1a", 60, 0.5, 11, 0),  # F is 6 m
        ("iho-1a", 60, 0.5, 12, 1),
        ("iho-1a", 500, 0.5, 98, 0),  # wider than a block looks at first
        ("iho-1a", 500, 0.5, 100, 1),
    ],
)
def test_a_hole_holds_a_square_of_three_nodes_and_the_feature_size(
    tmp_path, profile, depth, spacing, side, holes
):
    z = holed(np.s_[5 : 5 + side, 5 : 5 + side], (110, 110), depth).astype(np.float32)
    path = write_full_grid(tmp_path / "a.tif", z, cell=spacing)
    for block in (None, (30, 30)):
        result = check_grid(path, profile=profile, block=block)
        assert result.figures["coverage"]["holes"] == holes


@settings(max_examples=20)
@given(st.integers(0, 2**32), st.tuples(st.integers(3, 20), st.integers(3, 20)))
def test_holes_equal_plain_scipy_however_the_work_is_cut(seed, block):
    dice = np.random.default_rng(seed)
    z = dice.normal(-40, 4, (40, 45)).astype(np.float32)
    z[ndimage.uniform_filter(dice.random(z.shape), 5) < 0.46] = np.nan
    labels, count = ndimage.label(np.isnan(z), EIGHT)
    border, sizes = {*labels[0], *labels[-1], *labels[:, 0], *labels[:, -1]}, []
    for group in (labels == label for label in range(1, count + 1) if label not in border):
        depth = np.median(-z[ndimage.binary_dilation(group, EIGHT) & ~group].astype(float))
        side = max(int(np.ceil((2 if depth < 40 else 0.1 * depth) / 1.01)), 3)
        sizes += [group.sum()] * bool(ndimage.binary_erosion(group, np.ones((side, side))).any())
    result = checked(z, 1, block=block)
    assert [hole["nodes"] for hole in result.candidates] == sorted(sizes, reverse=True)
    assert all(np.isnan(z[hole["row"], hole["col"]]) for hole in result.candidates)
    rows, cols = np.nonzero(~np.isnan(z))
    hull = shapely.convex_hull(shapely.union_all(shapely.box(cols, rows, cols + 1, rows + 1)))
    assert result.figures["coverage"]["share"] == pytest.approx(len(rows) / hull.area, abs=1e-6)
    whole = checked(z, 1)
    assert (whole.figures, whole.candidates) == (result.figures, result.candidates)


@pytest.mark.parametrize(
    ("every", "profile", "state", "order"),
    [
        (3, "iho-special", "warning", "iho-1a"),
        (3, "iho-1b", "not checked", "iho-1a"),
        (30, "iho-1b", "warning", None),
    ],
)
def test_lines_with_open_ground_between_them_ask_for_the_area(every, profile, state, order):
    z = np.full((121, 50), np.nan)
    z[::every] = -15
    result = checked(z, profile=profile)
    assert (result.figures["coverage"]["state"], result.figures["strictest_order"]) == (
        state,
        order,
    )
    assert ("area as a polygon" in " ".join(result.messages)) == (state == "warning")


@pytest.mark.parametrize(
    ("profile", "east", "state"),
    [
        ("iho-special", 50, "pass"),
        ("iho-special", 52, "pass"),  # under 3 nodes wide
        ("iho-special", 53, "fail"),
        ("iho-1a", 53, "warning"),
        ("iho-1b", 70, "pass"),  # at 16 m, depths may lie 48 m apart
        ("iho-1b", 80, "warning"),
        ("iho-2", 1100, "fail"),
    ],
)
def test_with_a_polygon_the_edge_counts_too(tmp_path, profile, east, state):
    grid, area = write_full_grid(tmp_path / "a.tif"), box(tmp_path / "p.json", 0, 0, east, 40)
    for block in (None, (16, 160)):
        figures = check_grid(grid, coverage=area, profile=profile, block=block).figures
        assert figures["coverage"]["state"] == state
        assert figures["coverage"]["share"] == pytest.approx(50 / east, abs=1e-6)


def test_an_exclusion_explains_a_hole_with_a_reason_and_hides_no_node(tmp_path):
    z = seabed({})
    z[10:20, 10:20] = np.nan
    uncertainty = np.full(z.shape, 0.1)
    grid = write_full_grid(tmp_path / "a.tif", z, uncertainty=uncertainty, cell=0.5)
    island = box(tmp_path / "island.json", 4, 4, 11, 11)
    with pytest.raises(ParameterError, match=r"polygon 1 of island\.json has no field `reason`"):
        check_grid(grid, exclusions=island)
    options = {"exclusions": island, "exclusion_reason": "Island", "exclusion_author": "Ada"}
    result = check_grid(grid, profile="iho-special", checks="all", **options)
    assert (result.state, result.figures["strictest_order"]) == ("pass", "iho-special")
    assert result.figures["coverage"]["share"] == 1
    assert list(result.tables["explained"]) == [
        {"area_m2": 25, "reason": "Island", "author": "Ada"}
    ]
    uncertainty[9, 9] = 3
    spoilt = write_full_grid(tmp_path / "b.tif", z, uncertainty=uncertainty, cell=0.5)
    assert check_grid(spoilt, **options).figures["tvu"]["failed"] == 1


def test_a_result_says_what_was_shown_and_what_a_grid_cannot_show():
    result = checked(holed(np.s_[:0]), 0.25, profile="iho-exclusive")
    said = " ".join(result.messages)
    assert result.state == "pass"
    assert (
        "within IHO Exclusive Order for density, uncertainty, cell size and enclosed holes" in said
    )
    assert "meet" not in said
    assert "95% is assumed" in said
    matters = [one.partition(":")[0] for one in result.figures["not_checked"]]
    assert matters[1:] == [
        "Horizontal uncertainty (THU)",
        "Feature detection",
        "Feature search",
        "Coverage of 200%",
    ]
    assert "Coverage: it was not among" in checked(holed(), checks="tvu").figures["not_checked"][2]


@pytest.mark.parametrize(
    ("spacing", "options", "state"),
    [
        (1.002, {}, "pass"),
        (1.02, {}, "warning"),
        (2.01, {}, "warning"),
        (2.03, {}, "fail"),
        (1.002, {"size_multiplier": 0.5}, "fail"),
        (1.002, {"size_multiplier": 0.4, "node_rules": "standard"}, "fail"),
        (1.002, {"profile": "noaa-complete-coverage"}, "pass"),
        (1.02, {"profile": "noaa-complete-coverage"}, "fail"),
    ],
)
def test_cell_size(spacing, options, state):
    assert checked(holed(np.s_[:0]), spacing, **options).figures["resolution"]["state"] == state


def test_an_uncertainty_of_0_is_unknown():
    uncertainty = np.full((10, 10), 0.1)
    uncertainty.flat[:4], uncertainty.flat[4:9] = 0, 3
    z = np.full((10, 10), -15.0)
    assert checked(z, uncertainty=uncertainty, tvu_percent=95).figures["tvu"] == {
        "state": "fail",
        "failed": 5,
        "total": 96,
    }
    assert (
        "at 4 depths: the grid gives none"
        in checked(z, uncertainty=uncertainty).figures["not_checked"][0]
    )
    result = checked(z, uncertainty=0)
    assert (result.figures["tvu"]["state"], result.figures["strictest_order"]) == ("warning", None)
    assert "every uncertainty is 0" in result.outcomes[1].summary


@pytest.mark.parametrize(
    ("stored", "level", "state"),
    [
        (0.27, "stated", "pass"),  # the limit is 0.537 m or more
        (0.3, "stated", "warning"),
        (0.3, 95, "pass"),
        (0.3, "sigma", "fail"),
        (0.6, "stated", "fail"),
    ],
)
def test_a_standard_deviation_is_scaled_to_95_percent(tmp_path, stored, level, state):
    z = seabed({})
    path = write_tiff(
        tmp_path / "a.tif",
        z,
        z * 0 + stored,
        names=("Depth", "Uncertainty"),
        edit=lambda file: file.update_tags(uncertainty_type="rawStdDev"),
    )
    result = check_grid(path, checks="tvu,resolution", uncertainty_level=level)
    if state == "warning":
        with pytest.raises(NeedsInputError, match="standard deviations"):
            check_grid(path, checks="tvu")
    assert (result.state, result.figures["tvu"]["state"]) == (state, state)
    assert (result.figures["strictest_order"] == "iho-1b") == (state == "pass")


def test_one_empty_coarse_node_of_a_variable_grid_is_no_hole(tmp_path):
    fine, coarse = seabed({}, (32, 32)), seabed({}, (8, 8))
    for hole, holes in ((np.s_[2:4, 2:4], 0), (np.s_[2:5, 2:5], 1)):
        coarse[hole] = np.nan
        path = write_bag(
            tmp_path / f"{holes}.bag",
            seabed({}, (1, 2)),
            cell=16,
            refinements={(0, 0): fine, (0, 1): coarse},
        )
        assert check_grid(path).figures["coverage"]["holes"] == holes


@pytest.mark.parametrize("profile", STANDARDS)
def test_a_qajson_read_back_gives_the_same_run(profile):
    result = checked(holed(), 1.5, profile=profile)
    document = qajson.document(GridCheck().qajson(result, with_map=False))
    assert GridParameters.parse(document) == GridParameters.parse(result.parameters)
    states = {one["outputs"]["check_state"] for one in document["qa"]["survey_products"]["checks"]}
    assert (states == {"pass"}) == (result.state == "pass")


@pytest.mark.parametrize("profile", ["iho-exclusive", "iho-special", "iho-1a", "iho-2", "hipp-2"])
def test_a_qajson_that_names_no_standard_is_known_by_its_limits(profile):
    document = qajson.document(
        GridCheck().qajson(checked(holed(), profile=profile), with_map=False)
    )
    entries = document["qa"]["survey_products"]["checks"]
    entries[:] = [entry for entry in entries if not entry["info"]["id"].startswith("hydroqc")]
    for inputs in (entry["inputs"] for entry in entries):
        inputs["params"] = [one for one in inputs["params"] if not one["name"].islower()]
    assert GridParameters.parse(document).standard_title == STANDARDS[profile].title


def test_a_null_in_a_qajson_is_an_error():
    document = qajson.document(GridCheck().qajson(checked(holed()), with_map=False))
    document["qa"]["survey_products"]["checks"][1]["inputs"]["params"][0]["value"] = None
    with pytest.raises(ParameterError, match="Constant Depth Error: is null"):
        GridParameters.parse(document)


def test_a_qajson_shows_an_outcome_that_is_none_of_its_checks(tmp_path):
    area = box(tmp_path / "p.json", 0, 0, 200, 40)
    result = check_grid(write_full_grid(tmp_path / "a.tif"), coverage=area, checks="tvu")
    entries = GridCheck().qajson(result, with_map=False)
    assert [one["outputs"]["check_state"] for one in entries] == ["pass", "warning"]
    assert GridParameters.parse(qajson.document(entries)).other_checks == ()


def test_failed_areas_hold_holes_and_nothing_of_a_check_that_passed(tmp_path):
    z, density = seabed({}), np.full((40, 50), 9.0)
    z[10:20, 10:20], density[30, 30] = np.nan, 1
    check_grid(write_full_grid(tmp_path / "a.tif", z, density), spatial_summary=True, out=tmp_path)
    areas = json.loads((tmp_path / "failed_areas.geojson").read_text())["features"]
    assert [area["properties"]["check"] for area in areas] == ["coverage"]


@pytest.mark.parametrize(
    ("required", "used", "short"),
    [
        ("iho-1a", {"profile": "iho-special"}, []),
        ("iho-1a", {"size_multiplier": 0.5, "checks": "all", "tvu_a": 0.3}, []),
        ("iho-1a", {"tvu_a": 5}, ["tvu_a"]),
        ("iho-1a", {"tvu_percent": 99}, ["tvu_percent"]),
        ("iho-1a", {"deep_tvu_from": 30}, ["tvu_b"]),
        ("iho-1a", {"checks": "density,tvu,resolution"}, ["checks"]),
        ("iho-1a", {"size_multiplier": 4}, ["size_multiplier"]),
        ("iho-1a", {"coverage_rule": "none"}, ["coverage_rule"]),
        ("iho-2", {"profile": "iho-1a"}, []),
        (
            "iho-special",
            {"profile": "iho-1a", "min_soundings": 9},
            ["tvu_a", "shallow_size", "coverage_rule"],
        ),
    ],
)
def test_a_run_is_as_strict_only_if_it_is_shown_to_be(required, used, short):
    needed = GridParameters(profile=required)
    assert GridCheck().shortfalls(GridParameters.parse(used), needed) == short
