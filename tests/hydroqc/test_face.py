"""`import hydroqc`: its names, its typed keywords, and the files generated from them."""

import ast
import inspect
import pydoc
import subprocess
import sys
from pathlib import Path

import pytest

import hydroqc
from checks.registry import all_checks
from tests.support import ROOT
from tools.generate import generated
from tools.import_contracts import private_imports


def test_importing_it_loads_no_large_library():
    code = "import sys, hydroqc; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=ROOT)
    assert "hydroqc" in loaded.stdout.split()
    assert not {"numpy", "pydantic", "django", "pandas"} & set(loaded.stdout.split())


def test_type_checkers_see_the_names_that_it_has():
    tree = ast.parse(inspect.getsource(hydroqc))
    block = next(node for node in tree.body if isinstance(node, ast.If))
    seen = {alias.name for statement in block.body for alias in statement.names}
    assert seen == set(hydroqc.__all__)
    assert all(getattr(hydroqc, name).__name__ == name for name in seen)


@pytest.mark.parametrize("check", all_checks().values(), ids=lambda check: check.name)
def test_each_check_has_a_call_whose_help_shows_every_parameter(check):
    calls = (getattr(hydroqc, name) for name in hydroqc.__all__)
    (call,) = (
        one for one in calls if one.__module__ == type(check).__module__ and "keywords" in vars(one)
    )
    shown = " ".join(pydoc.plain(pydoc.render_doc(call)).split())
    for name, field in check.parameters.model_fields.items():
        assert inspect.signature(call).parameters[name].default == field.default
        unit = field.json_schema_extra["unit"]
        assert f"{f'In {unit}. ' * bool(unit)}Default: {field.default!r}." in shown


def test_the_generated_files_are_in_step_with_the_models():
    for path, text in generated().items():
        assert path.read_text("utf-8") == text, "Run: python3 run.py exec python -m tools.generate"


@pytest.mark.slow
def test_mypy_rejects_a_misspelt_or_mistyped_keyword(tmp_path):
    (script := tmp_path / "script.py").write_text(
        "import hydroqc\n"
        "hydroqc.find_fliers('a.tif', height=1, checks='qctools', crs=32619).state\n"
        "hydroqc.find_fliers('a.tif', hieght=1)\n"
        "hydroqc.check_grid('a.tif', min_soundings='many')\n"
    )
    flags = ["--config-file=", "--follow-imports=silent", f"--cache-dir={tmp_path}"]
    command = [sys.executable, "-m", "mypy", *flags, script]
    printed = subprocess.run(command, capture_output=True, text=True, cwd=ROOT).stdout
    errors = [line for line in printed.splitlines() if ": error:" in line]
    assert [error.split(":")[1] for error in errors] == ["3", "4"], printed


@pytest.mark.parametrize(
    ("statement", "is_refused"),
    [
        ("from checks.grid._report import report", False),
        ("from checks.grid import _limits", False),
        ("from checks.lidar._tiles import Tiles", True),
        ("from checks.io.formats import _SIGNATURES", True),
        ("import checks.io._open", True),
    ],
)
def test_the_contract_on_underscored_names(statement, is_refused):
    assert bool(list(private_imports(Path("checks/grid/_check.py"), statement))) == is_refused
