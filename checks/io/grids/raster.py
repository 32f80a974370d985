"""The interface that each grid format implements. It reports what is stored and judges nothing."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from numpy.typing import NDArray

from checks.geo.crs import Crs
from checks.geo.lattice import Block, Lattice, Window, north_up
from checks.io.statements import Statement


@dataclass(frozen=True)
class Band:
    name: str = ""
    nodata: float | None = None
    other_nodata: tuple[float, ...] = ()
    scale: float = 1.0
    offset: float = 0.0
    unit: str = ""
    positive: Literal["up", "down"] | None = None
    labels: tuple[str, ...] = ()  # further names for it, such as CF's long_name
    remarks: tuple[str, ...] = ()  # its other tags, as sentences
    statements: tuple[Statement, ...] = ()  # what a sidecar or a convention states of it
    valid_range: tuple[float, float] | None = None  # of the stored values


class Raster(ABC):
    """Holds no open file, so that it pickles and can be read from many threads."""

    name: str  # for messages
    format: str
    bands: Sequence[Band]
    crs: Crs | None
    extent: Lattice  # the whole grid; for variable resolution, its coarse cells
    tiles: Sequence[Lattice]  # where the nodes are: the extent itself, or the refinements
    chunk: tuple[int, int] = (1, 1)  # rows and columns that the file compresses together
    is_compressed: bool = False  # so that a block is worth keeping once it is read
    variable_resolution: bool = False
    fixed_fill: bool = False  # the format has one no-data value, so a 0 is a depth
    uncertainty_type: str | None = None
    notes: Sequence[str] = ()  # what was assumed in order to place the nodes

    position_unit: str = ""  # as the file states it apart from its CRS
    is_picture: bool = False
    is_placed: bool = True
    remarks: Sequence[str] = ()  # titles, comments and tags
    statements: Sequence[Statement] = ()  # of its vertical reference, apart from `crs`

    # For text: the bands' roles if its columns settle them, the columns that are not read, and,
    # where the order of x and y is assumed, the `columns` settings for the other order and this.
    roles: Mapping[str, int] | None = None
    unread: Sequence[str] = ()
    swapped_columns: Sequence[str] = ()
    _flip_rows = _flip_cols = False

    def place(self, shape: Sequence[int], transform: Any) -> None:
        """Set the extent from the stored rows' transform, which may run south to north."""
        a, b, c, d, e, f = tuple(transform)[:6]
        self.is_placed = (
            math.isfinite(a + b + c + d + e + f)
            and a * e != b * d
            and (a, b, c, d, e, f) != (1, 0, 0, 0, 1, 0)
        )
        self.extent, self._flip_rows, self._flip_cols = north_up(shape[0], shape[1], transform)
        self.tiles = [self.extent]

    def as_stored(self, window: Window) -> Window:
        """Where a window lies in the stored rows and columns."""
        rows, cols = self.extent.window.shape
        top, bottom = (
            (rows - window.bottom, rows - window.top)
            if self._flip_rows
            else (window.top, window.bottom)
        )
        left, right = (
            (cols - window.right, cols - window.left)
            if self._flip_cols
            else (window.left, window.right)
        )
        return Window(top, bottom, left, right)

    def oriented(self, values: NDArray[Any]) -> NDArray[Any]:
        return values[..., :: -1 if self._flip_rows else 1, :: -1 if self._flip_cols else 1]

    @abstractmethod
    def read(self, band: int, blocks: Sequence[Block]) -> Iterator[NDArray[Any]]:
        """Each block's stored values, north row first, in an array that the caller may change."""

    def is_absent(self, band: int, window: Window) -> bool:
        """Whether the file leaves the whole window out, so that it reads as one value."""
        return False

    def tracking_list(self) -> NDArray[Any] | None:
        """`row`, `col`, `height` as stored, and `code`; None if the format has no such list."""
        return None


class ArrayRaster(Raster):
    format = "array"
    fixed_fill = True

    def __init__(
        self, name: str, layers: dict[str, NDArray[Any]], extent: Lattice, crs: Crs | None
    ) -> None:
        self.name, self.extent, self.tiles, self.crs = name, extent, [extent], crs
        self.bands = [Band(layer) for layer in layers]
        self._arrays = list(layers.values())

    def read(self, band: int, blocks: Sequence[Block]) -> Iterator[NDArray[Any]]:
        return (self._arrays[band][block.window.slices].copy() for block in blocks)
