"""Georeferenced images: orthophotos, satellite scenes and masks. Bands are kept as they are."""

from checks.io.grids.raster import Band
from checks.io.imagery._image import Image, describe_image, is_geotiff, looks_like_image, open_image

__all__ = ["Band", "Image", "describe_image", "is_geotiff", "looks_like_image", "open_image"]
