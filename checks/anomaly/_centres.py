"""The means that the method `center` subtracts: each image's own, by tile or overall."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from checks.arrays import Doubles
from checks.geo.lattice import Window


@dataclass(frozen=True)
class Totals:
    """Of the tiles that a window touches: by (date, index, tile row, tile col)."""

    tiles: Window
    sums: Doubles
    counts: NDArray[np.int64]

    @classmethod
    def of(cls, stack: Doubles, window: Window, side: int) -> "Totals":
        rows, cols = _tile_numbers(window, side)
        starts = [np.flatnonzero(np.diff(numbers, prepend=-1)) for numbers in (rows, cols)]

        def by_tile(values: NDArray[np.generic], dtype: type) -> NDArray[np.generic]:
            across = np.add.reduceat(values, starts[1], axis=-1, dtype=dtype)
            return np.add.reduceat(across, starts[0], axis=-2)

        gaps = np.isnan(stack[:, :1])
        sums = [by_tile(np.where(g, 0, image), float) for image, g in zip(stack, gaps, strict=True)]
        tiles = Window(int(rows[0]), int(rows[-1]) + 1, int(cols[0]), int(cols[-1]) + 1)
        return cls(tiles, np.array(sums), np.asarray(by_tile(~gaps, int), np.int64))

    @classmethod
    def joined(cls, parts: Iterable["Totals"]) -> "Totals":
        parts = list(parts)
        tiles = Window(0, parts[-1].tiles.bottom, 0, parts[-1].tiles.right)
        dates, indices = parts[0].sums.shape[:2]
        sums = np.zeros((dates, indices, *tiles.shape))
        counts = np.zeros((dates, 1, *tiles.shape), np.int64)
        for part in parts:
            sums[..., *part.tiles.slices] += part.sums
            counts[..., *part.tiles.slices] += part.counts
        return cls(tiles, sums, counts)

    def subtract_from(self, stack: Doubles, window: Window, side: int) -> None:
        rows, cols = _tile_numbers(window, side)
        means = self.sums / np.maximum(self.counts, 1)
        for image, own in zip(stack, means, strict=True):
            is_one = self.tiles.size == 1
            image -= own if is_one else own[:, rows - self.tiles.top][..., cols - self.tiles.left]


def _tile_numbers(window: Window, side: int) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    return np.arange(window.top, window.bottom) // side, np.arange(
        window.left, window.right
    ) // side
