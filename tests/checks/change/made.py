"""Small surveys and vector files with known contents."""

import json

import numpy as np
import pyproj
import shapely

from tests.support.grids import NORTH, WEST, write_tiff

SHAPE = (40, 60)


def flat(height=-10.0, shape=SHAPE):
    return np.full(shape, height, np.float32)


def line(*points):
    """From (east, south) in metres from the grids' north-west corner."""
    return shapely.LineString([(WEST + east, NORTH - south) for east, south in points])


def row(south, west=0.5, east=20.5):
    return line((west, south), (east, south))


def box(west, north, east, south):
    return shapely.box(WEST + west, NORTH - south, WEST + east, NORTH - north)


def write_features(path, shapes, epsg=32619, **fields):
    """The shapes are in EPSG:32619, and are saved in `epsg`. Each field lists its values."""
    move = pyproj.Transformer.from_crs(32619, epsg, always_xy=True).transform
    features = [
        {
            "type": "Feature",
            "geometry": shapely.transform(shape, move, interleaved=False).__geo_interface__,
            "properties": {name: values[number] for name, values in fields.items()},
        }
        for number, shape in enumerate(shapes)
    ]
    crs = {"type": "name", "properties": {"name": f"EPSG:{epsg}"}}
    path.write_text(json.dumps({"type": "FeatureCollection", "crs": crs, "features": features}))
    return path


def write_surveys(folder, *heights, site="bay", **options):
    """One a year, from 2020."""
    return [
        write_tiff(folder / f"{site}_{2020 + number}0101.tif", z, **options)
        for number, z in enumerate(heights)
    ]


def noisy_pair(folder):
    """1 m of fill in the 10 columns at the west, and noise of 0.05 m everywhere."""
    later = flat() + np.random.default_rng(3).normal(0, 0.05, SHAPE).astype(np.float32)
    later[:, :10] += 1
    return write_surveys(folder, flat(), later)
