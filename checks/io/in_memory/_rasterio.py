"""Open rasterio datasets."""

from pathlib import Path
from typing import Any

from checks.errors import InputError
from checks.io.in_memory._objects import is_a, temporary_path
from checks.io.source import ReaderSettings, Source

# GDAL shows only a part of these files: of a variable-resolution BAG, the coarse cells.
_READ_FROM_THE_FILE_ONLY = ("BAG", "S102")
_OWN_FORMATS = ("GTiff", "netCDF", "AAIGrid", "XYZ", "HFA", *_READ_FROM_THE_FILE_ONLY)


def is_dataset(given: object) -> bool:
    opened = ("DatasetReader", "DatasetWriter", "BufferedDatasetWriter")
    return is_a(given, "rasterio.io", *opened) or is_a(given, "rasterio.vrt", "WarpedVRT")


def dataset_source(dataset: Any, name: str, settings: ReaderSettings) -> Source:
    """The dataset's own file if that holds just what it shows, and else a copy."""
    is_as_stored = is_a(dataset, "rasterio.io", "DatasetReader") and not dataset.options
    if is_as_stored and dataset.driver in _OWN_FORMATS and Path(dataset.name).is_file():
        return Source.of(dataset.name, settings)
    if dataset.closed or dataset.mode == "w" or not dataset.count:
        raise InputError(f"{name} is closed, is open only for writing, or has no bands.")
    if dataset.driver in _READ_FROM_THE_FILE_ONLY:
        raise InputError(f"{name} is a {dataset.driver} file, which is read by its path only.")
    _copy(dataset, path := temporary_path(".tif"))
    return Source(path, name, settings)


def _copy(dataset: Any, path: Path) -> None:
    from rasterio.enums import MaskFlags

    from checks.io.raster_files import open_raster

    kept = ("width", "height", "count", "dtype", "nodata", "crs", "transform")
    layout = {key: dataset.meta[key] for key in kept}
    with open_raster(path, "GTiff", "w", **layout, tiled=True, bigtiff="if_safer") as copy:
        for fact in ("descriptions", "units", "scales", "offsets", "colorinterp"):
            setattr(copy, fact, getattr(dataset, fact))
        for band in (0, *dataset.indexes):
            copy.update_tags(band, **dataset.tags(band))
        for _, window in copy.block_windows(1):
            copy.write(dataset.read(window=window), window=window)
            if dataset.mask_flag_enums[0] == [MaskFlags.per_dataset]:
                copy.write_mask(dataset.read_masks(1, window=window), window=window)
