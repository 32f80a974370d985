"""Bathymetric Attributed Grids: georeferencing from GDAL, arrays from h5py. Row 0 is south."""

import math
import re
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray
from rasterio.errors import CRSError, RasterioError

from checks.errors import InputError
from checks.geo.crs import Crs
from checks.geo.lattice import Block, Lattice, north_up
from checks.io.grids.raster import Band, Raster
from checks.io.hdf5 import open_hdf5
from checks.io.raster_files import open_raster
from checks.io.source import Source
from checks.io.statements import Statement
from checks.limits import Limit

_FILL = 1_000_000.0
_NO_REFINEMENT = 0xFFFFFFFF
_LAYERS = ("elevation", "uncertainty")
_REFINED_LAYERS = ("depth", "depth_uncrt")
_BARE_EPSG = re.compile(rb"<gmd:code>\s*<gco:CharacterString>\s*(?:EPSG:)?(\d{4,5})\s*<")
_UNCERTAINTY_TYPE = re.compile(rb"verticalUncertaintyType>\s*(?:<[^>]*>)?([\w ]{1,40})<")
_OLD_DATUM = re.compile(rb"<verticalDatum>\s*(?:<[^/>]*>\s*)*([^<\s][^<]{0,99})<")  # to BAG 1.4
_END_OF_XML = re.compile(rb"</(?:\w+:)?M[DI]_Metadata\s*>")
_TRACKED = np.dtype([("row", "i8"), ("col", "i8"), ("height", "f4"), ("code", "i8")])
_MOST_METADATA_BYTES = 2**24


class Bag(Raster):
    format = "BAG"
    fixed_fill = True

    def __init__(self, source: Source) -> None:
        self.name, self._path = source.name, source.path
        with open_hdf5(self._path, self.name) as file:
            root = file["BAG_root"]
            Limit.GRID_NODES.enforce(root["elevation"].size, self.name)
            self.chunk = root["elevation"].chunks or (1, root["elevation"].shape[1])
            Limit.CHUNK_NODES.enforce(math.prod(self.chunk), self.name)
            self.is_compressed = bool(root["elevation"].compression)
            # BAG heights are up by definition, even where the vertical CRS says "depth".
            self.bands = [Band(layer, _FILL, positive="up") for layer in _LAYERS if layer in root]
            metadata = root["metadata"][:_MOST_METADATA_BYTES].tobytes()
            self._georeference(metadata, root["elevation"].shape)
            if (datum := _OLD_DATUM.search(metadata)) and b"unknown" not in datum[1].lower():
                name = datum[1].decode(errors="replace").strip()
                self.statements = [Statement("datum", name, "its metadata")]
            self.tiles = [self.extent]
            if stated := _UNCERTAINTY_TYPE.search(metadata):
                self.uncertainty_type = stated[1].decode().strip() or None
            if "varres_refinements" in root and root["varres_refinements"].size:
                self._list_refinements(root)

    def _place_as(self, path: Path) -> bool:
        with open_raster(path, "BAG") as dataset:
            self.extent = north_up(dataset.height, dataset.width, dataset.transform)[0]
            self.crs = Crs.from_wkt(dataset.crs.to_wkt() if dataset.crs else None)
            return not dataset.transform.is_identity and dataset.transform.determinant != 0

    def _place_by(self, xml: bytes, shape: tuple[int, int]) -> bool:
        """Show GDAL an empty BAG that has this metadata."""
        with tempfile.TemporaryDirectory() as folder:
            with h5py.File(path := Path(folder, "outline.bag"), "w") as file:
                root = file.create_group("BAG_root")
                root.attrs["Bag Version"] = np.bytes_("1.6.2")
                for layer in _LAYERS:
                    root.create_dataset(layer, shape, "f4", chunks=True)
                root["metadata"] = np.frombuffer(xml, "S1")
            return self._place_as(path)

    def _georeference(self, metadata: bytes, shape: tuple[int, int]) -> None:
        # Metadata that was written over longer metadata has the old end after its own.
        end = _END_OF_XML.search(metadata)
        try:
            if end and metadata[end.end() :].partition(b"\0")[0].strip():
                placed = self._place_by(metadata[: end.end()], shape)
            else:
                placed = self._place_as(self._path)
        except (RasterioError, CRSError) as error:
            raise InputError(f"{self.name} is damaged: its BAG metadata cannot be read.") from error
        if not placed:
            raise InputError(
                f"{self.name} has no corner points or spacing in its metadata, so its nodes "
                "cannot be placed. Export it again."
            )
        if self.crs is None and (code := _BARE_EPSG.search(metadata)):
            self.crs = Crs.from_wkt(f"EPSG:{code[1].decode()}")
            self.notes = [f"The metadata's bare code {code[1].decode()} is taken as an EPSG code."]

    def _list_refinements(self, root: h5py.Group) -> None:
        Limit.REFINEMENTS.enforce(root["varres_metadata"].size, self.name)
        cells = root["varres_metadata"][:]
        stored = root["varres_refinements"].size
        width, _, west, _, negative_height, north = self.extent.transform
        south = north + negative_height * self.extent.rows
        used = (cells["index"] != _NO_REFINEMENT) & (cells["dimensions_x"] > 0)
        self.variable_resolution = True
        self.tiles, self._starts = [], []
        fields = "index dimensions_x dimensions_y resolution_x resolution_y sw_corner_x sw_corner_y"
        for i, j in np.argwhere(used & (cells["dimensions_y"] > 0)).tolist():
            start, cols, rows, dx, dy, x, y = (cells[i, j][key].item() for key in fields.split())
            if start + rows * cols > stored or not (dx > 0 and dy > 0 and math.isfinite(x + y)):
                raise InputError(
                    f"{self.name} is damaged: the refinement of cell ({i}, {j}) is not in the file."
                )
            Limit.CHUNK_NODES.enforce(rows * cols, self.name)
            left = west + j * width + x - dx / 2
            top = south - i * negative_height + y + (rows - 0.5) * dy
            self.tiles.append(Lattice(rows, cols, (dx, 0.0, left, 0.0, -dy, top)))
            self._starts.append(start)

    def read(self, band: int, blocks: Sequence[Block]) -> Iterator[NDArray[Any]]:
        if self.variable_resolution:
            yield from self._read_refinements(_REFINED_LAYERS[band], blocks)
            return
        for window in (block.window for block in blocks):
            rows = slice(self.extent.rows - window.bottom, self.extent.rows - window.top)
            with open_hdf5(self._path, self.name) as file:
                values = file["BAG_root"][_LAYERS[band]][rows, window.left : window.right]
                values = values.reshape(window.shape)
            yield values[::-1]

    def _read_refinements(self, layer: str, blocks: Sequence[Block]) -> Iterator[NDArray[Any]]:
        # One slice per refinement would be slow, so read those that lie together as one run.
        runs: list[list[Block]] = []
        for block in blocks:
            if not runs or self._starts[block.tile] != self._end(runs[-1][-1].tile):
                runs.append([])
            runs[-1].append(block)
        with open_hdf5(self._path, self.name) as file:
            nodes = file["BAG_root/varres_refinements"]
            layer = layer if layer in nodes.dtype.names else nodes.dtype.names[1]
            arrays = []
            for run in runs:
                first = self._starts[run[0].tile]
                span = slice(first, self._end(run[-1].tile))
                values = (nodes[0, span] if nodes.ndim == 2 else nodes[span])[layer]
                for block in run:
                    own = values[self._starts[block.tile] - first : self._end(block.tile) - first]
                    shape = self.tiles[block.tile].window.shape
                    arrays.append(own.reshape(shape)[::-1][block.window.slices])
        yield from arrays

    def _end(self, tile: int) -> int:
        return int(self._starts[tile] + self.tiles[tile].window.size)

    def tracking_list(self) -> NDArray[Any] | None:
        if self.variable_resolution:
            return None
        with open_hdf5(self._path, self.name) as file:
            if "tracking_list" not in file["BAG_root"]:
                return np.empty(0, _TRACKED)
            Limit.CANDIDATES.enforce(file["BAG_root/tracking_list"].size, self.name)
            entries = file["BAG_root/tracking_list"][:]
            listed = np.zeros(len(entries), _TRACKED)
            listed["row"] = self.extent.rows - 1 - entries["row"].astype(np.int64)
            listed["col"], listed["height"] = entries["col"], entries["depth"]
            if "track_code" in entries.dtype.names:
                listed["code"] = entries["track_code"]
        return listed
