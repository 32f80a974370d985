"""What a notebook holds: xarray, rasterio, geopandas, shapely, pandas and laspy objects.

Each is written to a temporary file, so that it meets the same reader, with the same questions,
as a file does. None of these libraries is imported here unless its object is given.
"""

from checks.io.in_memory._sources import (
    Input,
    as_floats,
    is_file,
    is_plain_array,
    source_of,
    sources_of,
)
from checks.io.in_memory._xarray import FurtherLayers, Placement

__all__ = [
    "FurtherLayers",
    "Input",
    "Placement",
    "as_floats",
    "is_file",
    "is_plain_array",
    "source_of",
    "sources_of",
]
