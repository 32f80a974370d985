"""The manual's commands and examples, run as written on simulated files of those names."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pyogrio.raw
import pytest
import shapely
from rasterio.transform import Affine

from checks.change.simulated import write_repeat_survey
from checks.io import open_vectors
from checks.io.writers.s57 import write_soundings
from checks.lidar.simulated import LidarSurvey
from checks.soundings.simulated import Feature, Lines
from tests.support import ROOT
from tests.support.grids import (
    NORTH,
    WEST,
    seabed,
    write_bag,
    write_full_grid,
    write_polygon,
    write_tiff,
)

PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]
# These install or serve; tests/hydroqc_web and tests/browser do the same by other means.
_TESTED_ELSEWHERE = re.compile(r"pip install|run\.py|python -m benchmarks")


def examples(page):
    blocks = re.findall(r"^```(sh|python)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)
    return [(language, code) for language, code in blocks if not _TESTED_ELSEWHERE.search(code)]


def grids(folder):
    write_full_grid(folder / "survey.tif")
    write_bag(folder / "survey.bag", seabed())
    for layer, values in {"depth": seabed(), "density": 9, "uncertainty": 0.2}.items():
        write_tiff(folder / f"H1_{layer}.tif", np.full((40, 50), values, np.float32))
    nodes = (f"{WEST + col} {NORTH - row} {z}\n" for (row, col), z in np.ndenumerate(seabed()))
    (folder / "survey.xyz").write_text("".join(nodes))
    write_polygon(
        folder / "area.geojson", shapely.box(WEST, NORTH - 9, WEST + 9, NORTH).exterior.coords
    )
    write_soundings(folder / "features.000", [(-70.0, 43.0, 5.0)])


def repeat_surveys(folder):
    (folder / "dsm").mkdir()
    files = write_repeat_survey(folder / "dsm")
    roles = {"transects": "lod_transects", "roads": "lod_transects", "shore": "shoreline"}
    for name, role in (roles | {"rock": "calibration"}).items():
        vectors = open_vectors(files[role][0])
        layout = {"crs": vectors.crs.label, "geometry_type": "Unknown"}
        pyogrio.raw.write(folder / f"{name}.gpkg", shapely.to_wkb(vectors.shapes), [], [], **layout)
    first, second, *_ = files["grids"]
    for name, path in {"before": first, "mainscheme": first, "crosslines": second}.items():
        shutil.copy(path, folder / f"{name}.tif")
    shutil.copy(second, folder / "after.tif")
    return {"grids": list(map(str, files["grids"]))}


def tiles(folder, cols=10, rows=6):
    (folder / "tiles").mkdir()
    counts = LidarSurvey(cols, rows, points=1500).write(folder / "tiles")
    lines = [f"{path.name},{count}\n" for path, count in counts.items()]
    (folder / "labels.csv").write_text("".join(["file,bathy_returns\n", *lines]))


def images(folder):
    tiles(folder, 2, 2)
    dice = np.random.default_rng(1)
    over_the_tiles = {"crs": "EPSG:32617", "transform": Affine(50, 0, 420_000, 0, -50, 2_711_000)}
    series = {
        "s2/coast": {"B3": 1500, "B4": 1000, "B8": 800},
        "radar/coast": {"VV": 0.1},
        "channel": {"depth": -12, "backscatter": -25},
    }
    for stem, bands in series.items():
        (folder / stem).parent.mkdir(exist_ok=True)
        for month in range(1, 7):
            values = [dice.normal(1, 0.01, (20, 20)) * level for level in bands.values()]
            path = folder / f"{stem}_2024{month:02}01.tif"
            write_tiff(path, *values, names=tuple(bands), dtype="float32", **over_the_tiles)
    paths = sorted(map(str, folder.glob("channel_*.tif")))
    return {"paths": paths, "arrays": dice.uniform(0.1, 0.5, (4, 2, 3, 3)).tolist()}


def lines(folder):
    (folder / "lines").mkdir()
    Lines(2, 20, features=[Feature(22.5, 10.5, 2.4, 0.9)]).write(folder / "lines")


FILES = {
    "soundings": lines,
    "profiles": repeat_surveys,
    "difference": repeat_surveys,
    "lidar": tiles,
    "anomaly": images,
}


def run(page, folder, environment, names=None):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    given = f"import json; globals().update(json.loads({json.dumps(names or {})!r}))\n"
    printed = ""
    for language, code in examples(page):
        program = (
            ["bash", "-ec", code] if language == "sh" else [sys.executable, "-c", given + code]
        )
        done = subprocess.run(
            program, cwd=folder, env=environment | {"PATH": path}, capture_output=True, text=True
        )
        assert done.returncode == 0, f"{code}\n{done.stdout}\n{done.stderr}"
        printed += done.stdout
    return printed


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, marks=[pytest.mark.slow] * (page.stem != "library"))
        for page in PAGES
        if examples(page) and page.stem not in ("api", "deployment")
    ],
    ids=lambda page: page.stem,
)
def test_a_pages_examples_run(page, installation):
    names = FILES.get(page.stem, grids)(installation.folder)
    printed = " ".join(run(page, installation.folder, installation.environment, names).split())
    assert printed
    for shown in re.findall(r"^```output\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL):
        for passage in shown.split("…"):
            assert " ".join(passage.split()) in printed


@pytest.mark.slow
def test_the_uploads_and_the_backup_run(installation):
    installation.serve()
    (vessel,), folder = installation.accounts("vessel"), installation.folder
    survey = vessel.survey(["grid"])
    grids(folder)
    (folder / "today").mkdir()
    write_tiff(folder / "today/line.tif", seabed(depth=20))
    variables = {"SERVER": installation.url, "SURVEY": str(survey), "HYDROQC_TOKEN": vessel.token}
    run(ROOT / "docs/api.md", folder, installation.environment | variables)
    names = {dataset["name"] for dataset in vessel.api("GET", "datasets/")["results"]}
    assert names == {"line.tif", "survey.tif", "survey.bag", "H1_depth.tif"}
    vessel.wait(survey)
    run(ROOT / "docs/deployment.md", folder, installation.environment)
    assert installation.command("verify", HYDROQC_DATA="restored").returncode == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", one).replace(" ", "-") for one in headings]
