"""Points, lines and polygons: S-57, GeoJSON, GeoPackage and shapefiles."""

from checks.io.vectors._vectors import Vectors, open_vectors

__all__ = ["Vectors", "open_vectors"]
