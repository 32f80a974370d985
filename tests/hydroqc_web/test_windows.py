"""What differs on Windows, simulated. None of this has been run there."""

import os
import runpy
import subprocess
import sys
import time
from pathlib import Path

import pytest
import requests

from tests.support import ROOT, wait_until
from tests.support.grids import seabed, write_tiff
from tests.support.installation import Installation

# Loaded by every Python of the installation. A launcher starts the real one, and waits for it.
_AS_ON_WINDOWS = """
import os, sys
sys.executable = {launcher!r}
if "--supervised" in sys.orig_argv:
    os.close(0)
    os.open(os.devnull, os.O_WRONLY)  # whatever reads standard input fails
    with open({workers!r}, "a") as file:
        print(os.getpid(), file=file)
"""


def is_alive(pid):
    status = Path(f"/proc/{pid}/status")
    return status.exists() and "zombie" not in status.read_text()


@pytest.mark.slow
def test_a_worker_behind_a_launcher_is_left_alone_and_ends_with_its_server(tmp_path):
    launcher, workers = tmp_path / "python.exe", tmp_path / "workers"
    launcher.write_text(f'#!/bin/sh\n"{sys.executable}" "$@"\nexit $?\n')
    launcher.chmod(0o755)
    simulation = _AS_ON_WINDOWS.format(launcher=str(launcher), workers=str(workers))
    (tmp_path / "sitecustomize.py").write_text(simulation)
    paths = os.pathsep.join(map(str, (ROOT, tmp_path)))
    with Installation(tmp_path / "own", PYTHONPATH=paths, HYDROQC_LEASE_SECONDS="6") as own:
        server = own.serve()
        wait_until(lambda: requests.get(f"{own.url}/healthz", timeout=60).json()["workers"])
        time.sleep(4)
        (first,) = map(int, workers.read_text().split())
        os.kill(first, 19)  # SIGSTOP: only a supervisor that has heard it will miss it this soon
        wait_until(lambda: len(workers.read_text().split()) == 2, 45)
        wait_until(lambda: requests.get(f"{own.url}/healthz", timeout=60).json()["workers"])
        own.kill(server)
        wait_until(lambda: not any(map(is_alive, workers.read_text().split())), 30)
        assert "Traceback" not in own.log


@pytest.mark.slow
@pytest.mark.parametrize(
    ("variables", "printed"),
    [
        ({"PYTHONIOENCODING": "cp1252"}, rb"\u6e2f"),
        ({"LC_ALL": "POSIX", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}, "²".encode()),
    ],
    ids=["a chosen code page", "the system's"],
)
def test_redirected_output_takes_any_sign(tmp_path, variables, printed):
    name = "港.tif" if "PYTHONIOENCODING" in variables else "a.tif"
    output = b""
    for arguments in (["info", write_tiff(tmp_path / name, seabed())], ["grid", "--help"]):
        command = [sys.executable, "-m", "hydroqc_web", *arguments]
        done = subprocess.run(command, env=os.environ | variables, capture_output=True)
        assert done.returncode == 0, done.stderr
        output += done.stdout
    assert printed in output


def test_wildcards_are_expanded(command, tmp_path):
    (folder := tmp_path / "day [1]").mkdir()
    for name in ("b.tif", "a.tif", "c.tiff"):
        write_tiff(folder / name, seabed())
    assert [one["name"] for one in command("info", folder / "*.tif", "--json").json] == [
        "a.tif",
        "b.tif",
    ]
    unmatched = command("info", folder / "*.bag")
    assert (unmatched.status, "*.bag" in unmatched.err) == (2, True)


def test_run_py_picks_a_python_that_has_wheels_or_says_which_to_install(tmp_path, monkeypatch):
    find_python, usable = runpy.run_path(str(ROOT / "run.py"))["find_python"], sys.executable
    assert find_python() == usable
    too_new = tmp_path / "python3"
    too_new.write_text(
        f'#!/bin/sh\nexec "{usable}" -c "import sys; sys.version_info = (3, 15, 0)\n$2"\n'
    )
    too_new.chmod(0o755)
    monkeypatch.setattr(sys, "executable", str(too_new))
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(SystemExit, match=r"Install Python 3\.14"):
        find_python()
    (tmp_path / "py").write_text(f'#!/bin/sh\n[ "$1" = -3.12 ] && exec "{usable}" "$2" "$3"\n')
    (tmp_path / "py").chmod(0o755)
    assert find_python() == usable
