"""A file to read, and what its owner states about it."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any, Literal

from pydantic import field_validator

from checks.parameters import Parameters, parameter, split_list

LAYERS = ("depth", "density", "uncertainty")
IGNORED_BAND = "ignore"
_SIDECAR_SUFFIXES = r"tfw|tifw|wld|prj|aux\.xml|shx|dbf|cpg|(?!000)\d{3}"


class ReaderSettings(Parameters):
    """Each setting overrides what the file says or the reader assumes."""

    crs: str | None = parameter(
        None, "Coordinate system", "An EPSG code such as EPSG:32619, or WKT.", max_length=20_000
    )
    positive: Literal["up", "down"] | None = parameter(
        None,
        "Sign",
        "up: the seabed is negative (elevations). down: it is positive (depths).",
        options={"up": "Up: the seabed is negative", "down": "Down: the seabed is positive"},
    )
    z_unit: Literal["m", "ft", "us-ft"] | None = parameter(
        None,
        "Depth unit",
        "The unit of depths and uncertainties: m, ft or us-ft.",
        options={"m": "Metres", "ft": "Feet", "us-ft": "US survey feet"},
    )
    nodata: float | Literal["none"] | None = parameter(
        None, "No-data value", "A further value that marks empty nodes, or none."
    )
    bands: tuple[str, ...] | None = parameter(
        None, "Bands", "What each band holds, in order: depth, density, uncertainty or ignore."
    )
    water_level: float | None = parameter(
        None, "Water level", "For point clouds: the height of the water surface.", unit="m"
    )

    @field_validator("positive", "z_unit", mode="before")
    @classmethod
    def _any_case(cls, value: object) -> object:
        return value.strip().lower() if isinstance(value, str) else value

    @field_validator("crs", mode="before")
    @classmethod
    def _readable_crs(cls, value: object) -> str | None:
        if value is None:
            return None
        from checks.io._crs import parse_crs

        parse_crs(str(value))
        return str(value).strip()

    @field_validator("nodata", mode="before")
    @classmethod
    def _number_or_none(cls, value: object) -> object:
        if value is None:
            return None
        if str(value).strip().lower() in ("none", "nan"):
            return "none"
        try:
            return float(str(value))
        except ValueError:
            raise ValueError(f"must be a number or 'none', not {value!r:.60}") from None

    @field_validator("bands", mode="before")
    @classmethod
    def _band_roles(cls, value: object) -> tuple[str, ...] | None:
        if value is None:
            return None
        roles = split_list(value)
        for role in roles:
            if role not in (*LAYERS, IGNORED_BAND):
                raise ValueError(f"{role!r} is none of {', '.join(LAYERS)}, {IGNORED_BAND}")
            if role in LAYERS and roles.count(role) > 1:
                raise ValueError(f"{role} is named twice")
        return tuple(roles)


@dataclass(frozen=True)
class Source:
    """`name` is only a label for messages and exports; it is never opened.

    `sidecars` maps the names of files sent along to where they are stored. `census` is
    `Grid.census.to_document()` from an earlier read with these settings, and saves one pass.
    """

    path: Path
    name: str
    settings: ReaderSettings = field(default_factory=ReaderSettings)
    sidecars: Mapping[str, Path] = field(default_factory=dict)
    census: Mapping[str, Any] | None = None
    survey_date: date | None = None  # where these two are not given, the name may tell
    site: str = ""

    @classmethod
    def of(
        cls, path: "str | os.PathLike[str] | Source", settings: ReaderSettings | None = None
    ) -> "Source":
        if isinstance(path, Source):
            return path
        # Absolute, so that GDAL never takes the name for a URL or a driver prefix.
        path = Path(path).absolute()
        try:
            stem = (path.name.rpartition(".")[0] or path.name).lower()
            alike = [name for name in os.listdir(path.parent) if name.lower().startswith(stem)]  # noqa: PTH208
            beside = {name: path.parent / name for name in alike if is_sidecar(name, path.name)}
        except OSError:
            beside = {}
        return cls(path, path.name, settings or ReaderSettings(), beside)

    def sidecar(self, suffix: str) -> Path | None:
        return next((p for name, p in self.sidecars.items() if name.lower().endswith(suffix)), None)


def is_sidecar(name: str, main_name: str) -> bool:
    """Whether a file of this name describes the main file, and is no dataset of its own."""
    name, main_name = name.lower(), main_name.lower()
    stem = re.escape(main_name.rpartition(".")[0] or main_name)
    return name != main_name and bool(
        re.fullmatch(rf"({stem}|{re.escape(main_name)})\.({_SIDECAR_SUFFIXES})", name)
    )
