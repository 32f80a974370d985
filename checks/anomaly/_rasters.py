"""The rasters that a run writes."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rasterio.transform import Affine

from checks.anomaly._parameters import Side
from checks.geo.crs import Crs
from checks.geo.lattice import Lattice, Window
from checks.io.raster_files import open_raster

Write = Callable[[Window, NDArray[Any]], None]

SCORE_FILE, REGIONS_FILE, WATER_FILE = "anomaly.tif", "regions.tif", "water_mask.tif"
UNSCORED_FILE = "unscored.tif"
ONLY_FOR_MAPS = (REGIONS_FILE, UNSCORED_FILE)
LAND, WATER, UNKNOWN = 0, 1, 255


def index_file(name: str) -> str:
    return f"index_{re.sub(r'[^a-z0-9_.-]', '_', name)}.tif"


def water_mask(index: NDArray[np.float32], threshold: float, side: Side) -> NDArray[np.uint8]:
    with np.errstate(over="ignore"):
        edge = np.float32(threshold)
    wet = index > edge if side == "above" else index < edge
    return np.where(np.isnan(index), UNKNOWN, np.where(wet, WATER, LAND)).astype(np.uint8)


def water_rule(index: str, side: Side, threshold: float, image: str) -> str:
    return f"Water is where {index} is {side} {threshold:g} in {image}."


@contextmanager
def mask_writer(path: Path, lattice: Lattice, crs: Crs | None, rule: str) -> Iterator[Write]:
    """`rule` says in the file how water was told."""
    options = {
        "height": lattice.rows,
        "width": lattice.cols,
        "transform": Affine(*lattice.transform),
        "crs": crs.wkt if crs else None,
        "nodata": UNKNOWN,
    }
    layout = {"tiled": True, "compress": "deflate", "sparse_ok": True, "bigtiff": "if_safer"}
    with open_raster(path, "GTiff", "w", count=1, dtype="uint8", **options, **layout) as file:
        file.set_band_description(1, "water")
        file.update_tags(TIFFTAG_IMAGEDESCRIPTION=f"1 water, 0 land, 255 unknown. {rule}")
        yield lambda w, cells: file.write(cells, 1, window=((w.top, w.bottom), (w.left, w.right)))
