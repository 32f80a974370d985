"""`*.tif` on the command line, which the shells of Windows pass on as it is."""

import argparse
import glob
import os
from typing import Any


class Files(argparse.Action):
    """Adds to a list of files. A name that exists, or matches nothing, stays as it was given."""

    def __call__(self, parser: Any, namespace: Any, values: Any, flag: str | None = None) -> None:
        files = [type(value)(name) for value in values for name in _matches(os.fspath(value))]
        if self.nargs == 1 and len(files) > 1:
            raise argparse.ArgumentError(self, f"takes one file, but {values[0]} is {len(files)}")
        setattr(namespace, self.dest, [*(getattr(namespace, self.dest) or ()), *files])


def _matches(name: str) -> list[str]:
    if not {"*", "?"} & set(name) or os.path.lexists(name):
        return [name]
    # Brackets are ordinary in the names of Windows.
    return sorted(glob.glob(name.replace("[", "[[]"))) or [name]  # noqa: PTH207
