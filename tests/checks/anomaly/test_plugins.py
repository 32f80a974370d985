"""Plugins, found as installed packages are: by the entry points in their metadata."""

import shutil
import sys
import tomllib

import numpy as np
import pytest
from numpy.testing import assert_allclose

from checks.anomaly import AnomalyParameters, _catalogue, anomaly_scores, find_anomalies
from checks.errors import InputError
from tests.support import ROOT
from tests.support.grids import write_tiff

FAULTY = """
import numpy as np
from checks.anomaly import Index, Method, Metric

def overwrite(candidate, history, distance):
    history[:] = 0

RAISES = Index(("red",), lambda red: {}["key"])
SHAPELESS = Method(lambda p, q: 0.0)
BLIND = Method(lambda p, q: np.nansum(np.abs(p - q), axis=0))
OVERWRITES = Metric(overwrite)
SILENT = Metric(lambda candidate, history, distance: np.full(candidate.shape[1:], np.nan))
WIDTH = Metric(lambda candidate, history, distance: 0 * candidate[0] + candidate.shape[2] / 30)
"""
FAULTY_ENTRIES = {
    "hydroqc.indices": {"raises": "faulty:RAISES", "red": "faulty:RAISES", "lost": "absent:INDEX"},
    "hydroqc.methods": {"shapeless": "faulty:SHAPELESS", "blind": "faulty:BLIND"},
    "hydroqc.metrics": {
        **{name: f"faulty:{name.upper()}" for name in ("overwrites", "silent", "width")},
        "plain": "faulty:overwrite",
        "twice": "faulty:SILENT",
        "exits": "exits:METRIC",
    },
}
RED = {"bands": "red", "indices": "red"}
IMAGES = [[[0.1, np.nan]], [[0.1, 0.1]], [[0.2, 0.2]]]


def forget_plugins():
    for catalogue in (_catalogue.indices, _catalogue.methods, _catalogue.metrics):
        for cached in ("_entries", "_loaded"):
            vars(catalogue).pop(cached, None)


@pytest.fixture
def site(tmp_path, monkeypatch):
    """An empty folder for packages, on the path."""
    folder = tmp_path / "site-packages"
    folder.mkdir()
    monkeypatch.syspath_prepend(folder)
    forget_plugins()
    yield folder
    forget_plugins()
    for module in folder.glob("*.py"):
        sys.modules.pop(module.stem, None)


def record(site, name, groups):
    """Write the metadata that an installer writes. A build would need the network."""
    info = site / f"{name.replace('-', '_')}-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1\n")
    (info / "entry_points.txt").write_text(
        "".join(
            f"[{group}]\n" + "".join(f"{key} = {value}\n" for key, value in entries.items())
            for group, entries in groups.items()
        )
    )


@pytest.fixture
def faulty(site):
    (site / "faulty.py").write_text(FAULTY)
    (site / "exits.py").write_text("raise SystemExit('no licence')")
    record(site, "faulty", FAULTY_ENTRIES)
    record(site, "rival", {"hydroqc.metrics": {"twice": "faulty:WIDTH"}})


def test_the_example_works_once_installed(site, command, tmp_path):
    files = [
        write_tiff(tmp_path / f"2024010{day}.tif", [[0.1]], [[red]], names=("band3", "band4"))
        for day, red in enumerate((0.1, 0.15, 0.3), 1)
    ]
    flags = "--indices turbidity,band4 --method manhattan --metric mean_dist --scale 1 --json"
    assert "'turbidity' is no known index" in command("anomaly", *files, *flags.split()).err

    example = ROOT / "examples/anomaly-plugin"
    project = tomllib.loads((example / "pyproject.toml").read_text())["project"]
    shutil.copy(example / "hydroqc_example_plugin.py", site)
    record(site, project["name"], project["entry-points"])
    forget_plugins()
    (result,) = command("anomaly", *files, *flags.split()).json
    assert result["figures"]["max_score"] == pytest.approx(((0.5 + 0.2) + (0.3 + 0.15)) / 2)
    assert "needs at least 2 earlier" in command("anomaly", *files[1:], *flags.split()).err
    offered = {field.name: field.options for field in AnomalyParameters.fields_shown()}
    assert "mean_dist" in offered["metric"]


def test_a_broken_plugin_is_reported_and_disables_only_itself(faulty):
    result = find_anomalies(IMAGES, method="blind", **RED)
    assert result.figures["mean_score"] == pytest.approx(0.3)  # a missing date is no match
    told = " ".join(result.messages)
    for cause in (
        "index plugin red (faulty:RAISES) is disabled: a built-in index has that name",
        "index plugin lost (absent:INDEX) is disabled: ModuleNotFoundError",
        "plain (faulty:overwrite) is disabled: it is not a checks.anomaly.Metric",
        "twice (faulty:SILENT and faulty:WIDTH) is disabled: its name is declared more than once",
        "exits (exits:METRIC) is disabled: SystemExit: no licence",
    ):
        assert cause in told


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"indices": "lost"}, "index plugin lost .* No module named 'absent'"),
        ({"indices": "raises"}, "index plugin raises failed: KeyError"),
        (
            {"method": "shapeless"},
            r"^The method plugin shapeless failed: it returned the shape \(\)",
        ),
        ({"metric": "overwrites"}, "metric plugin overwrites failed: .* read-only"),
        ({"metric": "silent"}, "metric silent .* gave no number"),
    ],
)
def test_using_a_broken_plugin_names_it(faulty, options, cause):
    with pytest.raises(InputError, match=cause):
        find_anomalies(IMAGES, **RED | options)


def test_a_plugin_gets_whole_tiles(faulty):
    scores = anomaly_scores(np.ones((2, 3, 10)), metric="width", tile_size=4, block=(2, 5), **RED)
    assert_allclose(scores, [[0.4] * 8 + [0.2] * 2] * 3)
