"""Unpacking ZIP archives and gzipped files without trusting them."""

import errno
import gzip
import stat
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from checks.errors import InputError
from checks.io.source import Source
from checks.limits import Limit
from checks.threads import checkpoint

_ALWAYS_UNPACKED = 2**28
_ARCHIVES = (".zip", ".gz", ".tar", ".7z", ".rar", ".tgz", ".bz2", ".xz")


@contextmanager
def _opened(source: Source) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(source.path) as archive:
            yield archive
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        NotImplementedError,
        RuntimeError,
        ValueError,
        OSError,
    ) as error:
        if getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT):
            raise
        raise InputError(
            f"{source.name} is a truncated, damaged or encrypted ZIP archive. Pack it again."
        ) from error


def member_names(source: Source) -> list[str]:
    with _opened(source) as archive:
        return list(_members(archive, source.name))


def unpack(source: Source, folder: Path) -> dict[str, Path]:
    """Store the members under names of our own; map their base names to where they are."""
    with _opened(source) as archive:
        unpacked = {}
        for number, (name, member) in enumerate(_members(archive, source.name).items()):
            unpacked[name] = folder / f"member-{number}"
            with archive.open(member) as packed, unpacked[name].open("wb") as file:
                while piece := packed.read(2**22):
                    checkpoint()
                    file.write(piece)
        return unpacked


def gunzip(source: Source, target: Path, most: int | None = None) -> None:
    """Unpack a gzipped file, or only about its first `most` bytes."""
    packed_bytes, written = source.path.stat().st_size, 0
    with target.open("wb") as file, gzip.open(source.path) as packed:
        while not (most and written >= most):
            try:
                piece = packed.read(most or 2**22)
            except (gzip.BadGzipFile, zlib.error, EOFError) as error:
                raise InputError(
                    f"{source.name} is a truncated or damaged gzip file. Copy it again."
                ) from error
            if not piece:
                return
            checkpoint()
            Limit.ZIP_BYTES.enforce(written := written + len(piece), source.name)
            if written > _ALWAYS_UNPACKED:
                Limit.ZIP_RATIO.enforce(
                    written // packed_bytes, source.name, "Send the file itself."
                )
            file.write(piece)


def _members(archive: zipfile.ZipFile, name: str) -> dict[str, zipfile.ZipInfo]:
    Limit.ZIP_MEMBERS.enforce(len(archive.infolist()), name)
    unpacked = sum(member.file_size for member in archive.infolist())
    Limit.ZIP_BYTES.enforce(unpacked, name)
    if unpacked > _ALWAYS_UNPACKED:
        Limit.ZIP_RATIO.enforce(
            unpacked // (sum(m.compress_size for m in archive.infolist()) + 1),
            name,
            "Send the file itself.",
        )
    members: dict[str, zipfile.ZipInfo] = {}
    for member in archive.infolist():
        path = PurePosixPath(member.filename.replace("\\", "/"))
        cause = None
        if path.is_absolute() or ".." in path.parts or member.filename[1:2] == ":":
            cause = "points outside the archive"
        elif stat.S_ISLNK(member.external_attr >> 16):
            cause = "is a symbolic link"
        elif member.is_dir() or "__MACOSX" in path.parts or path.name.startswith("."):
            continue
        elif path.suffix.lower() in _ARCHIVES:
            cause = "is itself an archive"
        elif path.name.lower() in map(str.lower, members):
            cause = "clashes with another member's name"
        if cause:
            raise InputError(f"{name} is refused: its member {member.filename!r} {cause}.")
        members[path.name] = member
    return members
