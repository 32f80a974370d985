"""Finds checks: each folder's `CHECKS`, and those under the entry point `hydroqc.checks`."""

import logging
import pkgutil
from functools import cache
from importlib import import_module
from importlib.metadata import entry_points
from typing import Any

import checks
from checks.contract import Check
from checks.errors import ParameterError

_GROUP = "hydroqc.checks"

_log = logging.getLogger(__name__)


@cache
def all_checks() -> dict[str, Check[Any]]:
    packages = [module.name for module in pkgutil.iter_modules(checks.__path__) if module.ispkg]
    own = [
        check()
        for name in packages
        for check in getattr(import_module(f"checks.{name}"), "CHECKS", ())
    ]
    found = {check.name: check for check in sorted(own, key=lambda check: check.position)}
    for entry in entry_points(group=_GROUP):
        try:
            check = entry.load()()
            name = check.name
        except Exception as error:  # someone else's code must not take the other checks down
            _log.warning("The check %s could not be loaded: %s", entry.value, error)
            continue
        if found.setdefault(name, check) is not check:
            _log.warning("The check %s is ignored: the name %r is taken.", entry.value, name)
    return found


def get_check(name: str) -> Check[Any]:
    if name not in all_checks():
        known = ", ".join(all_checks())
        raise ParameterError({"check": f"unknown check {name!r}; choose from {known}"})
    return all_checks()[name]
