"""The real beach surveys against Sandpyper's and xdem's results."""

import csv
import json

import jsonschema
import numpy as np
import pytest
from scipy import stats

from checks.change import compare_grids, compare_profiles, lod_statistics

TOLERANCES = {
    "saphiro_stat": {"abs": 1e-5},
    "saphiro_p": {"rel": 0.05, "abs": 0},
    "ago_p": {"rel": 1e-6, "abs": 0},
    **{name: {"abs": 1e-4} for name in ("x", "y", "x0", "y0", "x1", "y1")},
}


@pytest.fixture
def expected(shared):
    def read(name, **only):
        with (shared / "expected/change" / name).open() as file:
            rows = list(csv.DictReader(file))
        rows = [row for row in rows if all(row.pop(key) == value for key, value in only.items())]
        assert rows
        return rows

    return read


@pytest.fixture
def data(shared):
    return lambda pattern: sorted((shared / "data/change").glob(pattern))


@pytest.fixture
def profiles(data):
    def run(rules="sandpyper", **options):
        lines = {"transects": data("transects/*"), "lod_transects": data("lod_transects/*")}
        options = lines | {"spacing": 20} | options
        return compare_profiles(data("dsm_1m/*"), positive="up", rules=rules, **options)

    return run


def assert_row(found, wanted):
    for name, text in wanted.items():
        if text == "" or isinstance(found[name], str | int):
            assert ("" if found[name] is None else str(found[name])) == text, (name, wanted)
        else:
            tolerance = TOLERANCES.get(name, {"rel": 1e-6, "abs": 1e-6})
            assert found[name] == pytest.approx(float(text), **tolerance), (name, wanted)


def assert_table(found, wanted, *keys):
    def key(row):
        return tuple(f"{row[k]:g}" if isinstance(row[k], float) else str(row[k]) for k in keys)

    by_key = {key(row): row for row in found}
    assert len(by_key) == len(found)
    assert by_key.keys() == set(map(key, wanted))
    for row in wanted:
        assert_row(by_key[key(row)], row)


@pytest.mark.parametrize("side", ["both", "left", "right"])
def test_transects_from_the_shoreline(profiles, expected, data, side):
    result = profiles(transects=None, shoreline=data("shorelines/*"), side=side)
    assert_table(result.tables["transects"], expected("transects.csv", side=side), "tr_id")


def test_points_and_their_colours(profiles, expected, data):
    points = profiles(orthos=data("orthos_1m/*")).tables["points"]
    sample = points[np.isin(points.columns["tr_id"], [3, 8, 13, 18, 24])]
    assert_table(sample, expected("points_sample.csv"), "raw_date", "tr_id", "distance")
    site = profiles(site_mask=data("masks/*shore*")).tables["points"]
    dry = profiles(site_mask=data("masks/*shore*"), water_mask=data("masks/*water*"))
    for wanted in expected("point_totals.csv"):
        day = int(wanted["raw_date"])
        own = points[points.columns["raw_date"] == day].columns
        found = {
            "raw_date": day,
            "points": len(own["z"]),
            "z_valid": int(np.isfinite(own["z"]).sum()),
            **{f"{name}_sum": np.nansum(own[name]) for name in ("z", "band1", "band2", "band3")},
            "in_site_mask": int((site.columns["raw_date"] == day).sum()),
            "in_site_not_water": int((dry.tables["points"].columns["raw_date"] == day).sum()),
        }
        assert_row(found, wanted)


def test_calibration_points(profiles, expected, data):
    points = profiles(transects=data("lod_transects/*")).tables["points"]
    assert_table(points, expected("lod_points.csv"), "raw_date", "tr_id", "distance")


@pytest.mark.parametrize(("step", "name"), [(1, "lod_table.csv"), (0.1, "lod_table_step0.1.csv")])
def test_lod_table(profiles, expected, step, name):
    result = profiles(step=step)
    assert_table(result.tables["lod_table"], expected(name), "dt")
    assert any("inflate n" in message for message in result.messages) == (step < 1)
    (doubt,) = (outcome for outcome in result.outcomes if outcome.status == "review")
    assert "mar dt_7: a vertical offset of -0." in doubt.summary


def test_lod_of_made_up_errors(expected):
    def shares(n):
        return (np.arange(n) + 0.5) / n

    cases = {
        **{f"normal_{n}": 0.05 * stats.norm.ppf(shares(n)) for n in (200, 20000)},
        **{f"t30_{n}": 0.05 * stats.t.ppf(shares(n), 30) for n in (200, 20000)},
        "normal_biased_200": 0.05 * stats.norm.ppf(shares(200)) + 0.2,
        "hand_10": [-0.06, -0.04, -0.02, -0.01, 0, 0.01, 0.02, 0.03, 0.05, 0.52],
    }
    found = [
        {"case": case} | lod_statistics(e, low_outliers_only=True) for case, e in cases.items()
    ]
    assert_table(found, expected("lod_synthetic.csv"), "case")


@pytest.mark.parametrize("case", ["lod", "none", "0.05", "lod+masks"])
def test_volumes(profiles, expected, data, case):
    options = {} if "lod" in case else {"lod": case}
    if "masks" in case:
        options = {"site_mask": data("masks/*shore*"), "water_mask": data("masks/*water*")}
    tables = profiles(**options).tables
    assert_table(tables["site_volumes"], expected("site_volumes.csv", case=case), "dt")
    if "lod" in case:
        wanted = expected("transect_volumes.csv", case=case)
        assert_table(tables["transect_volumes"], wanted, "dt", "tr_id")


def test_the_standard_rules(profiles, expected, data):
    tables = profiles("standard", spacing=None).tables
    assert_table(tables["lod_table"], expected("standard/lod_table.csv"), "dt")
    assert_table(tables["site_volumes"], expected("standard/site_volumes.csv"), "dt")
    sample = tables["points"][np.isin(tables["points"].columns["tr_id"], [8, 18])]
    assert_table(sample, expected("standard/points_sample.csv"), "raw_date", "tr_id", "distance")
    laid = profiles("standard", transects=None, shoreline=data("shorelines/*")).tables
    assert_table(laid["transects"], expected("standard/transects.csv"), "tr_id")


def test_grid_difference(expected, data):
    grids, (lines,) = data("dsm_1m/*"), data("lod_transects/*")
    for number, wanted in enumerate(expected("grid_difference.csv")):
        result = compare_grids(
            *grids[number : number + 2], calibration=lines, lod=0.1, positive="up"
        )
        assert_row({"dt": f"dt_{number}", **result.figures}, wanted)


def test_qajson_follows_the_schema(shared, profiles, data, tmp_path):
    profiles(out=tmp_path, step=10)
    lines = data("lod_transects/*")[0]
    compare_grids(*data("dsm_1m/*")[:2], calibration=lines, positive="up", out=tmp_path)
    schema = json.loads((shared / "data/qajson/qa.schema.json").read_text())
    for name in ("profiles", "difference"):
        document = json.loads((tmp_path / f"{name}.qa.json").read_text())
        jsonschema.validate(document, schema)
        assert document["qa"]["survey_products"]["checks"][0]["outputs"]["data"]["lod_table"]
