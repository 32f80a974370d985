"""The parameters of gridding."""

from fnmatch import fnmatchcase
from typing import Literal

from pydantic import field_validator

from checks.errors import ParameterError
from checks.geo.crs import Crs, parse_crs
from checks.parameters import Parameters, parameter, split_list
from checks.standards import DEFAULT_PROFILE, PROFILE_TITLES, STANDARDS, ProfileName, Tvu

GRID_FILE = "soundings.tif"


class SoundingsParameters(Parameters):
    keyword_types = {"grid_crs": "Any"}

    resolution: float | None = parameter(
        None, "Resolution", "The side of a cell. Required.", unit="m", ge=0.01, le=100_000
    )
    statistic: Literal["mean", "median", "shoalest"] = parameter(
        "mean",
        "Depth of a cell",
        "mean, median or shoalest. The mean hides the fewest false soundings.",
        options={"mean": "Mean", "median": "Median", "shoalest": "Shoalest"},
    )
    grid_crs: str | None = parameter(
        None,
        "Grid's coordinate system",
        "A projected one. If not given: that of the files, or else the UTM zone of their centre.",
        max_length=20_000,
    )
    include_rejected: bool = parameter(
        False, "Include rejected soundings", "Treat rejected soundings as accepted."
    )
    sounding_tvu: float | None = parameter(
        None,
        "TVU of a sounding",
        "The vertical uncertainty, at 95%, of soundings that carry none.",
        unit="m",
        ge=0.001,
        le=1000,
    )
    crosslines: str | None = parameter(
        None,
        "Crosslines",
        "Line or file names, such as cross_*,XL*. These lines never serve as the reference.",
        max_length=2000,
    )
    profile: ProfileName = parameter(
        DEFAULT_PROFILE,
        "Standard",
        "The standard whose allowed uncertainty (TVU) the lines are held to.",
        options=PROFILE_TITLES,
    )
    tvu_a: float | None = parameter(
        None, "TVU constant a", "Replaces the standard's constant error.", unit="m", gt=0, le=100
    )
    tvu_b: float | None = parameter(
        None, "TVU factor b", "Replaces the standard's depth-dependent error.", ge=0, le=1
    )
    beams_listed: int | None = parameter(
        None,
        "Beams listed",
        "The most rows of the table beams. Its CSV file always has all.",
        hidden=True,
        ge=0,
    )

    @field_validator("grid_crs", mode="before")
    @classmethod
    def _projected(cls, value: object) -> str | None:
        if value is None:
            return None
        crs = Crs.split(parse_crs(str(value)))
        if crs is None or crs.is_geographic:
            raise ValueError("must be a projected system, since cells are in metres")
        return str(value).strip()

    @field_validator("crosslines", mode="before")
    @classmethod
    def _patterns(cls, value: object) -> str | None:
        return None if value is None else ",".join(split_list(value)) or None

    @property
    def tvu(self) -> Tvu:
        return STANDARDS[self.profile].tvu.overridden(self.tvu_a, self.tvu_b)

    def required_resolution(self) -> float:
        if self.resolution is None:
            raise ParameterError({"resolution": "is required: the side of a cell, in metres"})
        return self.resolution

    def names_crossline(self, name: str) -> bool:
        """Whatever the case, and with or without a file's suffix."""
        forms = {name.lower(), name.lower().rpartition(".")[0]} - {""}
        patterns = split_list(self.crosslines or "")
        return any(form == one or fnmatchcase(form, one) for form in forms for one in patterns)
