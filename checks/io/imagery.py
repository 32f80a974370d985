"""Georeferenced images: orthophotos, satellite scenes and masks. Bands are kept as they are."""

from checks.io._imagery import Image, is_geotiff, open_image
from checks.io._raster import Band

__all__ = ["Band", "Image", "is_geotiff", "open_image"]
