"""The store audits itself. It may run beside the server."""

import json
from collections.abc import Iterator

from django.db.models import F

from reviews import storage
from reviews.models import AccountLog, Candidate, Dataset, Event, Folder, Project, Survey
from reviews.services.events import find_break


def problems() -> Iterator[str]:
    yield from _files()
    yield from _orphans()
    yield from _logs()
    unexplained = Candidate.objects.filter(
        decisions__version=F("version"), decisions__verdict=F("verdict")
    ).values("pk")
    for candidate in Candidate.objects.exclude(version=0, verdict="pending").exclude(
        pk__in=unexplained
    ):
        yield f"Candidate {candidate.pk} has a verdict that its latest decision does not give."


def _files() -> Iterator[str]:
    for folder in list(Folder.objects.select_related("survey")):
        present = {
            path.relative_to(folder.path).as_posix()
            for path in folder.path.rglob("*")
            if path.is_file()
        }
        found = [
            f"{folder.path / name} belongs to no record."
            for name in sorted(present - folder.files.keys())
        ]
        for name, sha256 in folder.files.items():
            try:
                fault = "" if storage.sha256_of(folder.path / name) == sha256 else "has changed"
            except OSError as error:
                fault = (
                    "is missing"
                    if isinstance(error, FileNotFoundError)
                    else f"cannot be read ({error.strerror})"
                )
            found += [f"{folder.path / name}, of the survey {folder.survey.name}, {fault}."] * bool(
                fault
            )
        if found and Folder.objects.filter(pk=folder.pk).exists():
            yield from found
    for name, sha256, files in Dataset.objects.values_list("name", "sha256", "upload__files"):
        if files.get(Dataset.stored_name(0)) != sha256:
            yield f"The dataset {name} records a SHA-256 other than that of its file."


def _orphans() -> Iterator[str]:
    # In this order, a folder that is just coming or going is never taken for an orphan.
    present = list(storage.area("store").iterdir())
    known = storage.keys_in_transit() | {
        str(key) for key in Folder.objects.values_list("pk", flat=True)
    }
    known |= storage.keys_in_transit()
    yield from (
        f"{path} belongs to no record."
        for path in present
        if path.name not in known and path.exists()
    )


def _logs() -> Iterator[str]:
    ends = map(
        json.loads,
        Event.objects.filter(survey=None, action="survey.deleted").values_list("data", flat=True),
    )
    deleted = [
        Survey(
            pk=end["survey"],
            name="(deleted)",
            event_count=end["event_count"],
            event_head=end["event_head"],
        )
        for end in ends
    ]
    owners: list[Project | Survey] = [*Project.objects.all(), *Survey.objects.all(), *deleted]
    for owner in owners:
        if broken := find_break(owner):
            yield f"The log of {owner._meta.model_name} {owner.pk}, {owner.name}: {broken}"
    if broken := find_break(AccountLog.objects.first() or AccountLog()):
        yield f"The log of accounts: {broken}"
