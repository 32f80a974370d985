"""Land by a mask: a tile is land if any cell in it has a value of 0 or less."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from checks.arrays import Doubles
from checks.errors import InputError
from checks.lidar._tiles import Tiles

if TYPE_CHECKING:
    from checks.geo.crs import Crs
    from checks.geo.lattice import Window
    from checks.io import Source
    from checks.io.imagery import Image

_AT_ONCE = (1024, 1024)


class LandMask:
    """One band (1 water and 0 land, or NDWI), or bands named green and NIR."""

    def __init__(self, image: "Image") -> None:
        names = [(band.name or "").strip().lower() for band in image.bands]
        self._image = image
        if {"green", "nir"} <= set(names):
            self._bands = [names.index("green"), names.index("nir")]
        elif len(names) == 1 or "ndwi" in names:
            self._bands = [names.index("ndwi") if "ndwi" in names else 0]
        else:
            raise InputError(
                f"{image.name} has {len(names)} bands, so it is no land mask. Give one band (1 for "
                "water and 0 for land, or NDWI), or bands named green and NIR."
            )

    @classmethod
    def open(cls, sources: Sequence["Source"]) -> "LandMask":
        from checks.io.imagery import open_image

        return cls(open_image(sources[0]))

    def provenance(self) -> list[dict[str, Any]]:
        return self._image.provenance()

    def applied(self, tiles: Tiles) -> Tiles:
        from checks.geo.crs import Crs

        name = self._image.name
        if not tiles.reading["wkt"]:
            raise InputError(f"{name} cannot be laid over tiles that have no coordinate system.")
        crs = Crs(tiles.reading["wkt"])
        found = [None if row["west"] is None else self._has_land(crs, row) for row in tiles.rows]
        if all(is_land is None for is_land in found):
            raise InputError(f"{name} has no data over any tile. Check its area and its CRS.")
        rows = [row | {"masked": bool(land)} for row, land in zip(tiles.rows, found, strict=True)]
        bare = sum(a is None and b is not None for a, b in zip(found, tiles.cells, strict=True))
        return Tiles(rows, tiles.reading | {"tiles_off_mask": bare})

    def _has_land(self, crs: "Crs", tile: Mapping[str, Any]) -> bool | None:
        """None if the mask says nothing about the tile."""
        from checks.geo.lattice import Lattice, Window

        west, south, east, north = (tile[side] for side in ("west", "south", "east", "north"))
        own, lattice = self._image.require_crs(), self._image.lattice
        # A hair inside, so that a cell that only touches the tile's edge is not in it.
        steps = np.linspace(1e-6, 1 - 1e-6, 3)
        x, y = np.meshgrid(west + steps * (east - west), south + steps * (north - south))
        rows, cols = np.floor(lattice.locate(*own.from_other(crs.wkt, x, y, lattice.transform[2])))
        if not np.isfinite(rows + cols).all():
            return None
        top, bottom = np.clip([rows.min(), rows.max() + 1], 0, lattice.rows).astype(int).tolist()
        left, right = np.clip([cols.min(), cols.max() + 1], 0, lattice.cols).astype(int).tolist()
        if top == bottom or left == right:
            return None
        is_covered = False
        for part in Lattice(bottom - top, right - left, lattice.transform).cut(_AT_ONCE):
            window = Window(top + part.top, top + part.bottom, left + part.left, left + part.right)
            values = self._wetness(window)
            is_covered |= bool(np.isfinite(values).any())
            down, across = np.nonzero(values <= 0)
            down, across = down + window.top, across + window.left
            if not len(down):
                continue
            x, y = crs.from_other(own.wkt, *lattice.centres(down, across))
            inside = (west <= x) & (x < east) & (south <= y) & (y < north)
            # A coarse mask may have no centre in the tile.
            under = np.isin(down * lattice.cols + across, rows * lattice.cols + cols)
            if (inside | under).any():
                return True
        return False if is_covered else None

    def _wetness(self, window: "Window") -> Doubles:
        stored = self._image.read(self._bands, window, np.float64)
        bands = [self._image.bands[number] for number in self._bands]
        first, *nir = (v * band.scale + band.offset for v, band in zip(stored, bands, strict=True))
        with np.errstate(invalid="ignore", divide="ignore"):
            return (first - nir[0]) / (first + nir[0]) if nir else first
