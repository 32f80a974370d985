"""Whether a dataset's stored bytes are still those that were uploaded, and putting them back."""

import uuid
from collections.abc import Iterable
from pathlib import Path

from checks.errors import InputError
from reviews import storage
from reviews.models import Dataset, Folder, Survey, Task
from reviews.services import events
from reviews.services.access import locked

_QUICKLY_HASHED = 64 * 2**20


def _files(dataset: Dataset) -> list[tuple[Path, str]]:
    """Each stored file, with the SHA-256 that it must have."""
    digests = [dataset.sha256, *(sidecar["sha256"] for sidecar in dataset.sidecars)]
    folder = Folder.path_of(dataset.upload_id)
    return [(folder / Dataset.stored_name(n), digest) for n, digest in enumerate(digests)]


def stamps_of(paths: Iterable[Path]) -> list[list[int]]:
    """The size and modification time of each."""
    return [[stat.st_size, stat.st_mtime_ns] for stat in (path.stat() for path in paths)]


def fault_of(dataset: Dataset, *, trust_stamps: bool = True, quickly: bool = False) -> str:
    """What has happened to its files; empty if nothing has.

    `quickly` leaves a large file of the right size unread, and so shows nothing for certain.
    """
    files = _files(dataset)
    try:
        stamps = stamps_of(path for path, _ in files)
        if trust_stamps and stamps == dataset.file_stamps:
            return ""
        if stamps[0][0] != dataset.size:
            return "has been altered"
        if quickly and dataset.size > _QUICKLY_HASHED:
            return ""
        if any(storage.sha256_of(path) != digest for path, digest in files):
            return "has been altered"
    except (FileNotFoundError, NotADirectoryError, IsADirectoryError):
        return "is missing"
    if stamps != dataset.file_stamps:  # as after a restore
        Dataset.objects.filter(pk=dataset.pk).update(file_stamps=stamps)
    return ""


def fault_words(dataset: Dataset, fault: str) -> str:
    return f"The stored file of {dataset.name} {fault}. Upload the same file again to mend it."


def mark_damaged(dataset: Dataset, fault: str) -> None:
    """A signed survey stays as it is; `hydroqc verify` reports its files."""
    with locked(dataset.survey_id) as survey:
        dataset.refresh_from_db()
        if survey.state == Survey.State.SIGNED or dataset.state == Dataset.State.DAMAGED:
            return
        if dataset.state == Dataset.State.INGESTING:
            return  # the reader checks for itself
        dataset.state, dataset.message = Dataset.State.DAMAGED, fault_words(dataset, fault)
        dataset.save(update_fields=["state", "message"])
        events.record(survey, events.SYSTEM, "dataset.damaged", dataset.message, dataset=dataset.pk)


def audit(
    datasets: Iterable[Dataset], *, trust_stamps: bool = True, quickly: bool = False
) -> list[tuple[Dataset, str]]:
    """Marks those whose files are lost or altered, and returns each with its fault."""
    found = []
    for dataset in datasets:
        if fault := fault_of(dataset, trust_stamps=trust_stamps, quickly=quickly):
            mark_damaged(dataset, fault)
            found.append((dataset, fault))
    return found


def require_intact(datasets: Iterable[Dataset]) -> None:
    for dataset, fault in audit(datasets):
        raise InputError(fault_words(dataset, fault))


def mend(survey: Survey, user_name: str, dataset: Dataset, sent: Path) -> None:
    """Call with the survey locked. `sent` is a folder that holds the dataset's bytes."""
    files = _files(dataset)
    for path, _ in files:
        aside = path.with_name(f".{uuid.uuid4().hex}")
        storage.link_or_copy(sent / path.name, aside)
        storage.sync(aside)
        aside.replace(path)
    storage.sync(files[0][0].parent)
    dataset.file_stamps = stamps_of(path for path, _ in files)
    if dataset.was_read:
        dataset.state = Dataset.State.READY
    else:
        dataset.state = Dataset.State.INGESTING
        dataset.tasks.all().delete()
        Task.objects.create(kind=Task.Kind.INGEST, dataset=dataset)
    dataset.message = ""
    dataset.save(update_fields=["state", "message", "file_stamps"])
    summary = f"Sent {dataset.name} again, which mended its stored file."
    events.record(survey, user_name, "dataset.mended", summary, dataset=dataset.pk)
