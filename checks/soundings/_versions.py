"""Finds files that hold the same line twice, as before and after cleaning."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from checks.io.soundings import SoundingFiles, Store

_SAME_GROUND = 0.05  # of a box's width and height; cleaning trims a swath's edges


def versions_of_one_line(files: SoundingFiles) -> Iterator[tuple[str, str]]:
    """Pairs of labels of files with the same name, times or positions, and the same ground."""
    stores, names = files.stores, [source.name for source in files.sources]
    suspects: dict[object, list[int]] = defaultdict(list)
    for number, store in enumerate(stores):
        if store.box:
            for mark in (names[number], _span(store), store.boxes.tobytes()):
                suspects[mark] += [number] * bool(mark)
    for first, second in sorted({p for few in suspects.values() for p in combinations(few, 2)}):
        if _are_versions(stores[first], stores[second], names[first] == names[second]):
            yield files.labels[first], files.labels[second]


def _are_versions(one: Store, other: Store, are_namesakes: bool) -> bool:
    """Two heads of one sonar have the same times, but not the same ground."""
    if _span(one) and _span(one) == _span(other):
        return _cover_the_same(one, other)
    if one.lines != other.lines or _differ_in_time(one, other):
        return False
    return _cover_the_same(one, other) if are_namesakes else _begin_alike(one, other)


def _span(store: Store) -> tuple[str, str] | None:
    start, end = store.info["start"], store.info["end"]
    return (start, end) if start != end else None


def _differ_in_time(one: Store, other: Store) -> bool:
    starts, ends = ([store.info[key] for store in (one, other)] for key in ("start", "end"))
    return all(starts) and bool(max(starts) > min(ends))


def _cover_the_same(one: Store, other: Store) -> bool:
    ours, theirs = (np.reshape(store.box or (), (2, 2)) for store in (one, other))
    return bool((np.abs(ours - theirs) <= _SAME_GROUND * np.ptp(ours, axis=0)).all())


def _begin_alike(one: Store, other: Store) -> bool:
    with one.reading("xyz") as ours, other.reading("xyz") as theirs:
        return all(map(np.array_equal, ours(0).values(), theirs(0).values()))
