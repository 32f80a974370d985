"""What `pip install` gives. Packages go into a folder of the test's own, with no network."""

import os
import re
import subprocess
import sys

import pytest
import requests

from checks.registry import all_checks
from tests.support import ROOT, missing
from tests.support.grids import seabed, write_tiff
from tests.support.installation import Installation


def pip_install(what, target):
    command = [
        sys.executable,
        "-m",
        "pip",
        "--isolated",
        "install",
        "--no-index",
        "--no-deps",
        "--no-build-isolation",
    ]
    done = subprocess.run(
        [*command, "--no-compile", "--target", target, what], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr


def wheel(folder):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder],
        cwd=ROOT,
        check=True,
    )
    return next(folder.glob("*.whl"))


def git_url(folder):
    return f"git+{ROOT.as_uri()}" if (ROOT / ".git").exists() else missing("a git checkout")


@pytest.mark.parametrize("source", [wheel, git_url])
@pytest.mark.slow
def test_an_installed_hydroqc_serves_its_pages_from_any_folder(tmp_path, source):
    pip_install(source(tmp_path), site := tmp_path / "site")
    with Installation(
        tmp_path / "elsewhere", [site / "bin/hydroqc"], PYTHONPATH=str(site)
    ) as installed:
        installed.serve("--no-worker")
        used = installed.shell(
            "from django.conf import settings; print(settings.TEMPLATES[0]['DIRS'][0])"
        )
        assert used.strip() == str(site / "hydroqc_web/templates")
        page = requests.get(installed.url, timeout=60)
        assert "Log in" in page.text
        for path in [
            *re.findall(r'"(/static/[^"]+)"', page.text),
            "/static/leaflet/leaflet.js",
            "/static/js/review/main.js",
        ]:
            assert requests.get(installed.url + path, timeout=60).ok, path


@pytest.mark.slow
def test_a_check_installed_by_entry_point_is_in_the_command_the_api_and_the_form(tmp_path):
    pip_install(ROOT / "examples/check", site := tmp_path / "site")
    grid = write_tiff(tmp_path / "a.tif", seabed())
    with Installation(tmp_path / "own", PYTHONPATH=os.pathsep.join(map(str, (ROOT, site)))) as own:
        printed = own.command("clearance", grid, "--design-depth", 13).stdout
        assert "2 nodes are shoaler" in printed
        own.serve()
        (chief,) = own.accounts("chief")
        survey = chief.survey([])
        run = chief.run(
            survey, "clearance", {"grid": chief.upload(survey, grid)["id"]}, design_depth=13
        )
        assert (run["result"]["state"], run["result"]["figures"]) == ("fail", {"shoal_nodes": 2})
        with requests.Session() as browser:
            browser.get(own.url + chief.link)
            assert (
                "Design depth" in browser.get(f"{own.url}/surveys/{survey}/start/clearance/").text
            )
            assert "2 nodes are shoaler" in browser.get(own.url + run["page"]).text
        waivers = {f"run-{run['id']}-clearance": "Dredging follows."}
        assert chief.api(
            "POST", f"surveys/{survey}/sign-off/", {"statement": "Seen.", "waivers": waivers}
        )["report"]


def test_the_web_process_loads_neither_numba_nor_a_format_library_for_uploads(installation):
    loaded = installation.shell("import sys, hydroqc_web.urls; print(*sys.modules)").split()
    assert not {"numba", "h5py", "laspy", "pyogrio"} & set(loaded)


EACH_CHECK = {
    "fliers field/F00788_SR_8m.bag": "1 candidate in 6,537 nodes",
    "grid field/F00788_SR_8m.bag": "52 of 6,537 nodes",
    "soundings soundings/EX1604_0029.gsf --resolution=75": "there is only one line",
    "features features/H13776_FFF.000": "in 281 features",
    "bag field/F00788_SR_8m.bag": "Structure: No fault",
    "lidar lidar/noaa/las_snippet_fl.las": "Key West (published)",
    "profiles change/dsm_1m/*.tif --transects change/transects/*.gpkg --positive=up": "9 surveys",
    "difference change/dsm_1m/mar_201806*.tif --positive=up --lod=0.1": "Change counts above 0.1 m",
    "anomaly imagery/s1_santa_barbara/*.tif": "against 7 earlier images",
}


@pytest.mark.slow
def test_each_check_runs_from_an_installed_wheel(tmp_path, shared):
    pip_install(wheel(tmp_path), site := tmp_path / "site")
    installed = Installation(tmp_path / "elsewhere", [site / "bin/hydroqc"], PYTHONPATH=str(site))
    assert {line.split()[0] for line in EACH_CHECK} == set(all_checks())
    for line, words in EACH_CHECK.items():
        arguments = [
            argument
            for word in line.split()
            for argument in (sorted((shared / "data").glob(word)) if "/" in word else [word])
        ]
        done = installed.command(*arguments, "--out", "out")
        assert (done.returncode, words in done.stdout) == (0, True), done.stdout + done.stderr
