"""IHO S-102 bathymetric surfaces. Row 0 is south, and the origin is the centre of a node."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from numpy.typing import NDArray

from checks.errors import InputError
from checks.geo.crs import Crs
from checks.geo.lattice import Block
from checks.io.grids.raster import Band, Raster
from checks.io.hdf5 import attribute, open_hdf5
from checks.io.source import Source
from checks.limits import Limit

_FILL = 1_000_000.0
# S-100's codes for the sounding datums in common use.
_DATUMS = {
    1: "MLWS",
    3: "MSL",
    4: "LLW",
    5: "MLW",
    10: "approximate LAT",
    12: "MLLW",
    13: "LW",
    23: "LAT",
    24: "local datum",
}


class S102(Raster):
    format = "S-102"
    fixed_fill = True

    def __init__(self, source: Source) -> None:
        self.name, self._path = source.name, source.path
        with open_hdf5(self._path, self.name) as file:
            feature = file["BathymetryCoverage"]
            coverages = [feature[name] for name in feature if name.startswith("BathymetryCoverage")]
            groups = [
                coverage[name]
                for coverage in coverages
                for name in coverage
                if name.startswith("Group")
            ]
            if len(groups) != 1:
                raise InputError(
                    f"{self.name} holds {len(groups)} coverages, and only one can be "
                    "checked. Export each as a file of its own."
                )
            if "-" in str(attribute(feature, "sequencingRule.scanDirection", "")):
                raise InputError(
                    f"{self.name} stores its nodes in an unusual order. Export it as "
                    "BAG or GeoTIFF."
                )
            values, placed = groups[0]["values"], groups[0].parent.attrs
            Limit.GRID_NODES.enforce(values.size, self.name)
            self.chunk = values.chunks or (1, values.shape[1])
            Limit.CHUNK_NODES.enforce(math.prod(self.chunk), self.name)
            self._values, self._fields = values.name, values.dtype.names
            # Edition 2.0 had heights up, and files of it differ, so there the values decide.
            is_early = ".2.0" in str(attribute(file, "productSpecification", ""))
            self.bands = [
                Band(name, _FILL, unit="m", positive=None if is_early else "down")
                for name in self._fields or ("depth",)
            ]
            dx, dy = (
                float(placed[f"gridSpacing{axis}"]) for axis in ("Longitudinal", "Latitudinal")
            )
            x, y = (float(placed[f"gridOrigin{axis}"]) for axis in ("Longitude", "Latitude"))
            self.place(values.shape, (dx, 0, x - dx / 2, 0, dy, y - dy / 2))
            code = attribute(file, "horizontalCRS", attribute(file, "horizontalDatumValue"))
            self.crs = Crs.from_wkt(f"EPSG:{int(code)}") if code else None
            if self.crs and (datum := attribute(file, "verticalDatum")):
                self.crs = replace(self.crs, vertical_datum=_DATUMS.get(datum, f"code {datum}"))

    def read(self, band: int, blocks: Sequence[Block]) -> Iterator[NDArray[Any]]:
        for block in blocks:
            with open_hdf5(self._path, self.name) as file:
                values = file[self._values][self.as_stored(block.window).slices]
            yield self.oriented(values[self._fields[band]] if self._fields else values)
