"""Opening HDF5 files, which can point at other files."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import h5py
import numpy as np

from checks.errors import InputError


@contextmanager
def open_hdf5(path: Path, name: str) -> Iterator[h5py.File]:
    try:
        with ExitStack() as opened:
            try:
                file = h5py.File(path, "r", locking=False)
            except OSError:  # as when this process has it open already, with a lock
                if _is_being_written(path):
                    raise
                file = h5py.File(opened.enter_context(path.open("rb")), "r")
            yield opened.enter_context(file)
    # h5py maps the faults of a damaged file onto all of these.
    except (
        OSError,
        KeyError,
        RuntimeError,
        ValueError,
        TypeError,
        IndexError,
        AttributeError,
    ) as error:
        raise InputError(f"{name} {_cause(path)}") from error


def _is_being_written(path: Path) -> bool:
    """A superblock of version 3 has flags that a writer sets until it closes the file."""
    with path.open("rb") as file:
        superblock = file.read(12)
    return superblock[8:9] == b"\3" and any(superblock[11:])


def _cause(path: Path) -> str:
    try:
        with path.open("rb") as file:
            is_held = _is_locked(file) or _is_being_written(path)
    except OSError as error:
        return f"cannot be read: {error.strerror}. Close any program that has it open."
    if is_held:
        return (
            "is open for writing in another program, or that program stopped without closing it. "
            "Close it there, and try again."
        )
    return (
        "is truncated or damaged: part of its HDF5 structure cannot be read. "
        "Export or copy it again."
    )


def _is_locked(file: BinaryIO) -> bool:
    """Whether a writer holds HDF5's lock. Windows refuses the read itself."""
    if sys.platform == "win32":
        return False
    import fcntl

    try:
        fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False


def require_attributes(owner: Any, name: str, needed: Sequence[str]) -> None:
    for missing in (key for key in needed if key not in owner.attrs):
        raise InputError(f"{name} lacks the attribute {missing}. Export it again.")


def refuse_unknown_filters(file: h5py.File, name: str) -> None:
    """Values that a plug-in compressed would seem to be damaged."""

    def look(path: str, member: Any) -> None:
        layout = member.id.get_create_plist() if isinstance(member, h5py.Dataset) else None
        for index in range(layout.get_nfilters() if layout else 0):
            if layout and not h5py.h5z.filter_avail(code := layout.get_filter(index)[0]):
                raise InputError(
                    f"{name} compresses {path} with HDF5 filter {code}, which HydroQC does not "
                    "have. Save it with deflate (gzip) compression."
                )

    file.visititems(look)


def refuse_outside_links(file: h5py.File, name: str) -> None:
    """h5py and GDAL both follow these, so look before either reads."""
    links: dict[str, object] = {}
    file.visititems_links(links.__setitem__)
    outside = [path for path, link in links.items() if isinstance(link, h5py.ExternalLink)]
    if not outside:
        members = {
            path: file[path] for path, link in links.items() if isinstance(link, h5py.HardLink)
        }
        outside = [
            path
            for path, member in members.items()
            if isinstance(member, h5py.Dataset) and (member.is_virtual or member.external)
        ]
    if outside:
        raise InputError(
            f"{name} keeps {outside[0]} in another file (an external link or storage). "
            "Export it as one self-contained file."
        )


def plain(value: Any) -> Any:
    """An attribute's value as Python's own text or number."""
    value = (
        value.item() if isinstance(value, np.ndarray | np.generic) and value.size == 1 else value
    )
    return value.decode(errors="replace").strip("\0") if isinstance(value, bytes) else value


def attribute(owner: Any, name: str, default: Any = None) -> Any:
    return plain(owner.attrs.get(name, default))
