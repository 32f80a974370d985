"""Commands that work on an installation's data: accounts, backups and Django's own."""

import argparse
import getpass
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from checks.errors import InputError


def add_commands(commands: Any) -> None:
    users = commands.add_parser("user", help="Manage accounts.").add_subparsers(required=True)
    add = users.add_parser(
        "add",
        help="Create an account and print an API token.",
        description="The password comes from HYDROQC_PASSWORD or a prompt.",
    )
    add.add_argument("name")
    add.add_argument("--admin", action="store_true", help="May create accounts and projects.")
    add.add_argument("--full-name", default="", help="As reports print it.")
    add.add_argument("--email", default="", help="Where notices are mailed.")
    add.set_defaults(run=_add_user)
    link = users.add_parser("link", help="Print a link with which a user sets a new password.")
    link.add_argument("name")
    link.set_defaults(run=_password_link)
    for name, run, summary in (
        ("backup", _backup, "Write all records and files to one archive; the server may run."),
        ("restore", _restore, "Load a backup into an empty installation."),
    ):
        parser = commands.add_parser(name, help=summary, description=summary)
        parser.add_argument("file", type=Path, metavar="FILE")
        parser.set_defaults(run=run)
    commands.add_parser(
        "verify", help="Check every stored file's hash, the event log and orphans."
    ).set_defaults(run=_verify)
    commands.add_parser("manage", help="Run one of Django's commands.")


def start_django() -> None:
    import django

    os.environ["DJANGO_SETTINGS_MODULE"] = "hydroqc_web.settings"
    try:
        django.setup()
    except OSError as error:
        raise InputError(
            f"The data folder (HYDROQC_DATA) cannot be used: {error.filename}: {error.strerror}."
        ) from error


def open_installation() -> None:
    start_django()
    from reviews.upkeep.migrate import migrate

    migrate()


def manage(arguments: Sequence[str]) -> int:
    from django.core.management import execute_from_command_line

    start_django()
    execute_from_command_line(["hydroqc manage", *arguments])
    return 0


def _add_user(options: argparse.Namespace) -> int:
    open_installation()
    from reviews.services import accounts

    password = os.environ.get("HYDROQC_PASSWORD")
    if password is None:
        if not sys.stdin or not sys.stdin.isatty():
            raise InputError("Set HYDROQC_PASSWORD, or run this on a terminal to be asked.")
        password = getpass.getpass()
        if password != getpass.getpass("Again: "):
            raise InputError("The two passwords differ.")
    user = accounts.create_user(
        username=options.name,
        password=password,
        is_admin=options.admin,
        full_name=options.full_name,
        email=options.email,
    )
    print(f"Created {user.username}. This API token is shown only once:")
    print(accounts.create_token(user=user, name="command line")[1])
    return 0


def _password_link(options: argparse.Namespace) -> int:
    open_installation()
    from django.conf import settings

    from reviews.services import accounts

    path = accounts.password_link(user=accounts.find_user(options.name))
    print(f"{settings.PUBLIC_URL or 'http://127.0.0.1:8000'}{path}")
    return 0


def _backup(options: argparse.Namespace) -> int:
    start_django()
    from reviews.upkeep.backup import back_up

    print(f"Wrote {options.file}, with {back_up(options.file):,} stored files.")
    return 0


def _restore(options: argparse.Namespace) -> int:
    start_django()
    from reviews.upkeep.backup import restore

    restore(options.file)
    print(f"Restored {options.file}.")
    return 0


def _verify(options: argparse.Namespace) -> int:
    start_django()
    from django.db import connection
    from django.db.migrations.recorder import MigrationRecorder

    if not MigrationRecorder(connection).has_table():
        raise InputError("There is no installation to verify. Check HYDROQC_DATA.")
    open_installation()
    from reviews.models import Folder
    from reviews.upkeep.verify import problems

    found = list(problems())
    print(
        *found,
        (
            f"Checked {Folder.objects.count():,} stored folders and the event log: "
            f"{len(found) or 'no'} problem(s)."
        ),
        sep="\n",
    )
    return int(bool(found))
