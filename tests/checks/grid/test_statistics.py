"""`figures.statistics`, against a plain numpy version and against QC Tools' Grid QA."""

import json

import numpy as np
import pytest

from checks.charts import lay_out
from checks.io import Grid
from hydroqc import check_grid
from tests.support.expected import run_case
from tests.support.grids import seabed, write_bag, write_tiff

NOAA = {"profile": "noaa-complete-coverage", "checks": "density,tvu,resolution"}


def plain(values, per_unit):
    values = values[np.isfinite(values)]
    bins = np.sort(np.rint(values * per_unit))
    distinct, counts = np.unique(bins, return_counts=True)
    shares = {"p2_5": 25, "q1": 250, "median": 500, "q3": 750, "p97_5": 975}
    return {
        "nodes": len(values),
        "bin": 1 / per_unit,
        "min": values.min(),
        "max": values.max(),
        "mode": distinct[counts.argmax()] / per_unit,
        **{
            name: bins[-(-share * len(bins) // 1000) - 1] / per_unit
            for name, share in shares.items()
        },
    }


def passing(ratios):
    return plain(ratios, 100) | {"passed": int(((ratios >= 0) & (ratios <= 1)).sum())}


@pytest.mark.parametrize(("shoalest", "deepest", "per_metre"), [(-3, 40, 10), (70, 130, 1)])
def test_they_equal_a_plain_count_however_the_grid_is_cut(shoalest, deepest, per_metre):
    dice = np.random.default_rng(1)
    depth = np.linspace(shoalest, deepest, 3000).reshape(60, 50).round(2).astype(np.float32)
    spread = dice.uniform(0.05, 2, depth.shape).astype(np.float32)
    density = dice.integers(1, 40, depth.shape).astype(np.float32)
    for layer in (depth, spread, density):
        layer[dice.random(depth.shape) < 0.1] = np.nan
    depth[5, :3], spread[5, :3], density[5, 0] = shoalest + 5, (900, -0.2, 0), 900_000
    layers = {"density": density, "uncertainty": spread, "positive": "up"}
    whole, cut = (check_grid(-depth, block=block, **layers, **NOAA) for block in (None, (7, 11)))
    assert (whole.figures["statistics"], whole.charts) == (cut.figures["statistics"], cut.charts)

    d, u = np.abs(depth.astype(float)), np.where(spread == 0, np.nan, spread.astype(float))
    a, b = np.where(d > 100, 1, 0.5), np.where(d > 100, 0.023, 0.013)
    tvu = u / np.sqrt(a * a + (b * d) ** 2)
    assert whole.figures["statistics"] == {
        "depth": plain(depth.astype(float), per_metre),
        "density": plain(density.astype(float), 1) | {"passed": int((density >= 5).sum())},
        "tvu_ratio": plain(tvu, 100) | {"passed": int((np.abs(tvu) <= 1).sum())},
        "catzoc_a1": passing(u / (0.5 + 0.01 * d)),
        "catzoc_a2b": passing(u / (1 + 0.02 * d)),
        "catzoc_c": passing(u / (2 + 0.05 * d)),
    }
    charts = {chart.key: chart for chart in whole.charts}
    assert charts.keys() >= {"depth", "tvu_ratio", "depth_density", "depth_tvu_ratio"}
    for key in ("depth", "tvu_ratio"):
        bars = sum(sum(series.y) for series in charts[key].series if series.kind == "bars")
        assert bars == whole.figures["statistics"][key]["nodes"]
    least, _, greatest, limit = charts["depth_density"].series
    assert (min(least.y), max(greatest.y), limit.y) == (1, 900_000, [5, 5])
    assert 50 <= len(least.x) <= 60
    assert (least.x[0], least.x[-1]) == pytest.approx((shoalest, deepest), abs=1)
    assert all(lay_out(chart).labels for chart in whole.charts)


def test_against_depth_each_step_has_its_own_least_median_and_greatest():
    depth = np.repeat([[10.0], [30.0]], 5, axis=1)
    density = np.array([[1, 2, 3, 8, 9], [4, 20, 21, 22, 60]])
    result = check_grid(-depth, density=density, **NOAA)
    least, median, greatest, _ = next(c for c in result.charts if c.key == "depth_density").series
    assert (least.y, median.y, greatest.y) == ([1, 4], [3, 21], [9, 60])
    assert least.x == pytest.approx([10, 30], abs=0.05)


def test_a_sign_that_is_settled_late_is_right_and_each_band_is_read_once(
    tmp_path, command, monkeypatch
):
    depths = -seabed()
    path = write_tiff(tmp_path / "down.tif", depths)
    nodes, read = [], Grid.read_blocks

    def counting(self, layer, blocks, *rest):
        nodes.extend(block.window.size for block in blocks)
        return read(self, layer, blocks, *rest)

    monkeypatch.setattr(Grid, "read_blocks", counting)
    (result,) = command("grid", path, "--checks", "resolution", "--json").json
    assert result["figures"]["statistics"] == {"depth": plain(depths.astype(float), 10)}
    assert sum(nodes) == depths.size


def test_refinements_are_counted_once_each_at_their_own_spacing(tmp_path):
    refinements = {(0, 0): np.full((8, 8), -10.0), (0, 1): np.full((4, 4), -10.0)}
    path = write_bag(
        tmp_path / "vr.bag", np.full((2, 2), -10.0, np.float32), 0.2, 8, (), refinements
    )
    result = check_grid(path, **NOAA)
    ratio = result.figures["statistics"]["resolution_ratio"]
    assert [ratio[key] for key in ("nodes", "passed", "min", "max")] == [80, 64, 1, 2]
    assert result.figures["statistics"]["depth"]["nodes"] == 80
    assert "resolution_ratio" in [chart.key for chart in result.charts]


@pytest.mark.slow
def test_the_expected_results(shared, tmp_path, command):
    cases = json.loads((shared / "expected/bag/statistics.json").read_text())
    assert cases
    for name, case in cases.items():
        found = run_case(case, shared, tmp_path, command)["figures"]["statistics"]
        found.pop("resolution_ratio", None)  # it has no reference
        assert found.keys() == case["figures"]["statistics"].keys(), name
        for key, expected in case["figures"]["statistics"].items():
            ends = {end: pytest.approx(expected[end], abs=0.001) for end in ("min", "max")}
            assert found[key] == expected | ends, (name, key)
