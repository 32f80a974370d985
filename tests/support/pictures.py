"""Looking at what a browser drew."""

import io
import math

import numpy as np
from PIL import Image


def pixels(locator):
    return np.array(Image.open(io.BytesIO(locator.screenshot())).convert("RGB")).astype(int)


def near_colour(picture, colour, tolerance=40):
    return (
        np.abs(picture[..., :3].astype(int) - list(bytes.fromhex(colour[1:]))) <= tolerance
    ).all(axis=-1)


def tile_at(team, path, zoom, lon, lat, query=""):
    """The tile that holds a position, and that position's row and column in it."""
    x = (lon + 180) % 360 / 360 * 2**zoom
    y = (0.5 - math.asinh(math.tan(math.radians(lat))) / (2 * math.pi)) * 2**zoom
    png = team.viewer.download(f"/api/v1/{path}/{zoom}/{int(x)}/{int(y)}.png{query}")
    return np.array(Image.open(io.BytesIO(png))), (int(y % 1 * 256), int(x % 1 * 256))
