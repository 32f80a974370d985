"""An array that knows where its cells lie."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from checks.arrays import Doubles
from checks.geo.crs import Crs
from checks.geo.lattice import Lattice, Transform


@dataclass(frozen=True, eq=False, repr=False)
class PlacedArray:
    """`values` by (row, col), row 0 north: floats with NaN for no-data, or a mask of booleans."""

    name: str
    values: NDArray[Any]
    lattice: Lattice
    crs: Crs | None

    @property
    def transform(self) -> Transform:
        """(a, b, c, d, e, f), as in rasterio."""
        return self.lattice.transform

    @property
    def shape(self) -> tuple[int, ...]:
        return self.values.shape

    @property
    def x(self) -> Doubles:
        """The centres of the first row's cells."""
        return self.lattice.centres(0, np.arange(self.lattice.cols))[0]

    @property
    def y(self) -> Doubles:
        """The centres of the first column's cells."""
        return self.lattice.centres(np.arange(self.lattice.rows), 0)[1]

    def to_xarray(self) -> Any:
        """A DataArray with its coordinates, and its CRS where rioxarray looks for one."""
        import xarray

        coordinates: dict[str, Any] = {"y": self.y, "x": self.x}
        if self.transform[1] or self.transform[3]:  # turned, so each cell has its own x and y
            x, y = self.lattice.centres(*np.indices(self.shape))
            coordinates = {"xc": (("y", "x"), x), "yc": (("y", "x"), y)}
        if self.crs:
            coordinates["spatial_ref"] = ((), 0, {"crs_wkt": self.crs.wkt})
        return xarray.DataArray(self.values, coordinates, ("y", "x"), self.name)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.values, dtype, copy=copy)

    def __repr__(self) -> str:
        system = self.crs.label if self.crs else "no CRS"
        return f"<PlacedArray {self.name}: {self.lattice.cols} × {self.lattice.rows}, {system}>"
