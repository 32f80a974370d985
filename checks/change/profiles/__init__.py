"""Profiles: repeat surveys sampled along transects, after Sandpyper."""

from checks.change.profiles._check import ProfileCheck, compare_profiles
from checks.change.profiles._parameters import ProfileParameters
from checks.change.profiles._shoreline import lay_transects

__all__ = ["ProfileCheck", "ProfileParameters", "compare_profiles", "lay_transects"]
