"""Checks a survey's S-57 feature file: its attributes, and its depths against the grids."""

from checks.features._check import FeatureCheck, check_features
from checks.features._parameters import FeatureParameters

__all__ = ["FeatureCheck", "FeatureParameters", "check_features"]

CHECKS = (FeatureCheck,)
