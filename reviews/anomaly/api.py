"""The routes under runs/ID/anomaly/."""

import math
from typing import Any

from django.db.models import QuerySet
from django.http import Http404, HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from checks.errors import ParameterError
from reviews.anomaly.drawing import draw_index, draw_scores
from reviews.anomaly.masks import save_water_mask
from reviews.anomaly.pictures import draw_place
from reviews.anomaly.stored import StoredRun
from reviews.api.base import Endpoint, finished
from reviews.api.datasets import DatasetSerializer
from reviews.api.tiles import TILE_PATH, tile_frame, tile_response, tile_schema
from reviews.models import Role, Run, Survey


class WaterMaskSerializer(serializers.Serializer[Any]):
    index = serializers.CharField(help_text="One of the run's indices.")
    date = serializers.CharField(required=False, help_text="YYYY-MM-DD; else the candidate's.")
    threshold = serializers.FloatField(default=0.0)
    side = serializers.CharField(default="above", help_text="Water lies above it, or below.")
    survey = serializers.IntegerField(required=False, help_text="Where to save; else the run's.")

    def validate_threshold(self, value: float) -> float:
        if not math.isfinite(value):
            raise serializers.ValidationError("must be a finite number")
        return value

    def validate_side(self, value: str) -> str:
        if value not in ("above", "below"):
            raise serializers.ValidationError("must be above or below")
        return value


class AnomalyRuns(Endpoint):
    model = Run

    def get_queryset(self) -> QuerySet[Run]:
        return super().get_queryset().filter(check_name="anomaly")

    @tile_schema(OpenApiParameter("threshold", float, description="Else the run's."))
    @action(["GET"], detail=True, url_path=f"anomaly/score/{TILE_PATH}", throttle_classes=[])
    def score(self, request: Request, pk: str, z: str, x: str, y: str) -> HttpResponse:
        """Scores at or above the threshold. Zoomed out, a pixel shows the highest under it."""
        run = finished(self.get_object())
        is_given = "threshold" in request.query_params
        threshold = self.numbers("threshold", 1)[0] if is_given else run.parameters["threshold"]
        if not 0 <= threshold <= 1:
            raise ParameterError({"threshold": "must be from 0 to 1"})
        return tile_response(draw_scores(StoredRun(run), tile_frame(z, x, y), threshold))

    @tile_schema(OpenApiParameter("number", int, "path", description="From 0."))
    @action(
        ["GET"],
        detail=True,
        url_path=f"anomaly/indices/(?P<number>[0-9]{{1,3}})/{TILE_PATH}",
        throttle_classes=[],
    )
    def index(self, request: Request, pk: str, number: str, z: str, x: str, y: str) -> HttpResponse:
        """One index of the candidate, in greys."""
        stored = StoredRun(finished(self.get_object()))
        if int(number) >= len(stored.history.indices):
            raise Http404
        return tile_response(draw_index(stored.index(int(number)), tile_frame(z, x, y)))

    @extend_schema(
        parameters=[
            OpenApiParameter("at", description="lon,lat"),
            OpenApiParameter("cell", description="row,col; in place of `at`"),
        ],
        responses=OpenApiTypes.OBJECT,
    )
    @action(["GET"], detail=True, url_path="anomaly/pixel")
    def pixel(self, request: Request, pk: str) -> Response:
        """A pixel's score, and its indices on every date. `pixel` is null outside the image."""
        stored = StoredRun(finished(self.get_object()))
        by_cell = "cell" in request.query_params
        place = self.numbers("cell", 2) if by_cell else stored.locate(*self.numbers("at", 2))
        return Response({"pixel": stored.pixel(*place)})

    @extend_schema(
        parameters=[
            OpenApiParameter("cell", description="row,col of its centre", required=True),
            OpenApiParameter("reach", int, description="Pixels to each edge.", required=True),
            OpenApiParameter("image", int, description="From 0, oldest first.", required=True),
            OpenApiParameter("view", description="One of a pixel's `views`; else the first."),
        ],
        responses={(200, "image/png"): OpenApiTypes.BINARY},
    )
    @action(["GET"], detail=True, url_path=r"anomaly/picture\.png", throttle_classes=[])
    def picture(self, request: Request, pk: str) -> HttpResponse:
        """One image around a pixel, stretched alike for every date."""
        history = StoredRun(finished(self.get_object())).history
        numbers = (*self.numbers("cell", 2), *self.numbers("reach", 1), *self.numbers("image", 1))
        row, col, reach, image = map(int, numbers)
        view = request.query_params.get("view", history.views[0])
        return tile_response(draw_place(history, row, col, reach, image, view))

    @extend_schema(request=WaterMaskSerializer, responses={201: DatasetSerializer})
    @action(["POST"], detail=True, url_path="anomaly/water-mask")
    def water_mask(self, request: Request, pk: str) -> Response:
        """Save an index on one date as a dataset: 1 water, 0 land, 255 unknown."""
        run = finished(self.get_object())
        survey = self.named(Survey, "survey") if "survey" in self.body else run.survey
        self.writable(survey, Role.UPLOADER)
        given: dict[str, Any] = self.valid(WaterMaskSerializer) | {"survey": survey}
        dataset, is_new = save_water_mask(user=self.user, run=run, **given)
        shown = DatasetSerializer(dataset, context={"request": request}).data
        return Response(shown, 201 if is_new else 200)
