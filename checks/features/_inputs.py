"""Opens the feature file, the grids and the list of images."""

import os
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import Any

from checks.errors import InputError
from checks.io import Grid, Source, open_grid
from checks.io.features import FeatureFile, read_features

_IMAGE_FOLDER = "multimedia"


@dataclass(frozen=True)
class Images:
    """The names of the images, in lower case, and of the folders or files that they came from."""

    names: frozenset[str]
    sources: Sequence[str]

    def provenance(self) -> list[dict[str, Any]]:
        return [{"name": name} for name in self.sources]


@dataclass(frozen=True)
class Deliverable:
    """A feature file, with the Multimedia folder beside it if there is one."""

    file: FeatureFile
    images: Images | None

    def provenance(self) -> list[dict[str, Any]]:
        return self.file.provenance()


@dataclass(frozen=True)
class Grids:
    grids: Sequence[Grid]

    def __post_init__(self) -> None:
        for grid in self.grids:
            if not grid.has("depth"):
                raise InputError(f"{grid.name} has no depths to hold the features against.")
            if grid.crs is None:
                raise InputError(f"{grid.name} has no CRS, so features cannot be placed on it.")

    def provenance(self) -> list[dict[str, Any]]:
        return [file for grid in self.grids for file in grid.provenance()]


def open_deliverable(sources: Sequence[Source]) -> Deliverable:
    (source,) = sources
    file = read_features(source)
    try:
        beside = [
            path for path in source.path.parent.iterdir() if path.name.lower() == _IMAGE_FOLDER
        ]
    except OSError:
        beside = []
    folders = [Source(path, path.name) for path in sorted(beside) if path.is_dir()]
    return Deliverable(file, open_images(folders) if folders else None)


def open_grids(sources: Sequence[Source]) -> Grids:
    return Grids([open_grid(source) for source in sources])


def open_images(sources: Sequence[Source]) -> Images:
    """Each source is a folder, a ZIP archive of one, or an image. Only names are read."""
    names = frozenset(name.lower() for source in sources for name in _names(source))
    return Images(names, [source.name for source in sources])


def _names(source: Source) -> Iterator[str]:
    path: Path = source.path
    if not path.exists():
        raise InputError(f"The images {source.name} do not exist ({path}).")
    try:
        if path.is_dir():
            with os.scandir(path) as entries:
                yield from (entry.name for entry in entries if entry.is_file())
        elif source.name.lower().endswith(".zip"):
            with zipfile.ZipFile(path) as archive:
                files = (member for member in archive.infolist() if not member.is_dir())
                yield from (PureWindowsPath(member.filename).name for member in files)
        else:
            yield source.name
    except (OSError, zipfile.BadZipFile) as error:
        raise InputError(f"The images in {source.name} cannot be listed: {error}.") from error
