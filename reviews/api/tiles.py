"""What the routes of map tiles share."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, TypeVar

from django.contrib.auth.models import User
from django.http import Http404, HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema

from reviews.maps.surface import Surface
from reviews.maps.tiles import MOST_ZOOM, Frame, Pixels, draw_depths, to_png
from reviews.models import Dataset
from reviews.models.prepared import PreparedQuery

View = TypeVar("View", bound=Callable[..., Any])

TILE_PLACE = r"(?P<z>[0-9]{1,2})/(?P<x>[0-9]{1,9})/(?P<y>[0-9]{1,9})"
TILE_PATH = rf"{TILE_PLACE}\.png"


def visible_surface(user: User, dataset: str) -> Surface:
    """That of a dataset which the user may see at this moment; else 404."""
    found = _derived_folder(user, getattr(user, "only_project", None), dataset).first()
    if found and (surface := Surface.in_folder(found[0])):
        return surface
    raise Http404


@lru_cache(1024)
def _derived_folder(user: User, _only_project: int | None, dataset: str) -> PreparedQuery:
    return PreparedQuery(Dataset.visible_to(user).filter(pk=dataset).values_list("derived"))


def tile_schema(*further: OpenApiParameter) -> Callable[[View], View]:
    place = [OpenApiParameter(name, int, "path") for name in "zxy"]
    return extend_schema(
        parameters=[*place, *further], responses={(200, "image/png"): OpenApiTypes.BINARY}
    )


def tile_frame(z: str, x: str, y: str) -> Frame:
    if int(z) > MOST_ZOOM or max(int(x), int(y)) >= 2 ** int(z):
        raise Http404
    return Frame.of_tile(int(z), int(x), int(y))


@lru_cache(512)  # colleagues look at the same places, and a derived surface never changes
def _depth_png(surface: Surface, frame: Frame, style: str) -> bytes:
    return to_png(draw_depths(surface, frame, style))


def depth_response(surface: Surface, frame: Frame, style: str) -> HttpResponse:
    return _response(_depth_png(surface, frame, style))


def tile_response(pixels: Pixels | None) -> HttpResponse:
    return _response(to_png(pixels))


def _response(png: bytes) -> HttpResponse:
    return HttpResponse(
        png,
        content_type="image/png",
        headers={"Cache-Control": "private, max-age=86400"},
    )
