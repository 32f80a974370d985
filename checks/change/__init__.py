"""Repeat surveys: whether a change between them is real or noise, and how much has moved."""

from checks.change._checks import DifferenceCheck, ProfileCheck, compare_grids, compare_profiles
from checks.change._lod import lod_statistics
from checks.change._parameters import DifferenceParameters, ProfileParameters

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
