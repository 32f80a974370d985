"""Repeat surveys: whether a change between them is real or noise, and how much has moved."""

from checks.change._checks import DifferenceCheck, ProfileCheck, compare_grids, compare_profiles
from checks.change._difference_parameters import DifferenceParameters
from checks.change._lod import lod_statistics
from checks.change._profile_parameters import ProfileParameters

__all__ = [
    "DifferenceCheck",
    "DifferenceParameters",
    "ProfileCheck",
    "ProfileParameters",
    "compare_grids",
    "compare_profiles",
    "lod_statistics",
]

CHECKS = (ProfileCheck, DifferenceCheck)
