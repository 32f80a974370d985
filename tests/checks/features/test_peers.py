"""Against QC Tools' results, on real files and on simulated features over real grids."""

import json
from collections import defaultdict

import pytest

from tests.support.expected import run_case


def _by_rule(candidates, key):
    found = defaultdict(list)
    for candidate in candidates:
        found[candidate["rule"]].append(candidate[key])
    return {rule: sorted(values) for rule, values in found.items()}


@pytest.mark.parametrize(
    "pattern",
    [
        "scan-H*",
        "scan-tiny*",
        *(
            pytest.param(pattern, marks=pytest.mark.slow)
            for pattern in ("scan-seed*", "valsou-*", "designated-*", "chart-*")
        ),
    ],
)
def test_the_expected_results(pattern, shared, tmp_path, command):
    paths = sorted((shared / "expected/features").glob(f"{pattern}.json"))
    assert paths
    for path in paths:
        case = json.loads(path.read_text())
        result = run_case(case, shared, tmp_path / path.stem, command)
        candidates = result["candidates"]
        if "rcids" in case:
            assert _by_rule(candidates, "rcid") == case["rcids"], path.name
        if "entries" in case:
            assert _by_rule(candidates, "entry") == case["entries"], path.name
        if "nodes" in case:
            assert sorted([c["row"], c["col"]] for c in candidates) == case["nodes"], path.name
        depths = {str(c["rcid"]): c["depth"] for c in candidates if c["rule"] == "valsou_depth"}
        assert depths == pytest.approx(case.get("depths", {}), abs=0.001), path.name
        assert {key: result["figures"][key] for key in case["figures"]} == case["figures"], (
            path.name
        )
        assert result["state"] == case["state"], path.name
