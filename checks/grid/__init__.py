"""Checks a grid against a survey standard: density, uncertainty, resolution and coverage."""

from checks.grid._check import GridCheck, check_grid
from checks.grid._parameters import GridParameters

__all__ = ["GridCheck", "GridParameters", "check_grid"]

CHECKS = (GridCheck,)
