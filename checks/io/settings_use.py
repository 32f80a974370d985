"""Which reader settings mean something for which format. None is taken and then ignored."""

from collections.abc import Sequence

from checks.errors import InputError
from checks.io.formats import Kind, sniff
from checks.io.source import ReaderSettings, Source

_OF_HEIGHTS = {"crs", "positive", "z_unit", "water_level", "vertical_datum"}
_OF_GRIDS = _OF_HEIGHTS | {"nodata", "bands"}
_USED = {
    "GeoTIFF": _OF_GRIDS | {"origin"},
    "ERDAS Imagine": _OF_GRIDS | {"origin"},
    "BAG": _OF_GRIDS,
    "S-102": _OF_GRIDS,
    "ESRI float": _OF_GRIDS,
    "binary Surfer": _OF_GRIDS,
    "ESRI ASCII": _OF_GRIDS | {"decimal"},
    "Surfer ASCII": _OF_GRIDS | {"decimal"},
    "netCDF": _OF_GRIDS | {"origin", "layer"},
    "GeoPackage": _OF_GRIDS | {"origin", "layer"},
    "text": _OF_GRIDS | {"columns", "decimal", "line_by"},
    "LAS": _OF_HEIGHTS | {"line_by"},
    "GSF": _OF_HEIGHTS | {"line_by"},
    "GeoJSON": {"crs"},
    "shapefile": {"crs"},
    "S-57": {"crs"},
}
_USED_BY_KIND: dict[Kind | None, set[str]] = {
    "grid": set(ReaderSettings.model_fields) - {"line_by"},
    "lidar": _OF_HEIGHTS,
    "imagery": {"crs", "origin", "nodata", "bands"},
    "vector": {"crs", "layer"},
    "table": set(),
}


def _stated(source: Source) -> list[str]:
    return list(source.settings.model_dump(exclude_none=True))


def unused_settings(source: Source, kind: Kind | None = None) -> list[str]:
    """The settings that a file's format or kind has no use for. An archive may use any."""
    if not (stated := _stated(source)):
        return []
    # The JSON of a lidar screening is its descriptors, whose reader says what cannot change.
    found = "LAS" if kind == "lidar" and sniff(source) == "GeoJSON" else sniff(source)
    used = _USED.get(found, set(stated)) & _USED_BY_KIND.get(kind, set(stated))
    return [name for name in stated if name not in used]


def warnings_of_unused(source: Source, kind: Kind | None = None) -> list[str]:
    """For a setting that was given for several files at once."""
    return [
        f"The setting {name} does not apply to this file, and was not used."
        for name in unused_settings(source, kind)
    ]


def refuse_unused_settings(sources: Sequence[Source], kind: Kind | None = None) -> None:
    """A setting that applies to none of the files shows that one of them is misunderstood."""
    try:
        unused = [set(unused_settings(source, kind)) for source in sources]
    except InputError:  # that file is refused when its turn comes
        return
    for name in sorted(set.intersection(*unused)) if unused else ():
        raise InputError(
            f"{sources[0].name}: --{name.replace('_', '-')} does not apply to a file of its format "
            f"({sniff(sources[0])}). Leave it out."
        )
