"""Grids soundings, and holds their lines against each other."""

from checks.soundings._check import SoundingsCheck, grid_soundings
from checks.soundings._parameters import GRID_FILE, SoundingsParameters

__all__ = ["GRID_FILE", "SoundingsCheck", "SoundingsParameters", "grid_soundings"]

CHECKS = (SoundingsCheck,)
