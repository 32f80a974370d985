"""A grid's values at a point, along a line and in a patch. Depths are positive down."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from checks.arrays import Doubles
from checks.errors import ParameterError
from checks.geo.crs import Crs
from checks.geo.lattice import Window
from reviews.maps.nodes import node_across
from reviews.maps.surface import Surface, plain
from reviews.models import Dataset

_MOST_SAMPLES = 100_000
_MOST_POINTS = 2000  # of a profile, as it is sent


def _geod() -> Any:
    from pyproj import Geod

    return Geod(ellps="WGS84")


def _surfaces(datasets: Sequence[Dataset]) -> list[tuple[Dataset, Surface]]:
    return [(one, surface) for one in datasets if (surface := Surface.of(one))]


def require_on_earth(name: str, lon: Sequence[float], lat: Sequence[float]) -> None:
    if not (np.all(np.abs(lon) <= 720) and np.all(np.abs(lat) <= 90)):
        raise ParameterError({name: "must be longitudes and latitudes, in degrees"})


def easting_northing(datasets: Sequence[Dataset], lon: float, lat: float) -> dict[str, Any] | None:
    """In the system of the grid that lies here, else of the first; for degrees, in UTM."""
    surfaces = [surface for _, surface in _surfaces(datasets)]
    here = [one for one in surfaces if one.reaches(*one.from_lonlat([lon], [lat]))[0]]
    crs = next((one.crs for one in here or surfaces), None)
    if crs is None or crs.is_geographic:
        zone = int((lon + 180) % 360 // 6) + 1
        crs = Crs(f"EPSG:{(32600 if lat >= 0 else 32700) + zone}")
        name = f"WGS 84 / UTM zone {zone}{'N' if lat >= 0 else 'S'}"
    else:
        name = crs.label
    x, y = (float(axis) for axis in crs.from_lonlat(lon, lat))
    if math.isnan(x + y):
        return None
    return {"easting": round(x, 3), "northing": round(y, 3), "crs": name}


def probe(datasets: Sequence[Dataset], lon: float, lat: float) -> dict[str, Any]:
    """The first grid with a depth here, with the layers that came as files of their own."""
    apart = [one for one in datasets if not one.has_depths]
    found: dict[str, Any] = {"node": None, "dataset": None}
    for dataset in datasets:
        node = node_across([dataset, *apart], lon, lat) if dataset.has_depths else None
        if node and node.get("depth") is not None:
            found = {"node": node, "dataset": dataset.pk}
            break
    return found | {"projected": easting_northing(datasets, lon, lat)}


def profile(datasets: Sequence[Dataset], lon: Doubles, lat: Doubles) -> dict[str, Any]:
    """The legs of a line on the ellipsoid, and each grid's depths along it."""
    bearings, _, lengths = (np.array(v) for v in _geod().inv(lon[:-1], lat[:-1], lon[1:], lat[1:]))
    starts = np.r_[0, np.cumsum(lengths)]
    series = []
    for dataset, surface in _surfaces([one for one in datasets if one.has_depths]):
        cell = min(np.multiply(surface.finest_spacing, surface.ground_scale))
        count = min(math.ceil(starts[-1] / (cell / 2)) + 1, _MOST_SAMPLES)
        along = np.linspace(0, starts[-1], max(count, 2))
        leg = np.minimum(np.searchsorted(starts, along, "right") - 1, len(lengths) - 1)
        at_lon, at_lat, _ = _geod().fwd(lon[leg], lat[leg], bearings[leg], along - starts[leg])
        depths = -surface.heights_at(*surface.from_lonlat(at_lon, at_lat))
        if np.isnan(depths).all():
            continue
        kept = _extremes(depths)
        series.append(
            {
                "dataset": dataset.pk,
                "name": dataset.name,
                "skips_nodes": bool(along[1] > cell),
                "distance": plain(along[kept], 3),
                "depth": plain(depths[kept], 3),
                "lon": plain(at_lon[kept], 8),
                "lat": plain(at_lat[kept], 8),
            }
        )
    legs = [
        {"length": round(float(length), 3), "bearing": round(float(bearing), 2) % 360}
        for length, bearing in zip(lengths, bearings, strict=True)
    ]
    return {"length": round(float(starts[-1]), 3), "legs": legs, "profiles": series}


def _extremes(depths: Doubles) -> list[int]:
    """Fewer samples, keeping the shoalest, the deepest and a gap of each stretch."""
    if len(depths) <= _MOST_POINTS:
        return list(range(len(depths)))
    kept = {0, len(depths) - 1}
    for stretch in np.array_split(np.arange(len(depths)), _MOST_POINTS // 3):
        empty = np.isnan(depths[stretch])
        kept.update(stretch[empty][:1].tolist())
        if (full := stretch[~empty]).size:
            kept.update(full[[depths[full].argmin(), depths[full].argmax()]].tolist())
    return sorted(kept)


def patch(surface: Surface, lon: float, lat: float, radius: int) -> dict[str, Any] | None:
    """The nodes within `radius` rows and columns of a position, north row first.

    A variable-resolution grid is sampled at the spacing that it has at the position.
    """
    x, y = surface.from_lonlat([lon], [lat])
    if not surface.reaches(x, y)[0]:
        return None
    tile = next((tile for tile, _ in surface.windows_over(x, y)), None)
    lattice = surface.lattice if tile is None else surface.tiles[tile]
    row, col = (math.floor(place[0]) for place in lattice.locate(x, y))
    window = Window(row - radius, row + radius + 1, col - radius, col + radius + 1)
    return {
        "radius": radius,
        "spacing_m": np.multiply(lattice.spacing, surface.ground_scale).tolist(),
        "depths": plain(-surface.resampled("depth", lattice.cropped(window)), 3),
    }
