"""From files, zipped or not, to rasters. A format's library is imported when a file needs it."""

import shutil
import tempfile
import weakref
from collections.abc import Callable, Sequence
from dataclasses import replace
from importlib import import_module
from pathlib import Path

from checks.errors import InputError, NeedsInputError
from checks.io.formats import sniff
from checks.io.grids._bands import assign_roles, layer_key, role_of_band, role_of_file
from checks.io.grids.raster import Raster
from checks.io.settings_use import warnings_of_unused
from checks.io.source import Source, is_sidecar

_READERS = {
    "GeoTIFF": ("geotiff", "GeoTiff"),
    "BAG": ("_bag", "Bag"),
    "S-102": ("_s102", "S102"),
    "netCDF": ("_netcdf", "NetCdf"),
    "ESRI ASCII": ("_esri_ascii", "EsriAscii"),
    "Surfer ASCII": ("_esri_ascii", "SurferAscii"),
    "binary Surfer": ("_raw", "SurferBinary"),
    "ESRI float": ("_raw", "EsriFloat"),
    "GeoPackage": ("_gis", "GeoPackage"),
    "ERDAS Imagine": ("_gis", "Erdas"),
    "text": ("_xyz", "Xyz"),
}
_NOT_GRIDS = {
    "S-57": "an S-57 feature file",
    "LAS": "a point cloud",
    "GSF": "a GSF file of soundings, which `hydroqc soundings` can grid",
    "ZIP": "a ZIP archive",
    "gzip": "packed twice",
    "picture": "a picture",
    "unknown": "in an unknown format",
}
GRID_SUFFIXES = (
    ".tif",
    ".tiff",
    ".bag",
    ".h5",
    ".nc",
    ".grd",
    ".asc",
    ".xyz",
    ".csar",
    ".flt",
    ".bil",
    ".img",
    ".tt2",
    ".tt3",
)
_MAYBE_GRID_SUFFIXES = (".gpkg", ".csv", ".txt", ".dat")

_Opened = list[tuple[Source, Raster]]


def read_raster(source: Source) -> Raster:
    """The file as it stands, without its sidecars."""
    found = sniff(source)
    if found not in _READERS:
        what = _NOT_GRIDS.get(found, f"a {found} file")
        raise InputError(
            f"{source.name} is not a grid: it is {what}. Export the surface as GeoTIFF or BAG."
        )
    module, reader = _READERS[found]
    raster: Raster = getattr(import_module(f"checks.io.grids.{module}"), reader)(source)
    return raster


def open_rasters(source: Source) -> list[tuple[Source, Raster]]:
    """One, or from a ZIP archive perhaps one for each layer."""
    from checks.io.grids.sidecars import apply_sidecars

    if (found := sniff(source)) in ("ZIP", "gzip") and not source.archive:
        return _open_packed(source, _open_zipped if found == "ZIP" else _open_gzipped)
    raster = read_raster(source)
    roles = [
        role_of_file(source.name),
        role_of_band(raster.bands[0]),
        *(source.settings.bands or ()),
    ]
    if raster.is_picture and not (len(raster.bands) == 1 and "density" in roles):
        raise InputError(
            f"{source.name} is a picture (RGB or 8-bit), not a grid of depths. Export the "
            "surface as a floating-point GeoTIFF or a BAG."
        )
    apply_sidecars(raster, source)
    raster.notes = [*raster.notes, *warnings_of_unused(source, "grid")]
    return [(source, raster)]


def _open_packed(source: Source, open_in: Callable[[Source, Path], _Opened]) -> _Opened:
    folder = Path(tempfile.mkdtemp(dir=source.scratch))
    try:
        opened = open_in(source, folder)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    if source.scratch is None:  # the files last as long as the grid that reads them
        weakref.finalize(opened[0][1], shutil.rmtree, folder, ignore_errors=True)
    return opened


def _open_gzipped(source: Source, folder: Path) -> _Opened:
    from checks.io.archives import gunzip

    gunzip(source, path := folder / "member")
    return open_rasters(replace(source, path=path, archive=source.name))


def _open_zipped(source: Source, folder: Path) -> _Opened:
    from checks.io.archives import unpack

    members = unpack(source, folder)
    grids = [name for name in members if name.lower().endswith(GRID_SUFFIXES)]
    grids = grids or [name for name in members if name.lower().endswith(_MAYBE_GRID_SUFFIXES)]
    if not grids:
        raise InputError(
            f"{source.name} is not a grid: the archive holds none. Pack a GeoTIFF or a BAG."
        )
    chosen = source.settings.layer
    if chosen in grids:
        grids = [
            name
            for name in grids
            if name == chosen or (layer_key(name) == layer_key(chosen) and not _is_lead(name))
        ]
    elif len(grids) > 1 and (chosen or sum(map(_is_lead, grids)) != 1):
        raise NeedsInputError(
            f"{source.name} holds the grids {', '.join(grids)}. Which one is meant?",
            "layer",
            grids,
            grids[0],
        )
    opened = []
    for name in grids:
        sidecars = {other: path for other, path in members.items() if is_sidecar(other, name)}
        settings = (
            source.settings.model_copy(update={"layer": None})
            if chosen in members
            else source.settings
        )
        opened += open_rasters(
            replace(
                source,
                path=members[name],
                name=f"{source.name}/{name}",
                settings=settings,
                sidecars=sidecars,
                archive=source.name,
            )
        )
    return opened


def _is_lead(name: str) -> bool:
    return role_of_file(name) not in ("density", "uncertainty")


def _has_depth(source: Source) -> bool:
    try:
        if sniff(source) not in ("GeoTIFF", "BAG"):  # the others cost too much to open twice
            return _is_lead(source.name)
        return "depth" in assign_roles(read_raster(source), source.settings).bands
    except InputError:  # it is refused when its turn comes
        return True


def group_layer_files(sources: Sequence[Source]) -> list[list[Source]]:
    """One list a grid: a file with depths, then the files of its other layers."""
    groups = [[source] for source in sources if _has_depth(source)]
    others = [source for source in sources if not any(source is group[0] for group in groups)]
    if not groups:
        return [others]
    for source in others:
        own = [
            g for g in groups if len(groups) == 1 or layer_key(g[0].name) == layer_key(source.name)
        ]
        if len(own) != 1:
            raise InputError(
                f"{source.name} has no depths, and its name does not say which grid it "
                "belongs to. Check that grid on its own."
            )
        own[0].append(source)
    for group in groups:
        lead = group[0].path
        beside = lead.with_name(f"{lead.stem}_Density{lead.suffix}")
        if len(group) == 1 and lead.suffix.lower() == ".bag" and beside.is_file():
            group.append(Source.of(beside, group[0].settings))
    return groups
