"""Brings the database up to date, with a copy kept first."""

import sqlite3
from contextlib import closing

from django.conf import settings
from django.core.management import call_command
from django.db import OperationalError, connection
from django.db.migrations.executor import MigrationExecutor
from django.utils import timezone
from filelock import FileLock

from checks.errors import InputError
from reviews import storage


def migrate() -> None:
    with FileLock(settings.DATA_DIR / "migrate.lock"):
        try:
            executor = MigrationExecutor(connection)
        except OperationalError as error:
            raise InputError(f"The database cannot be opened: {error}") from error
        applied, known = (
            executor.loader.applied_migrations.keys(),
            executor.loader.graph.nodes.keys(),
        )
        if newer := sorted(applied - known):
            raise InputError(
                f"The database was written by a newer HydroQC (migration {newer[0][1]}). "
                "Upgrade first."
            )
        if executor.migration_plan(executor.loader.graph.leaf_nodes()):
            if applied and connection.vendor == "sqlite":
                copy = (
                    storage.area("backups")
                    / f"before-migration-{timezone.now():%Y%m%dT%H%M%S}.sqlite3"
                )
                with closing(sqlite3.connect(copy)) as target:
                    connection.connection.backup(target)
            call_command("migrate", verbosity=0, skip_checks=True)
