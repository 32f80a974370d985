"""Keeps the modules, attributes and arguments of earlier releases working under their old names."""

import sys
from collections.abc import Callable, Mapping, Sequence
from functools import wraps
from importlib import import_module
from importlib.machinery import ModuleSpec
from operator import attrgetter
from types import ModuleType
from typing import Any, ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")


class _MovedModules:
    """An import finder and loader that gives the very module that an old path has become."""

    def __init__(self, moves: Mapping[str, str]) -> None:
        self._moves = moves

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        loader: Any = self
        return ModuleSpec(name, loader) if name in self._moves else None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(self._moves[module.__name__])


def alias_modules(moves: Mapping[str, str]) -> None:
    """Make each old import path lead to the module's new one."""
    sys.meta_path.append(_MovedModules(moves))


def alias_attribute(name: str) -> Any:
    """A property that reads and sets the attribute `name`."""
    return property(attrgetter(name), lambda self, value: setattr(self, name, value))


def alias_arguments(**new_names: str) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """A decorator by which a function also takes keywords under their old names."""

    def decorate(function: Callable[P, T]) -> Callable[P, T]:
        @wraps(function)
        def renaming(*arguments: P.args, **keywords: P.kwargs) -> T:
            for old in new_names.keys() & keywords.keys():
                keywords[new_names[old]] = keywords.pop(old)
            return function(*arguments, **keywords)

        return renaming

    return decorate
