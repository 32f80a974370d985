"""The lock installs without a compiler on each system, with each Python that we claim."""

import runpy
import tomllib
from itertools import product

import pytest
from packaging import tags
from packaging.markers import Marker
from packaging.utils import parse_wheel_filename

from tests.support import ROOT

PYTHONS = runpy.run_path(str(ROOT / "run.py"))["PYTHONS"]
PACKAGES = tomllib.loads((ROOT / "uv.lock").read_text(encoding="utf-8"))["package"]
SYSTEMS = {
    "Windows": (("win32", "nt", "AMD64"), ["win_amd64"]),
    "Darwin": (("darwin", "posix", "arm64"), list(tags.mac_platforms((15, 0), "arm64"))),
    "Linux": (
        ("linux", "posix", "x86_64"),
        ["manylinux2014_x86_64", *(f"manylinux_2_{minor}_x86_64" for minor in range(5, 35))],
    ),
}


def needed(system, python):
    """The locked packages that `uv sync --no-dev` would install there."""
    machine = dict(
        zip(("sys_platform", "os_name", "platform_machine"), SYSTEMS[system][0], strict=True)
    )
    machine |= {"platform_system": system, "python_version": python}
    machine["python_full_version"] = f"{python}.0"
    found, wanted = {}, [{"name": "hydroqc"}]
    while wanted:
        one = wanted.pop()
        key = one["name"], *one.get("extra", ())
        if key in found or ("marker" in one and not Marker(one["marker"]).evaluate(machine)):
            continue
        (package,) = (
            p
            for p in PACKAGES
            if p["name"] == one["name"] and one.get("version") in (None, p["version"])
        )
        found[key] = package
        wanted += package.get("dependencies", [])
        for extra in one.get("extra", ()):
            wanted += package["optional-dependencies"][extra]
    return [package for package in found.values() if package["name"] != "hydroqc"]


def without_a_wheel(system, python):
    version, platforms = tuple(map(int, python.split("."))), SYSTEMS[system][1]
    name = f"cp{version[0]}{version[1]}"
    usable = {
        *tags.cpython_tags(version, [name], platforms),
        *tags.compatible_tags(version, name, platforms),
    }
    return {
        package["name"]
        for package in needed(system, python)
        if not any(
            usable & parse_wheel_filename(wheel["url"].rpartition("/")[2])[3]
            for wheel in package.get("wheels", ())
        )
    }


@pytest.mark.parametrize(("system", "python"), list(product(SYSTEMS, PYTHONS)))
def test_every_library_has_a_wheel(system, python):
    assert {"numpy", "rasterio", "psycopg-binary"} <= {p["name"] for p in needed(system, python)}
    assert without_a_wheel(system, python) == set()


def test_the_package_claims_the_same_pythons():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    beyond = int(PYTHONS[0].partition(".")[2]) + 1
    assert project["requires-python"] == f">={PYTHONS[-1]},<3.{beyond}"
