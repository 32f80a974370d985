"""The files of a survey, of which any may be unreadable without stopping the rest."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from checks.errors import InputError
from checks.lidar._labels import Label
from checks.lidar._tiles import FORMAT, Tiles
from checks.words import listed

if TYPE_CHECKING:
    from checks.io import Source
    from checks.io.points import PointCloud


@dataclass(frozen=True)
class TileFiles:
    """With `stored`, no point is read. `known` are labels, used for the tiles that they name."""

    clouds: Sequence["PointCloud"] = ()
    refused: Mapping[str, str] = field(default_factory=dict)  # file name: cause
    stored: Tiles | None = None
    stored_in: str = ""
    known: Mapping[str, Label] = field(default_factory=dict)

    @classmethod
    def open(cls, sources: Sequence["Source"]) -> "TileFiles":
        """Point clouds, folders of them, or the descriptors that an earlier run stored."""
        from checks.io.points import PointCloud

        files = list({file.path: file for one in sources for file in _files_in(one)}.values())
        if stored := next(filter(_holds_descriptors, files), None):
            if len(files) > 1:
                raise InputError(f"{stored.name} holds a whole survey. Give it alone.")
            return cls(stored=_stored_tiles(stored), stored_in=stored.name)
        if twice := [name for name, count in Counter(f.name for f in files).items() if count > 1]:
            raise InputError(
                f"Tiles are known by their file names, and several files are called "
                f"{listed(twice)}. Rename them, or leave some out."
            )
        clouds, refused = [], {}
        for file in sorted(files, key=lambda file: file.name):
            try:
                clouds.append(PointCloud(file))
            except InputError as error:
                refused[file.name] = str(error)
        return cls(clouds, refused)

    def provenance(self) -> list[dict[str, Any]]:
        names = [*self.refused, *filter(None, [self.stored_in])]
        return [
            *({"name": c.name, "assumptions": _assumed(c), "warnings": []} for c in self.clouds),
            *({"name": name, "assumptions": {}, "warnings": []} for name in names),
        ]


def _assumed(cloud: "PointCloud") -> dict[str, str]:
    unit = {} if cloud.z_to_m else {"z_unit": "none is stated, so it is survey_z_unit"}
    level = {} if cloud.water_level is None else {"water_level": f"{cloud.water_level:g} m, as set"}
    return cloud.assumptions | unit | level


def _files_in(source: "Source") -> list["Source"]:
    if not source.path.is_dir():
        return [source]
    try:
        paths = list(_clouds_under(source.path))
    except OSError as error:
        raise InputError(f"{source.name} cannot be read: {error.strerror}.") from error
    if not paths:
        raise InputError(f"The folder {source.name} holds no .las or .laz file.")
    return [replace(source, path=path, name=path.name) for path in paths]


def _clouds_under(folder: Path) -> Iterator[Path]:
    """Unlike `rglob`, this does not pass over a folder that cannot be read."""
    for path in folder.iterdir():
        if path.is_dir() and not (path.is_symlink() or path.name.startswith(".")):
            yield from _clouds_under(path)
        elif path.suffix.lower() in (".las", ".laz"):
            yield path


def _holds_descriptors(source: "Source") -> bool:
    try:
        if not source.path.is_file():
            return False
        with source.path.open("rb") as file:
            head = file.read(200)
    except OSError:
        return False
    return not head.startswith(b"LASF") and FORMAT.encode() in head


def _stored_tiles(source: "Source") -> Tiles:
    from checks.io.text import parse_json_object, read_text

    if stated := list(source.settings.model_dump(exclude_none=True)):
        raise InputError(
            f"{source.name} holds finished descriptors, which {stated[0]} cannot change. "
            "Leave that out, or give the point clouds."
        )
    tiles = Tiles.from_document(parse_json_object(read_text(source.path, source.name), source.name))
    if tiles is None:
        raise InputError(f"{source.name} has been changed since it was written. Give the files.")
    return tiles
