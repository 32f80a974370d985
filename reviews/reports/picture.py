"""A map picture of one run: the seabed, its layers, and its candidates by verdict."""

import math
from dataclasses import dataclass

import numpy as np
from PIL import Image, ImageDraw

from checks.geo.crs import unwrap
from reviews.extensions import extension_of
from reviews.maps.layers import draw_layer, mask_layers, stepped_layers
from reviews.maps.surface import Surface
from reviews.maps.tiles import SIZE, Frame, Pixels, draw_depths
from reviews.models import Run, Verdict
from reviews.wording.verdicts import verdict_label

_WIDTH, _MOST_HEIGHT, _MARGIN = 1300, 860, 30
_EQUATOR = 40_075_017
_MARKS = {Verdict.REJECTED: ("#27394a", "○"), Verdict.ACCEPTED: ("#c2260c", "✕")}


@dataclass(frozen=True)
class Picture:
    image: Image.Image
    metres_wide: float
    depth_range: list[float] | None
    legend: list[tuple[str, str, str]]  # colour, sign, words
    centre: tuple[float, float]


def _world(lon: np.ndarray, lat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Web Mercator, from 0 to 1."""
    return (lon + 180) / 360, 0.5 - np.arcsinh(np.tan(np.radians(np.clip(lat, -85, 85)))) / (
        2 * np.pi
    )


def _frame_around(lon: np.ndarray, lat: np.ndarray) -> Frame:
    x, y = _world(lon, lat)
    spans = max(float(np.ptp(x)), 1e-8), max(float(np.ptp(y)), 1e-8)
    world = min((_WIDTH - 2 * _MARGIN) / spans[0], (_MOST_HEIGHT - 2 * _MARGIN) / spans[1])
    height = max(round(spans[1] * world) + 2 * _MARGIN, 200)
    left, top = (
        (x.min() + x.max()) / 2 * world - _WIDTH / 2,
        (y.min() + y.max()) / 2 * world - height / 2,
    )
    return Frame(math.log2(world / SIZE), left, top, _WIDTH, height)


def draw_run(run: Run) -> Picture | None:
    subjects = extension_of(run.check_name).subjects(run)
    rings = [
        np.array(dataset.info["footprint"]) for dataset in subjects if dataset.info.get("footprint")
    ]
    if not rings:
        return None
    start = rings[0][0, 0]
    lon, lat = np.concatenate(rings).T
    frame = _frame_around(unwrap(lon, start), lat)
    image = Image.new("RGBA", (frame.width, frame.height), "#eef2f5")

    def paste(pixels: Pixels | None) -> None:
        if pixels is not None:
            image.alpha_composite(Image.fromarray(pixels))

    def place(points: np.ndarray) -> list[tuple[float, float]]:
        x, y = np.multiply(_world(unwrap(points[:, 0], start), points[:, 1]), SIZE * 2**frame.zoom)
        return list(zip((x - frame.left).tolist(), (y - frame.top).tolist(), strict=True))

    surface = next((s for s in map(Surface.of, subjects) if s and s.depth_range), None)
    surface = surface if extension_of(run.check_name).shows_depths else None
    paste(draw_depths(surface, frame) if surface else None)
    legend = [(layer["colour"], "■", layer["title"]) for layer in mask_layers(run)]
    for layer in stepped_layers(run):
        paste(draw_layer(run, layer["key"], frame))
        legend += [
            (colour, "■", words if index else f"{layer['title']} {words}")
            for index, (colour, words) in enumerate(layer["legend"][1:])
        ]
    top_first = sorted(mask_layers(run), key=lambda layer: not layer["on_top"])
    for layer in reversed(top_first):
        paste(draw_layer(run, layer["key"], frame))
    legend += extension_of(run.check_name).draw(run, frame, image)
    pen = ImageDraw.Draw(image)
    for ring in rings:
        pen.line(place(ring), "#566371")
    for verdict, (colour, sign) in _MARKS.items():
        if points := list(run.candidates.filter(verdict=verdict).values_list("lon", "lat")):
            legend.append((colour, sign, verdict_label(run.declaration, verdict)))
            for x, y in place(np.array(points)):
                _mark(pen, x, y, verdict, colour, 7 if len(points) < 1000 else 3)
    middle = float(unwrap(unwrap(lon, start).mean(), 0)), float(lat.mean())
    metres = _EQUATOR * math.cos(math.radians(middle[1])) * frame.width / (SIZE * 2**frame.zoom)
    return Picture(
        image.convert("RGB"), metres, surface.depth_range if surface else None, legend, middle
    )


def _mark(
    pen: ImageDraw.ImageDraw, x: float, y: float, verdict: str, colour: str, size: int
) -> None:
    for ink, width, reach in (("white", size - 1, size + 1), (colour, size // 2, size)):
        if verdict == Verdict.ACCEPTED:
            pen.line([x - size, y - size, x + size, y + size], ink, width)
            pen.line([x - size, y + size, x + size, y - size], ink, width)
        else:
            pen.ellipse([x - reach, y - reach, x + reach, y + reach], outline=ink, width=width)
