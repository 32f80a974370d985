"""Two loops over every node that is read, for a process that has loaded the compiler anyway."""

import numpy as np
from numpy.typing import NDArray

from checks.arrays import Counts, Floats
from checks.jit import kernel


@kernel
def count_upper_halves(words: NDArray[np.uint32], counts: Counts) -> None:
    """Four stretches go at once, since neighbours share a bin and would wait for each other."""
    quarter = words.size // 4
    for i in range(quarter):
        for stretch in range(4):
            counts[words[i + stretch * quarter] >> 16] += 1
    for i in range(4 * quarter, words.size):
        counts[words[i] >> 16] += 1


@kernel
def empty_beyond(values: Floats, limit: np.float32) -> None:
    for i in range(values.size):
        values[i] = np.float32(np.nan) if abs(values[i]) >= limit else values[i]
