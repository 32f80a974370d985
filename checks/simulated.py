"""A simulated multibeam grid with planted fliers, for the demo, the tests and the benchmarks."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from rasterio.transform import Affine

from checks.arrays import Floats
from checks.io.raster_files import open_raster

_STRIP = 256
_FILL = 1_000_000.0


@dataclass(frozen=True)
class Seabed:
    """Banks, sand waves and rock, surveyed in north–south swaths with ragged edges and gaps."""

    rows: int
    cols: int
    seed: int = 1
    depth: float = 18.0
    resolution: float = 1.0
    fliers: int = 40

    def _smooth(self, salt: int, scale: int, top: int, bottom: int) -> Floats:
        """From 0 to 1, varying over about `scale` nodes, and the same in whichever strip."""

        def axis(start: int, stop: int) -> tuple[NDArray[np.int64], Floats]:
            knot, share = np.divmod(np.arange(start, stop) / scale, 1)
            return knot.astype(np.int64), (0.5 - 0.5 * np.cos(np.pi * share)).astype(np.float32)

        (i, down), (j, across) = axis(top, bottom), axis(0, self.cols)
        dice = (np.random.default_rng([self.seed, salt, row]) for row in range(i[0], i[-1] + 2))
        knots = np.array([die.random(j[-1] + 2, np.float32) for die in dice])
        lines = knots[:, j] * (1 - across) + knots[:, j + 1] * across
        return np.asarray(
            lines[i - i[0]] * (1 - down[:, None]) + lines[i - i[0] + 1] * down[:, None]
        )

    def strip(self, top: int, bottom: int) -> tuple[Floats, list[tuple[int, int]]]:
        """Height, density and uncertainty of these rows, and the fliers' (row, col)."""
        dice = np.random.default_rng([self.seed, top])
        y = np.arange(top, bottom, dtype=np.float32)[:, None]
        x = np.arange(self.cols, dtype=np.float32)[None, :]
        banks, patches, ripple = (
            self._smooth(n, scale, top, bottom) for n, scale in enumerate((240, 70, 12))
        )
        ground = 0.75 * self._smooth(3, 150, top, bottom) + 0.25 * patches
        rock, sand = np.clip((ground - 0.66) * 9, 0, 1), np.clip((0.45 - ground) * 6, 0, 1)
        waves = np.abs(np.sin(0.11 * x + 0.07 * y + 5 * patches))
        relief = 0.03 * sand * (1 - waves) + rock * (
            0.09 * ripple + 0.03 * self._smooth(4, 4, top, bottom)
        )
        depth = self.depth * (0.6 + 0.45 * x / self.cols + 0.35 * banks + 0.02 * patches - relief)

        outer = np.abs(np.cos(x * np.float32(np.pi / 150) + 0.25 * patches)) ** 8  # 1 between lines
        border = np.minimum(np.minimum(x, self.cols - 1 - x), np.minimum(y, self.rows - 1 - y))
        margin = min(self.rows, self.cols, 600) / 14
        cover = np.minimum(
            (border - margin * patches) / 5, 26 - 29 * outer * self._smooth(5, 90, top, bottom)
        )
        cover += ripple
        luck = dice.random(depth.shape, np.float32)
        sigma = 0.0012 * depth * (1 + outer + 3 * np.clip(1 - cover / 2, 0, 1))
        density = (
            np.floor(
                500 / depth * (1 - 0.5 * outer) * np.clip(cover / 2, 0, 1) * (0.7 + 0.6 * luck)
            )
            + 1
        )
        uncertainty = 0.12 + 3.6 * sigma + 0.3 * rock * ripple
        depth += sigma * dice.standard_normal(depth.shape, np.float32)
        bands = np.array([-depth, density, uncertainty], np.float32)
        bands[:, cover < luck] = np.nan

        due = self.fliers * bottom // self.rows - self.fliers * top // self.rows
        sites = np.flatnonzero(cover > 2)
        rows, cols = np.divmod(dice.choice(sites, min(due, len(sites)), replace=False), self.cols)
        sizes = self.depth * dice.uniform(0.07, 0.3, len(rows)) * dice.choice([1, 1, -1], len(rows))
        bands[0, rows, cols] += sizes
        bands[1, rows, cols] = dice.integers(1, 7, len(rows))
        return bands.round(2), list(zip((rows + top).tolist(), cols.tolist(), strict=True))

    def write(self, path: Path) -> list[tuple[int, int]]:
        """Save as a three-band GeoTIFF in the Gulf of Maine; return the fliers' (row, col)."""
        planted = []
        size = self.resolution
        layout = {
            "width": self.cols,
            "height": self.rows,
            "count": 3,
            "dtype": "float32",
            "nodata": _FILL,
            "crs": "EPSG:32619",
            "transform": Affine(size, 0, 372_000, 0, -size, 4_765_000),
            "tiled": True,
            "interleave": "band",
            "compress": "deflate",
            "zlevel": 1,
            "bigtiff": "if_safer",
        }
        with open_raster(path, "GTiff", "w", **layout) as grid:
            grid.descriptions = ("Depth", "Density", "Uncertainty")
            for top in range(0, self.rows, _STRIP):
                bottom = min(top + _STRIP, self.rows)
                bands, fliers = self.strip(top, bottom)
                grid.write(np.nan_to_num(bands, nan=_FILL), window=((top, bottom), (0, self.cols)))
                planted += fliers
        return planted
