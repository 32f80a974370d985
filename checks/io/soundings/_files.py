"""Several files of soundings, taken as one survey."""

import hashlib
import re
import shutil
import tempfile
import weakref
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from checks.errors import InputError
from checks.geo.crs import Crs
from checks.io.datums import same_datum
from checks.io.formats import sniff
from checks.io.soundings._build import build_store
from checks.io.soundings._reader import THE_FILE
from checks.io.soundings._store import Store
from checks.io.source import Source
from checks.words import listed

_open_store = lru_cache(2048)(Store)  # a store never changes


class SoundingFiles:
    """The files of a run, each once, in an order that does not depend on how they were given.

    Call `read` for each of `unread` before using `stores` or `lines`. It pickles.
    """

    def __init__(self, sources: Sequence[Source]) -> None:
        if not sources:
            raise InputError("No soundings were given.")
        self._scratch = sources[0].scratch
        distinct = _distinct(sources)
        self.repeats = len(sources) - len(distinct)
        self.records: list[dict[str, Any]] = [{}] * len(distinct)  # more for `provenance` to say
        self.unread = [number for number, one in enumerate(distinct) if one.store is None]
        self.sources = [
            one if one.store else replace(one, store=self.folder / f"{number}.h5")
            for number, one in enumerate(distinct)
        ]

    @cached_property
    def folder(self) -> Path:
        """For working files. It goes with this object, or with the sources' scratch folder."""
        folder = Path(tempfile.mkdtemp(prefix="hydroqc-", dir=self._scratch))
        if self._scratch is None:
            weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        return folder

    def read(self, number: int, crs: Crs | None = None, *, with_times: bool = True) -> None:
        """Build a file's store. `crs` takes the place of its setting."""
        source = self.sources[number]
        if crs:
            source = replace(source, settings=source.settings.model_copy(update={"crs": crs.wkt}))
        try:
            if not (path := self._path(number)).exists():
                build_store(source, path, is_temporary=True, with_times=with_times)
        except OSError as error:
            raise InputError(
                f"The soundings of {source.name} cannot be stored in {self.folder.parent}: "
                f"{error.strerror}. TMPDIR chooses another folder."
            ) from error

    def _path(self, number: int) -> Path:
        path = self.sources[number].store
        assert path is not None
        return path

    @cached_property
    def stores(self) -> list[Store]:
        return [_open_store(self._path(number)) for number in range(len(self.sources))]

    @cached_property
    def labels(self) -> list[str]:
        """The files' names, numbered where several share one."""
        seen, labels = Counter[str](), []
        for source in self.sources:
            seen[source.name] += 1
            labels.append(source.name + f" ({seen[source.name]})" * (seen[source.name] > 1))
        return labels

    @cached_property
    def _line_names(self) -> list[list[str]]:
        return [
            [label if name == THE_FILE else name for name in store.lines]
            for label, store in zip(self.labels, self.stores, strict=True)
        ]

    @cached_property
    def lines(self) -> list[str]:
        """The name of every line. One name is one line, whichever files it is in."""
        return sorted({name for names in self._line_names for name in names}, key=_naturally)

    @cached_property
    def line_numbers(self) -> list[NDArray[np.int32]]:
        """For each store, the place in `lines` of each of its own lines."""
        places = {name: number for number, name in enumerate(self.lines)}
        return [np.array([places[name] for name in own], np.int32) for own in self._line_names]

    @property
    def vertical_datums(self) -> list[str]:
        """The different ones that the files state."""
        found: list[str] = []
        for datum in filter(None, (store.info["vertical_datum"] for store in self.stores)):
            found += [datum] * (not any(same_datum(datum, known) for known in found))
        return found

    def warnings(self) -> list[str]:
        """Each of the reader's warnings once, after the files that it concerns."""
        concerned: dict[str, list[str]] = {}
        for label, store in zip(self.labels, self.stores, strict=True):
            for warning in store.info["warnings"]:
                concerned.setdefault(warning, []).append(label)
        return [f"{listed(names, 3)}: {warning}" for warning, names in concerned.items()]

    def provenance(self) -> list[dict[str, Any]]:
        told = []
        for number, source in enumerate(self.sources):
            info = _open_store(path).info if (path := self._path(number)).exists() else {}
            read = {name: info.get(name) for name in ("assumptions", "vertical_datum")}
            told.append({"name": source.name, **read, **self.records[number]})
        return told


def _naturally(name: str) -> tuple[list[Any], str]:
    """Line 2 comes before line 10."""
    parts = re.split(r"([0-9]{1,18})", name)
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], name


def _distinct(sources: Sequence[Source]) -> list[Source]:
    """By name. Only files that could be the same, or that share a name, are hashed.

    Those that come with a store are a server's, which keeps the same bytes once.
    """
    for source in sources:
        if source.store is None:
            sniff(source)
    sizes = [source.path.stat().st_size if source.store is None else -1 for source in sources]
    of_size, of_name = Counter(sizes), Counter(source.name for source in sources)

    def identity(source: Source, size: int) -> str:
        if source.store or of_size[size] == of_name[source.name] == 1:
            return str(source.path)
        with source.path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()

    identities = list(map(identity, sources, sizes))
    order = sorted(
        range(len(sources)),
        key=lambda n: (_naturally(sources[n].name), "" if sources[n].store else identities[n]),
    )
    firsts: dict[str, Source] = {}
    for number in order:
        firsts.setdefault(identities[number], sources[number])
    return list(firsts.values())
