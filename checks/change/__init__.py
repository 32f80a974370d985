"""Repeat surveys: whether a change between them is real or noise, and how much has moved."""

from checks.change.difference import DifferenceCheck, DifferenceParameters, compare_grids
from checks.change.lod import lod_statistics
from checks.change.profiles import ProfileCheck, ProfileParameters, compare_profiles, lay_transects

__all__ = [
    "DifferenceCheck",
    "DifferenceParameters",
    "ProfileCheck",
    "ProfileParameters",
    "compare_grids",
    "compare_profiles",
    "lay_transects",
    "lod_statistics",
]

CHECKS = (ProfileCheck, DifferenceCheck)
