"""Profiles: repeat surveys sampled along transects, after Sandpyper."""

from checks.change.profiles._check import ProfileCheck, compare_profiles
from checks.change.profiles._parameters import ProfileParameters

__all__ = ["ProfileCheck", "ProfileParameters", "compare_profiles"]
