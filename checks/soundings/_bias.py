"""Each line's own offset.

A line's mean difference from the others blames a bad line's neighbours too. So the differences
between pairs of lines are explained by one offset for each line.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from checks.arrays import Counts, Indexes
from checks.soundings._cells import DIFFERENCE_BITS, LINE_BITS

LEAST_SHARED_CELLS = 30

Pair = tuple[int, int]


@dataclass(frozen=True)
class Biases:
    """`by_line` is metres too shoal. `groups` are the lines that overlaps tie together."""

    by_line: dict[int, float]
    groups: list[list[int]]


def solve_biases(differences: Indexes, counts: Counts) -> Biases:
    """From the rising, distinct differences of `compare_lines`, and their counts."""
    medians = dict(_pair_medians(differences, counts))
    groups = list(_connected(medians))
    by_line: dict[int, float] = {}
    for group in groups:
        places = {line: place for place, line in enumerate(group)}
        # The normal equations. Adding 1 throughout pins the sum of the offsets, which is free.
        normal, pulls = np.ones((len(group), len(group))), np.zeros(len(group))
        for (first, second), median in medians.items():
            if first in places:
                ends = [places[first], places[second]]
                normal[np.ix_(ends, ends)] += [[1, -1], [-1, 1]]
                pulls[ends] += median, -median
        offsets = np.linalg.solve(normal, pulls)
        by_line |= zip(group, (offsets - np.median(offsets)).tolist(), strict=True)
    return Biases(by_line, groups)


def _pair_medians(differences: Indexes, counts: Counts) -> Iterator[tuple[Pair, float]]:
    """By how much the first of each pair of lines is the shoaler."""
    pairs, starts = np.unique(differences >> DIFFERENCE_BITS, return_index=True)
    for pair, start, end in zip(pairs.tolist(), starts, [*starts[1:], None], strict=False):
        reached = np.cumsum(counts[start:end])
        if (cells := reached[-1]) >= LEAST_SHARED_CELLS:
            middle = start + np.searchsorted(reached, [(cells - 1) // 2, cells // 2], "right")
            apart = differences[middle] % 2**DIFFERENCE_BITS - 2 ** (DIFFERENCE_BITS - 1)
            yield divmod(pair, 2**LINE_BITS), float(apart.mean()) / 1000


def _connected(pairs: Mapping[Pair, float]) -> Iterator[list[int]]:
    neighbours: dict[int, list[int]] = {}
    for first, second in pairs:
        neighbours.setdefault(first, []).append(second)
        neighbours.setdefault(second, []).append(first)
    while neighbours:
        group, waiting = [], [min(neighbours)]
        while waiting:
            if (line := waiting.pop()) in neighbours:
                group.append(line)
                waiting += neighbours.pop(line)
        yield sorted(group)
