"""World files, .prj and .aux.xml. We read them as text ourselves, so they can point nowhere."""

import math
import re
from dataclasses import dataclass, field, replace
from typing import Any
from xml.etree import ElementTree

import numpy as np

from checks.errors import InputError, NeedsInputError
from checks.geo.crs import Crs
from checks.geo.lattice import Lattice, north_up
from checks.io.grids.raster import Raster
from checks.io.source import Source
from checks.io.statements import in_crs, in_unit_tag, remarks_of
from checks.io.text import read_text

_BAND_TAGS = {
    "NoDataValue": "nodata",
    "Scale": "scale",
    "Offset": "offset",
    "Description": "name",
    "UnitType": "unit",
}


@dataclass
class _Sidecar:
    name: str
    crs: Crs | None = None
    transform: tuple[float, ...] | None = None
    bands: dict[int, dict[str, Any]] = field(default_factory=dict)
    remarks: tuple[str, ...] = ()


def apply_sidecars(raster: Raster, source: Source) -> None:
    """Fill in what the file leaves open, and ask where a sidecar says otherwise."""
    notes = []
    for name, path in sorted(source.sidecars.items()):
        suffix = name.lower().rpartition(".")[2]
        if suffix == "msk":
            notes.append(
                f"The mask {name} is not read. Save the grid with a no-data value instead."
            )
        elif parse := _PARSERS.get(suffix):
            text = read_text(path, name)
            if "<!DOCTYPE" in text.upper() or "<!ENTITY" in text.upper():
                notes.append(f"{name} declares XML entities, so it is not read.")
                continue
            try:
                sidecar = parse(name, text)
            except (ValueError, ElementTree.ParseError) as error:
                raise InputError(
                    f"{name}, sent along with {source.name}, cannot be read: {error}."
                ) from None
            _apply(raster, source, sidecar)
    raster.notes = [*raster.notes, *notes]
    if origin := source.settings.origin:
        if raster.format not in ("GeoTIFF", "netCDF", "ERDAS Imagine", "GeoPackage"):
            raise InputError(
                f"{source.name} is placed by its own coordinates; `origin` cannot be set."
            )
        raster.place(
            raster.extent.window.shape, (origin[2], 0, origin[0], 0, -origin[-1], origin[1])
        )
    if not raster.is_placed:
        raise NeedsInputError(
            (
                f"{source.name} has no georeferencing. Send it with its world file (.tfw), or "
                "say where it lies: what are its west edge, its north edge and its spacing?"
            ),
            "origin",
        )


def _world_file(name: str, text: str) -> _Sidecar:
    if len(words := text.replace(",", ".").split()) != 6:
        raise ValueError("a world file holds six numbers")
    a, d, b, e, x, y = map(float, words)
    return _Sidecar(name, transform=(a, b, x - (a + b) / 2, d, e, y - (d + e) / 2))


def _projection(name: str, text: str) -> _Sidecar:
    # ArcInfo's own form has a line such as "Zunits FEET".
    z_units = re.findall(r"(?im)^zunits\s+(?!no\b)(\w+)", text)
    return _Sidecar(
        name, Crs.from_text(text), remarks=tuple(f"Z units: {unit}" for unit in z_units)
    )


def _metadata(owner: ElementTree.Element) -> tuple[str, ...]:
    return remarks_of({item.get("key", ""): item.text for item in owner.findall("Metadata/MDI")})


def _auxiliary(name: str, text: str) -> _Sidecar:
    root = ElementTree.fromstring(text.lstrip())
    sidecar = _Sidecar(name, Crs.from_text(root.findtext("SRS") or ""))
    sidecar.remarks = _metadata(root)
    if placed := root.findtext("GeoTransform"):
        c, a, b, f, d, e = map(float, placed.split(","))
        sidecar.transform = a, b, c, d, e, f
    for band in root.findall("PAMRasterBand"):
        given = {key: value for tag, key in _BAND_TAGS.items() if (value := band.findtext(tag))}
        sidecar.bands[int(band.get("band", 1)) - 1] = {
            k: v if k in ("name", "unit") else float(v) for k, v in given.items()
        } | {"remarks": _metadata(band)}
    return sidecar


_PARSERS = {
    "tfw": _world_file,
    "tifw": _world_file,
    "wld": _world_file,
    "prj": _projection,
    "xml": _auxiliary,
}


def _apply(raster: Raster, source: Source, sidecar: _Sidecar) -> None:
    def contradiction(about: str, setting: str, own: str, theirs: str) -> NeedsInputError:
        question = (
            f"{sidecar.name} contradicts {source.name} about {about}: it says {theirs}, and "
            f"the file {own}. Which is right?"
        )
        return NeedsInputError(question, setting, (own, theirs), own)

    if (
        sidecar.crs
        and raster.crs
        and not raster.crs.same_as(sidecar.crs)
        and not source.settings.crs
    ):
        raise contradiction(
            "the coordinate system (CRS)", "crs", raster.crs.label, sidecar.crs.label
        )
    if raster.crs:
        raster.statements = [*raster.statements, *in_crs(sidecar.crs, sidecar.name)]
    raster.crs = raster.crs or sidecar.crs
    raster.remarks = [*raster.remarks, *sidecar.remarks]
    if sidecar.transform and raster.format == "GeoTIFF" and not source.settings.origin:
        rows, cols = raster.extent.window.shape
        if not raster.is_placed:
            raster.place((rows, cols), sidecar.transform)
        own, theirs = raster.extent, north_up(rows, cols, sidecar.transform)[0]
        corners = [0, rows, 0], [0, 0, cols]
        apart = np.subtract(own.corners(*corners), theirs.corners(*corners))
        if raster.is_placed and not np.abs(apart).max() <= 0.05 * min(own.spacing):
            raise contradiction("the position", "origin", _as_origin(own), _as_origin(theirs))
    bands = list(raster.bands)
    for index in sidecar.bands.keys() & range(len(bands)):
        band, given = bands[index], dict(sidecar.bands[index])
        if band.nodata is not None and (other := given.pop("nodata", None)) is not None:
            agrees = math.isclose(
                band.nodata, other, rel_tol=0.01 if abs(other) > 1e30 else 1e-6
            ) or (math.isnan(band.nodata) and math.isnan(other))
            if not agrees and source.settings.nodata is None:
                raise contradiction("the no-data value", "nodata", f"{band.nodata:g}", f"{other:g}")
        unit, name = given.pop("unit", ""), given.pop("name", "")
        given |= {
            "name": band.name or name,
            "labels": (*band.labels, name) if band.name and name else band.labels,
            "remarks": (*band.remarks, *given["remarks"]),
            "statements": (*band.statements, *in_unit_tag(unit, sidecar.name)),
        }
        for key, plain in (("scale", 1), ("offset", 0)):
            if getattr(band, key) != plain and not math.isclose(
                given.get(key, getattr(band, key)), getattr(band, key), rel_tol=1e-6
            ):
                raise InputError(
                    f"{sidecar.name} contradicts {source.name} about the {key} of its "
                    "values. Send the file without it."
                )
        bands[index] = replace(band, **given)
    raster.bands = bands


def _as_origin(lattice: Lattice) -> str:
    _, _, west, _, _, north = lattice.transform
    return ",".join(f"{value:.12g}" for value in (west, north, *lattice.spacing))
