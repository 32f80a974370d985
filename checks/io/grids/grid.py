"""A gridded seabed, whatever file it came from."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import astuple, dataclass
from functools import cached_property, partial
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from checks.aliases import alias_arguments, alias_attribute
from checks.arrays import Doubles, Floats, Indexes
from checks.geo.crs import Crs, outline
from checks.geo.lattice import Block, Cells, Lattice, Window, block_shape
from checks.geo.mosaic import Mosaic
from checks.io.grids._decode import Decoder
from checks.io.grids._kept import KeptBlocks
from checks.io.grids.raster import Raster
from checks.io.grids.value_summary import ValueSummary, count_into
from checks.io.source import LAYERS
from checks.threads import checkpoint, ordered_map

_PART_NODES = 2048**2
_REFINED_PART_NODES = 512**2  # refinements cost far more per node
_LEAST_KEPT_NODES = 1024**2  # a smaller grid is soon read again


@dataclass(frozen=True)
class StoredLayer:
    raster: Raster
    band: int
    decoder: Decoder


@dataclass(frozen=True)
class Meaning:
    """What a file's numbers are taken to mean."""

    layers: Mapping[str, StoredLayer]
    assumptions: Mapping[str, str]
    warnings: Sequence[str] = ()
    flipped: bool = False  # the file has depths positive down
    vertical_datum: str | None = None
    uncertainty_type: str | None = None
    uncertainty_level: Literal["sigma", "95"] | None = None
    depth_doubt: str | None = None


@dataclass(frozen=True)
class OpenQuestions:
    """The sign and the undeclared fills of the `lead` layer, which wait for its value summary."""

    lead: str
    suspicious: bool
    conclude: Callable[[ValueSummary], Meaning]


def cut_into_parts(
    raster: Raster, shape: tuple[int, int] | None = None, halo: int = 0, nodes: int = _PART_NODES
) -> list[list[Block]]:
    if not raster.variable_resolution:
        shape = shape or block_shape(raster.extent, raster.chunk, nodes)
        return [[Block(0, window)] for window in raster.extent.cut(shape, halo)]
    most = shape[0] * shape[1] if shape else _REFINED_PART_NODES
    parts: list[list[Block]] = []
    nodes = most
    for index, tile in enumerate(raster.tiles):
        if nodes >= most:
            parts.append([])
            nodes = 0
        parts[-1].append(Block(index, tile.window))
        nodes += tile.window.size
    return parts


class Grid:
    """Layers in float32 with NaN for no-data. `depth` is in metres and negative below datum.

    The nodes lie in `tiles`: one for a single-resolution grid, one per refinement otherwise.
    A grid does not hold its file open: it pickles, and any number of threads may read it.
    What `settle` inflates is kept in a temporary file, for as long as the grid lives.
    """

    def __init__(
        self,
        files: Sequence[str],
        raster: Raster,
        crs: Crs | None,
        meaning: Meaning,
        questions: OpenQuestions,
    ) -> None:
        self.name = raster.name
        self.format = raster.format
        self.extent = raster.extent
        self.tiles = raster.tiles
        self.variable_resolution = raster.variable_resolution
        self.crs = crs
        self.value_summary = ValueSummary()
        self.is_settled = False
        self._kept = KeptBlocks()  # of the lead layer
        self._files, self._raster, self._meaning, self._questions = (
            files,
            raster,
            meaning,
            questions,
        )

    census = alias_attribute("value_summary")  # its name in version 0.1.0

    @property
    def assumptions(self) -> Mapping[str, str]:
        return self._meaning.assumptions

    @property
    def stores_depths(self) -> bool:
        """Whether the file's values are taken as positive down. `settle` may change it."""
        return self._meaning.flipped

    @property
    def warnings(self) -> Sequence[str]:
        return self._meaning.warnings

    @property
    def vertical_datum(self) -> str | None:
        """The name of the surface that depths count from, if that is known."""
        return self._meaning.vertical_datum

    @property
    def uncertainty_type(self) -> str | None:
        """What the file calls its uncertainty, such as a BAG's `productUncert`."""
        return self._meaning.uncertainty_type

    @property
    def uncertainty_level(self) -> Literal["sigma", "95"] | None:
        """Whether the uncertainty is stated as a standard deviation or at 95%. It is not scaled."""
        return self._meaning.uncertainty_level

    @property
    def depth_doubt(self) -> str | None:
        """Why the depths may not be depths of water, as of a lake bed given in heights."""
        return self._meaning.depth_doubt

    @property
    def _layers(self) -> Mapping[str, StoredLayer]:
        return self._meaning.layers

    @alias_arguments(census="summary")
    def settle(self, summary: ValueSummary | None = None) -> bool:
        """Decide the sign and the fills, from a summary of all nodes; one is made if not given.

        Returns whether that found a fill which, until now, was read as data.
        """
        if self.is_settled:
            return False
        if summary is None:
            summary = self._summarise(self._keep)
        self._meaning, self.value_summary = self._questions.conclude(summary), summary
        self.is_settled = True
        return bool(summary.usual_fills)

    def _summarise(self, look: Callable[[Window, NDArray[Any]], None]) -> ValueSummary:
        """On a single-resolution grid, `look` is shown each part that the file holds, as stored."""
        lead = self._layers[self._questions.lead]

        def count(blocks: Sequence[Block]) -> ValueSummary:
            own, arrays = ValueSummary(), list(lead.raster.read(lead.band, blocks))
            count_into(own, arrays, lead.decoder, self._questions.suspicious)
            if not self.variable_resolution:
                look(blocks[0].window, arrays[0])
            return own

        stored, absent = list[list[Block]](), list[list[Block]]()
        for part in self.parts():
            (absent if self._is_absent(self._questions.lead, part) else stored).append(part)
        summary = self._count_absent([block.window for (block,) in absent])
        for counted in ordered_map(count, stored):
            summary.add(counted)
        return summary

    def _keep(self, window: Window, stored: NDArray[Any]) -> None:
        is_large = self.extent.window.size >= _LEAST_KEPT_NODES
        if self._layers[self._questions.lead].raster.is_compressed and is_large:
            self._kept.keep(window, stored)

    def _count_absent(self, windows: Sequence[Window]) -> ValueSummary:
        """All these hold one value, which is 0 if the file declares no fill."""
        if not windows:
            return ValueSummary()
        top, bottom, left, right = astuple(windows[0])
        sample = Window(top, min(top + 3, bottom), left, min(left + 3, right))
        summary = ValueSummary()
        self.read_blocks(self._questions.lead, [Block(0, sample)], summary)
        summary.stretch(sample.size, sum(window.size for window in windows))
        return summary

    def _is_absent(self, layer: str, blocks: Sequence[Block]) -> bool:
        stored = self._layers[layer]
        return not self.variable_resolution and all(
            stored.raster.is_absent(stored.band, block.window) for block in blocks
        )

    def is_blank(self, layer: str, window: Window) -> bool:
        """Whether a window is known to be empty without reading it, as in a sparse file."""
        if layer not in self._layers:
            return True
        if not self._is_absent(layer, [Block(0, window)]):
            return False
        stored = self._layers[layer]
        fill = stored.raster.bands[stored.band].nodata or 0.0
        return bool(np.isnan(stored.decoder(np.full((1, 1), fill))).all())

    def parts(
        self, shape: tuple[int, int] | None = None, halo: int = 0, nodes: int = _PART_NODES
    ) -> list[list[Block]]:
        """Every node once, in lists of blocks that fit in memory. A refinement is never cut."""
        return cut_into_parts(self._raster, shape, halo, nodes)

    def read(self, layer: str, window: Window | None = None, tile: int = 0) -> Floats:
        return next(self.read_blocks(layer, [Block(tile, window or self.tiles[tile].window)]))

    @alias_arguments(census="summary")
    def read_blocks(
        self, layer: str, blocks: Sequence[Block], summary: ValueSummary | None = None
    ) -> Iterator[Floats]:
        """Each block's values, empty for a missing layer. Depths are counted into `summary`."""
        if layer not in self._layers:
            return (np.full(block.window.shape, np.nan, np.float32) for block in blocks)
        stored = self._layers[layer]
        arrays = self._stored_values(layer, blocks)
        if summary is not None and layer == self._questions.lead:
            arrays = list(arrays)
            count_into(summary, arrays, stored.decoder, self._questions.suspicious)
        return map(stored.decoder, arrays)

    def _stored_values(self, layer: str, blocks: Sequence[Block]) -> Iterable[NDArray[Any]]:
        stored = self._layers[layer]
        may_be_kept = layer == self._questions.lead and len(blocks) == 1
        kept = self._kept.read(blocks[0].window) if may_be_kept else None
        return stored.raster.read(stored.band, blocks) if kept is None else [kept]

    def sample(self, layer: str, rows: NDArray[np.int64], cols: NDArray[np.int64]) -> Floats:
        """The values at scattered nodes of a single-resolution grid."""
        values = np.full(len(rows), np.nan, np.float32)
        for (block,) in self.parts():
            top, bottom, left, right = astuple(block.window)
            inside = (rows >= top) & (rows < bottom) & (cols >= left) & (cols < right)
            if inside.any():
                values[inside] = self.read(layer, block.window)[
                    rows[inside] - top, cols[inside] - left
                ]
        return values

    def depths_at(self, groups: Iterable[Cells]) -> Iterator[tuple[Indexes, Floats]]:
        """The numbers of these cells of the mosaic, and their depths, in pieces and in any order.

        A grid that is not yet settled is settled by the same read.
        """
        if self.variable_resolution or any(self._is_absent("depth", one) for one in self.parts()):
            self.settle()
        if self.is_settled:
            for cells in groups:
                yield cells.numbers, self.read_mosaic("depth", cells.window)[cells.rows, cells.cols]
            return
        wanted, picked = list(groups), list[tuple[Indexes, NDArray[Any]]]()

        def pick(window: Window, stored: NDArray[Any]) -> None:
            for cells in filter(None, (one.within(window) for one in wanted)):
                picked.append((cells.numbers, stored[cells.rows, cells.cols]))

        self.settle(self._summarise(pick))
        for numbers, stored in picked:
            yield numbers, self._layers["depth"].decoder(stored[None])[0]

    @cached_property
    def mosaic(self) -> Mosaic:
        return Mosaic(self.extent, self.tiles if self.variable_resolution else None)

    def read_mosaic(self, layer: str, window: Window) -> Floats:
        """A window of `mosaic.lattice`: for a single-resolution grid, the same as `read`."""
        return self.mosaic.paint(window, partial(self.read_blocks, layer), np.float32("nan"))

    def has(self, layer: str) -> bool:
        """Whether the layer is there and holds any data."""
        if layer not in self._layers:
            return False
        if layer == "depth":
            return True
        parts = self.parts()
        # Data is likeliest in the middle.
        parts.insert(0, parts.pop(len(parts) // 2))
        for part in parts:
            checkpoint()
            if not self.is_blank(layer, part[0].window) and any(
                not np.isnan(values).all() for values in self.read_blocks(layer, part)
            ):
                return True
        return False

    def file_of(self, layer: str) -> str | None:
        return self._layers[layer].raster.name if layer in self._layers else None

    @cached_property
    def layers(self) -> list[str]:
        return [layer for layer in LAYERS if self.has(layer)]

    def designated_soundings(self) -> NDArray[np.int64] | None:
        """(row, col) of each; None unless this is a single-resolution BAG."""
        if (entries := self._raster.tracking_list()) is None:
            return None
        inside = (entries["row"] >= 0) & (entries["col"] < self.extent.cols)
        return np.column_stack([entries["row"], entries["col"]])[inside]

    def tracking_list(self) -> NDArray[Any] | None:
        """Every entry's `row`, `col`, `height` and `code`; None unless a single-resolution BAG.

        An entry may lie off the grid. Its height is read as the grid's are.
        """
        entries = self._raster.tracking_list()
        if entries is not None and len(entries) and "depth" in self._layers:
            entries["height"] = self._layers["depth"].decoder(entries["height"][None].copy())[0]
        return entries

    def bracket(self, rank: int) -> tuple[float, float]:
        """Close bounds on the height that comes at `rank` (from 0), the deepest first."""
        if not self._meaning.flipped:
            return self.value_summary.bracket(rank)
        low, high = self.value_summary.bracket(self.value_summary.nodes - 1 - rank)
        return -high, -low

    @cached_property
    def _ground_scale(self) -> tuple[float, float]:
        return self.crs.ground_scale(self.extent) if self.crs else (1.0, 1.0)

    def ground_spacing(self, lattice: Lattice) -> tuple[float, float]:
        """Metres between a tile's columns and between its rows, at the grid's centre."""
        across, down = lattice.spacing
        return across * self._ground_scale[0], down * self._ground_scale[1]

    def to_lonlat(self, x: ArrayLike, y: ArrayLike) -> tuple[Doubles, Doubles]:
        if self.crs is None:
            return np.full(np.shape(x), np.nan), np.full(np.shape(y), np.nan)
        return self.crs.to_lonlat(x, y)

    @property
    def centre(self) -> tuple[float, float]:
        x, y = self.extent.corners(self.extent.rows / 2, self.extent.cols / 2)
        return float(x), float(y)

    def provenance(self) -> list[dict[str, Any]]:
        """What a result records of this input."""
        lead = {"assumptions": dict(self.assumptions), "warnings": list(self.warnings)}
        further = {"vertical_datum": self.vertical_datum, "depth_doubt": self.depth_doubt}
        stated = {key: value for key, value in further.items() if value}
        return [
            {"name": self._files[0], **lead, **stated},
            *({"name": name} for name in self._files[1:]),
        ]

    def describe(self) -> dict[str, Any]:
        """What `hydroqc info` prints. Depths are positive down."""
        spacings = [self.ground_spacing(tile) for tile in self.tiles]
        low, high = self.value_summary.low, self.value_summary.high
        depths = (low, high) if self._meaning.flipped else (-high, -low)
        has_depth = "depth" in self._layers
        return {
            "name": self._files[0],
            "kind": "grid",
            "format": self.format,
            "width": self.extent.cols,
            "height": self.extent.rows,
            "crs": self.crs.label if self.crs else None,
            "vertical_datum": self.vertical_datum,
            "resolution_m": round(max(map(max, spacings)), 6),
            "finest_resolution_m": round(min(map(max, spacings)), 6),
            "variable_resolution": self.variable_resolution,
            "tiles": len(self.tiles),
            "valid_nodes": self.value_summary.nodes,
            "depth_min": round(depths[0], 4) + 0.0 if has_depth else None,
            "depth_max": round(depths[1], 4) + 0.0 if has_depth else None,
            "depths_in_doubt": self.depth_doubt is not None,
            "layers": self.layers,
            "uncertainty_type": self.uncertainty_type,
            "uncertainty_level": self.uncertainty_level,
            "footprint": outline(self.extent, self.crs) if self.crs else None,
            "assumptions": dict(self.assumptions),
            "warnings": list(self.warnings),
        }
