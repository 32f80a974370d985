"""The BAG check's parameters."""

from typing import Literal

from checks.parameters import Parameters, parameter


class BagParameters(Parameters):
    names_standard = False

    profile: Literal["general", "noaa-nbs"] = parameter(
        "general",
        "Profile",
        "general, or noaa-nbs, which adds the rules of NOAA's National Bathymetric Source.",
        options={"general": "General", "noaa-nbs": "NOAA National Bathymetric Source"},
    )
