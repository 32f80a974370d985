"""The seabeds on which check 9's ranker is trained and measured."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import rasterio
from scipy import ndimage

from checks.arrays import Doubles, Floats


@dataclass(frozen=True)
class RealGrid:
    """A measurement plants `artefacts` with each of the seeds from 1 to `seeds`."""

    path: str
    is_rough: bool
    artefacts: int
    seeds: int
    positive_down: bool = False

    def read(self, shared: Path) -> Floats:
        with rasterio.open(shared / "data" / self.path) as file:
            values = file.read(1, masked=True).astype(np.float32).filled(np.nan)
        return np.asarray(-values if self.positive_down else values)


REAL_GRIDS = {
    "sh2007": RealGrid("field/sh2007.bag", False, 140, 2),
    "JD211": RealGrid("grids/JD211_public_Release_1-4_UTM.bag", False, 140, 2),
    "bathy5m": RealGrid("field/bathy5m.tif", False, 140, 2),
    "F00788": RealGrid("field/F00788_SR_8m.tif", False, 7, 5),
    "Miami": RealGrid("field/102US005MIACB252257.h5", True, 140, 2, positive_down=True),
    "BlueTopo": RealGrid("rough/bluetopo_bh54s4zb_elevation_example.tif", True, 140, 4),
    "Lorn": RealGrid("field/lorn_positive_down.tif", True, 14, 10, positive_down=True),
    "Monterey": RealGrid("field/monterey_epsg3857.tif", True, 14, 10),
}


def variants(z: Floats) -> Iterator[Floats]:
    """The same seabed gridded twice as coarsely, with three times the relief, and noisier."""
    rows, cols = z.shape[0] // 2, z.shape[1] // 2
    yield _binned(z[: 2 * rows, : 2 * cols], 2)
    yield z + 2 * (z - np.nanmax(z))
    noise = np.random.default_rng(rows).normal(0, 1, z.shape) * np.linspace(0.03, 0.2, z.shape[1])
    yield z + noise.astype(np.float32)


def _binned(z: Floats | Doubles, side: int) -> Floats:
    cells = z.reshape(z.shape[0] // side, side, -1, side)
    return np.asarray(cells.mean(axis=(1, 3)), np.float32)


def simulated_seabeds(seed: int, count: int = 12, side: int = 256) -> Iterator[Floats]:
    """Sand waves with steep lee sides, and channels with banks, which no real grid here has."""
    dice, fine = np.random.default_rng(seed), 2 * side

    def field(scale: float) -> Doubles:
        spectrum = np.fft.rfft2(dice.standard_normal((fine, fine)))
        values = np.fft.irfft2(ndimage.fourier_gaussian(spectrum, scale, fine))
        return np.asarray(values / values.std())

    rows, cols = np.mgrid[:fine, :fine]
    for number in range(count):
        bearing, length, lee = dice.uniform((0, 14, 0.15), (np.pi, 70, 0.4))
        along = rows * np.cos(bearing) + cols * np.sin(bearing)
        phase = (along / length + 0.4 * field(length)) % 1
        waves = np.minimum(phase / (1 - lee), (1 - phase) / lee)
        z = -25 + dice.uniform(1, 4) * waves * np.clip(1 + 0.6 * field(50), 0, None)
        if number % 3 == 0:
            channel = np.clip(dice.uniform(4, 14) * field(45), -0.5, 0.5)
            z = 0.2 * z - 10 + dice.uniform(2, 6) * channel
        z += field(40) + dice.uniform(0, 0.1) * field(3)
        z += dice.normal(0, dice.uniform(0, 0.2), z.shape)
        z[field(25) > 1.3] = np.nan
        yield _binned(z, 2)
