"""A file to read, and what its owner states about it."""

import os
import re
from collections.abc import Container, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any, Literal

from pydantic import ValidationInfo, field_validator

from checks.aliases import alias_arguments, alias_attribute
from checks.io.units import UNIT_TITLES
from checks.parameters import Parameters, parameter, split_list

LAYERS = ("depth", "density", "uncertainty")
IGNORED_BAND = "ignore"
# What text may say of a sounding, beyond its position and depth.
SOUNDING_COLUMNS = ("line", "rejected", "kluster_flag", "tvu", "beam", "ping", "angle", "time")
_SIDECAR_SUFFIXES = r"tfw|tifw|wld|prj|hdr|aux\.xml|ovr|msk|shx|dbf|cpg|(?!000)\d{3}"


class ReaderSettings(Parameters):
    """Each setting overrides what the file says or the reader assumes."""

    keyword_types = {
        "crs": "Any",  # also an EPSG number, or a CRS of pyproj or rasterio
        "nodata": "float | str | Sequence[float | str] | None",
    }

    crs: str | None = parameter(
        None, "Coordinate system", "An EPSG code such as EPSG:32619, or WKT.", max_length=20_000
    )
    positive: Literal["up", "down"] | None = parameter(
        None,
        "Sign",
        "up: the seabed is negative (elevations). down: it is positive (depths).",
        options={"up": "Positive up: heights", "down": "Positive down: depths"},
    )
    z_unit: Literal["m", "ft", "us-ft", "cm", "mm", "fathom"] | None = parameter(
        None,
        "Depth unit",
        "The unit of depths and uncertainties: m, ft, us-ft, cm, mm or fathom.",
        options=UNIT_TITLES,
    )
    nodata: float | Literal["none"] | tuple[float | Literal["none"], ...] | None = parameter(
        None,
        "No-data values",
        "Further values that mark empty nodes, such as -99,-88. End with none, or give only that, "
        "if no other value does.",
    )
    bands: tuple[str, ...] | None = parameter(
        None, "Bands", "What each band holds, in order: depth, density, uncertainty or ignore."
    )
    origin: tuple[float, ...] | None = parameter(
        None,
        "Position",
        "For a raster without one: west edge, north edge, spacing (or x and y spacing).",
    )
    layer: str | None = parameter(
        None, "Layer", "Which grid or layer to read, in a file that holds several.", max_length=255
    )
    columns: tuple[str, ...] | None = parameter(
        None,
        "Columns",
        "For text: what each column holds, such as y,x,depth,ignore,uncertainty. Soundings may "
        f"also have {', '.join(SOUNDING_COLUMNS)}.",
    )
    decimal: Literal["point", "comma"] | None = parameter(
        None,
        "Decimal mark",
        "For text: point or comma. The other then separates thousands.",
        options={"point": "Point: 1,234.5", "comma": "Comma: 1.234,5"},
    )
    water_level: float | None = parameter(
        None,
        "Water level",
        "For a lake, a river or ellipsoidal heights: the height of the water surface or of chart "
        "datum, above the file's own datum. Depths then count from it.",
        unit="m",
    )
    vertical_datum: str | None = parameter(
        None,
        "Vertical datum",
        "The name of the datum that the values count from, such as MLLW. Nothing is shifted.",
        max_length=100,
    )
    line_by: Literal["name", "file"] | None = parameter(
        None,
        "Lines",
        "For soundings: name tells lines apart as the file does; file makes each file one line.",
        options={"name": "As the file names them", "file": "The file is one line"},
    )

    @field_validator("origin", mode="before")
    @classmethod
    def _corner_and_spacing(cls, value: object) -> tuple[float, ...] | None:
        if value is None:
            return None
        with suppress(ValueError):
            numbers = tuple(map(float, split_list(value)))
            if len(numbers) in (3, 4) and min(numbers[2:]) > 0:
                return numbers
        raise ValueError("must be west,north,spacing, such as 360000,4770000,0.5")

    @field_validator("crs", mode="before")
    @classmethod
    def _readable_crs(cls, value: object) -> str | None:
        if value is None:
            return None
        from checks.geo.crs import parse_crs

        parse_crs(str(value))
        return str(value).strip()

    @field_validator("nodata", mode="before")
    @classmethod
    def _number_or_none(cls, value: object) -> object:
        if value is None:
            return None
        try:
            items = [
                "none" if item in ("none", "nan") else float(item) for item in split_list(value)
            ]
        except ValueError:
            items = []
        if not items:
            raise ValueError(f"must be numbers or 'none', not {value!r:.60}")
        return items[0] if len(items) == 1 else tuple(items)

    @field_validator("bands", "columns", mode="before")
    @classmethod
    def _roles(cls, value: object, info: ValidationInfo) -> tuple[str, ...] | None:
        if value is None:
            return None
        axes = ("x", "y") if info.field_name == "columns" else ()
        known = (*axes, *LAYERS, *(SOUNDING_COLUMNS if axes else ()), IGNORED_BAND)
        roles = ["depth" if axes and role == "z" else role for role in split_list(value)]
        for role in roles:
            if role not in known:
                raise ValueError(f"{role!r} is none of {', '.join(known)}")
            if role != IGNORED_BAND and roles.count(role) > 1:
                raise ValueError(f"{role} is named twice")
        if not (set(axes) <= set(roles) and set(LAYERS) & set(roles)):
            raise ValueError(f"must name {'x, y and ' * bool(axes)}one of {', '.join(LAYERS)}")
        return tuple(roles)

    @property
    def fills(self) -> tuple[float, ...]:
        """The numbers among `nodata`."""
        return tuple(one for one in self._nodata_items if isinstance(one, float))

    @property
    def may_have_other_fills(self) -> bool:
        return "none" not in self._nodata_items

    @property
    def _nodata_items(self) -> tuple[object, ...]:
        return self.nodata if isinstance(self.nodata, tuple) else (self.nodata,)

    @classmethod
    def taken_from(cls, options: dict[str, Any], without: Container[str] = ()) -> "ReaderSettings":
        """Removes the settings from `options`, and leaves a check's parameters."""
        names = [name for name in cls.model_fields if name in options and name not in without]
        return cls.parse({name: options.pop(name) for name in names})


@dataclass(frozen=True)
class Source:
    """A file to read. `name` is only a label for messages and exports; it is never opened.

    `sidecars` maps the names of files sent along to where they are stored. `value_summary` is
    the document of `Grid.value_summary` from an earlier read, and saves one pass.
    """

    path: Path
    name: str
    settings: ReaderSettings = field(default_factory=ReaderSettings)
    sidecars: Mapping[str, Path] = field(default_factory=dict)
    value_summary: Mapping[str, Any] | None = None
    survey_date: date | None = None  # where these two are not given, the name may tell
    site: str = ""
    scratch: Path | None = None  # where an archive is unpacked, if other processes must reach it
    archive: str = ""  # the name of the archive that this came out of
    is_array: bool = False  # written from an array, so it may lack a CRS and a date
    store: Path | None = None  # for soundings: their indexed store, from an earlier read

    census = alias_attribute("value_summary")  # its name in version 0.1.0

    @classmethod
    def of(
        cls, path: "str | os.PathLike[str] | Source", settings: ReaderSettings | None = None
    ) -> "Source":
        if isinstance(path, Source):
            return path
        # Absolute, so that GDAL never takes the name for a URL or a driver prefix.
        path = Path(path).absolute()
        try:
            stem = _stem(path.name.lower())
            alike = [name for name in os.listdir(path.parent) if name.lower().startswith(stem)]  # noqa: PTH208
            beside = {name: path.parent / name for name in alike if is_sidecar(name, path.name)}
        except OSError:
            beside = {}
        return cls(path, path.name, settings or ReaderSettings(), beside)

    def sidecar(self, suffix: str) -> Path | None:
        return next((p for name, p in self.sidecars.items() if name.lower().endswith(suffix)), None)


Source.__init__ = alias_arguments(census="value_summary")(Source.__init__)  # type: ignore[method-assign]


def _stem(name: str) -> str:
    return name.removesuffix(".gz").rpartition(".")[0] or name.removesuffix(".gz")


def is_sidecar(name: str, main_name: str) -> bool:
    """Whether a file of this name describes the main file, and is no dataset of its own."""
    name, main_name = name.lower(), main_name.lower()
    stem = re.escape(_stem(main_name))
    return name != main_name and bool(
        re.fullmatch(rf"({stem}|{re.escape(main_name)})\.({_SIDECAR_SUFFIXES})", name)
    )
