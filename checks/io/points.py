"""Point clouds: LAS, LAZ and COPC files, and exact histograms of their heights."""

from checks.io._lidar_cloud import PointCloud, Points, open_point_cloud
from checks.io._lidar_heights import Heights

__all__ = ["Heights", "PointCloud", "Points", "open_point_cloud"]
