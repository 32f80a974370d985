"""From whatever a call is given to the sources that readers take."""

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from checks.errors import InputError, NeedsInputError
from checks.geo.crs import Crs
from checks.io.formats import Kind
from checks.io.in_memory._objects import is_a, temporary_path
from checks.io.in_memory._rasterio import dataset_source, is_dataset
from checks.io.in_memory._xarray import xarray_sources
from checks.io.source import ReaderSettings, Source

Input = Any  # a path, a `Source`, or an object of an optional library

_TAKEN: Mapping[Kind, str] = {
    "grid": "an xarray DataArray, a Dataset or an open rasterio dataset",
    "imagery": "an xarray DataArray, a Dataset or an open rasterio dataset",
    "vector": "a GeoDataFrame, a GeoSeries or shapely geometry",
    "table": "a pandas DataFrame",
    "lidar": "a laspy LasData",
    "soundings": "a laspy LasData or a pandas DataFrame",
}


def is_file(given: object) -> bool:
    return isinstance(given, str | os.PathLike | Source)


def is_plain_array(given: object) -> bool:
    """Whether it is numbers that carry no coordinates: a numpy array, or nested lists."""
    if isinstance(given, list | tuple):
        return all(map(is_plain_array, given[:1]))
    return isinstance(given, np.ndarray | np.number | int | float | None)


def as_floats(given: Any, dtype: DTypeLike, name: str) -> NDArray[Any]:
    """A plain array, with NaN where it is masked. Anything that may be placed is refused."""
    is_unplaced = is_a(given, "xarray", "DataArray") and not given.coords
    if is_unplaced or is_plain_array(given):
        with suppress(ValueError, TypeError):
            return np.ma.filled(np.ma.asarray(given, dtype), np.nan)
    raise InputError(
        f"{name} must be a plain array of numbers, and this {type(given).__name__} is not. "
        "Anything with coordinates is opened by `open_grid`."
    )


def sources_of(
    given: Input,
    kind: Kind,
    name: str,
    settings: ReaderSettings | None = None,
    *,
    crs: Crs | None = None,
    **array_options: Any,
) -> list[Source]:
    """One input or several, as sources. `name` is for those that have none of their own.

    A mapping gives names to its values. Shapes that name no system are taken to be in `crs`.
    `array_options` are those of `Placement` and `FurtherLayers`, for an xarray object.
    """
    if given is None:
        return []
    settings = settings or ReaderSettings()

    def each(one: Input, label: str) -> list[Source]:
        return _sources(one, kind, label, settings, crs, array_options)

    if _names_its_values(given):
        return [replace(s, name=str(key)) for key, one in given.items() for s in each(one, name)]
    if not isinstance(given, list | tuple | set | frozenset | Iterator) and not _lists_files(given):
        return each(given, name)
    items = list(given)
    if kind == "vector" and items and all(is_a(item, "shapely", "Geometry") for item in items):
        return [_vector_source(items, name, crs)]
    return [s for number, item in enumerate(items, 1) for s in each(item, f"{name} {number}")]


def source_of(
    given: Input,
    kind: Kind,
    name: str,
    settings: ReaderSettings | None = None,
    *,
    crs: Crs | None = None,
    **array_options: Any,
) -> Source:
    """As `sources_of`, for a role that takes exactly one."""
    sources = sources_of(given, kind, name, settings, crs=crs, **array_options)
    if len(sources) != 1:
        raise InputError(f"{name} must be one input, not {len(sources)}.")
    return sources[0]


def _names_its_values(given: Any) -> bool:
    """Whether it is a mapping of names to inputs. One whose keys are paths lists those."""
    if not isinstance(given, Mapping) or is_a(given, "xarray", "Dataset"):
        return False
    is_of_objects = not any(is_file(one) or is_plain_array(one) for one in given.values())
    return is_of_objects or not all(is_file(key) and Source.of(key).path.exists() for key in given)


def _lists_files(given: Any) -> bool:
    """Whether it is some other collection of paths, such as a dict's values or a Series."""
    if is_file(given) or is_a(given, "pandas", "DataFrame") or is_a(given, "xarray", "Dataset"):
        return False
    try:
        return len(given) > 0 and all(map(is_file, given))
    except TypeError:
        return False


def _sources(
    given: Input,
    kind: Kind,
    name: str,
    settings: ReaderSettings,
    crs: Crs | None,
    array_options: Mapping[str, Any],
) -> list[Source]:
    is_raster = kind in ("grid", "imagery")
    if is_raster and is_a(given, "xarray", "DataArray", "Dataset"):
        return xarray_sources(given, name, settings, kind == "grid", **array_options)
    if array_options:
        raise InputError(f"{', '.join(array_options)} can be given only with an array.")
    if is_file(given):
        return [Source.of(given, settings)]
    if is_raster and is_dataset(given):
        return [dataset_source(given, name, settings)]
    if kind == "vector" and is_a(given, "geopandas", "GeoDataFrame", "GeoSeries"):
        return [_frame_source(given, name, crs)]
    if kind == "vector" and is_a(given, "shapely", "Geometry"):
        return [_vector_source([given], name, crs)]
    if kind == "table" and is_a(given, "pandas", "DataFrame"):
        given.to_csv(path := temporary_path(".csv"), index=any(given.index.names))
        return [Source(path, name)]
    if kind == "soundings" and is_a(given, "pandas", "DataFrame"):
        given.to_csv(path := temporary_path(".csv"), index=False)
        return [Source(path, name, settings)]
    if kind in ("lidar", "soundings") and is_a(given, "laspy", "LasData"):
        given.write(str(path := temporary_path(".las")))
        return [Source(path, name, settings)]
    raise InputError(
        f"{name} is of the type {type(given).__name__}. Give a path, or {_TAKEN[kind]}."
    )


def _frame_source(frame: Any, name: str, crs: Crs | None) -> Source:
    fields = None
    if is_a(frame, "geopandas", "GeoDataFrame"):
        plain = frame.drop(columns=frame.geometry.name).reset_index(drop=not any(frame.index.names))
        fields = json.loads(plain.to_json(orient="records", date_format="iso", default_handler=str))
    return _vector_source(list(frame.geometry), name, frame.crs or crs, fields)


def _vector_source(
    shapes: list[Any], name: str, crs: Any, fields: list[dict[str, Any]] | None = None
) -> Source:
    if crs is None:
        raise NeedsInputError(
            f"{name} has no coordinate system (CRS), and nor has the grid. Which are they in?",
            "crs",
        )
    features = [
        {
            "type": "Feature",
            "geometry": None if shape is None or shape.is_empty else shape.__geo_interface__,
            "properties": own,
        }
        for shape, own in zip(shapes, fields or [{}] * len(shapes), strict=True)
    ]
    path = temporary_path(".geojson")
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}), "utf-8")
    wkt = crs.wkt if isinstance(crs, Crs) else crs.to_wkt()
    return Source(path, name, ReaderSettings(crs=wkt))
