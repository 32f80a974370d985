"""What the routes of map tiles share."""

from collections.abc import Callable
from typing import Any, TypeVar

from django.http import Http404, HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema

from reviews.maps.tiles import MOST_ZOOM, Frame, Pixels, to_png

View = TypeVar("View", bound=Callable[..., Any])

TILE_PATH = r"(?P<z>[0-9]{1,2})/(?P<x>[0-9]{1,9})/(?P<y>[0-9]{1,9})\.png"


def tile_schema(*further: OpenApiParameter) -> Callable[[View], View]:
    place = [OpenApiParameter(name, int, "path") for name in "zxy"]
    return extend_schema(
        parameters=[*place, *further], responses={(200, "image/png"): OpenApiTypes.BINARY}
    )


def tile_frame(z: str, x: str, y: str) -> Frame:
    if int(z) > MOST_ZOOM or max(int(x), int(y)) >= 2 ** int(z):
        raise Http404
    return Frame.of_tile(int(z), int(x), int(y))


def tile_response(pixels: Pixels | None) -> HttpResponse:
    return HttpResponse(
        to_png(pixels),
        content_type="image/png",
        headers={"Cache-Control": "private, max-age=86400"},
    )
