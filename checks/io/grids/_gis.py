"""GeoPackage coverages and ERDAS Imagine files. Both can point elsewhere, so we look first."""

import struct
from dataclasses import replace
from typing import Any, BinaryIO

from checks.errors import InputError, NeedsInputError
from checks.io.geopackage import contents_of
from checks.io.grids.geotiff import GdalRaster
from checks.io.source import Source

_ENTRY = struct.Struct("<6I64s32s")  # next, previous, parent, child, data, size, name, type
_MOST_ENTRIES = 100_000
_DEFAULT_FIELD = "Height"  # what a coverage is called if no one names it


class GeoPackage(GdalRaster):
    format, driver = "GeoPackage", "GPKG"

    def __init__(self, source: Source) -> None:
        contents, chosen = contents_of(source), source.settings.layer
        if contents.computed:
            raise InputError(
                f"{source.name} computes {contents.computed[0]!r:.60} from other tables or files. "
                "Export the surface itself."
            )
        if not (grids := contents.coverages):
            held = "only pictures (tiles)" if contents.pictures else "no gridded coverage"
            raise InputError(
                f"{source.name} is not a grid: this GeoPackage holds {held}. Export the surface "
                "as GeoTIFF or BAG."
            )
        if chosen not in grids and (chosen or len(grids) > 1):
            question = f"{source.name} holds the grids {', '.join(grids)}. Which one is meant?"
            raise NeedsInputError(question, "layer", list(grids))
        table = chosen or next(iter(grids))
        self._options = {"TABLE": table, "IMMUTABLE": "YES"}
        super().__init__(source)
        self.remarks = [*self.remarks, *grids[table]]
        self.bands = [
            replace(band, name="" if band.name == _DEFAULT_FIELD else band.name, labels=(table,))
            for band in self.bands
        ]


class Erdas(GdalRaster):
    format, driver = "ERDAS Imagine", "HFA"

    def __init__(self, source: Source) -> None:
        try:
            with source.path.open("rb") as file:
                is_spilled = _has_outside_data(file)
        except struct.error:
            raise InputError(f"{source.name} is truncated or damaged. Copy it again.") from None
        if is_spilled:
            raise InputError(
                f"{source.name} keeps its values in another file (.ige). Export it as GeoTIFF."
            )
        super().__init__(source)


def _has_outside_data(file: BinaryIO) -> bool:
    def unpack(layout: struct.Struct, place: int) -> tuple[Any, ...]:
        file.seek(place)
        return layout.unpack(file.read(layout.size))

    (header,) = unpack(struct.Struct("<I"), 16)
    waiting, seen = {unpack(struct.Struct("<3I"), header)[2]}, {0}
    while waiting:
        seen.add(place := waiting.pop())
        following, _, _, child, _, _, name, kind = unpack(_ENTRY, place)
        if b"external" in (name + kind).lower() or len(seen) > _MOST_ENTRIES:
            return True
        waiting |= {following, child} - seen
    return False
