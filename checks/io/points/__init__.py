"""Point clouds: LAS, LAZ and COPC files, and exact histograms of their heights."""

from checks.io.points._cloud import PointCloud, Points, open_point_cloud
from checks.io.points._describe import describe_point_cloud
from checks.io.points._heights import LEVEL_TOLERANCE, Heights

__all__ = [
    "LEVEL_TOLERANCE",
    "Heights",
    "PointCloud",
    "Points",
    "describe_point_cloud",
    "open_point_cloud",
]
