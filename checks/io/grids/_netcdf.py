"""netCDF grids, CF and GMT, classic and HDF5.

GDAL is not used: it trusts `actual_range` over the coordinates, and so misplaces cut-outs.
"""

import math
import struct
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from checks.errors import InputError, NeedsInputError
from checks.geo.axes import fit_axis
from checks.geo.crs import Crs
from checks.geo.lattice import Block
from checks.io.cf import (
    X_AXIS,
    Y_AXIS,
    fills_of,
    is_axis,
    is_unsigned,
    refuse_blurred,
    stated_crs,
    valid_range,
)
from checks.io.grids.raster import Band, Raster
from checks.io.hdf5 import open_hdf5, plain
from checks.io.source import Source
from checks.io.statements import in_cf_names, remarks_of
from checks.io.units import KILOMETRES
from checks.limits import Limit

_DEFAULT_FILLS = {
    "i2": -32767.0,
    "i4": -2147483647.0,
    "u2": 65535.0,
    "f4": 9.969209968386869e36,
    "f8": 9.969209968386869e36,
}
_LABELS = ("standard_name", "long_name")
_READ_APART = ("units", "unit", "_FillValue", "missing_value")
_MOST_AXIS_NODES = 2**24
_MOST_STEPS_LISTED = 100

# We copy what we read, so the map of the file may close under scipy's own arrays.
warnings.filterwarnings("ignore", "Cannot close a netcdf_file opened with mmap")


@dataclass(frozen=True)
class _Variable:
    values: Any  # can be sliced
    dimensions: tuple[str, ...]
    attributes: Mapping[str, Any]


class NetCdf(Raster):
    format = "netCDF"

    def __init__(self, source: Source) -> None:
        self.name, self._path = source.name, source.path
        with self._path.open("rb") as file:
            self._is_classic = file.read(3) == b"CDF"
        self._transposed = False
        self._step = 0  # along a further dimension, such as time
        with self._open() as (variables, attributes):
            if {"z", "dimension", "spacing", "x_range", "y_range"} <= variables.keys():
                self._names = ["z"]
                self._place_as_old_gmt(variables)
            else:
                self._names = self._grids(variables, source.settings.layer)
                self._place_by_coordinates(variables)
            self.bands = [_band(name, variables[name]) for name in self._names]
            self.remarks = remarks_of(attributes)
            mapping = variables.get(str(variables[self._names[0]].attributes.get("grid_mapping")))
            stated = stated_crs(mapping.attributes if mapping else attributes)
            self.crs = Crs.split(stated) if stated else None

    @contextmanager
    def _open(self) -> Iterator[tuple[dict[str, _Variable], Mapping[str, Any]]]:
        if not self._is_classic:
            with open_hdf5(self._path, self.name) as file:
                arrays = {name: member for name, member in file.items() if hasattr(member, "dims")}
                yield (
                    {
                        name: _Variable(one, _dimensions(name, one), _plain(one.attrs))
                        for name, one in arrays.items()
                    },
                    _plain(file.attrs),
                )
            return
        from scipy.io import netcdf_file

        try:
            with self._path.open("rb") as stream, netcdf_file(stream, mmap=True) as file:
                yield (
                    {
                        name: _Variable(one.data, one.dimensions, _plain(one._attributes))
                        for name, one in file.variables.items()
                    },
                    _plain(file._attributes),
                )
        except (
            OSError,
            ValueError,
            TypeError,
            IndexError,
            KeyError,
            OverflowError,
            MemoryError,
            SyntaxError,
            struct.error,
        ) as error:
            raise InputError(
                f"{self.name} is truncated or damaged: part of the netCDF cannot be read. "
                "Export or copy it again."
            ) from error

    def _grids(self, variables: Mapping[str, _Variable], chosen: str | None) -> list[str]:
        grids = {
            name: one.dimensions
            for name, one in variables.items()
            if len(one.dimensions) >= 2
            and sum(length != 1 for length in one.values.shape[:-2]) <= 1
            and one.values.dtype.kind in "fiu"
            and all(
                axis in variables and len(variables[axis].dimensions) == 1
                for axis in one.dimensions[-2:]
            )
        }
        if not grids:
            raise InputError(
                f"{self.name} is not a grid: it has no 2-D variable over coordinate arrays. "
                "Export the surface as GeoTIFF or BAG."
            )
        steps = {name: math.prod(variables[name].values.shape[:-2]) for name in grids}
        name, _, step = (chosen or "").partition(":")
        if name in grids and step.isdecimal() and 1 <= int(step) <= steps[name]:
            self._step = int(step) - 1
            return [name]
        if steps.get(chosen or "") == 1:
            return [str(chosen)]
        if chosen in grids or 1 not in steps.values():
            name = chosen if chosen in grids else next(iter(grids))
            raise self._which_step(name, variables[name], steps[name])
        # Beside a surface, a stack is most often of something else, such as currents.
        grids = {name: axes for name, axes in grids.items() if steps[name] == 1}
        if chosen or len(set(grids.values())) > 1:
            raise NeedsInputError(
                f"{self.name} holds the grids {', '.join(grids)}. Which one is meant?",
                "layer",
                list(grids),
                next(iter(grids)),
            )
        return list(grids)

    def _which_step(self, name: str, stack: _Variable, steps: int) -> NeedsInputError:
        along = stack.dimensions[int(np.argmax(stack.values.shape[:-2]))]
        return NeedsInputError(
            f"{self.name} holds {steps} grids of {name}, one for each {along}. Which one is meant?",
            "layer",
            [f"{name}:{step}" for step in range(1, min(steps, _MOST_STEPS_LISTED) + 1)],
        )

    def _place_by_coordinates(self, variables: Mapping[str, _Variable]) -> None:
        grid = variables[self._names[0]]
        down, across = grid.dimensions[-2:]
        self._transposed = is_axis(X_AXIS, down, variables[down].attributes) or is_axis(
            Y_AXIS, across, variables[across].attributes
        )
        order = np.s_[:: -1 if self._transposed else 1]
        shape = tuple(grid.values.shape[-2:])[order]
        Limit.GRID_NODES.enforce(math.prod(shape), self.name)
        chunks = getattr(grid.values, "chunks", None) or (1, grid.values.shape[-1])
        self.chunk = (chunks[-1], chunks[-2]) if self._transposed else (chunks[-2], chunks[-1])
        Limit.CHUNK_NODES.enforce(math.prod(self.chunk), self.name)
        self.is_compressed = bool(getattr(grid.values, "compression", None))
        fits = []
        for axis, count in zip((down, across)[order], shape, strict=True):
            own = variables[axis]
            fit = None
            if 1 < count <= _MOST_AXIS_NODES and own.values.shape == (count,):
                places = np.array(own.values[:], float) * own.attributes.get(
                    "scale_factor", 1
                ) + own.attributes.get("add_offset", 0)
                unit = str(own.attributes.get("units", ""))
                if KILOMETRES.fullmatch(unit):
                    places = places * 1000
                self.position_unit = unit
                is_degrees = "degree" in unit or axis.lower().startswith("lon")
                fit = fit_axis(
                    np.arange(count), np.unwrap(places, period=360) if is_degrees else places
                )
                if fit is None:
                    refuse_blurred(self.name, axis, own.values.dtype, places)
            if fit is None:
                raise InputError(
                    f"{self.name} is not a regular grid: its {axis} values are not evenly "
                    "spaced. Regrid it."
                )
            fits.append(fit)
        (y, dy), (x, dx) = fits
        self.place(shape, (dx, 0, x - dx / 2, 0, dy, y - dy / 2))

    def _place_as_old_gmt(self, variables: Mapping[str, _Variable]) -> None:
        """One long array, north row first."""
        (cols, rows), (dx, dy), (west, _), (_, north) = (
            variables[name].values[:].tolist()
            for name in ("dimension", "spacing", "x_range", "y_range")
        )
        if min(rows, cols) < 1 or variables["z"].values.shape != (rows * cols,):
            raise InputError(
                f"{self.name} is damaged: its values do not fill its {cols} × {rows} nodes."
            )
        Limit.GRID_NODES.enforce(rows * cols, self.name)
        half = 0 if variables["z"].attributes.get("node_offset") else 0.5
        self.chunk = 1, cols
        self.place((rows, cols), (dx, 0, west - half * dx, 0, -dy, north + half * dy))

    def read(self, band: int, blocks: Sequence[Block]) -> Iterator[NDArray[Any]]:
        for block in blocks:
            window, cols = self.as_stored(block.window), self.extent.cols
            with self._open() as (variables, _):
                stored = variables[self._names[band]].values
                if len(stored.shape) == 1:
                    values = stored[window.top * cols : window.bottom * cols].reshape(-1, cols)[
                        :, window.left : window.right
                    ]
                else:
                    step = tuple(self._step * (length > 1) for length in stored.shape[:-2])
                    values = stored[step + window.slices[:: -1 if self._transposed else 1]]
                values = values.astype(values.dtype.newbyteorder("="))
                if is_unsigned(variables[self._names[band]].attributes, values.dtype):
                    values = values.view(f"u{values.itemsize}")
            yield self.oriented(values.T if self._transposed else values)


def _plain(attributes: Any) -> dict[str, Any]:
    return {name: plain(attributes[name]) for name in attributes if not name.endswith("_LIST")}


def _dimensions(name: str, array: Any) -> tuple[str, ...]:
    return tuple(axis[0].name.rpartition("/")[2] if len(axis) else name for axis in array.dims)


def _band(name: str, variable: _Variable) -> Band:
    stated, dtype = variable.attributes, variable.values.dtype
    default = (
        None if is_unsigned(stated, dtype) else _DEFAULT_FILLS.get(f"{dtype.kind}{dtype.itemsize}")
    )
    nodata = fills_of({"_FillValue": default, **stated}, dtype)
    labels = [str(stated[key]) for key in _LABELS if stated.get(key, name) != name]
    positive: Any = str(stated.get("positive", "")).lower()
    unit = str(stated.get("units", stated.get("unit", "")))
    return Band(
        name="" if name.lower() == "z" else name,
        nodata=nodata[0] if nodata else None,
        other_nodata=tuple(nodata[1:]),
        scale=float(stated.get("scale_factor", 1)),
        offset=float(stated.get("add_offset", 0)),
        unit="" if unit in ("z", "user_z_unit") else unit,  # GMT's words for "not known"
        positive=positive if positive in ("up", "down") else None,
        labels=tuple(labels),
        remarks=remarks_of(
            {k: value for k, value in stated.items() if k not in _LABELS + _READ_APART}
        ),
        statements=tuple(in_cf_names(labels)),
        valid_range=valid_range(stated, dtype),
    )
