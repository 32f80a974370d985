"""Finds fliers: false spikes in a gridded seabed."""

from checks.fliers._check import FlierCheck, find_fliers
from checks.fliers._parameters import CAUSES_FILE, HINTS, FlierParameters

__all__ = ["CAUSES_FILE", "HINTS", "FlierCheck", "FlierParameters", "find_fliers"]

CHECKS = (FlierCheck,)
