"""Screens bathymetric lidar tiles: which are worth the hour that extracting their seabed takes."""

from checks.lidar._audit import Audit
from checks.lidar._check import LidarCheck, screen_tiles
from checks.lidar._inputs import TileFiles
from checks.lidar._labels import Label, Labels
from checks.lidar._models import PUBLISHED, Model
from checks.lidar._parameters import BUILT_IN, OF_READING, PREDICTORS, PRTS, LidarParameters
from checks.lidar._screening import Screening
from checks.lidar._tiles import Tiles

__all__ = [
    "BUILT_IN",
    "OF_READING",
    "PREDICTORS",
    "PRTS",
    "PUBLISHED",
    "Audit",
    "Label",
    "Labels",
    "LidarCheck",
    "LidarParameters",
    "Model",
    "Screening",
    "TileFiles",
    "Tiles",
    "screen_tiles",
]

CHECKS = (LidarCheck,)
