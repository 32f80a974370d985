"""Running the cases of `../shared/expected` that give a `command`, and perhaps a `make`."""

import contextlib
import io
import runpy
import shlex
import sys
from unittest import mock


def run_case(case, shared, folder, command):
    """The JSON that the case's command prints."""

    def words(line):
        given = shlex.split(line)
        return [word.replace("$SHARED", str(shared)).replace("$T", str(folder)) for word in given]

    if "make" in case:
        script, *arguments = words(case["make"])
        quiet = contextlib.redirect_stdout(io.StringIO())
        with quiet, mock.patch.object(sys, "argv", [script, *arguments]):
            runpy.run_path(str(shared / "tools" / script), run_name="__main__")
    printed = command(*words(case["command"])[1:], "--json")
    assert printed.status == 0, printed.err
    return printed.json[-1]
