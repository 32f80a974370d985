"""What the two pages load."""

from django.db.models import QuerySet
from django.http import Http404, HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from reviews.api.base import Endpoint, finished
from reviews.api.tiles import TILE_PATH, tile_frame, tile_response, tile_schema
from reviews.change.maps import LAYERS, draw_difference, values_at
from reviews.change.transects import profile_of
from reviews.models import Run


class ChangeRuns(Endpoint):
    model = Run

    def get_queryset(self) -> QuerySet[Run]:
        return (
            super()
            .get_queryset()
            .filter(check_name="profiles" if self.action == "transect" else "difference")
        )

    @extend_schema(
        parameters=[OpenApiParameter("number", int, "path")], responses=OpenApiTypes.OBJECT
    )
    @action(["GET"], detail=True, url_path="transects/(?P<number>[0-9]{1,9})")
    def transect(self, request: Request, pk: str, number: str) -> Response:
        """Of a run of profiles: heights and change along a row of the table `transects`, from 0."""
        if (profile := profile_of(finished(self.get_object()), int(number))) is None:
            raise Http404
        return Response(profile)

    @extend_schema(
        parameters=[OpenApiParameter("at", required=True, description="lon,lat")],
        responses=OpenApiTypes.OBJECT,
    )
    @action(["GET"], detail=True)
    def difference(self, request: Request, pk: str) -> Response:
        """Of a run of difference: both heights at a position, the change, and whether it counts."""
        return Response(values_at(finished(self.get_object()), *self.numbers("at", 2)))

    @tile_schema(OpenApiParameter("layer", str, "path", enum=LAYERS))
    @action(
        ["GET"],
        detail=True,
        url_path=rf"difference/(?P<layer>\w+)/{TILE_PATH}",
        throttle_classes=[],
    )
    def tile(self, request: Request, pk: str, layer: str, z: str, x: str, y: str) -> HttpResponse:
        return tile_response(
            draw_difference(finished(self.get_object()), layer, tile_frame(z, x, y))
        )
