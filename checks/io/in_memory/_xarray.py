"""xarray's DataArray and Dataset, placed by their own coordinates."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from checks.errors import InputError, NeedsInputError, ParameterError
from checks.geo.axes import fit_axis
from checks.geo.crs import parse_crs
from checks.geo.lattice import Transform, north_up
from checks.io.in_memory._objects import is_a, temporary_path
from checks.io.source import ReaderSettings, Source
from checks.io.units import KILOMETRES, unit_named
from checks.parameters import Parameters, parameter

_FINEST_IN_METRES = 0.01  # a finer spacing, within the range of degrees, is more likely degrees


class Placement(Parameters):
    """Where an array lies, if it has no coordinates of its own."""

    resolution: float | None = parameter(
        None, "Spacing", "For an array: between its nodes. If not given, 1.", unit="m", gt=0
    )
    transform: tuple[float, ...] | None = parameter(
        None, "Transform", "For an array: its affine transform, as in rasterio."
    )


class FurtherLayers(Parameters):
    """The layers that go with an array of depths."""

    density: Any = parameter(None, "Density", "For an array: the soundings at each node.")
    uncertainty: Any = parameter(None, "Uncertainty", "For an array: that of each depth.")


def xarray_sources(
    given: Any,
    name: str,
    settings: ReaderSettings,
    is_grid: bool,
    resolution: float | None = None,
    transform: Sequence[float] | None = None,
    **layers: Any,
) -> list[Source]:
    """One source, or one for each step along a dimension of dates."""
    dated = [d for d in given.dims if given[d].dtype.kind == "M" and given.sizes[d] > 1]
    steps = [given.isel({dated[0]: n}) for n in range(given.sizes[dated[0]])] if dated else [given]
    sources = []
    for step in steps:
        day = _date_of(step)
        label = Path(step.encoding.get("source") or name).name + f" {day}" * bool(dated)
        y, x = _axes(step, label)
        bands = _bands(step, y, x, label)
        if further := {role: values for role, values in layers.items() if values is not None}:
            if len(bands) != 1:
                raise InputError(f"{label} has {len(bands)} bands, so none can be added to it.")
            lead = bands[0].rename("depth")
            bands = [lead, *(_beside(lead, role, values) for role, values in further.items())]
        crs = _crs_of(step, bands[0], label) if settings.crs is None else None
        placed = _transform(step, y, x, label, resolution, transform)
        if crs is None and settings.crs is None:
            _require_metres(step, y, x, label, placed)
        path = temporary_path(".tif")
        _write(path, [band.transpose(y, x) for band in bands], placed, crs, is_grid, label)
        sources.append(Source(path, label, settings, survey_date=day, is_array=True))
    return sources


def _date_of(given: Any) -> date | None:
    moments = [c.values for c in given.coords.values() if c.dtype.kind == "M" and c.size == 1]
    return moments[0].astype("datetime64[D]").item() if len(moments) == 1 else None


def _axes(given: Any, name: str) -> tuple[str, str]:
    """The dimensions that run along y and along x."""
    from checks.io.cf import X_AXIS, Y_AXIS, is_axis

    dims = list(given.dims)
    ys, xs = (
        [dim for dim in dims if is_axis(axis, str(dim), given[dim].attrs)]
        for axis in (Y_AXIS, X_AXIS)
    )
    if len(ys) == len(xs) == 1 and ys != xs:
        return ys[0], xs[0]
    if len(dims) >= 2 and not given.coords.keys() & dims[-2:]:
        return dims[-2], dims[-1]
    raise InputError(
        f"{name} has the dimensions {', '.join(map(str, dims))}, which do not say which is x and "
        "which is y. Rename them."
    )


def _bands(given: Any, y: str, x: str, name: str) -> list[Any]:
    """Two-dimensional arrays, each under its band's name."""
    arrays = list(given.data_vars.values()) if is_a(given, "xarray", "Dataset") else [given]
    bands = []
    for array in (one for one in arrays if {y, x} <= set(one.dims)):
        others = [dim for dim in array.dims if dim not in (y, x)]
        stacked = [dim for dim in others if array.sizes[dim] > 1]
        if len(stacked) > 1:
            raise InputError(f"{name} has too many dimensions. Choose along {stacked[0]}.")
        array = array.isel({dim: 0 for dim in others if dim not in stacked})
        described = array.attrs.get("long_name")
        if not stacked:
            own = array.name if array.name not in (None, "band_data") else described
            labels = [c.item() for c in array.coords.values() if _is_label(c)]
            own = labels[0] if labels else own
            bands.append(array.rename(own if isinstance(own, str) and own != "z" else ""))
            continue
        names = array[stacked[0]].values.tolist()
        if isinstance(described, list | tuple) and len(described) == len(names):
            names = list(described)
        bands += [
            array.isel({stacked[0]: number}).rename(own if isinstance(own, str) else "")
            for number, own in enumerate(names)
        ]
    if not bands or 0 in bands[0].shape:
        raise InputError(f"{name} holds no values over {y} and {x}.")
    return bands


def _is_label(coordinate: Any) -> bool:
    return coordinate.name in ("band", "variable") and isinstance(coordinate.item(), str)


def _beside(lead: Any, role: str, values: Any) -> Any:
    """A further layer on the depths' own nodes."""
    import xarray

    if not is_a(values, "xarray", "DataArray"):
        plain = np.ma.filled(np.ma.asarray(values, np.float32), np.nan)
        if plain.shape != lead.shape:
            raise InputError(f"{role} has the shape {plain.shape}, and the depths {lead.shape}.")
        return xarray.DataArray(plain, lead.coords, lead.dims, role)
    try:
        layer = values.squeeze([d for d in values.dims if d not in lead.dims]).transpose(*lead.dims)
        return xarray.align(lead, layer, join="exact")[1].rename(role)
    except ValueError:
        raise InputError(f"{role} does not lie on the coordinates of the depths.") from None


def _crs_of(given: Any, band: Any, name: str) -> str | None:
    from checks.io.cf import stated_crs

    for holder in (*given.coords.values(), *getattr(given, "data_vars", {}).values(), given):
        if crs := stated_crs(holder.attrs):
            return crs.to_wkt()
    if not (stated := band.attrs.get("crs") or given.attrs.get("crs")):
        return None
    with suppress(ValueError):
        return parse_crs(re.sub(r"^\+init=", "", str(stated))).to_wkt()
    raise NeedsInputError(f"{name} gives its CRS as {str(stated)!r:.80}. Which is that?", "crs")


def _transform(
    given: Any, y: str, x: str, name: str, resolution: float | None, stated: Sequence[float] | None
) -> Transform:
    """That of the coordinates. A `resolution` or `transform` given as well must agree with it."""
    Placement.parse({"resolution": resolution})
    rows = given.sizes[y]
    if y not in given.coords and x not in given.coords:
        if stated is None and any({y, x} & set(one.dims) for one in given.coords.values()):
            raise InputError(f"{name} has coordinates that do not follow its axes. Regrid it.")
        size = resolution or 1.0
        own = stated or given.attrs.get("transform") or (size, 0, 0, 0, -size, rows * size)
        a, b, c, d, e, f = tuple(own)[:6]
        return a, b, c, d, e, f
    (north, dy), (west, dx) = (_fitted(given, axis, name) for axis in (y, x))
    found = (dx, 0.0, west - dx / 2, 0.0, dy, north - dy / 2)
    if resolution and not all(math.isclose(abs(d), resolution, rel_tol=1e-3) for d in (dx, dy)):
        cause = f"the coordinates of {name} are {abs(dx):g} by {abs(dy):g} apart"
        raise ParameterError({"resolution": cause})
    if stated and not np.allclose(tuple(stated)[:6], found, rtol=0, atol=1e-3 * abs(dx)):
        raise ParameterError({"transform": f"the coordinates of {name} give {found}"})
    return found


def _fitted(given: Any, axis: str, name: str) -> tuple[float, float]:
    """The first coordinate along an axis, and the step."""
    fit = None
    if axis in given.coords and given[axis].dtype.kind in "fiu" and given.sizes[axis] > 1:
        places = given[axis].values.astype(np.float64)
        if KILOMETRES.fullmatch(str(given[axis].attrs.get("units", ""))):
            places *= 1000
        places = np.unwrap(places, period=360) if _is_degrees(given, axis) else places
        fit = fit_axis(np.arange(len(places)), places)
    if fit is None:
        raise InputError(f"{name} is not a regular grid: its {axis} values are not evenly spaced.")
    return fit


def _is_degrees(given: Any, axis: str) -> bool:
    unit = str(given[axis].attrs.get("units", ""))
    return "degree" in unit or str(axis).lower().startswith(("lon", "lat"))


def _require_metres(given: Any, y: str, x: str, name: str, placed: Transform) -> None:
    """Without a CRS, positions are read as metres, unless anything says that they are not."""
    step, _, west, _, _, north = placed
    could_be_degrees = abs(west) <= 360 and abs(north) <= 90 and abs(step) < _FINEST_IN_METRES
    in_degrees = _is_degrees(given, x) or _is_degrees(given, y)
    in_degrees |= x in given.coords and could_be_degrees
    unit = str(given[x].attrs.get("units", "m")).lower()
    if in_degrees or not (unit_named(unit) == "m" or KILOMETRES.fullmatch(unit)):
        raise NeedsInputError(
            f"{name} names no coordinate system (CRS), and its positions do not seem to be "
            "metres. Which is it in?",
            "crs",
            likely="EPSG:4326" if in_degrees else None,
        )


def _write(
    path: Path, bands: list[Any], placed: Transform, crs: str | None, is_grid: bool, name: str
) -> None:
    from rasterio.transform import Affine

    from checks.io.raster_files import open_raster

    if any(band.dtype.kind not in "biuf" for band in bands):
        raise InputError(f"{name} must hold real numbers.")
    rows, cols = bands[0].shape
    lattice, flip_rows, flip_cols = north_up(rows, cols, placed)
    order = np.s_[:: -1 if flip_rows else 1, :: -1 if flip_cols else 1]
    # Eight bits would make a grid a picture; an image's integers keep their type.
    stored = np.result_type(*(band.dtype for band in bands))
    keeps_type = (
        not is_grid and stored in (np.uint8, np.uint16) and len(set(map(_fill, bands))) == 1
    )
    dtype = stored if keeps_type else np.result_type(stored, np.float32)
    layout = {"height": rows, "width": cols, "count": len(bands), "dtype": dtype.name, "crs": crs}
    layout |= {"transform": Affine(*lattice.transform), "tiled": True, "bigtiff": "if_safer"}
    nodata = _fill(bands[0]) if keeps_type else None
    with open_raster(path, "GTiff", "w", **layout, nodata=nodata, interleave="band") as file:
        for number, band in enumerate(bands, 1):
            values = band.values[order] if keeps_type else _without_fills(band, order, dtype)
            file.write(values.astype(dtype, copy=False), number)
            tags = {
                k: v for k, v in band.attrs.items() if isinstance(k, str) and isinstance(v, str)
            }
            file.update_tags(number, **{k: v for k, v in tags.items() if k not in ("bidx", "ns")})
        file.descriptions = [str(band.name) for band in bands]
        file.scales = [float(band.attrs.get("scale_factor", 1)) for band in bands]
        file.offsets = [float(band.attrs.get("add_offset", 0)) for band in bands]


def _without_fills(band: Any, order: Any, dtype: Any) -> Any:
    """xarray applies neither the valid range nor, unless it decodes, CF's other attributes."""
    from checks.io.cf import fills_of, is_unsigned, valid_range

    stored = band.values[order]
    is_wrapped = is_unsigned(band.attrs, band.dtype)
    values = (stored.view(f"u{stored.itemsize}") if is_wrapped else stored).astype(dtype)
    empty = np.isin(values, np.array([_fill(band), *fills_of(band.attrs, band.dtype)], dtype))
    is_unpacked = band.encoding.keys() & {"scale_factor", "add_offset"}
    if not is_unpacked and (valid := valid_range(band.attrs, band.dtype)):
        empty |= (values < valid[0]) | (values > valid[1])
    return np.where(empty, dtype.type("nan"), values)


def _fill(band: Any) -> float | None:
    stated = [band.attrs.get(key) for key in ("_FillValue", "missing_value", "nodata")]
    stated += band.attrs.get("nodatavals", ())[:1]
    return next((float(fill) for fill in stated if fill is not None), None)
