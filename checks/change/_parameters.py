"""The parameters of `profiles` and of `difference`."""

import re
from collections.abc import Mapping
from datetime import date
from statistics import NormalDist
from typing import Literal

from pydantic import field_validator

from checks.parameters import Parameters, parameter
from checks.standards import DEFAULT_PROFILE, PROFILE_TITLES, STANDARDS, ProfileName, Tvu

_LOD, _LINES, _NAMES = "Limit of detection (LoD)", "Transects", "Sites and dates"
_ALIGNING, _JUNCTION = "Alignment", "Junction test"
_LARGEST_LOD = 1000.0


def _lod_choice(value: object, words: tuple[str, ...]) -> float | str:
    text = str(value).strip().lower()
    if value is None or text in words:
        return text
    try:
        if 0 <= float(text) <= _LARGEST_LOD:
            return float(text)
    except ValueError:
        pass
    raise ValueError(
        f"must be from 0 to {_LARGEST_LOD:g} metres, or one of {', '.join(words)}; "
        f"not {value!r:.60}"
    )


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
        group=_LOD,
    )
    k: float = parameter(
        1.0,
        "Factor k",
        "Change counts above k times the LoD. 1 is one sigma; 1.96 gives 95%.",
        group=_LOD,
        gt=0,
        le=100,
    )
    remove_bias: bool = parameter(
        False, "Remove bias", "Subtract the median change on the calibration lines.", group=_LOD
    )
    outliers: float | None = parameter(
        None,
        "Drop outliers",
        "Leave out of the volumes any change this far from its period's mean.",
        unit="standard deviations",
        group=_LOD,
        ge=1,
        le=100,
    )
    plot_absolute: bool = parameter(
        False, "Plot absolute errors", "As Sandpyper does; even normal errors curve.", group=_LOD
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
        return _lod_choice(value, ("auto", "calibrated", "none"))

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


class DifferenceParameters(Parameters):
    lod: float | Literal["auto", "calibrated", "propagated", "none"] = parameter(
        "auto",
        "LoD",
        "Metres, calibrated (on stable ground), propagated (from uncertainty) or none. "
        "auto: the first of those two for which you give what it needs.",
        group=_LOD,
    )
    k: float | None = parameter(
        None,
        "Factor k",
        "Change counts above k times the LoD. If not given: 1, or for a propagated LoD, "
        "what the confidence takes.",
        group=_LOD,
        gt=0,
        le=100,
    )
    confidence: float = parameter(
        0.95, "Confidence", "Of a propagated LoD, from 0 to 1.", group=_LOD, gt=0, le=0.999999
    )
    uncertainty_level: Literal["95", "sigma", "95,sigma", "sigma,95"] | None = parameter(
        None,
        "Uncertainty bands hold",
        "95 (a 95% figure) or sigma (a standard deviation); or the earlier grid's, a comma, "
        "and the later one's.",
        group=_LOD,
        options={
            "95": "95% figures",
            "sigma": "Standard deviations",
            "95,sigma": "Earlier 95%, later standard deviations",
            "sigma,95": "Earlier standard deviations, later 95%",
        },
    )
    sigma_pre: float | None = parameter(
        None,
        "Sigma, earlier grid",
        "One standard deviation for all its cells, in place of a band.",
        unit="m",
        group=_LOD,
        gt=0,
        le=_LARGEST_LOD,
    )
    sigma_post: float | None = parameter(
        None,
        "Sigma, later grid",
        "One standard deviation for all its cells, in place of a band.",
        unit="m",
        group=_LOD,
        gt=0,
        le=_LARGEST_LOD,
    )
    calibration_distance: float = parameter(
        2.0,
        "Calibration distance",
        "Where stable ground is given as lines, cells this near them count.",
        unit="m",
        group=_LOD,
        gt=0,
        le=1e4,
    )
    remove_bias: bool = parameter(
        False, "Remove bias", "Subtract the median change on stable ground.", group=_LOD
    )
    order: Literal["date", "listed", "reversed"] = parameter(
        "date",
        "Earlier grid",
        "date: by their dates, or as listed if those do not tell. Else listed or reversed.",
        group=_ALIGNING,
        options={
            "date": "By date, or else the first listed",
            "listed": "The first listed",
            "reversed": "The second listed",
        },
    )
    resampling: Literal["nearest", "bilinear", "average"] = parameter(
        "nearest",
        "Resampling",
        "How one grid is put on the other's cells: nearest, bilinear or average.",
        group=_ALIGNING,
        options={"nearest": "Nearest", "bilinear": "Bilinear", "average": "Average"},
    )
    offset: float | None = parameter(
        None,
        "Vertical offset",
        (
            "Added to the later grid's heights (up is positive), to bring it to the earlier "
            "one's datum."
        ),
        unit="m",
        group=_ALIGNING,
        ge=-12_000,
        le=12_000,
    )
    junction: bool = parameter(
        True,
        "Junction test",
        "Where a standard is named, hold the difference to its allowed uncertainty (TVU). "
        "Turn it off where the ground is meant to have changed.",
        group=_JUNCTION,
    )
    profile: ProfileName | None = parameter(
        None,
        "Standard",
        "The standard of the junction test.",
        group=_JUNCTION,
        options=PROFILE_TITLES,
    )
    independent: bool = parameter(
        True, "Independent surveys", "Allow √2 times the TVU, as both have errors.", group=_JUNCTION
    )
    tvu_a: float | None = parameter(
        None,
        "TVU constant a",
        "Replaces the standard's constant error.",
        unit="m",
        group=_JUNCTION,
        gt=0,
        le=100,
    )
    tvu_b: float | None = parameter(
        None, "TVU factor b", "Replaces its depth-dependent error.", group=_JUNCTION, ge=0, le=1
    )

    @field_validator("lod", mode="before")
    @classmethod
    def _lod(cls, value: object) -> float | str:
        return _lod_choice(value, ("auto", "calibrated", "propagated", "none"))

    @field_validator("uncertainty_level", mode="before")
    @classmethod
    def _level_as_text(cls, value: object) -> object:
        return str(value).lower().replace(" ", "") if isinstance(value, int | str) else value

    @property
    def tvu(self) -> Tvu | None:
        """None unless the junction test is to run."""
        if not self.junction or (self.profile, self.tvu_a, self.tvu_b) == (None, None, None):
            return None
        return STANDARDS[self.profile or DEFAULT_PROFILE].tvu.overridden(self.tvu_a, self.tvu_b)

    def factor(self, is_propagated: bool) -> float:
        """The threshold, in LoDs."""
        return self.k or (NormalDist().inv_cdf((1 + self.confidence) / 2) if is_propagated else 1.0)
