"""Difference: one grid subtracted from another, with cut, fill and the junction test."""

from checks.change.difference._check import DifferenceCheck, compare_grids
from checks.change.difference._parameters import DifferenceParameters

__all__ = ["DifferenceCheck", "DifferenceParameters", "compare_grids"]
