"""IHO S-102 bathymetric surfaces. Row 0 is south, and the origin is the centre of a node."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from pyproj.crs import Datum  # type: ignore[attr-defined]
from pyproj.exceptions import CRSError

from checks.errors import InputError
from checks.geo.crs import Crs
from checks.geo.lattice import Block
from checks.io.datums import datum_of_code
from checks.io.grids.raster import Band, Raster
from checks.io.hdf5 import attribute, open_hdf5, require_attributes
from checks.io.source import Source
from checks.io.statements import Statement
from checks.limits import Limit

_FILL = 1_000_000.0
_VERTICAL_SYSTEMS: dict[int, Literal["up", "down"]] = {6498: "down", 6499: "up"}  # EPSG's
_EARLY_EDITION = re.compile(r"S-?102\W*(1\.\d|2\.0)")
_PLACING = (
    "gridOriginLongitude",
    "gridOriginLatitude",
    "gridSpacingLongitudinal",
    "gridSpacingLatitudinal",
)
_BY_EPSG_CODE = 2  # of verticalDatumReference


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
            require_attributes(groups[0].parent, self.name, _PLACING)
            Limit.GRID_NODES.enforce(values.size, self.name)
            self.chunk = values.chunks or (1, values.shape[1])
            Limit.CHUNK_NODES.enforce(math.prod(self.chunk), self.name)
            self.is_compressed = bool(values.compression)
            self._values, self._fields = values.name, values.dtype.names
            self.bands = [
                Band(name, _FILL, unit="m", positive=_sign(file))
                for name in self._fields or ("depth",)
            ]
            self.uncertainty_type, self._constant = "at 95%", _constant_uncertainty(groups[0])
            if self._constant and len(self.bands) == 1:
                self.bands.append(Band("uncertainty", _FILL, unit="m"))
            dx, dy = (
                float(placed[f"gridSpacing{axis}"]) for axis in ("Longitudinal", "Latitudinal")
            )
            x, y = (float(placed[f"gridOrigin{axis}"]) for axis in ("Longitude", "Latitude"))
            self.place(values.shape, (dx, 0, x - dx / 2, 0, dy, y - dy / 2))
            code = attribute(file, "horizontalCRS", attribute(file, "horizontalDatumValue"))
            self.crs = Crs.from_wkt(f"EPSG:{int(code)}") if code else None
            if datum := _datum(groups[0].parent) or _datum(file):
                self.statements = [Statement("datum", datum, "the file")]

    def read(self, band: int, blocks: Sequence[Block]) -> Iterator[NDArray[Any]]:
        is_constant = band >= len(self._fields or ("depth",))
        for block in blocks:
            with open_hdf5(self._path, self.name) as file:
                values = file[self._values][self.as_stored(block.window).slices]
            values = values[self._fields[0 if is_constant else band]] if self._fields else values
            if is_constant:
                values = np.where(values == _FILL, _FILL, self._constant).astype(np.float32)
            yield self.oriented(values)


def _sign(file: Any) -> Literal["up", "down"] | None:
    if stated := _VERTICAL_SYSTEMS.get(attribute(file, "verticalCS")):
        return stated
    # Edition 2.0 had heights up, and files of it differ, so there the values decide.
    is_early = _EARLY_EDITION.search(str(attribute(file, "productSpecification", "")))
    return None if is_early else "down"


def _constant_uncertainty(group: Any) -> float:
    """Edition 3.0 may leave it out of the records if it is the same everywhere; else 0."""
    low, high = (attribute(group, f"{end}imumUncertainty", 0) for end in ("min", "max"))
    return float(low) if low == high and 0 < low < _FILL else 0.0


def _datum(owner: Any) -> str | None:
    if not (code := attribute(owner, "verticalDatum")):
        return None
    if attribute(owner, "verticalDatumReference") != _BY_EPSG_CODE:
        return datum_of_code(code)
    try:
        return str(Datum.from_epsg(code).name)
    except CRSError:
        return f"EPSG:{code}"
