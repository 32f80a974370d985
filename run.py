#!/usr/bin/env python3
"""Run HydroQC from a checkout, with nothing installed but Python 3.11 to 3.14.

python3 run.py serve --demo    or any other arguments of the `hydroqc` command
python3 run.py test            further arguments go to pytest
python3 run.py exec ruff …     any program in the project's environment
"""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHONS = ("3.14", "3.13", "3.12", "3.11")  # every library has wheels for these; CI checks it
# Prints the Python's path if wheels are made for it: not for 32 bits, ARM Windows, or no GIL.
PROBE = f"""
import sys, sysconfig
if (
    "%d.%d" % sys.version_info[:2] in {PYTHONS!r}
    and sys.implementation.name == "cpython"
    and sys.maxsize > 2**32
    and sysconfig.get_platform() != "win-arm64"
    and not sysconfig.get_config_var("Py_GIL_DISABLED")
):
    sys.stdout.buffer.write(sys.executable.encode("utf-8"))
"""


def program(environment: Path, name: str) -> Path:
    if os.name == "nt":
        return environment / "Scripts" / f"{name}.exe"
    return environment / "bin" / name


def find_uv() -> str:
    """uv from the PATH, or else a private copy in `.uv`."""
    if installed := shutil.which("uv"):
        return installed
    private = ROOT / ".uv" / "bin" / ("uv.exe" if os.name == "nt" else "uv")
    if not private.exists():
        print("Installing uv …", file=sys.stderr)
        python = sys.executable
        if subprocess.run([python, "-m", "pip", "--version"], capture_output=True).returncode:
            run([python, "-m", "venv", str(ROOT / ".uv" / "pip")])
            python = str(program(ROOT / ".uv" / "pip", "python"))
        run([python, "-m", "pip", "install", "--quiet", "--target", str(ROOT / ".uv"), "uv"])
    return str(private)


def find_python() -> str:
    """This Python if the libraries have wheels for it, else the newest such that is installed."""
    commands = [[sys.executable]]
    for version in PYTHONS:
        commands += [[f"python{version}"], ["py", f"-{version}"]]
    for name, *flags in commands:
        if path := shutil.which(name):
            answer = subprocess.run([path, *flags, "-c", PROBE], capture_output=True).stdout
            if answer:
                return answer.decode("utf-8")
    sys.exit(
        f"HydroQC's libraries have no wheels for this Python ({sys.version.split()[0]}). Install "
        f"Python {PYTHONS[0]} for x86-64 or Apple silicon from python.org, or any from "
        f"{PYTHONS[-1]} to {PYTHONS[0]}, and run this again."
    )


def run(command: list[str], **variables: str) -> None:
    """Standard output stays clean for the command that follows."""
    if subprocess.run(command, stdout=sys.stderr, env=os.environ | variables).returncode:
        sys.exit(f"Setting up failed at: {' '.join(command)}")


def synchronise(with_tools: bool) -> None:
    """Install what uv.lock lists, unless that is done: a vessel may have no network."""
    stamp = ENVIRONMENT / ("synced-tools" if with_tools else "synced")
    wanted = str(ROOT).encode() + (ROOT / "uv.lock").read_bytes()
    if stamp.exists() and stamp.read_bytes() == wanted:
        return
    python = [] if ENVIRONMENT.exists() else ["--python", find_python()]
    command = [find_uv(), "sync", "--frozen", "--inexact", "--compile-bytecode"]
    command += ["--project", str(ROOT), *python]
    command += [] if with_tools else ["--no-dev"]
    run(command, UV_PROJECT_ENVIRONMENT=str(ENVIRONMENT))
    stamp.write_bytes(wanted)


def main(arguments: list[str]) -> None:
    if arguments[:1] == ["test"]:
        os.chdir(ROOT)
        name, *rest = "pytest", "--numprocesses=auto", "--maxprocesses=4", *arguments[1:]
    elif arguments[:1] == ["exec"] and arguments[1:]:
        name, *rest = arguments[1:]
    else:
        name, *rest = "hydroqc", *arguments
    synchronise(with_tools=name != "hydroqc")
    command = [str(program(ENVIRONMENT, name)), *rest]
    if os.name == "nt":
        sys.exit(subprocess.run(command).returncode)
    os.execv(command[0], command)  # so that signals reach the command itself


if __name__ == "__main__":
    main(sys.argv[1:])
