"""Against QC Tools' output, its manual's examples, and fliers planted in real grids."""

import json
import runpy

import numpy as np
import pytest
import rasterio

from checks.fliers import find_fliers
from checks.fliers._statistics import Statistics
from checks.fliers._thresholds import estimate_height
from tests.support.grids import make_seabed

MANUAL_GRID = -np.array([[9, 9, 9, 9], [9, 8, 9, 6], [9, 9, 3, 9], [9, 9, 9, 9]])
REAL_GRIDS = {
    "field/sh2007.bag": 200,
    "grids/JD211_public_Release_1-4_UTM.bag": 200,
    "field/bathy5m.tif": 200,
    "field/F00788_SR_8m.tif": 15,
}


def test_all_runs_of_qc_tools_match(shared, tmp_path):
    cases = sorted((shared / "expected/fliers").glob("*.json"))
    assert len(cases) == 128
    for path in cases:
        case = json.loads(path.read_text())
        grid = (
            shared / case["input"]
            if isinstance(case["input"], str)
            else make_seabed(shared, tmp_path, case["input"])
        )
        result = find_fliers(grid, checks=case["checks"], height=case["height"], block=(450, 333))
        flags, drop, add = (
            {tuple(flag) for flag in listed}
            for listed in (case["flags"], *map(case["peer_bugs"].get, ("drop", "add")))
        )
        assert sorted((c["row"], c["col"], c["check"]) for c in result.candidates) == sorted(
            flags - drop | add
        ), path.name
        for name in ("height", "estimated_height", "curv_threshold", "median", "nmad", "std_curv"):
            assert result.figures[name] == pytest.approx(case[name], abs=1e-4), (path.name, name)


@pytest.mark.parametrize(
    ("rules", "check", "counts"),
    [
        ("manual", 1, [1, 4, 7]),
        ("manual", 2, [1, 1, 1]),
        ("manual", 3, [2, 2, 3]),
        ("qctools", 1, [1, 4, 6]),
        ("qctools", 2, [0, 0, 0]),
        ("qctools", 3, [1, 1, 1]),
    ],
)
def test_flag_counts_of_the_manuals_grid(rules, check, counts):
    results = [
        find_fliers(MANUAL_GRID, rules=rules, checks=check, height=height) for height in (3, 2, 1)
    ]
    assert [len(result.candidates) for result in results] == counts


@pytest.mark.parametrize(
    ("median", "nmad", "roughness", "height"),
    [
        (-12, 0.15, 0.005, 2),
        (-75, 0.04, 0.08, 10),
        (-12, 0.05, None, 4),
        (-20, 0.2, 0.01, 2),
        (-500, 0, 1, 16),
        (-500, None, 0, 1),
    ],
)
def test_estimated_heights(median, nmad, roughness, height):
    assert estimate_height(Statistics(median, nmad, roughness)) == height


@pytest.mark.parametrize(
    ("check", "around", "node", "tvu"), [(6, 17.4, 18.7, 0.549), (7, 3.7, 4.5, 0.502)]
)
def test_the_manuals_noisy_edge_and_margin(check, around, node, tvu):
    z = np.full((13, 13), -around)
    z[:, 7:], z[6, 6] = np.nan, -node
    flags = find_fliers(z, rules="manual", checks=check).candidates
    assert flags
    assert {(flag["limit"], flag["measure"]) for flag in flags} == {(tvu, round(node - around, 3))}


def test_planted_fliers_are_found_with_few_other_flags(shared):
    plant = runpy.run_path(str(shared / "tools/plant_fliers.py"))["plant"]
    planted = found = others = 0
    for name, count in REAL_GRIDS.items():
        with rasterio.open(shared / "data" / name) as file:
            clean = file.read(1, masked=True).filled(np.nan)
        for seed in (11, 12, 13):
            z, near = clean.copy(), np.zeros(clean.shape, int)
            for flier, row, col, _ in plant(z, count, seed):
                near[max(row - 1, 0) : row + 2, max(col - 1, 0) : col + 2] = flier
            hits = [near[flag["row"], flag["col"]] for flag in find_fliers(z).candidates]
            planted, found, others = (
                planted + near.max(),
                found + len(set(hits) - {0}),
                others + hits.count(0),
            )
    assert found >= 0.96 * planted
    assert others <= planted / 45


def test_all_spikes_of_ggoutliers_grid_and_nothing_else(shared):
    flags = find_fliers(shared / "data/field/DepthSurface_OutlierTest_GGV1.tif").candidates
    assert sorted(flag["depth"] for flag in flags) == [25] * 4 + [40] * 4 + [42] * 37


@pytest.mark.parametrize(("rows", "cols"), [(1, 1), (1, 3), (2, 2), (3, 3)])
def test_a_spike_is_found_whatever_its_shape(rows, cols):
    z = np.fromfunction(lambda row, col: -20 - 0.3 * row + 0.1 * col, (30, 30))
    z[12 : 12 + rows, 12 : 12 + cols] += 4
    flags = find_fliers(z, checks=8).candidates
    assert flags
    assert all(12 <= flag["row"] < 12 + rows and 12 <= flag["col"] < 12 + cols for flag in flags)


def test_a_cliff_and_a_steep_slope_are_no_fliers():
    z = np.fromfunction(lambda row, col: -20 - 2.0 * row - 8 * (col > 14), (30, 30))
    assert find_fliers(z, checks=8).state == "pass"
