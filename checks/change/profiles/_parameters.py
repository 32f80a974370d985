"""The parameters of `profiles`."""

import re
from collections.abc import Mapping
from datetime import date
from typing import Literal

from pydantic import field_validator

from checks.change.lod import LOD, lod_choice
from checks.parameters import Parameters, parameter

_LINES, _NAMES = "Transects", "Sites and dates"


def _pairs(value: object) -> list[tuple[str, str]]:
    """The items of `"a=1, b"`, `["a=1", "b"]` or `{"a": 1, "b": []}`."""
    if isinstance(value, Mapping):
        return [
            (str(key), "=".join(map(str, own)) if isinstance(own, list | tuple) else str(own))
            for key, own in value.items()
        ]
    items = value if isinstance(value, list | tuple) else str(value or "").split(",")
    parts = (str(item).partition("=") for item in items if str(item).strip())
    return [(key.strip(), rest.strip()) for key, _, rest in parts]


def _site_codes(value: object) -> dict[str, str]:
    codes: dict[str, str] = {}
    for code, aliases in _pairs(value):
        for word in (code, *filter(None, aliases.split("="))):
            word = word.strip().lower()
            if not re.fullmatch(r"[^\W_]+", word):
                raise ValueError(f"{word!r:.60} must be one word of letters and digits")
            if codes.setdefault(word, code.lower()) != code.lower():
                raise ValueError(f"{word!r} stands for two sites")
    return codes


class ProfileParameters(Parameters):
    keyword_types = {
        "sites": "str | Sequence[str] | Mapping[str, Any]",
        "dates": "str | Sequence[str] | Mapping[str, date | str]",
    }

    step: float = parameter(
        1.0,
        "Step",
        "Between the points along a transect.",
        unit="m",
        group=_LINES,
        ge=0.001,
        le=1e4,
    )
    spacing: float | None = parameter(
        None,
        "Spacing",
        "Between transects, which scales the volumes. If not given, it is 20 along a shoreline, "
        "and is measured between given transects.",
        unit="m",
        group=_LINES,
        ge=0.001,
        le=1e5,
    )
    length: float = parameter(
        50.0, "Length", "Of transects made from a shoreline.", unit="m", group=_LINES, gt=0, le=1e5
    )
    side: Literal["both", "left", "right"] = parameter(
        "both",
        "Side",
        "Where they lie, looking along the shoreline: both, left or right.",
        group=_LINES,
        options={"both": "Both sides", "left": "Left", "right": "Right"},
    )
    id_field: str | None = parameter(
        None,
        "Id field",
        "The field that names given transects. If not given: tr_id, or else their order from 0.",
        group=_LINES,
        max_length=100,
    )
    drop_doubles: bool = parameter(
        False,
        "Drop doubles",
        "Of lines that lie on one another, keep only the first. Otherwise each counts.",
        group=_LINES,
    )
    rules: Literal["standard", "sandpyper"] = parameter(
        "standard",
        "Rules",
        "standard, or sandpyper to reproduce Sandpyper 1.3.3, which samples half a cell off.",
        group=_LINES,
        options={"standard": "Standard", "sandpyper": "As Sandpyper computes"},
    )
    lod: float | Literal["auto", "calibrated", "none"] = parameter(
        "auto",
        "LoD",
        (
            "Metres, calibrated (on the calibration lines) or none. auto: calibrated, if "
            "there are any."
        ),
        group=LOD,
    )
    k: float = parameter(
        1.0,
        "Factor k",
        "Change counts above k times the LoD. 1 is one sigma; 1.96 gives 95%.",
        group=LOD,
        gt=0,
        le=100,
    )
    remove_bias: bool = parameter(
        False,
        "Remove bias",
        "Subtract the median change on the calibration lines.",
        group=LOD,
    )
    outliers: float | None = parameter(
        None,
        "Drop outliers",
        "Leave out of the volumes any change this far from its period's mean.",
        unit="standard deviations",
        group=LOD,
        ge=1,
        le=100,
    )
    plot_absolute: bool = parameter(
        False,
        "Plot absolute errors",
        "As Sandpyper does; even normal errors curve.",
        group=LOD,
    )
    sites: str = parameter(
        "",
        "Sites",
        "Site codes, with any aliases: mar=marengo,leo. Without them, all inputs are one site.",
        group=_NAMES,
        max_length=10_000,
    )
    dates: str = parameter(
        "",
        "Dates",
        "For files whose names do not settle the date: a.tif=2024-03-01,b.tif=2024-09-01.",
        group=_NAMES,
        max_length=100_000,
    )
    same_datum: bool = parameter(
        False, "Same vertical datum", "Compare grids that name different ones.", group=_NAMES
    )
    points_listed: int | None = parameter(
        None,
        "Points listed",
        "With more points than this, they are only in points.csv, and not in the result's JSON.",
        group=_NAMES,
        hidden=True,
        ge=0,
    )

    @field_validator("lod", mode="before")
    @classmethod
    def _lod(cls, value: object) -> float | str:
        return lod_choice(value, ("auto", "calibrated", "none"))

    @field_validator("sites", mode="before")
    @classmethod
    def _sites(cls, value: object) -> str:
        codes = _site_codes(value)
        return ",".join(
            "=".join(word for word in codes if codes[word] == code)
            for code in dict.fromkeys(codes.values())
        )

    @field_validator("dates", mode="before")
    @classmethod
    def _dates(cls, value: object) -> str:
        try:
            stated = {name: date.fromisoformat(day) for name, day in _pairs(value)}
        except ValueError:
            stated = None
        if stated is None or any("," in name or "=" in name for name in stated):
            raise ValueError("must be NAME=YYYY-MM-DD for each file, with commas only between them")
        return ",".join(f"{name}={day}" for name, day in stated.items())

    @property
    def site_codes(self) -> dict[str, str]:
        """The site that each code or alias stands for."""
        return _site_codes(self.sites)

    @property
    def stated_dates(self) -> dict[str, date]:
        return {name: date.fromisoformat(day) for name, day in _pairs(self.dates)}

    @property
    def as_sandpyper(self) -> bool:
        return self.rules == "sandpyper"
