"""Indices, methods and metrics by name: the built-in ones, and those of installed packages."""

import logging
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cached_property
from importlib.metadata import EntryPoint, entry_points
from typing import Generic, TypeVar

import numpy as np

from checks.anomaly._indices import INDICES, USUAL_INDICES
from checks.anomaly._kinds import Index, Method, Metric
from checks.anomaly._metrics import METHODS, METRICS
from checks.arrays import Doubles
from checks.errors import InputError

T = TypeVar("T", Index, Method, Metric)

Functions = Mapping[str, Index | Method | Metric]  # a Python caller's own, by name

_log = logging.getLogger(__name__)
_being_parsed: ContextVar[Functions | None] = ContextVar("functions", default=None)


class Catalogue(Generic[T]):
    """A plugin that cannot be used is disabled alone; `faults` says why, by name.

    A plugin may take one of the `yielding` names, which were free in an earlier release.
    """

    def __init__(
        self, group: str, kind: type[T], built_in: Mapping[str, T], yielding: Collection[str]
    ) -> None:
        self.noun = kind.__name__.lower()
        self._built_in: Mapping[str, T] = built_in
        self._group, self._yielding = group, yielding
        self._kind: type[T] = kind

    @cached_property
    def _entries(self) -> dict[str, list[EntryPoint]]:
        entries: dict[str, list[EntryPoint]] = {}
        for entry in sorted(entry_points(group=self._group), key=lambda entry: entry.value):
            entries.setdefault(entry.name.lower(), []).append(entry)
        return entries

    @cached_property
    def _loaded(self) -> tuple[dict[str, T], dict[str, str]]:
        usable, faults = dict(self._built_in), {}
        for name, entries in self._entries.items():
            try:
                usable[name] = self._load(name, entries)
            except (Exception, SystemExit) as error:  # someone else's code
                origins = " and ".join(entry.value for entry in entries)
                faults[name] = (
                    f"The {self.noun} plugin {name} ({origins}) is disabled: {_cause(error)}."
                )
                _log.warning(faults[name])
        return usable, faults

    def _load(self, name: str, entries: list[EntryPoint]) -> T:
        if self.is_built_in(name):
            raise InputError(f"a built-in {self.noun} has that name")
        if len(entries) > 1:
            raise InputError("its name is declared more than once")
        plugin = entries[0].load()
        if not isinstance(plugin, self._kind):
            raise InputError(f"it is not a checks.anomaly.{self._kind.__name__}")
        return plugin

    @property
    def names(self) -> list[str]:
        """Without importing any plugin."""
        return list(dict.fromkeys([*self._built_in, *self._entries]))

    def is_built_in(self, name: str) -> bool:
        return name in self._built_in and not (name in self._yielding and name in self._entries)

    def spelt(self, text: str) -> str:
        """The name that `text` means, in any case and with any spaces, hyphens or underscores."""
        name = text.strip().lower()
        if name in (_being_parsed.get() or ()):
            return name
        if name not in self.names:
            name = next((one for one in self.names if _bare(one) == _bare(name)), name)
        self[name]
        return name

    def find(self, name: str, functions: Functions) -> T:
        own = functions.get(name)
        return own if isinstance(own, self._kind) else self[name]

    @property
    def faults(self) -> Mapping[str, str]:
        return self._loaded[1]

    def __getitem__(self, name: str) -> T:
        usable, faults = self._loaded
        if name in usable:
            return usable[name]
        raise InputError(
            faults.get(name)
            or f"{name!r:.60} is no known {self.noun}; choose from {', '.join(usable)}"
        )

    @contextmanager
    def calling(self, name: str) -> Iterator[None]:
        """Lays a failure at the door of the plugin that caused it."""
        try:
            with np.errstate(all="ignore"):
                yield
        except (Exception, SystemExit) as error:
            if self.is_built_in(name) or isinstance(error, _PluginError | MemoryError):
                raise
            raise _PluginError(f"The {self.noun} plugin {name} failed: {_cause(error)}.") from error


class _PluginError(InputError):
    pass


def _bare(name: str) -> str:
    return re.sub(r"^b0?(?=\d)", "band", re.sub(r"[ _-]", "", name))


@contextmanager
def also_known(functions: Functions) -> Iterator[None]:
    """While parameters are parsed, lets them name these."""
    before = _being_parsed.set(functions)
    try:
        yield
    finally:
        _being_parsed.reset(before)


def _cause(error: BaseException) -> str:
    words = str(error).rstrip(".")
    return words if isinstance(error, InputError) else f"{type(error).__name__}: {words}"


def of_shape(answer: object, shape: tuple[int, ...]) -> Doubles:
    values = np.ma.filled(np.asanyarray(answer, np.float64), np.nan)
    if values.shape != shape:
        raise InputError(f"it returned the shape {values.shape} for a tile of {shape}")
    return values


indices = Catalogue("hydroqc.indices", Index, INDICES | USUAL_INDICES, {*USUAL_INDICES, "s2osavi"})
methods = Catalogue("hydroqc.methods", Method, METHODS, {"level"})
metrics = Catalogue("hydroqc.metrics", Metric, METRICS, {"brighter", "unusual"})


def plugin_faults() -> list[str]:
    return [*indices.faults.values(), *methods.faults.values(), *metrics.faults.values()]
