"""A result's layers, drawn in the colours that pages and reports share."""

from functools import lru_cache
from typing import Any

import numpy as np
from django.http import Http404

from reviews.maps.surface import Placed
from reviews.maps.tiles import MASK_COLOURS, Frame, Pixels, draw_mask, rgb, sample
from reviews.models import Run

# From below the first step to above the last. The seabed shows through them all.
_TINTS = ("#ffffff", "#f6a8c9", "#e0569e", "#a3127a", "#4d0a57")
_OPACITIES = (25, 130, 150, 170, 190)


def mask_layers(run: Run) -> list[dict[str, Any]]:
    masks = [layer for layer in (run.result or {}).get("layers", ()) if layer["kind"] == "mask"]
    return [
        {**layer, "colour": MASK_COLOURS[index % len(MASK_COLOURS)]}
        for index, layer in enumerate(masks)
    ]


def stepped_layers(run: Run) -> list[dict[str, Any]]:
    """Each with a `legend` of colours and words."""
    return [
        {**layer, "legend": list(zip(_TINTS, _step_words(layer), strict=False))}
        for layer in (run.result or {}).get("layers", ())
        if layer.get("steps")
    ]


def _step_words(layer: dict[str, Any]) -> list[str]:
    steps, unit = layer["steps"], layer["unit"]
    return [f"up to {steps[0]:g} {unit}", *(f"over {step:g} {unit}" for step in steps)]


@lru_cache(64)
def _layers(folder: Any) -> dict[str, dict[str, Any]]:
    """Loading a result costs more than drawing a tile, and a finished one never changes."""
    run = Run.objects.filter(folder_id=folder).get()
    return {layer["key"]: layer for layer in (*mask_layers(run), *stepped_layers(run))}


def draw_layer(run: Run, key: str, frame: Frame) -> Pixels | None:
    if (layer := _layers(run.folder_id).get(key)) is None:
        raise Http404
    if layer["kind"] == "mask":
        return draw_mask(Placed.layer_of(run, key), frame, layer["colour"])
    return _draw_steps(Placed.layer_of(run, key), frame, layer["steps"])


def _draw_steps(placed: Placed, frame: Frame, steps: list[float]) -> Pixels | None:
    if (found := sample(placed, frame)) is None:
        return None
    tints = np.column_stack([list(map(rgb, _TINTS)), _OPACITIES]).astype(np.uint8)
    cells = tints[np.searchsorted(steps, found.cells).clip(max=len(steps))]
    cells[np.isnan(found.cells)] = 0
    pixels = np.asarray(found.pick(cells), np.uint8)
    pixels[~found.inside] = 0
    return pixels
