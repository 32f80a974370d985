"""The one place that opens a raster with GDAL."""

import errno
import os
import shutil
import threading
import uuid
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from numpy.typing import NDArray
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.transform import Affine

from checks.geo.crs import Crs
from checks.geo.lattice import Lattice, Window

# GDAL's HDF5 drivers can deadlock the whole process when two threads open files at once.
_HDF5_LOCK = threading.Lock()
_HDF5_DRIVERS = {"BAG", "S102", "netCDF"}

# A file is read from its own bytes: no neighbour may override it, and none is written.
_OPTIONS = {
    "GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR",
    "GDAL_PAM_ENABLED": "NO",
    "GTIFF_REPORT_COMPD_CS": "YES",
    "GTIFF_HONOUR_NEGATIVE_SCALEY": "YES",
    "GDAL_CACHEMAX": 32 * 2**20,
}
_LAYOUT = {
    "tiled": True,
    "compress": "deflate",
    "zlevel": 1,
    "sparse_ok": True,
    "bigtiff": "if_safer",
}

_held: ContextVar[dict[Path, Any] | None] = ContextVar("held", default=None)

# Set for the process because `catch_warnings` is not thread-safe. The readers test for it.
warnings.filterwarnings("ignore", category=NotGeoreferencedWarning)


@contextmanager
def open_raster(
    path: Path, driver: str = "GTiff", mode: str = "r", **options: Any
) -> Iterator[Any]:
    """Open with one named driver: left to choose, GDAL would follow a VRT named `.tif`."""
    with (
        _HDF5_LOCK if driver in _HDF5_DRIVERS else nullcontext(),
        rasterio.Env(**_OPTIONS),
        rasterio.open(path, mode, driver=driver, **options) as dataset,
    ):
        yield dataset


@contextmanager
def holding_open() -> Iterator[None]:
    """Until the end, `reopen_geotiff` opens each file only once for this thread."""
    held: dict[Path, Any] = {}
    token = _held.set(held)
    try:
        with rasterio.Env(**_OPTIONS):
            yield
    finally:
        _held.reset(token)
        for dataset in held.values():
            dataset.close()


@contextmanager
def reopen_geotiff(path: Path) -> Iterator[Any]:
    """For its values alone. Parsing the CRS again would be most of the cost of opening."""
    if (held := _held.get()) is None:
        with open_raster(path, GEOREF_SOURCES="NONE") as dataset:
            yield dataset
        return
    if path not in held:
        held[path] = rasterio.open(path, driver="GTiff", GEOREF_SOURCES="NONE")
    yield held[path]


@contextmanager
def raster_writer(
    path: Path,
    lattice: Lattice,
    crs: Crs | None,
    dtype: str,
    nodata: float | None = None,
    *,
    bands: Mapping[str, Mapping[str, str]] | None = None,
    tags: Mapping[str, str] | None = None,
    values_repeat: bool = False,
) -> Iterator[Callable[[Window, NDArray[Any]], None]]:
    """Write a GeoTIFF by windows. It appears whole or not at all.

    Empty is 0 for bytes. For floats it is NaN, stored as `nodata` if that is given. It has one
    band, unless `bands` gives several names, each with its tags; then cells are bands first.
    The file's own `tags` are written last, so they may be filled in meanwhile.
    Floats whose `values_repeat` are packed as they are, which takes half the time.
    """
    is_float = dtype.startswith("float")
    aside = path.with_name(f".{uuid.uuid4().hex}.tif")
    options = {
        "height": lattice.rows,
        "width": lattice.cols,
        "transform": Affine(*lattice.transform),
        "crs": crs.wkt if crs else None,
        "nodata": (np.nan if nodata is None else nodata) if is_float else 0,
        "predictor": 3 if is_float and not values_repeat else 1,
        "count": len(bands) if bands else 1,
        "interleave": "band",
    }

    def write(window: Window, cells: NDArray[Any]) -> None:
        empty = np.isnan(cells) if is_float else cells == 0
        if not empty.all():  # what is never written reads as empty, and takes no room
            cells = cells if nodata is None else np.where(empty, cells.dtype.type(nodata), cells)
            place = (window.top, window.bottom), (window.left, window.right)
            dataset.write(cells, None if bands else 1, window=place)

    try:
        with open_raster(aside, "GTiff", "w", dtype=dtype, **options, **_LAYOUT) as dataset:
            for number, (name, own_tags) in enumerate((bands or {}).items(), 1):
                dataset.set_band_description(number, name)
                dataset.update_tags(number, **own_tags)
            yield write
            dataset.update_tags(**(tags or {}))
        # GDAL only logs a failure to write its last blocks.
        if shutil.disk_usage(path.parent).free < 2**16:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        aside.replace(path)
    except RasterioError as error:
        if shutil.disk_usage(path.parent).free < 2**20:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC)) from error
        raise
    finally:
        aside.unlink(missing_ok=True)
