"""Telling other libraries' objects, and the temporary files that they are written to."""

import shutil
import sys
import tempfile
import weakref
from pathlib import Path


def is_a(given: object, module: str, *classes: str) -> bool:
    """Like `isinstance`. If the library was never imported, no object can be one of its own."""
    library = sys.modules.get(module)
    return library is not None and isinstance(given, tuple(getattr(library, c) for c in classes))


class _TemporaryPath(type(Path())):  # type: ignore[misc]
    """A path that, unlike `Path`, can be weakly referred to."""


def temporary_path(suffix: str) -> Path:
    """A file that is deleted once no reader holds this path."""
    folder = tempfile.mkdtemp(prefix="hydroqc-")
    path = _TemporaryPath(folder, f"input{suffix}")
    weakref.finalize(path, shutil.rmtree, folder, ignore_errors=True)
    return path
