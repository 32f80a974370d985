"""A result's layers, drawn in the colours that pages and reports share."""

from typing import Any

from django.http import Http404

from reviews.maps.surface import Placed
from reviews.maps.tiles import MASK_COLOURS, Frame, Pixels, draw_mask
from reviews.models import Run


def mask_layers(run: Run) -> list[dict[str, Any]]:
    masks = [layer for layer in (run.result or {}).get("layers", ()) if layer["kind"] == "mask"]
    return [
        {**layer, "colour": MASK_COLOURS[index % len(MASK_COLOURS)]}
        for index, layer in enumerate(masks)
    ]


def draw_layer(run: Run, key: str, frame: Frame) -> Pixels | None:
    for layer in mask_layers(run):
        if layer["key"] == key:
            return draw_mask(Placed.layer_of(run, key), frame, layer["colour"])
    raise Http404
