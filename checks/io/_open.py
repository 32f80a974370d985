"""Opens inputs of any kind. Format libraries are imported only when a file needs them."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, Protocol, Unpack

import numpy as np
from numpy.typing import ArrayLike

from checks.errors import InputError, ParameterError
from checks.geo.lattice import north_up
from checks.io.formats import VECTOR_FORMATS, VECTOR_SUFFIXES, Kind, sniff
from checks.io.grids.files import GRID_SUFFIXES, open_rasters
from checks.io.grids.grid import Grid
from checks.io.grids.interpret import interpret
from checks.io.grids.raster import ArrayRaster
from checks.io.in_memory import (
    FurtherLayers,
    Input,
    Placement,
    as_floats,
    is_file,
    is_plain_array,
    source_of,
    sources_of,
)
from checks.io.settings_use import refuse_unused_settings, warnings_of_unused
from checks.io.source import ReaderSettings, Source
from checks.io.text.tables import describe_table, looks_like_table
from checks.io.vectors import open_vectors
from checks.keywords import OpenGridKeywords
from checks.signatures import with_keywords

_ARRAY_OPTIONS = (*Placement.model_fields, *FurtherLayers.model_fields)


class InputRole(Protocol):
    """What the reader needs to know of a check's `Role`."""

    @property
    def name(self) -> str: ...
    @property
    def kind(self) -> Kind: ...
    @property
    def open(self) -> Callable[[Sequence[Source]], Any] | None: ...


@with_keywords(ReaderSettings)
def open_grid(
    *files: Input,
    may_be_land: bool = False,
    settle: bool = True,
    **settings: Unpack[OpenGridKeywords],
) -> Grid:
    """Open one grid from a path, a DataArray or a rasterio dataset, or from one for each layer.

    This reads the depths once, so a damaged or ambiguous file is caught here. With
    `may_be_land`, mostly positive values are not taken for depths without asking. With
    `settle` off that read is left to the caller, who must then call `Grid.settle`.
    """
    given = files[0] if len(files) == 1 else files
    sources = sources_of(given, "grid", "grid", ReaderSettings.parse(settings))
    if not sources:
        raise InputError("No grid was given.")
    if settings:
        refuse_unused_settings(sources)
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
    may_be_land: bool = False,
    **settings: Any,
) -> Grid:
    """A grid from 2-D arrays, with NaN or a mask for no-data. Further keywords are reader settings.

    Row 0 is north, unless a rasterio-style `transform` says otherwise.
    """
    if depth is None or not is_plain_array(depth):
        placing = {"resolution": None if resolution == 1 else resolution, "transform": transform}
        further = {"density": density, "uncertainty": uncertainty}
        options: dict[str, Any] = {k: v for k, v in (placing | further).items() if v is not None}
        source = source_of(depth, "grid", name, ReaderSettings.parse(settings), **options)
        return open_grid(source, may_be_land=may_be_land)
    given = {"depth": depth, "density": density, "uncertainty": uncertainty}
    layers = {
        layer: as_floats(values, np.float32, layer)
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
    return interpret([(source, raster)], needs_crs=False, may_be_land=may_be_land)


def as_grid(given: Any, options: Mapping[str, Any]) -> tuple[Grid, dict[str, Any]]:
    """Open whatever a call was given as its grid; also return the options not used."""
    if isinstance(given, Grid):
        return given, dict(options)
    rest = dict(options)
    settings = ReaderSettings.taken_from(rest)
    on_disk = is_file(given) or (isinstance(given, list | tuple) and any(map(is_file, given[:1])))
    of_arrays = {} if on_disk else {name: rest.pop(name, None) for name in _ARRAY_OPTIONS}
    of_arrays = {name: value for name, value in of_arrays.items() if value is not None}
    if is_plain_array(given):
        return grid_from_array(given, **of_arrays, **settings.model_dump(exclude_none=True)), rest
    sources = sources_of(given, "grid", "grid", settings, **of_arrays)
    refuse_unused_settings(sources)
    return open_grid(sources), rest


def detect_kind(source: Source) -> Kind:
    """What a file most likely is. What fits nothing counts as a grid, and is refused as one."""
    found = sniff(source)
    if found == "ZIP":
        from checks.io.archives import member_names

        names = [name.lower() for name in member_names(source)]
        has_features = any(name.endswith(VECTOR_SUFFIXES) for name in names)
        return (
            "vector"
            if has_features and not any(name.endswith(GRID_SUFFIXES) for name in names)
            else "grid"
        )
    if found == "GeoPackage":
        from checks.io.geopackage import contents_of

        contents = contents_of(source)
        is_grid = source.settings.layer in contents.coverages or not contents.features
        return "grid" if is_grid and (contents.coverages or contents.pictures) else "vector"
    if found in VECTOR_FORMATS:
        return "vector"
    if found == "LAS":
        return "lidar"
    if found == "GSF":
        return "soundings"
    if found == "GeoTIFF":
        from checks.io.imagery import looks_like_image

        return "imagery" if looks_like_image(source) else "grid"
    return "table" if found == "text" and looks_like_table(source) else "grid"


def describe(source: Source, kind: Kind | None = None) -> dict[str, Any]:
    """What the reader sees in a file, and what it assumed."""
    kind = kind or detect_kind(source)
    facts = _facts(source, kind)
    if kind != "grid" and (unused := warnings_of_unused(source, kind)):
        facts["warnings"] = [*facts.get("warnings", ()), *unused]
    return facts


def _facts(source: Source, kind: Kind) -> dict[str, Any]:
    if kind == "lidar":
        from checks.io.points import describe_point_cloud

        return describe_point_cloud(source)
    if kind == "soundings":
        from checks.io.soundings import describe_soundings

        return describe_soundings(source)
    if kind == "imagery":
        from checks.io.imagery import describe_image

        return describe_image(source)
    if kind == "table":
        return describe_table(source)
    return dict(_open(kind, [source]).describe())


def _open(kind: Kind, sources: Sequence[Source]) -> Any:
    if kind == "grid":
        return open_grid(*sources)
    if kind == "vector":
        return open_vectors(*sources)
    if kind == "soundings":
        from checks.io.soundings import SoundingFiles

        return SoundingFiles(sources)
    raise InputError(f"{sources[0].name}: no check can take {kind} files as an input.")


def open_inputs(
    roles: Sequence[InputRole], sources: Mapping[str, Sequence[Source]]
) -> dict[str, Any]:
    """Open a check's inputs, each as its role's kind."""
    return {
        role.name: role.open(sources[role.name])
        if role.open
        else _open(role.kind, sources[role.name])
        for role in roles
        if sources.get(role.name)
    }
