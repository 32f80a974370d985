"""The HDF5 datasets of a BAG. Row 0 is south, as stored."""

import math
import shutil
import tempfile
import weakref
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from checks.arrays import Doubles, Indexes
from checks.errors import InputError
from checks.geo.crs import Crs
from checks.geo.lattice import Lattice, Window, block_shape
from checks.io.archives import unpack
from checks.io.bag._metadata import Metadata
from checks.io.formats import sniff
from checks.io.hdf5 import attribute, open_hdf5, refuse_outside_links
from checks.io.source import Source
from checks.limits import Limit

_ROOT = "BAG_root"
_NO_DATA = 1_000_000.0
_NO_REFINEMENT = 0xFFFFFFFF
_PART_NODES = 2048**2
_RECORDS_AT_ONCE = 2**18
_CELL_FIELDS = "index dimensions_x dimensions_y resolution_x resolution_y sw_corner_x sw_corner_y"
# The ranks that each dataset may have, and the numeric fields that it needs.
_LAYOUTS: Mapping[str, tuple[tuple[int, ...], str]] = {
    "metadata": ((1,), ""),
    "elevation": ((2,), ""),
    "uncertainty": ((2,), ""),
    "tracking_list": ((1,), "row col"),
    "varres_metadata": ((2,), _CELL_FIELDS),
    "varres_refinements": ((1, 2), "depth depth_uncrt"),
    "varres_tracking_list": ((1,), "row col"),
}


@dataclass(frozen=True)
class NodeLayers:
    """Elevations and uncertainties of one shape. Each names its dataset, or is None."""

    path: Path
    name: str
    elevation: str | None
    uncertainty: str | None
    shape: tuple[int, int]
    chunk: tuple[int, int]

    def windows(self, shape: tuple[int, int] | None = None) -> list[Window]:
        lattice = Lattice(*self.shape, (1, 0, 0, 0, 1, 0))
        if not lattice.window.size:
            return []
        is_list = self.shape[0] == 1
        usual = (1, _PART_NODES) if is_list else block_shape(lattice, self.chunk, _PART_NODES)
        return list(lattice.cut(shape or usual))

    def read(self, window: Window) -> tuple[NDArray[Any] | None, NDArray[Any] | None]:
        """Elevations and uncertainties, with NaN for no-data."""
        with open_hdf5(self.path, self.name) as file:
            stored = {}
            for name in {self.elevation, self.uncertainty} - {None}:
                dataset = file[_ROOT][name]
                stored[name] = dataset[window.slices[-dataset.ndim :]].reshape(window.shape)
        return (
            _with_nan(stored[self.elevation], "depth") if self.elevation else None,
            _with_nan(stored[self.uncertainty], "depth_uncrt") if self.uncertainty else None,
        )

    def elevations_at(self, nodes: Indexes) -> Doubles:
        """Of a few nodes, by their indices in stored order."""
        if not (self.elevation and len(nodes)):
            return np.full(len(nodes), np.nan)
        with open_hdf5(self.path, self.name) as file:
            dataset = file[_ROOT][self.elevation]
            places = (divmod(node, self.shape[1])[-dataset.ndim :] for node in nodes.tolist())
            stored = np.array([dataset[place] for place in places], dataset.dtype)
        return _with_nan(stored, "depth").astype(np.float64)


def _with_nan(stored: NDArray[Any], field: str) -> NDArray[Any]:
    values = np.ascontiguousarray(stored[field]) if stored.dtype.names else stored
    np.copyto(values, np.nan, where=(values == _NO_DATA) | np.isinf(values))
    return values


class BagFile:
    """What a BAG holds. `shapes` has its sound datasets; `faults` says what each other one is.

    It holds no open file, so it pickles.
    """

    def __init__(self, source: Source) -> None:
        self.name, self._path = source.name, source.path
        self.ignored_settings = sorted(source.settings.model_dump(exclude_defaults=True))
        self.version: str | None = None
        self.variable_resolution = False
        self.shapes: dict[str, tuple[int, ...]] = {}
        self.faults: dict[str, str] = {}
        self.tracking_list_length: object = None  # as its attribute states it
        self._chunks: dict[str, tuple[int, ...]] = {}
        with open_hdf5(self._path, self.name) as file:
            refuse_outside_links(file, self.name)
            self.has_root = isinstance(file.get(_ROOT), h5py.Group)
            if self.has_root:
                self._list_datasets(file[_ROOT])

    def _list_datasets(self, root: h5py.Group) -> None:
        if "Bag Version" in root.attrs:
            self.version = str(attribute(root, "Bag Version")).partition("\0")[0][:60]
        self.variable_resolution = "varres_metadata" in root or "varres_refinements" in root
        for name in _LAYOUTS:
            dataset = root.get(name)
            if fault := _fault(name, dataset):
                self.faults[name] = fault
                continue
            Limit.GRID_NODES.enforce(dataset.size, self.name)
            Limit.CHUNK_NODES.enforce(math.prod(dataset.chunks or ()), self.name)
            self.shapes[name] = dataset.shape
            self._chunks[name] = dataset.chunks or (1, max(dataset.shape[-1], 1))
        if "tracking_list" in self.shapes:
            self.tracking_list_length = attribute(root["tracking_list"], "Tracking List Length")

    def provenance(self) -> list[dict[str, Any]]:
        return [{"name": self.name}]

    def read_metadata(self) -> Metadata:
        """Raises `MetadataError` if the XML, which ends at the first NUL, does not parse."""
        most = Limit.TEXT_BYTES.most
        with open_hdf5(self._path, self.name) as file:
            xml = file[_ROOT]["metadata"][: most + 1].tobytes().partition(b"\0")[0]
        Limit.TEXT_BYTES.enforce(len(xml), f"The metadata of {self.name}")
        return Metadata(xml)

    def grid_layers(self) -> list[NodeLayers]:
        """`elevation` and `uncertainty`: together, or one by one if their shapes differ."""
        heights, spreads = (n if n in self.shapes else None for n in ("elevation", "uncertainty"))
        if heights and spreads and self.shapes[heights] != self.shapes[spreads]:
            return [self._layers(heights, None), self._layers(None, spreads)]
        return [self._layers(heights, spreads)] if heights or spreads else []

    def refined_layers(self) -> list[NodeLayers]:
        name = "varres_refinements"
        return [self._layers(name, name)] if name in self.shapes else []

    def _layers(self, elevation: str | None, uncertainty: str | None) -> NodeLayers:
        lead = str(elevation or uncertainty)
        *_, rows, cols = 1, *self.shapes[lead]
        *_, chunk_rows, chunk_cols = 1, *self._chunks[lead]
        return NodeLayers(
            self._path, self.name, elevation, uncertainty, (rows, cols), (chunk_rows, chunk_cols)
        )

    def tracking_entries(self) -> Iterator[NDArray[Any]]:
        """The tracking list, in pieces."""
        Limit.CANDIDATES.enforce(self.shapes["tracking_list"][0], self.name)
        return (entries for _, entries in self._pieces("tracking_list"))

    def _pieces(self, name: str) -> Iterator[tuple[int, NDArray[Any]]]:
        """Whole rows of a dataset, flattened, each piece with the index of its first record."""
        rows, width = self.shapes[name][0], math.prod(self.shapes[name][1:])
        Limit.CHUNK_NODES.enforce(width, self.name)
        step = max(_RECORDS_AT_ONCE // max(width, 1), 1)
        for top in range(0, rows, step):
            with open_hdf5(self._path, self.name) as file:
                records = file[_ROOT][name][top : top + step]
            yield top * width, records.ravel()

    def crs(self, metadata: Metadata) -> Crs | None:
        if not metadata.is_old_form:
            return metadata.crs
        # The old form spells a projection out in parts, which GDAL knows how to join.
        from rasterio.errors import CRSError, RasterioError

        from checks.io.raster_files import open_raster

        try:
            with open_raster(self._path, "BAG") as dataset:
                return Crs.from_wkt(dataset.crs.to_wkt() if dataset.crs else None)
        except (RasterioError, CRSError, InputError):
            return None

    def locate_refined(self, nodes: Indexes) -> tuple[Indexes, Indexes, Doubles, Doubles]:
        """Each node's coarse row and column, and how far east and north of that cell's corner.

        `nodes` are indices into the refinements. One that no cell claims has NaN for its offsets.
        """
        cell = np.zeros(len(nodes), np.int64)
        east, north = np.full((2, len(nodes)), np.nan)
        for first, cells in self._pieces("varres_metadata"):
            width = cells["dimensions_x"].astype(np.int64)
            sizes = width * cells["dimensions_y"].astype(np.int64)
            used = np.flatnonzero((cells["index"] != _NO_REFINEMENT) & (width > 0) & (sizes > 0))
            if not len(used):
                continue
            used = used[np.argsort(cells["index"][used], kind="stable")]
            own = used[np.searchsorted(cells["index"][used], nodes, "right") - 1]
            within = nodes - cells["index"][own].astype(np.int64)
            found = (within >= 0) & (within < sizes[own])
            rows, cols = np.divmod(within, width[own])
            cell[found] = (first + own)[found]
            east[found] = (cells["sw_corner_x"][own] + cols * cells["resolution_x"][own])[found]
            north[found] = (cells["sw_corner_y"][own] + rows * cells["resolution_y"][own])[found]
        rows, cols = np.divmod(cell, max(self.shapes["varres_metadata"][1], 1))
        return rows, cols, east, north


def _fault(name: str, dataset: Any) -> str:
    """Why a dataset counts as missing, to follow its name; empty if it is sound."""
    if dataset is None:
        return "is missing"
    if not isinstance(dataset, h5py.Dataset):
        return "is not a dataset"
    ranks, fields = _LAYOUTS[name]
    if dataset.ndim not in ranks:
        return f"has rank {dataset.ndim}, not {ranks[-1]}"
    kind = dataset.dtype
    if fields:
        numeric = "f" if name == "varres_refinements" else "iuf"
        held = [field for field in kind.names or () if kind[field].kind in numeric]
        lacking = [field for field in fields.split() if field not in held]
        return f"lacks the field {lacking[0]}" if lacking else ""
    if name == "metadata":
        return "" if kind.kind in "Siu" and kind.itemsize == 1 else f"holds {kind}, not characters"
    return "" if kind.kind == "f" else f"holds {kind!s:.60}, not floating-point numbers"


def open_bag(source: Source) -> BagFile:
    """Open any readable HDF5 file as a BAG, or the one BAG of a ZIP archive."""
    if source.path.is_file() and h5py.is_hdf5(source.path):
        Limit.FILE_BYTES.enforce(source.path.stat().st_size, source.name)
        return BagFile(source)
    if sniff(source) != "ZIP" or source.archive:
        raise InputError(f"{source.name} is not a BAG: it is not an HDF5 file.")
    folder = Path(tempfile.mkdtemp(dir=source.scratch))
    try:
        members = unpack(source, folder)
        bags = [name for name in members if name.lower().endswith(".bag")]
        bags = [name for name in bags if name == source.settings.layer] or bags
        if len(bags) != 1:
            raise InputError(f"{source.name} holds {len(bags)} BAGs. Give one.")
        name = f"{source.name}/{bags[0]}"
        bag = open_bag(replace(source, path=members[bags[0]], name=name, archive=source.name))
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    if source.scratch is None:
        weakref.finalize(bag, shutil.rmtree, folder, ignore_errors=True)
    return bag


def is_meant_as_bag(source: Source) -> bool:
    """Whether it can be opened as a BAG, and has a BAG's root or at least its suffix."""
    try:
        bag = open_bag(source)
    except InputError:
        return False
    return bag.has_root or bag.name.lower().endswith(".bag")
