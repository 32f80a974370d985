"""A result's layers, drawn in the colours that pages and reports share."""

from functools import lru_cache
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


@lru_cache(64)
def _colours(folder: Any) -> dict[str, str]:
    """Loading a result costs more than drawing a tile, and a finished one never changes."""
    return {
        layer["key"]: layer["colour"]
        for layer in mask_layers(Run.objects.filter(folder_id=folder).get())
    }


def draw_layer(run: Run, key: str, frame: Frame) -> Pixels | None:
    if colour := _colours(run.folder_id).get(key):
        return draw_mask(Placed.layer_of(run, key), frame, colour)
    raise Http404
