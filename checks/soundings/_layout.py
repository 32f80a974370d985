"""Where the grid lies, and how the work on it is cut."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from checks.arrays import Doubles, Indexes
from checks.errors import InputError
from checks.geo.crs import Crs, parse_crs, unwrap
from checks.geo.lattice import Lattice, Window
from checks.geo.utm import geographic_base, utm_zone
from checks.io.soundings import Store
from checks.limits import Limit
from checks.soundings._parameters import SoundingsParameters
from checks.words import listed

_PART_SOUNDINGS = 1_200_000  # four threads must stay under 600 MB
_PART_SHAPE = (1024, 1024)


def boxes_to_grid(stores: Sequence[Store], parameters: SoundingsParameters) -> dict[int, Indexes]:
    """By its number, the box of each store that has soundings to grid."""
    if parameters.include_rejected:
        return {
            number: np.r_[store.boxes[:, :2].min(axis=0), store.boxes[:, 2:].max(axis=0)]
            for number, store in enumerate(stores)
        }
    boxes = {number: np.array(store.box) for number, store in enumerate(stores) if store.box}
    if not boxes:
        names = listed([store.info["name"] for store in stores], 3)
        raise InputError(f"There is nothing to grid: all soundings of {names} are rejected.")
    return boxes


def grid_crs(stores: Sequence[Store], parameters: SoundingsParameters) -> Crs:
    if parameters.grid_crs:
        stated = Crs.split(parse_crs(parameters.grid_crs))
        assert stated is not None
        return Crs(stated.wkt)
    boxes = boxes_to_grid(stores, parameters)
    first, *others = systems = list(dict.fromkeys(stores[number].file_crs for number in boxes))
    if not first.is_geographic and all(first.same_as(other) for other in others):
        return Crs(first.wkt)
    lon, lat = np.hstack([_corners(stores[number], box) for number, box in boxes.items()])
    lon = unwrap(lon, lon[0])
    datum = geographic_base(first)
    if not all(datum.same_as(geographic_base(other)) for other in systems):
        datum = Crs(parse_crs("EPSG:4326").to_wkt())
    return utm_zone(datum, (lon.min() + lon.max()) / 2, (lat.min() + lat.max()) / 2)


def _corners(store: Store, box: Indexes) -> Doubles:
    x, y = box.reshape(2, 2).T / (1000 * (store.crs.unit or 1))
    return np.array(store.crs.to_lonlat(x[[0, 0, 1, 1]], y[[0, 1, 0, 1]]))


@dataclass(frozen=True)
class Layout:
    """Cells are counted east and north from the origin of `crs`, in whole numbers throughout.

    So a sounding on an edge is always in the cell east or north of it.
    """

    crs: Crs
    side: int  # micrometres
    west: int  # the number of the first column
    north: int  # and of the first row
    rows: int
    cols: int

    @classmethod
    def around(cls, stores: Sequence[Store], crs: Crs, parameters: SoundingsParameters) -> "Layout":
        """The smallest grid that holds the soundings of stores that are all in `crs`."""
        side = round(parameters.required_resolution() * 10**6)
        boxes = boxes_to_grid(stores, parameters)
        sides = np.array(list(boxes.values())) * 1000 // side
        west, south = sides[:, :2].min(axis=0).tolist()
        east, north = sides[:, 2:].max(axis=0).tolist()
        layout = cls(crs, side, west, north, north - south + 1, east - west + 1)
        ends = [*sides[:, :2].argmin(axis=0), *sides[:, 2:].argmax(axis=0)]
        outermost = dict.fromkeys(stores[list(boxes)[end]].info["name"] for end in ends)
        Limit.GRID_NODES.enforce(
            layout.rows * layout.cols,
            f"A grid of {layout.cols:,} × {layout.rows:,} nodes",
            f"The outermost soundings are in {', '.join(outermost)}. Leave out any that do not "
            "belong, or choose a coarser resolution.",
        )
        return layout

    @property
    def lattice(self) -> Lattice:
        per_unit = 10**6 * (self.crs.unit or 1)
        step, west, north = (n * self.side / per_unit for n in (1, self.west, self.north + 1))
        return Lattice(self.rows, self.cols, (step, 0.0, west, 0.0, -step, north))

    def cells(self, x: Indexes, y: Indexes) -> tuple[Indexes, Indexes]:
        """The rows and columns of positions in millimetres."""
        return self.north - y * 1000 // self.side, x * 1000 // self.side - self.west

    def box(self, window: Window) -> list[float]:
        """A window's west, south, east and north edges, in millimetres."""
        west, east = self.west + window.left, self.west + window.right
        south, north = self.north + 1 - window.bottom, self.north + 1 - window.top
        return [edge * self.side / 1000 for edge in (west, south, east, north)]

    def parts(self, stores: Sequence[Store], shape: tuple[int, int] | None) -> list[Window]:
        """Windows that hold every sounding, each small enough for memory."""
        boxes = np.concatenate([store.boxes for store in stores])
        counts = np.concatenate([store.counts for store in stores])
        whole = Window(0, self.rows, 0, self.cols)
        return list(self._quartered(whole, boxes, counts, shape or _PART_SHAPE))

    def _quartered(
        self, window: Window, boxes: Indexes, counts: Indexes, most: tuple[int, int]
    ) -> Iterator[Window]:
        box = self.box(window)
        shared = np.minimum(boxes[:, 2:] + 1, box[2:]) - np.maximum(boxes[:, :2], box[:2])
        if not (meets := (shared > 0).all(axis=1)).any():
            return
        boxes, counts = boxes[meets], counts[meets]
        shares = (shared[meets] / (boxes[:, 2:] + 1 - boxes[:, :2])).prod(axis=1)
        fits = window.shape[0] <= most[0] and window.shape[1] <= most[1]
        if window.size == 1 or (fits and counts @ shares <= _PART_SOUNDINGS):
            yield window
            return
        # At a power of two, so that parts end where the GeoTIFF's tiles end.
        half = 2 ** (math.ceil(math.log2(max(window.shape))) - 1)
        for top in range(window.top, window.bottom, half):
            for left in range(window.left, window.right, half):
                bottom, right = min(top + half, window.bottom), min(left + half, window.right)
                yield from self._quartered(Window(top, bottom, left, right), boxes, counts, most)
