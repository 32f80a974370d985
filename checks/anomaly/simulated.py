"""A simulated series of radar images of open sea, for the manual and the tests."""

import os
from datetime import date, timedelta
from pathlib import Path

import numpy as np
from rasterio.transform import Affine

from checks.io.raster_files import open_raster

_SEA_DB = (-19, -17, -24, -22, -17, -30, -24, -20)  # VV, which follows the wind
_VH_DB, _SHIP_DB = -30, 20
_LOOKS = {"vv": 4.0, "vh": 1.5}  # the fewer, the stronger the speckle
_SIDE, _SHIP = 100, np.s_[40:42, 61:64]


def write_radar_series(folder: str | os.PathLike[str]) -> list[Path]:
    """Eight dates of VV and VH power. On the last, a ship covers rows 40–41 and columns 61–63."""
    Path(folder).mkdir(parents=True, exist_ok=True)
    dice, paths = np.random.default_rng(1), []
    layout = {"width": _SIDE, "height": _SIDE, "count": 2, "dtype": "float32"}
    placed = {"crs": "EPSG:32611", "transform": Affine(30, 0, 248_000, 0, -30, 3_798_000)}
    for number, sea in enumerate(_SEA_DB):
        speckle = [dice.gamma(looks, 1 / looks, (_SIDE, _SIDE)) for looks in _LOOKS.values()]
        power = speckle * 10 ** (np.reshape([sea, _VH_DB], (2, 1, 1)) / 10)
        if number == len(_SEA_DB) - 1:
            power[:, *_SHIP] *= 10 ** (_SHIP_DB / 10)
        day = date(2024, 3, 1) + timedelta(12 * number)
        paths.append(Path(folder, f"sea_{day:%Y%m%d}_simulated.tif"))
        with open_raster(paths[-1], "GTiff", "w", **layout, **placed) as image:
            image.descriptions = tuple(_LOOKS)
            image.write(power.astype(np.float32))
    return paths
