"""S-57 features with every attribute as it was written, which GDAL does not give.

GDAL drops NOAA's attributes, and takes an empty number for an absent one.
"""

from checks.io.features._catalogue import (
    attribute_code,
    attribute_title,
    class_code,
    class_title,
    meaning,
)
from checks.io.features._feature import Feature, FeatureFile, Shape
from checks.io.features._reader import read_features

__all__ = [
    "Feature",
    "FeatureFile",
    "Shape",
    "attribute_code",
    "attribute_title",
    "class_code",
    "class_title",
    "meaning",
    "read_features",
]
