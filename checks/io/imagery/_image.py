"""Georeferenced pictures, whose bands are kept as they are."""

import math
import os
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray
from rasterio.enums import ColorInterp, MaskFlags

from checks.errors import InputError
from checks.geo.crs import Crs, outline
from checks.geo.lattice import Window, block_shape
from checks.io.formats import sniff
from checks.io.grids.geotiff import GeoTiff, band_of
from checks.io.grids.position import settle_crs
from checks.io.grids.sidecars import apply_sidecars
from checks.io.naming import name_tokens
from checks.io.source import ReaderSettings, Source
from checks.threads import checkpoint

_WINDOW_CELLS = 1024**2
_BEYOND_ANY_VALUE = 1e30  # the huge fills, which tags and cells often round differently
_IMAGE_BAND = re.compile(
    r"b\d\d?a?|band\d\d?a?|red|green|blue|nir|panchromatic|vv|vh|hh|hv|backscatter|water"
    r"|clouds?|mask|scl|qa60"
)
_MASK_WORDS = {"cloud", "clouds", "cloudmask", "mask", "scl", "qa60", "quality"}
_MOST_IN_AN_INTEGER_GRID = 3  # depth, density and uncertainty


class _AllBands(GeoTiff):
    """Counts an alpha band as a band, and decodes several bands at once."""

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        with self._open() as dataset:
            self.bands = [band_of(dataset, index) for index in range(dataset.count)]
            self.dtype = np.dtype(dataset.dtypes[0])
            self.colours = [colour.name for colour in dataset.colorinterp]
            has_alpha = dataset.count > 1 and dataset.colorinterp[-1] == ColorInterp.alpha
            self._alpha = dataset.count if has_alpha else None
            self._has_mask = dataset.mask_flag_enums[0] == [MaskFlags.per_dataset]

    def stored(self, bands: Sequence[int], window: Window) -> tuple[NDArray[Any], Any]:
        """The bands' cells, and where the alpha band or the mask hides them, if anywhere."""
        window = self.as_stored(window)
        rows, cols = (window.top, window.bottom), (window.left, window.right)
        hidden = None
        with self._open() as dataset:
            cells = dataset.read([band + 1 for band in bands], window=(rows, cols))
            if self._has_mask:
                hidden = dataset.read_masks(1, window=(rows, cols)) == 0
            if self._alpha:
                clear = dataset.read(self._alpha, window=(rows, cols)) == 0
                hidden = clear if hidden is None else hidden | clear
        return self.oriented(cells), None if hidden is None else self.oriented(hidden)


class Image:
    """A GeoTIFF's stored numbers, row 0 north, with NaN for no-data. Bands count from 0.

    A cell is no-data by its band's tag, the `nodata` setting, the alpha band or the mask.
    `bands` holds each band's name and its scale and offset tags, which reading does not apply.
    An image holds no open file: it pickles, and any number of threads may read it.
    """

    def __init__(self, source: Source) -> None:
        if not is_geotiff(source):
            raise InputError(f"{source.name} is not a georeferenced image. Export it as a GeoTIFF.")
        file = _AllBands(source)
        apply_sidecars(file, source)
        self.name = source.name
        self.lattice = file.extent
        self.bands = file.bands
        self.colours = file.colours  # by band: red, green, blue, alpha, gray, undefined…
        self.dtype = file.dtype
        self.chunk = file.chunk  # rows and columns that the file compresses together
        self.assumptions: dict[str, str] = {}
        has_crs = file.crs or source.settings.crs or not source.is_array
        self.crs = settle_crs(file, source.settings, self.assumptions) if has_crs else None
        self._file, self._fills = file, source.settings.fills

    def require_crs(self) -> Crs:
        """Its coordinate system, which only an image made from an array can lack."""
        if self.crs is None:
            raise InputError(f"{self.name} has no coordinate system (CRS), so it cannot be placed.")
        return self.crs

    def windows(self) -> list[Window]:
        """Every cell once, in windows that fit in memory and suit the file."""
        return list(self.lattice.cut(block_shape(self.lattice, self.chunk, _WINDOW_CELLS)))

    def read(
        self, bands: Sequence[int], window: Window | None = None, dtype: DTypeLike = np.float32
    ) -> NDArray[Any]:
        """Floats by (band, row, col). The window must lie inside the lattice."""
        cells, hidden = self._file.stored(bands, window or self.lattice.window)
        values = np.empty(cells.shape, dtype)
        for band, stored, out in zip(bands, cells, values, strict=True):
            empty = self._empty(band, stored)
            with np.errstate(over="ignore"):
                out[...] = stored
            np.copyto(out, np.nan, where=empty if hidden is None else empty | hidden)
        return values

    def sample(self, bands: Sequence[int], rows: ArrayLike, cols: ArrayLike) -> NDArray[np.float64]:
        """Values by (band, point) of the cells that hold these fractional rows and columns.

        A point outside the image gives NaN.
        """
        rows, cols = np.floor(np.ravel(rows)), np.floor(np.ravel(cols))
        values = np.full((len(bands), len(rows)), np.nan)
        for window in self.windows():
            inside = (rows >= window.top) & (rows < window.bottom)
            inside &= (cols >= window.left) & (cols < window.right)
            if inside.any():
                down, across = rows[inside].astype(int), cols[inside].astype(int)
                top, left = int(down.min()), int(across.min())
                near = Window(top, int(down.max()) + 1, left, int(across.max()) + 1)
                values[:, inside] = self.read(bands, near, np.float64)[:, down - top, across - left]
        return values

    def provenance(self) -> list[dict[str, Any]]:
        """What a result records of this input."""
        return [
            {
                "name": self.name,
                "assumptions": dict(self.assumptions),
                "warnings": list(self._file.notes),
            }
        ]

    def _empty(self, band: int, stored: NDArray[Any]) -> NDArray[np.bool_]:
        is_float = stored.dtype.kind == "f"
        empty = np.abs(stored) >= _BEYOND_ANY_VALUE if is_float else np.zeros(stored.shape, bool)
        for fill in (self.bands[band].nodata, *self._fills):
            if isinstance(fill, float) and math.fabs(fill) < _BEYOND_ANY_VALUE:
                empty |= stored == (fill if is_float or fill % 1 else int(fill))
        return empty


def open_image(file: str | os.PathLike[str] | Source, **settings: Any) -> Image:
    """Open a GeoTIFF of any bands. Keywords are reader settings; `crs`, `origin`, `nodata`."""
    return Image(Source.of(file, ReaderSettings.parse(settings)))


def is_geotiff(source: Source) -> bool:
    return sniff(source) == "GeoTIFF"


def looks_like_image(source: Source) -> bool:
    """Whether a GeoTIFF is likelier a picture, a satellite scene or a mask than a grid."""
    file = _AllBands(source)
    names = [band.name.lower() for band in file.bands]
    if source.settings.bands or any("depth" in name or "elevation" in name for name in names):
        return False
    if names == [""]:
        words = set(name_tokens(source.name))
        return "backscatter" in words or (file.dtype.kind == "u" and bool(words & _MASK_WORDS))
    if len(names) == 1:  # GDAL calls a lone band Band1, whatever it holds
        return names != ["band1"] and bool(_IMAGE_BAND.fullmatch(names[0]))
    if len(names) > _MOST_IN_AN_INTEGER_GRID and file.dtype.kind == "u":
        return True
    by_position = names == [f"band{number}" for number in range(1, len(names) + 1)]
    named = not by_position and any(map(_IMAGE_BAND.fullmatch, names))
    return named or (file.is_picture and len(names) >= 3)


def describe_image(source: Source) -> dict[str, Any]:
    image = Image(source)
    crs = image.require_crs()
    cell = np.multiply(image.lattice.spacing, crs.ground_scale(image.lattice)).max()
    for window in image.windows():  # only reading shows that a file is cut short
        checkpoint()
        image.read([len(image.bands) - 1], window)
    return {
        "name": source.name,
        "kind": "imagery",
        "format": GeoTiff.format,
        "width": image.lattice.cols,
        "height": image.lattice.rows,
        "crs": crs.label,
        "resolution_m": round(float(cell), 6),
        "finest_resolution_m": round(float(cell), 6),
        "bands": [band.name or f"band {number}" for number, band in enumerate(image.bands, 1)],
        "footprint": outline(image.lattice, crs),
        "assumptions": image.assumptions,
    }
