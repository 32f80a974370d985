"""Finds fliers: false spikes in a gridded seabed."""

from checks.fliers._check import FlierCheck, find_fliers
from checks.fliers._parameters import FlierParameters

__all__ = ["FlierCheck", "FlierParameters", "find_fliers"]

CHECKS = (FlierCheck,)
