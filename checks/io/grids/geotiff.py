"""GeoTIFF, and what it shares with the other formats that GDAL reads for us."""

import math
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.errors import CRSError, RasterioError

from checks.errors import InputError
from checks.geo.crs import Crs
from checks.geo.lattice import Block, Window
from checks.io.cf import fills_of
from checks.io.grids._large_blocks import LargeBlocks
from checks.io.grids.raster import Band, Raster
from checks.io.raster_files import open_raster, reopen_geotiff
from checks.io.source import Source
from checks.io.statements import in_cf_names, in_unit_tag, remarks_of
from checks.limits import Limit
from checks.threads import checkpoint

_DIRECTIONS: dict[str, Literal["up", "down"]] = {"height": "up", "up": "up", "down": "down"}
_LABELS = ("long_name", "standard_name", "band_name")
_COLOURS = {ColorInterp.red, ColorInterp.palette}
_ALWAYS_READ = 4096**2  # nodes; in a smaller grid there is little time to save
# Threads take turns at large stored blocks, or each would inflate the same one.
_LARGE_CHUNK, _LARGE_CHUNK_LOCK = 2048**2, threading.Lock()


class GdalRaster(Raster):
    driver: str
    _options: Mapping[str, str] = {}  # for opening the file
    _large_blocks: LargeBlocks | None = None

    def __init__(self, source: Source) -> None:
        self.name, self._path = source.name, source.path
        with self._open() as dataset:
            Limit.GRID_NODES.enforce(dataset.height * dataset.width, self.name)
            self.chunk = dataset.block_shapes[0]
            self.is_compressed = dataset.compression is not None
            Limit.CHUNK_NODES.enforce(math.prod(self.chunk), self.name, "Save it tiled.")
            if "complex" in dataset.dtypes[0]:
                raise InputError(f"{self.name} holds complex numbers, not depths.")
            if not dataset.crs:  # a file cut short in its tags would seem only to lack one
                dataset.read(1, window=((0, 1), (0, 1)))
            self.is_picture = dataset.dtypes[0] == "uint8" or bool(
                _COLOURS & set(dataset.colorinterp) and "int" in dataset.dtypes[0]
            )
            self.place(dataset.shape, dataset.transform)
            self.crs = Crs.from_wkt(dataset.crs.to_wkt() if dataset.crs else None)
            self.bands = [
                band_of(dataset, index)
                for index in range(dataset.count)
                if dataset.colorinterp[index] != ColorInterp.alpha or index < dataset.count - 1
            ]
            self.uncertainty_type = dataset.tags().get("uncertainty_type")
            self.remarks = remarks_of(dataset.tags())
            self._masked = MaskFlags.per_dataset in dataset.mask_flag_enums[0]
            if self.driver == "GTiff":
                self._large_blocks = LargeBlocks.of(self._path, dataset)

    def _opener(self, is_for_values: bool) -> AbstractContextManager[Any]:
        return open_raster(self._path, self.driver, **self._options)

    @contextmanager
    def _open(self, *, is_for_values: bool = False) -> Iterator[Any]:
        try:
            with self._opener(is_for_values) as dataset:
                yield dataset
        except (RasterioError, CRSError, UnicodeDecodeError) as error:
            raise InputError(
                f"{self.name} is truncated or damaged: part of the {self.format} cannot be read. "
                "Export or copy it again."
            ) from error

    def read(self, band: int, blocks: Sequence[Block]) -> Iterator[NDArray[Any]]:
        is_large = self._large_blocks or math.prod(self.chunk) > _LARGE_CHUNK
        turn = _LARGE_CHUNK_LOCK if is_large else nullcontext()
        for block in blocks:
            window = self.as_stored(block.window)
            rows, cols = (window.top, window.bottom), (window.left, window.right)
            with turn, self._open(is_for_values=True) as dataset:
                if self._large_blocks:
                    values = self._large_blocks.read(dataset, band, window)
                else:
                    values = dataset.read(band + 1, window=(rows, cols))
                if self._masked:
                    present = dataset.read_masks(band + 1, window=(rows, cols))
                    values = np.where(present, values, np.nan)
            yield self.oriented(values)


class GeoTiff(GdalRaster):
    format, driver = "GeoTIFF", "GTiff"

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self._stored: dict[int, NDArray[np.bool_]] = {}  # by band: which blocks the file holds

    def _opener(self, is_for_values: bool) -> AbstractContextManager[Any]:
        if is_for_values and math.prod(self.chunk) <= _LARGE_CHUNK:  # an open file holds a block
            return reopen_geotiff(self._path)
        return super()._opener(is_for_values)

    def is_absent(self, band: int, window: Window) -> bool:
        if self._masked or self.extent.window.size <= _ALWAYS_READ:
            return False
        if band not in self._stored:
            self._stored[band] = self._stored_blocks(band)
        window, (rows, cols) = self.as_stored(window), self.chunk
        return not self._stored[band][
            window.top // rows : math.ceil(window.bottom / rows),
            window.left // cols : math.ceil(window.right / cols),
        ].any()

    def _stored_blocks(self, band: int) -> NDArray[np.bool_]:
        shape = np.ceil(np.divide(self.extent.window.shape, self.chunk)).astype(int)
        stored = np.zeros(shape, bool)
        with self._open(is_for_values=True) as dataset:
            for row in range(shape[0]):
                checkpoint()
                stored[row] = [
                    dataset.get_tag_item(f"BLOCK_OFFSET_{col}_{row}", "TIFF", band + 1) is not None
                    for col in range(shape[1])
                ]
            # GDAL reports a block whose entry is cut off as absent too, but fails to read it.
            if not stored[-1, -1]:
                dataset.read(band + 1, window=tuple((side - 1, side) for side in dataset.shape))
        return stored


def band_of(dataset: Any, index: int) -> Band:
    tags = {key.lower(): value for key, value in dataset.tags(index + 1).items()}
    name = dataset.descriptions[index] or tags.get("band_name", "")
    unit = dataset.units[index] or tags.pop("units", "") or tags.pop("unit", "")
    labels = [label for key in _LABELS if (label := tags.pop(key, name)) != name]
    dtype = np.dtype(dataset.dtypes[index])
    scale, offset = dataset.scales[index], dataset.offsets[index]
    if dtype.kind in "iu" and (scale, offset) == (1, 0):  # beside floats, CF's tags are left over
        with suppress(ValueError):
            scale, offset = float(tags.get("scale_factor", 1)), float(tags.get("add_offset", 0))
    return Band(
        name=name,
        nodata=dataset.nodatavals[index],
        other_nodata=tuple(fills_of(dataset.tags(index + 1), dtype)),
        scale=scale,
        offset=offset,
        unit=unit,
        positive=_DIRECTIONS.get(tags.get("band_direction", tags.get("positive", "")).lower()),
        labels=tuple(labels),
        remarks=remarks_of(tags),
        statements=(*in_cf_names(labels), *in_unit_tag(tags.get("units", ""), "its tag `units`")),
    )
