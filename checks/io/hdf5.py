"""Opening HDF5 files, which can point at other files."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from checks.errors import InputError


@contextmanager
def open_hdf5(path: Path, name: str) -> Iterator[h5py.File]:
    try:
        with h5py.File(path, "r", locking=False) as file:
            yield file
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
        raise InputError(
            f"{name} is truncated or damaged: part of its HDF5 structure cannot be read. "
            "Export or copy it again."
        ) from error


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
