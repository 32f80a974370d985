"""The parameters of `difference`."""

from statistics import NormalDist
from typing import Literal

from pydantic import field_validator

from checks.change.lod import LARGEST_LOD, LOD, lod_choice
from checks.parameters import Parameters, parameter
from checks.standards import DEFAULT_PROFILE, PROFILE_TITLES, STANDARDS, ProfileName, Tvu

_ALIGNING, _JUNCTION = "Alignment", "Junction test"


class DifferenceParameters(Parameters):
    keyword_types = {
        "uncertainty_level": 'Literal["95", 95, "sigma", "95,sigma", "sigma,95"] | None'
    }

    lod: float | Literal["auto", "calibrated", "propagated", "none"] = parameter(
        "auto",
        "LoD",
        "Metres, calibrated (on stable ground), propagated (from uncertainty) or none. "
        "auto: the first of those two for which you give what it needs.",
        group=LOD,
    )
    k: float | None = parameter(
        None,
        "Factor k",
        "Change counts above k times the LoD. If not given: 1, or for a propagated LoD, "
        "what the confidence takes.",
        group=LOD,
        gt=0,
        le=100,
    )
    confidence: float = parameter(
        0.95, "Confidence", "Of a propagated LoD, from 0 to 1.", group=LOD, gt=0, le=0.999999
    )
    uncertainty_level: Literal["95", "sigma", "95,sigma", "sigma,95"] | None = parameter(
        None,
        "Uncertainty bands hold",
        "95 (a 95% figure) or sigma (a standard deviation); or the earlier grid's, a comma, "
        "and the later one's.",
        group=LOD,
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
        group=LOD,
        gt=0,
        le=LARGEST_LOD,
    )
    sigma_post: float | None = parameter(
        None,
        "Sigma, later grid",
        "One standard deviation for all its cells, in place of a band.",
        unit="m",
        group=LOD,
        gt=0,
        le=LARGEST_LOD,
    )
    calibration_distance: float = parameter(
        2.0,
        "Calibration distance",
        "Where stable ground is given as lines, cells this near them count.",
        unit="m",
        group=LOD,
        gt=0,
        le=1e4,
    )
    remove_bias: bool = parameter(
        False, "Remove bias", "Subtract the median change on stable ground.", group=LOD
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
        return lod_choice(value, ("auto", "calibrated", "propagated", "none"))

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
