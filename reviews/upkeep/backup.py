"""Backups: one ZIP of all records and stored files, which restores into either database.

Records are written and read through the models as of the backup's own migrations, so a later
release restores an earlier backup and then migrates it.
"""

import hashlib
import io
import json
import shutil
import uuid
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

from django.contrib.auth.models import User
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import connection, transaction
from django.db.migrations.loader import MigrationLoader
from django.db.models import Max
from django.utils import timezone

from checks import __version__
from checks.errors import InputError
from reviews import storage
from reviews.models import Dataset, Folder, Project, Run, Task
from reviews.upkeep.migrate import migrate

_FORMAT = 1
_MANIFEST = "backup.json"
_PASSING = {
    "task",
    "worker",
    "loginfailure",
    "upload",
    "signing",
}  # of no use once the processes are gone
_TRIES = 3

Migrations = list[tuple[str, str]]


def _models(migrations: Migrations) -> list[Any]:
    everything = MigrationLoader(None).project_state(migrations).apps.get_models()
    return [
        model
        for model in everything
        if model._meta.label_lower == "auth.user"
        or (
            model._meta.app_label not in ("auth", "contenttypes", "sessions")
            and not (model._meta.app_label == "reviews" and model._meta.model_name in _PASSING)
        )
    ]


@contextmanager
def _snapshot() -> Iterator[None]:
    """One moment of the database, without holding up its writers."""
    with connection.cursor() as cursor:
        cursor.execute(
            "BEGIN DEFERRED"
            if connection.vendor == "sqlite"
            else "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY"
        )
        try:
            yield
        finally:
            cursor.execute("ROLLBACK")


def back_up(path: Path) -> int:
    """Returns the number of stored files."""
    loader = MigrationLoader(connection)
    migrations = sorted(loader.applied_migrations)
    if not migrations or set(migrations) - loader.graph.nodes.keys():
        raise InputError(
            "There is no installation of this or an earlier release to back up. Check HYDROQC_DATA."
        )
    aside = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        for _ in range(_TRIES):
            aside.touch(mode=0o600)  # it holds password hashes
            with zipfile.ZipFile(
                aside, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False
            ) as archive:
                count = _write_files(archive, _write_records(archive, migrations))
            if count is not None:
                storage.sync(aside)
                aside.replace(path)
                storage.sync(path.absolute().parent)
                return count
        raise InputError("Surveys kept being deleted while the backup was made. Try again.")
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from error
    finally:
        aside.unlink(missing_ok=True)


def _write_records(archive: zipfile.ZipFile, migrations: Migrations) -> dict[Any, dict[str, str]]:
    """Returns the stored folders as they were at the same moment."""
    manifest = {
        "format": _FORMAT,
        "version": __version__,
        "made": timezone.now().isoformat(),
        "migrations": migrations,
    }
    archive.writestr(_MANIFEST, json.dumps(manifest))
    with _snapshot():
        for model in _models(migrations):
            with io.TextIOWrapper(
                archive.open(f"records/{model._meta.label_lower}.jsonl", "w", force_zip64=True),
                "utf-8",
            ) as file:
                for row in model._base_manager.order_by("pk").values().iterator(500):
                    file.write(json.dumps(row, default=str) + "\n")
        return dict(Folder.objects.values_list("pk", "files"))


def _write_files(archive: zipfile.ZipFile, folders: dict[Any, dict[str, str]]) -> int | None:
    """None if a folder was deleted meanwhile."""
    for key, files in folders.items():
        for name, sha256 in files.items():
            path, digest = Folder.path_of(key) / name, hashlib.sha256()
            try:
                with (
                    path.open("rb") as file,
                    archive.open(
                        zipfile.ZipInfo(f"store/{key}/{name}"), "w", force_zip64=True
                    ) as packed,
                ):
                    while piece := file.read(2**20):
                        digest.update(piece)
                        packed.write(piece)
            except FileNotFoundError:
                if not Folder.objects.filter(pk=key).exists():
                    return None
            if digest.hexdigest() != sha256:
                raise InputError(
                    f"{path} is missing or damaged, so no whole backup can be made. Put it "
                    "back from an earlier one."
                )
    return sum(map(len, folders.values()))


def restore(path: Path) -> None:
    tables = connection.introspection.table_names()
    if any(
        model._meta.db_table in tables and model._default_manager.exists()
        for model in (User, Project)
    ):
        raise InputError(
            "This installation is not empty. Restore into a new data folder and database."
        )
    try:
        with zipfile.ZipFile(path) as archive:
            _restore(archive, path.name)
    except OSError as error:
        raise InputError(f"{path} cannot be restored: {error.strerror}.") from error
    except (zipfile.BadZipFile, zlib.error, KeyError, ValueError, EOFError) as error:
        raise InputError(f"{path.name} is not a whole HydroQC backup ({error}).") from error
    migrate()
    # Whatever was under way when the backup was made begins again.
    Task.objects.bulk_create(
        Task(kind=Task.Kind.INGEST, dataset=one)
        for one in Dataset.objects.filter(state=Dataset.State.INGESTING)
    )
    Task.objects.bulk_create(
        Task(kind=Task.Kind.PLAN, run=one) for one in Run.objects.filter(state__in=Run.UNFINISHED)
    )


def _restore(archive: zipfile.ZipFile, name: str) -> None:
    manifest = json.loads(archive.read(_MANIFEST))
    migrations = [(app, migration) for app, migration in manifest["migrations"]]
    if manifest["format"] > _FORMAT or set(migrations) - MigrationLoader(None).graph.nodes.keys():
        raise InputError(
            f"{name} was made by a newer HydroQC ({manifest['version']}). Upgrade first."
        )
    for app, last in dict(migrations).items():
        call_command("migrate", app, last, verbosity=0, skip_checks=True)
    models = {model._meta.label_lower: model for model in _models(migrations)}
    folders = {uuid.UUID(row["id"]): row["files"] for row in _rows(archive, "reviews.folder")}
    with storage.in_transit(folders):
        for key, files in folders.items():
            _restore_folder(archive, key, files)
        with transaction.atomic():
            for label, model in models.items():
                _load(model, _rows(archive, label))
            _reset_sequences(models)


def _rows(archive: zipfile.ZipFile, label: str) -> Iterator[dict[str, Any]]:
    with io.TextIOWrapper(archive.open(f"records/{label}.jsonl"), "utf-8") as file:
        yield from map(json.loads, file)


def _restore_folder(archive: zipfile.ZipFile, key: uuid.UUID, files: dict[str, str]) -> None:
    folder = Folder.path_of(key)
    folder.mkdir(parents=True, exist_ok=True)
    for name, sha256 in files.items():
        if not (path := folder / name).resolve().is_relative_to(folder.resolve()):
            raise ValueError(f"{name} lies outside the data folder")
        path.parent.mkdir(parents=True, exist_ok=True)
        with archive.open(f"store/{key}/{name}") as packed, path.open("wb") as file:
            shutil.copyfileobj(packed, file)
        storage.sync(path)
        if storage.sha256_of(path) != sha256:
            raise ValueError(f"{name} has changed")


def _load(model: Any, rows: Iterator[dict[str, Any]]) -> None:
    for field in model._meta.concrete_fields:  # these are copies, made for this restore
        field.auto_now = field.auto_now_add = False
    while batch := [model(**row) for row in islice(rows, 500)]:
        model._base_manager.bulk_create(batch)


def _reset_sequences(models: dict[str, Any]) -> None:
    """A deleted survey's events remain, so its id must never be given out again."""
    surveys = models["reviews.survey"]._base_manager
    last = models["reviews.event"]._base_manager.aggregate(last=Max("survey"))["last"]
    is_deleted = last and not surveys.filter(pk=last).exists()
    if is_deleted:
        surveys.create(
            pk=last,
            project=models["reviews.project"]._base_manager.first(),
            created_at=timezone.now(),
        )
    with connection.cursor() as cursor:
        for statement in connection.ops.sequence_reset_sql(no_style(), list(models.values())):
            cursor.execute(statement)
    if is_deleted:
        surveys.filter(pk=last).delete()
