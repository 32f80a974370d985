"""Against QC Tools' results, on published BAGs and on copies with planted faults."""

import json

import numpy as np
import pytest

from tests.support.expected import run_case


@pytest.mark.slow
@pytest.mark.parametrize("name", ["real", "spoiled"])
def test_the_expected_results(name, shared, tmp_path, command):
    cases = json.loads((shared / f"expected/bag/{name}.json").read_text())
    assert cases
    for key, case in cases.items():
        result = run_case(case, shared, tmp_path, command)
        expected, figures = dict(case["figures"]), result["figures"]
        assert figures["rules"] == expected.pop("rules"), key
        ranges = {name: value for name, value in figures.items() if name[-4:] in ("_min", "_max")}
        assert ranges == pytest.approx(expected, abs=0.001), key
        assert result["state"] == case["state"], key
        if "positions" in case:
            positions = sorted([one["lon"], one["lat"]] for one in result["candidates"])
            np.testing.assert_allclose(positions, case["positions"], rtol=0, atol=1e-6)
