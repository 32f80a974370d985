"""Looking at what a browser drew."""

import io

import numpy as np
from PIL import Image


def pixels(locator):
    return np.array(Image.open(io.BytesIO(locator.screenshot())).convert("RGB")).astype(int)


def near_colour(picture, colour, tolerance=40):
    return (
        np.abs(picture[..., :3].astype(int) - list(bytes.fromhex(colour[1:]))) <= tolerance
    ).all(axis=-1)
