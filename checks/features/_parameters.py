"""The feature checks' parameters."""

import re
from contextlib import suppress
from datetime import date
from typing import Literal, Self

from pydantic import field_validator, model_validator

from checks.parameters import Parameters, parameter, split_list

CHECK_TITLES = {
    "attributes": "Attributes",
    "valsou": "Dangers against the grids",
    "designated": "Designated soundings",
    "chart": "Grids against the chart",
}
_ATTRIBUTES, _GRIDS = "Attributes", "Against the grids"


class FeatureParameters(Parameters):
    names_standard = False
    keyword_types = {"sordat": "str | int | None"}

    checks: tuple[str, ...] | None = parameter(
        None,
        "Checks",
        "Any of attributes, valsou, designated and chart. If none is chosen: attributes, with a "
        "grid also valsou, and with a single-resolution BAG also designated.",
        options=CHECK_TITLES,
    )
    profile: Literal["field", "office"] = parameter(
        "field",
        "Profile",
        "field adds the rules for images; office those for a processing branch.",
        group=_ATTRIBUTES,
        options={"field": "Field unit", "office": "Office"},
    )
    mhw: float | None = parameter(
        None,
        "Mean high water",
        "Its height above chart datum. Without it, WATLEV is not checked against VALSOU.",
        unit="m",
        group=_ATTRIBUTES,
        ge=0,
        le=30,
    )
    great_lakes: bool = parameter(
        False, "Great Lakes", "There is no tide, so mean high water is 0.", group=_ATTRIBUTES
    )
    sorind: str | None = parameter(
        None,
        "SORIND",
        "The exact value that new features must have, such as US,US,graph,H12345.",
        group=_ATTRIBUTES,
        max_length=255,
    )
    sordat: str | None = parameter(
        None, "SORDAT", "The exact date that new features must have: YYYYMMDD.", group=_ATTRIBUTES
    )
    laser: bool = parameter(
        True, "Lidar dangers", "Also test the depths of dangers found by laser.", group=_GRIDS
    )
    mode: Literal["complete_coverage", "object_detection"] = parameter(
        "complete_coverage",
        "Coverage",
        "complete_coverage or object_detection. It sets the depths for which a grid answers, "
        "if its name has a resolution such as _1m_.",
        group=_GRIDS,
        options={"complete_coverage": "Complete coverage", "object_detection": "Object detection"},
    )
    survey_scale: int | None = parameter(
        None,
        "Survey scale",
        "Such as 10000. If not given, it is the feature file's compilation scale.",
        group=_GRIDS,
        ge=1,
        le=100_000_000,
    )
    neighbourhood: bool = parameter(
        False,
        "Height above the seabed",
        "Also flag designated soundings that stand 1 m or less above the nodes around them.",
        group=_GRIDS,
    )
    chart_threshold: float = parameter(
        1.0,
        "Shoaler than the chart by",
        "How much shoaler than the charted depths around it a node may be.",
        unit="m",
        group=_GRIDS,
        ge=0,
        le=1000,
    )

    @field_validator("checks", mode="before")
    @classmethod
    def _check_names(cls, value: object) -> tuple[str, ...] | None:
        chosen = [] if value is None else split_list(value)
        for name in chosen:
            if name not in CHECK_TITLES:
                raise ValueError(f"{name!r} is none of {', '.join(CHECK_TITLES)}")
        return tuple(name for name in CHECK_TITLES if name in chosen) or None

    @field_validator("sorind", mode="before")
    @classmethod
    def _blank_is_none(cls, value: object) -> object:
        return value.strip() or None if isinstance(value, str) else value

    @field_validator("sordat", mode="before")
    @classmethod
    def _written_date(cls, value: object) -> str | None:
        if value is None or not (text := str(value).strip().replace("-", "")):
            return None
        if parse_date(text) is None:
            raise ValueError(f"must be a date as YYYYMMDD, not {value!r:.60}")
        return text

    @model_validator(mode="after")
    def _one_high_water(self) -> Self:
        if self.great_lakes and self.mhw:
            raise ValueError(f"great_lakes makes mhw 0, so it cannot also be {self.mhw:g}")
        return self

    @property
    def high_water(self) -> float | None:
        return 0.0 if self.great_lakes else self.mhw


def parse_date(text: str) -> date | None:
    """A real date written as YYYYMMDD."""
    if re.fullmatch(r"[0-9]{8}", text):
        with suppress(ValueError):
            return date(int(text[:4]), int(text[4:6]), int(text[6:]))
    return None
