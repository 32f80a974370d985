"""Opens inputs of any kind. Format libraries are imported only when a file needs them."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from checks.contract import Kind, Role
from checks.errors import InputError, ParameterError
from checks.io._formats import sniff
from checks.io._geometry import north_up
from checks.io._grid import Grid
from checks.io._grid_files import GRID_SUFFIXES, open_rasters
from checks.io._interpret import interpret
from checks.io._raster import ArrayRaster
from checks.io._settings import ReaderSettings, Source
from checks.io._tables import describe_table, looks_like_table
from checks.io._vectors import VECTOR_FORMATS, VECTOR_SUFFIXES, open_vectors

File = str | os.PathLike[str] | Source

_ARRAY_OPTIONS = ("density", "uncertainty", "resolution", "transform")


def open_grid(
    *files: File, may_be_land: bool = False, settle: bool = True, **settings: Any
) -> Grid:
    """Open one grid from one file, or from one file per layer. Keywords are reader settings.

    This reads the depths once, so a damaged or ambiguous file is caught here. With
    `may_be_land`, mostly positive values are not taken for depths without asking. With
    `settle` off that read is left to the caller, who must then call `Grid.settle`.
    """
    sources = [Source.of(file, ReaderSettings.parse(settings)) for file in files]
    opened = [pair for source in sources for pair in open_rasters(source)]
    return interpret(opened, may_be_land=may_be_land, settle=settle)


def grid_from_array(
    depth: ArrayLike,
    *,
    density: ArrayLike | None = None,
    uncertainty: ArrayLike | None = None,
    resolution: float = 1.0,
    transform: Sequence[float] | None = None,
    name: str = "array",
    **settings: Any,
) -> Grid:
    """A grid from 2-D arrays, with NaN or a mask for no-data. Further keywords are reader settings.

    Row 0 is north, unless a rasterio-style `transform` says otherwise.
    """
    given = {"depth": depth, "density": density, "uncertainty": uncertainty}
    layers = {
        layer: np.ma.filled(np.ma.asarray(values, np.float32), np.nan)
        for layer, values in given.items()
        if values is not None
    }
    shape = layers["depth"].shape
    if len(shape) != 2 or 0 in shape or any(values.shape != shape for values in layers.values()):
        shapes = ", ".join(f"{layer} {values.shape}" for layer, values in layers.items())
        raise InputError(f"{name} must be 2-D, not empty, and of one shape; it has {shapes}.")
    if not resolution > 0:
        raise ParameterError({"resolution": f"must be greater than 0, not {resolution!r}"})
    placed = transform or (resolution, 0, 0, 0, -resolution, shape[0] * resolution)
    extent, flip_rows, flip_cols = north_up(shape[0], shape[1], placed)
    order = np.s_[:: -1 if flip_rows else 1, :: -1 if flip_cols else 1]
    raster = ArrayRaster(name, {layer: v[order] for layer, v in layers.items()}, extent, None)
    source = Source(Path(), name, ReaderSettings.parse(settings))
    return interpret([(source, raster)], needs_crs=False)


def as_grid(given: Any, options: Mapping[str, Any]) -> tuple[Grid, dict[str, Any]]:
    """Open a file, files of one layer each, or an array; also return the options not used."""
    if isinstance(given, Grid):
        return given, dict(options)
    files = given if isinstance(given, list | tuple) else [given]
    on_disk = bool(files) and all(isinstance(file, str | os.PathLike | Source) for file in files)
    names = {*ReaderSettings.model_fields, *(() if on_disk else _ARRAY_OPTIONS)}
    used = {name: value for name, value in options.items() if name in names}
    grid = open_grid(*files, **used) if on_disk else grid_from_array(given, **used)
    return grid, {name: value for name, value in options.items() if name not in names}


def detect_kind(source: Source) -> Kind:
    """What a file most likely is. What fits nothing counts as a grid, and is refused as one."""
    found = sniff(source)
    if found == "ZIP":
        from checks.io._zip import member_names

        names = [name.lower() for name in member_names(source)]
        has_features = any(name.endswith(VECTOR_SUFFIXES) for name in names)
        return (
            "vector"
            if has_features and not any(name.endswith(GRID_SUFFIXES) for name in names)
            else "grid"
        )
    if found in VECTOR_FORMATS:
        return "vector"
    if found == "LAS":
        return "lidar"
    if found == "GeoTIFF":
        from checks.io._imagery import looks_like_image

        return "imagery" if looks_like_image(source) else "grid"
    return "table" if found == "text" and looks_like_table(source) else "grid"


def describe(source: Source, kind: Kind | None = None) -> dict[str, Any]:
    """What the reader sees in a file, and what it assumed."""
    kind = kind or detect_kind(source)
    if kind == "lidar":
        from checks.io._lidar import describe_point_cloud

        return describe_point_cloud(source)
    if kind == "imagery":
        from checks.io._imagery import describe_image

        return describe_image(source)
    if kind == "table":
        return describe_table(source)
    return dict(_open(kind, [source]).describe())


def _open(kind: Kind, sources: Sequence[Source]) -> Any:
    if kind == "grid":
        return open_grid(*sources)
    if kind == "vector":
        return open_vectors(*sources)
    raise InputError(f"{sources[0].name}: no check can take {kind} files as an input.")


def open_inputs(roles: Sequence[Role], sources: Mapping[str, Sequence[Source]]) -> dict[str, Any]:
    """Open a check's inputs, each as its role's kind."""
    return {
        role.name: role.open(sources[role.name])
        if role.open
        else _open(role.kind, sources[role.name])
        for role in roles
        if sources.get(role.name)
    }
