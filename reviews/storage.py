"""The data folder. Files are written aside, synced and renamed before a row names them.

While a folder is coming or going, a locked marker in `pending/` stands for it. After a crash
the marker is left unlocked, and `sweep` removes the folder unless a row names it. Nothing else
is ever swept, so pointing an empty database at a full data folder destroys nothing.
"""

import errno
import hashlib
import os
import re
import shutil
import sys
import tempfile
import time
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from django.conf import settings
from django.db import Error as DatabaseError
from filelock import FileLock, Timeout

from reviews.models import Folder, Survey

SPARE_BYTES = 64 * 2**20  # left free so that the database can always be written


def area(name: str) -> Path:
    path = Path(settings.DATA_DIR, name)
    path.mkdir(exist_ok=True)
    return path


def room() -> int:
    """The bytes that uploads may still take."""
    return max(shutil.disk_usage(settings.DATA_DIR).free - SPARE_BYTES, 0)


def without_paths(message: str) -> str:
    """A reader's or a library's words, fit for users: where the server keeps files is left out."""
    folders = {Path(settings.DATA_DIR), Path(sys.prefix, "lib"), Path(tempfile.gettempdir())}
    roots = {str(form) for folder in folders for form in (folder, folder.resolve())}
    longest_first = "|".join(map(re.escape, sorted(roots, key=len, reverse=True)))
    path = rf"""(?:{longest_first})[/\\][^\s'"(),:]*(?<!\.)"""
    message = re.sub(path, "a stored file", re.sub(rf" \({path}\)", "", message))
    return message.replace("\0", " ").encode(errors="replace").decode()  # as a database takes it


def is_disk_full(error: BaseException) -> bool:
    """SQLite and PostgreSQL say so only in words."""
    said = "disk is full" in str(error) or "No space left" in str(error)
    return said or getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT)


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def sync(path: Path) -> None:
    if path.is_dir() and os.name == "nt":  # Windows cannot open a folder
        return
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def write_atomically(path: Path, data: bytes) -> None:
    aside = path.with_name(f".{uuid.uuid4().hex}")
    try:
        aside.write_bytes(data)
        sync(aside)
        aside.replace(path)
    finally:
        aside.unlink(missing_ok=True)
    sync(path.parent)


def link_or_copy(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        os.link(source, target)
    except OSError:  # not every file system has links
        shutil.copyfile(source, target)


class Draft:
    """A folder being filled. Call `seal`, then `record` in the transaction that names it."""

    def __init__(self) -> None:
        self.key = uuid.uuid4()
        self.path = area("pending") / str(self.key)
        self.files: dict[str, str] = {}

    def seal(self) -> None:
        for path in [*sorted(self.path.rglob("*")), self.path]:
            sync(path)
            if path.is_file():
                self.files[path.relative_to(self.path).as_posix()] = sha256_of(path)
        self.path = self.path.rename(area("store") / str(self.key))
        sync(self.path.parent)

    def record(self, survey: Survey) -> Folder:
        return Folder.objects.create(pk=self.key, survey=survey, files=self.files)


@contextmanager
def new_folder() -> Iterator[Draft]:
    """On leaving, the folder is gone unless its row was committed."""
    draft = Draft()
    with in_transit([draft.key]):
        draft.path.mkdir()
        yield draft


@contextmanager
def in_transit(keys: Iterable[object]) -> Iterator[None]:
    """Wrap a transaction that adds or deletes these folders' rows. Those left without one go."""
    marker = area("pending") / f"{uuid.uuid4()}.keys"
    with FileLock(marker.with_suffix(".lock")):
        try:
            write_atomically(marker, "\n".join(map(str, filter(None, keys))).encode())
            yield
        finally:
            with suppress(DatabaseError):  # then the next sweep sees to it
                _settle(marker)


def sweep() -> None:
    for marker in area("pending").glob("*.keys"):
        with suppress(Timeout), FileLock(marker.with_suffix(".lock"), timeout=0):
            _settle(marker)


def clear_temporary() -> None:
    """What killed processes left behind. Nothing in use is a day old."""
    for path in [*area("tmp").iterdir(), *area("pending").glob("*.lock")]:
        with suppress(OSError):
            if (
                path.stat().st_mtime < time.time() - 86_400
                and not path.with_suffix(".keys").exists()
            ):
                shutil.rmtree(path) if path.is_dir() else path.unlink()


def keys_in_transit() -> set[str]:
    return {key for marker in area("pending").glob("*.keys") for key in _keys(marker)}


def _keys(marker: Path) -> list[str]:
    try:
        return marker.read_text().split()
    except FileNotFoundError:
        return []


def _settle(marker: Path) -> None:
    for key in _keys(marker):
        shutil.rmtree(area("pending") / key, ignore_errors=True)
        if not Folder.objects.filter(pk=key).exists():
            shutil.rmtree(Folder.path_of(key), ignore_errors=True)
    with suppress(OSError):
        marker.unlink(missing_ok=True)
        marker.with_suffix(".lock").unlink()
