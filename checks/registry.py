"""Finds checks: each folder's `CHECKS`, and those under the entry point `hydroqc.checks`."""

import logging
import pkgutil
from collections.abc import Iterator
from functools import cache
from importlib import import_module
from importlib.metadata import entry_points
from typing import TYPE_CHECKING, Any

import checks
from checks.errors import ParameterError
from checks.menu import FOLDERS, SUMMARIES

if TYPE_CHECKING:
    from checks.contract import Check

_GROUP = "hydroqc.checks"

_log = logging.getLogger(__name__)


@cache
def _in_folder(folder: str) -> "dict[str, Check[Any]]":
    declared = getattr(import_module(f"checks.{folder}"), "CHECKS", ())
    return {check.name: check() for check in declared}


def _unlisted() -> "Iterator[Check[Any]]":
    for module in pkgutil.iter_modules(checks.__path__):
        if module.ispkg and module.name not in (*FOLDERS, "io"):
            yield from _in_folder(module.name).values()
    for entry in entry_points(group=_GROUP):
        try:
            check = entry.load()()
            check.name, check.summary  # noqa: B018 (it must have them)
        except Exception as error:  # someone else's code must not take the other checks down
            _log.warning("The check %s could not be loaded: %s", entry.value, error)
        else:
            yield check


@cache
def _further_checks() -> "dict[str, Check[Any]]":
    found: dict[str, Check[Any]] = {}
    for check in _unlisted():
        if check.name in SUMMARIES or found.setdefault(check.name, check) is not check:
            _log.warning("%s is ignored: the name %r is taken.", type(check), check.name)
    return found


def summaries() -> dict[str, str]:
    """Each check's name and what it does, at less cost than `all_checks`."""
    return SUMMARIES | {name: check.summary for name, check in _further_checks().items()}


@cache
def all_checks() -> "dict[str, Check[Any]]":
    own = {name: check for folder in FOLDERS for name, check in _in_folder(folder).items()}
    return own | _further_checks()


def get_check(name: str) -> "Check[Any]":
    if folder := next((folder for folder, names in FOLDERS.items() if name in names), None):
        return _in_folder(folder)[name]
    if name not in all_checks():
        known = ", ".join(all_checks())
        raise ParameterError({"check": f"unknown check {name!r}; choose from {known}"})
    return all_checks()[name]
