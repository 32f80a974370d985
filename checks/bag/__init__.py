"""Checks that a file is a sound BAG: its structure, metadata, layers and tracking list."""

from checks.bag._check import BagCheck, check_bag
from checks.bag._parameters import BagParameters

__all__ = ["BagCheck", "BagParameters", "check_bag"]

CHECKS = (BagCheck,)
