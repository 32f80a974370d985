"""The shared generator's odd but honest inputs, each with the outcomes that are right for it."""

import json
from functools import reduce

import h5py
import numpy as np
import pytest

from tests.support.grids import run_tool


def at(document, path):
    return reduce(
        lambda inner, key: inner[int(key) if key.isdigit() else key], path.split("."), document
    )


def faults(case, printed):
    if printed.status == 2:
        return [] if any(word in printed.err for word in case.get("ask", ())) else [printed.err]
    (found,) = printed.json
    if "right" not in case and "warn" not in case:
        return ["it was read without a question"]
    wrong = [
        f"{path} is {at(found, path)}, not {value}"
        for path, value in case.get("right", {}).items()
        if at(found, path)
        != (pytest.approx(value, abs=0.01) if isinstance(value, float) else value)
    ]
    if "warn" in case and not any(word in " ".join(found["warnings"]) for word in case["warn"]):
        wrong.append("it gave no warning")
    return wrong


def name_the_uncertainty(path):
    """The generator misspells GDAL's option for this, so its BAG says "unknown"."""
    with h5py.File(path, "r+") as file:
        xml = file["BAG_root"].pop("metadata")[:].tobytes()
        named = xml.replace(
            b">unknown</bag:BAG_VertUncertCode", b">rawStdDev</bag:BAG_VertUncertCode"
        )
        file["BAG_root/metadata"] = np.frombuffer(named, "S1")


@pytest.mark.slow
def test_each_odd_input_is_read_rightly_or_asked_about(command, shared, tmp_path, monkeypatch):
    run_tool(shared, "make_odd_inputs.py", tmp_path)
    monkeypatch.chdir(tmp_path)
    name_the_uncertainty(tmp_path / "bag_with_standard_deviations/survey.bag")
    cases = json.loads((tmp_path / "cases.json").read_text())
    assert len(cases) >= 51
    found = {case["name"]: faults(case, command(*case["args"])) for case in cases}
    assert {name: wrong for name, wrong in found.items() if wrong} == {}
