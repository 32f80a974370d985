"""What the map's tools and the inspector ask for."""

from functools import lru_cache
from typing import Any

import numpy as np
from django.db.models import QuerySet
from django.http import Http404, HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from checks.errors import ParameterError
from reviews.api.base import ID, Endpoint, finished
from reviews.api.tiles import TILE_PLACE, tile_frame, visible_surface
from reviews.desk import probing
from reviews.desk.context import context_of, placed_files
from reviews.desk.preferences import PreferencesSerializer, change_preferences, preferences_of
from reviews.desk.presence import report_presence
from reviews.maps.cell_tiles import cell_tile
from reviews.maps.surface import Surface
from reviews.models import Candidate, Dataset, Project, Run
from reviews.views.base import on_map

_AT = OpenApiParameter("at", required=True, description="lon,lat")
_GRIDS = OpenApiParameter("dataset", description="The ids of grids, with commas.")
_MOST_GRIDS = 24
_MOST_CORNERS = 100
_MOST_RADIUS = 96
_cell_tile = lru_cache(128)(cell_tile)  # colleagues look at the same places


class _Placed(Endpoint):
    def place(self) -> tuple[float, float]:
        lon, lat = self.numbers("at", 2)
        probing.require_on_earth("at", [lon], [lat])
        return lon, lat


class MapTools(_Placed):
    model = Dataset

    def _grids(self) -> list[Dataset]:
        """In the order given."""
        given = self.request.query_params.get("dataset", "")
        if not given:
            return []
        found = self.filtered(self.get_queryset(), {"dataset": ("pk", ID)})
        order = [part.strip().lstrip("0") for part in given.split(",")]
        grids = [one for one in found.filter(kind=Dataset.Kind.GRID) if str(one.pk) in order]
        return sorted(grids, key=lambda one: order.index(str(one.pk)))[:_MOST_GRIDS]

    @extend_schema(parameters=[_AT, _GRIDS], responses=OpenApiTypes.OBJECT)
    @action(["GET"], detail=False)
    def point(self, request: Request) -> Response:
        """A position as easting and northing, and the node of the first grid that has one there."""
        return Response(probing.probe(self._grids(), *self.place()))

    @extend_schema(
        parameters=[
            OpenApiParameter("line", required=True, description="lon,lat,lon,lat…"),
            _GRIDS,
        ],
        responses=OpenApiTypes.OBJECT,
    )
    @action(["GET"], detail=False)
    def profile(self, request: Request) -> Response:
        """Each leg's length in metres and true bearing, and each grid's depths along the line."""
        corners = (request.query_params.get("line", "").count(",") + 1) // 2
        if not 2 <= corners <= _MOST_CORNERS:
            raise ParameterError({"line": f"must be lon,lat of 2 to {_MOST_CORNERS} points"})
        numbers = self.numbers("line", 2 * corners)
        probing.require_on_earth("line", numbers[::2], numbers[1::2])
        return Response(
            probing.profile(self._grids(), np.array(numbers[::2]), np.array(numbers[1::2]))
        )


class DatasetViews(_Placed):
    model = Dataset

    def _surface(self, layer: str) -> Surface:
        surface = visible_surface(self.user, self.kwargs["pk"])
        if layer not in surface.layers:
            raise Http404
        return surface

    @extend_schema(
        parameters=[
            OpenApiParameter("layer", str, "path"),
            *(OpenApiParameter(name, int, "path") for name in "zxy"),
        ],
        responses=OpenApiTypes.BINARY,
    )
    @action(
        ["GET"],
        detail=True,
        url_path=rf"cells/(?P<layer>[a-z]+)/{TILE_PLACE}",
        throttle_classes=[],
    )
    def cells(self, request: Request, pk: str, layer: str, z: str, x: str, y: str) -> HttpResponse:
        """The values under a map tile, packed for HydroQC's own pages."""
        packed = _cell_tile(self._surface(layer), layer, tile_frame(z, x, y))
        headers = {"Cache-Control": "private, max-age=86400", "Content-Encoding": "gzip"}
        return HttpResponse(packed, content_type="application/octet-stream", headers=headers)

    @extend_schema(
        parameters=[_AT, OpenApiParameter("radius", int, description="In nodes.")],
        responses=OpenApiTypes.OBJECT,
    )
    @action(["GET"], detail=True, url_path="patch")
    def patch_around(self, request: Request, pk: str) -> Response:
        """The depths around a position, north row first; `patch` is null off the grid."""
        surface = self._surface("depth")
        radius = int(self.numbers("radius", 1)[0]) if "radius" in request.query_params else 24
        if not 1 <= radius <= _MOST_RADIUS:
            raise ParameterError({"radius": f"must be from 1 to {_MOST_RADIUS}"})
        return Response({"patch": probing.patch(surface, *self.place(), radius)})

    @extend_schema(
        parameters=[OpenApiParameter("bbox", required=True, description="west,south,east,north")],
        responses=OpenApiTypes.OBJECT,
    )
    @action(["GET"], detail=True)
    def shapes(self, request: Request, pk: str) -> Response:
        """A vector file's features in a box, as GeoJSON: at most 20,000 of `total`."""
        from reviews.desk.features import features_of  # shapely is slow to import

        dataset = self.get_object()
        if dataset.kind != Dataset.Kind.VECTOR or dataset.state != Dataset.State.READY:
            raise Http404
        west, south, east, north = self.numbers("bbox", 4)
        if not (-1e4 < west < east < 1e4 and south < north):
            raise ParameterError({"bbox": "must be west,south,east,north"})
        return Response(features_of(dataset).in_box(west, south, east, north))


class ProjectOverlays(Endpoint):
    model = Project

    @extend_schema(responses=OpenApiTypes.OBJECT)
    @action(["GET"], detail=True)
    def overlays(self, request: Request, pk: str) -> Response:
        """The grids and vector files that can be laid over a map."""
        files = placed_files(self.get_object().pk)
        replaced = {one.replaces_id for one in files}
        results = [
            on_map(one)
            | {"kind": one.kind, "survey": one.survey.name, "replaced": one.pk in replaced}
            for one in files
        ]
        return Response({"results": results, "next": None})


class CandidateContext(Endpoint):
    model = Candidate

    def get_queryset(self) -> QuerySet[Candidate]:
        done = super().get_queryset().filter(run__state=Run.State.DONE)
        return done.select_related("run__survey").defer("run__result")

    @extend_schema(responses=OpenApiTypes.OBJECT)
    @action(["GET"], detail=True)
    def context(self, request: Request, pk: str) -> Response:
        """The project's features within `reach` metres, and what its other grids have there."""
        return Response(context_of(self.get_object()))


class PresenceSerializer(serializers.Serializer[Any]):
    candidate = serializers.IntegerField(
        min_value=0, max_value=2**62, allow_null=True, default=None
    )
    wanted = serializers.ListField(
        child=serializers.IntegerField(min_value=0, max_value=2**62),
        max_length=200,
        default=list,
        help_text="The candidates that you would go to next, in order.",
    )


class RunPresence(Endpoint):
    model = Run

    def get_queryset(self) -> QuerySet[Run]:
        return super().get_queryset().select_related("survey").defer("result")

    @extend_schema(request=PresenceSerializer, responses=OpenApiTypes.OBJECT)
    @action(["POST"], detail=True)
    def presence(self, request: Request, pk: str) -> Response:
        """Say where you are in a review, and learn where the others are."""
        run = finished(self.get_object())
        return Response(report_presence(user=self.user, run=run, **self.valid(PresenceSerializer)))


class UserPreferences(Endpoint):
    """How pages and maps are shown to you."""

    serializer_class = PreferencesSerializer

    def retrieve(self, request: Request) -> Response:
        return Response(preferences_of(self.user))

    def partial_update(self, request: Request) -> Response:
        change_preferences(user=self.user, choices=self.valid(PreferencesSerializer, partial=True))
        return self.retrieve(request)
