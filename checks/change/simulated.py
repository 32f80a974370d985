"""A simulated repeat survey of a dredged channel, for the demo, the tests and the benchmarks."""

import json
from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
from rasterio.transform import Affine

from checks.arrays import Doubles
from checks.io.raster_files import open_raster

_DATES = (date(2024, 4, 15), date(2024, 10, 21), date(2025, 4, 14), date(2025, 10, 20))
_TIDE_ERRORS = (0.0, 0.01, 0.13, 0.13)  # metres; the third survey brings a faulty tide gauge
_WEST, _NORTH, _CRS = 374_000.0, 4_763_000.0, "EPSG:32619"
_ROWS, _COLS = 360, 420
_NOISE = 0.04


def write_repeat_survey(folder: Path) -> dict[str, list[Path]]:
    """Four surveys, in which a channel silts up, sand waves travel and a spoil mound is dumped.

    Returns the files by role: `grids`, `shoreline`, `lod_transects`, `calibration` and `zones`.
    """
    folder.mkdir(parents=True, exist_ok=True)
    along = np.linspace(15, _COLS - 15, 14)
    banks = [np.column_stack([along, _axis(along) + side]).tolist() for side in (-30, 30)]
    features: dict[str, dict[str, Any]] = {
        "shoreline": {"Channel axis": np.column_stack([along, _axis(along)]).tolist()},
        "lod_transects": {f"Ledge {south}": [[20, south], [130, south]] for south in (15, 30, 45)},
        "calibration": {"Ledge": _box(15, 10, 135, 50)},
        "zones": {
            "Channel": [*banks[0], *banks[1][::-1], banks[0][0]],
            "Spoil ground": _box(250, 15, 370, 105),
        },
    }
    names = {
        "shoreline": "axis",
        "lod_transects": "calibration_lines",
        "calibration": "stable_ground",
    }
    files = {"grids": [_write_grid(folder, number) for number in range(len(_DATES))]}
    for role, shapes in features.items():
        files[role] = [_write_features(folder / f"channel_{names.get(role, role)}.geojson", shapes)]
    return files


def _axis(east: Doubles) -> Doubles:
    return 185 + 22 * np.sin(east / 110)


def _heights(east: Doubles, south: Doubles, number: int) -> Doubles:
    across = south - _axis(east)
    shoaling = 0.3 * number * np.exp(-(((east - 260) / 110) ** 2) - ((across + 12) / 16) ** 2)
    slumping = 0.15 * number * np.exp(-(((east - 250) / 80) ** 2) - ((across + 42) / 9) ** 2)
    channel = 4 / (1 + np.exp((np.abs(across) - 32) / 4))
    sand = np.clip((across - 55) / 30, 0, 1)
    waves = 0.3 * sand * np.sin((east - 2.5 * number + 9 * np.sin(south / 31)) / 6)
    rock = np.clip(3 - 2.2 * np.hypot((east - 70) / 85, (south - 25) / 45), 0, 1)
    ledge = rock * (1.5 + 0.2 * np.sin(east / 5 + np.sin(south / 4)) * np.cos(south / 7))
    spoil = (0, 1.3, 1.1, 0.95)[number] * np.exp(-((east - 310) ** 2 + (south - 60) ** 2) / 26**2)
    return -9 - east / 300 - channel + shoaling - slumping + waves + ledge + spoil


def _write_grid(folder: Path, number: int) -> Path:
    dice = np.random.default_rng(number)
    south, east = np.indices((_ROWS, _COLS)) + 0.5
    heights = _heights(east, south, number) + dice.normal(_TIDE_ERRORS[number], _NOISE, east.shape)
    bands = np.array([heights, np.full_like(heights, 1.96 * _NOISE)], np.float32)
    edge = np.minimum(np.minimum(east, _COLS - east), np.minimum(south, _ROWS - south))
    bands[:, edge < 4 + 3 * np.sin((east + south) / 23 + 2 * number)] = np.nan
    path = folder / f"channel_{_DATES[number]:%Y%m%d}_simulated.tif"
    layout = {"width": _COLS, "height": _ROWS, "count": 2, "dtype": "float32", "nodata": np.nan}
    placed = {"crs": _CRS, "transform": Affine(1, 0, _WEST, 0, -1, _NORTH)}
    with open_raster(path, "GTiff", "w", **layout, **placed) as grid:
        grid.descriptions = ("Elevation", "Uncertainty")
        grid.write(bands)
    return path


def _box(west: float, north: float, east: float, south: float) -> list[list[float]]:
    return [[west, north], [west, south], [east, south], [east, north], [west, north]]


def _write_features(path: Path, shapes: Mapping[str, Sequence[Sequence[float]]]) -> Path:
    """Positions are east and south of the grids' corner; a closed line is a polygon."""
    features = []
    for name, points in shapes.items():
        placed = [[_WEST + east, _NORTH - south] for east, south in points]
        geometry: dict[str, Any] = {"type": "LineString", "coordinates": placed}
        if placed[0] == placed[-1]:
            geometry = {"type": "Polygon", "coordinates": [placed]}
        features.append({"type": "Feature", "geometry": geometry, "properties": {"name": name}})
    crs = {"type": "name", "properties": {"name": _CRS}}
    path.write_text(json.dumps({"type": "FeatureCollection", "crs": crs, "features": features}))
    return path
