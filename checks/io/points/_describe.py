"""What `hydroqc info` and an upload show of a point cloud."""

from typing import Any

from checks.errors import InputError
from checks.geo.crs import outline
from checks.geo.datum_shift import describe_shift
from checks.geo.lattice import Lattice
from checks.io.points._cloud import PointCloud
from checks.io.points._heights import BOTTOM_CLASSES, LEVEL_TOLERANCE, WINDOW
from checks.io.points._reference import unit_name
from checks.io.source import Source


def describe_point_cloud(source: Source) -> dict[str, Any]:
    cloud = PointCloud(source)
    level = cloud.water_level or 0.0
    heights, classes, strays = cloud.count_returns(level)
    if not heights.n:
        raise InputError(f"{source.name} is empty: it holds no points. Export it again.")
    inside, surface = heights.within(*WINDOW), round((heights.surface() or 0.0) + level, 2)
    bottom = next((number for number in BOTTOM_CLASSES if classes[number]), BOTTOM_CLASSES[0])
    warnings = {
        "It states no unit of height, so these figures assume metres. Set z_unit before "
        "screening it.": cloud.z_to_m is None,
        f"Its heights peak at {surface:g} m, not near 0. If that is the water surface, set "
        "water_level to it.": cloud.water_level is None and abs(surface) > LEVEL_TOLERANCE,
        f"No return lies between {WINDOW[0]:g} and {WINDOW[1]:+g} m from the water level, so "
        "these figures are of all returns.": not inside.n,
        "Its points lie outside the bounds in its header. It is damaged, or its header is out of "
        "date.": strays,
    }
    west, south, east, north = cloud.bounds
    box = Lattice(1, 1, (east - west, 0, west, 0, south - north, north))
    shift = cloud.crs and describe_shift(cloud.crs, (west + east) / 2, (south + north) / 2)
    if shift:
        warnings[shift.words] = shift.is_rough
    if cloud.crs and cloud.crs.note:
        warnings[cloud.crs.note] = True
    return {
        "name": source.name,
        "kind": "lidar",
        "format": cloud.format,
        "crs": cloud.crs.label if cloud.crs else None,
        "footprint": (outline(box, cloud.crs) or None) if cloud.crs else None,
        "points_in_file": cloud.count,
        "z_unit": unit_name(cloud.z_to_m or 1.0),
        "z_to_m": cloud.z_to_m or 1.0,
        "water_level_m": level,
        "proposed_water_level_m": surface,
        "window_m": list(WINDOW) if inside.n else None,
        **(inside if inside.n else heights).descriptors(),
        "bathy_classes": [bottom],
        "bathy_returns": int(classes[bottom]),
        "classes": {str(number): int(count) for number, count in enumerate(classes) if count},
        "assumptions": cloud.assumptions,
        "warnings": [warning for warning, holds in warnings.items() if holds],
    }
