"""Datasets: uploading, answering, withdrawing, and what the map shows of them."""

import shutil
from functools import partial
from pathlib import Path
from typing import Any

from django.core.files.uploadedfile import TemporaryUploadedFile, UploadedFile
from django.db.models import QuerySet
from django.http import FileResponse, HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema, inline_serializer
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from checks.errors import ParameterError
from checks.io import ReaderSettings
from reviews import storage
from reviews.api.base import ID, Readable, download, one_of
from reviews.api.surveys import ReasonSerializer
from reviews.api.tiles import (
    TILE_PATH,
    depth_response,
    tile_frame,
    tile_response,
    tile_schema,
    visible_surface,
)
from reviews.errors import ConflictError
from reviews.maps import nodes
from reviews.maps.surface import Surface
from reviews.models import Dataset, Role, Survey
from reviews.revisions import lost_ground
from reviews.services import datasets, stored_files

_STYLES = ("shaded", "colour", "relief")


class DatasetSerializer(serializers.ModelSerializer[Dataset]):
    user = serializers.CharField(source="user_name")
    settings = serializers.DictField(source="reader_settings")
    footprint = serializers.JSONField(
        source="info.footprint", default=None, help_text="A ring of [lon, lat]."
    )
    assumptions = serializers.DictField(source="info.assumptions", default=dict)
    withdrawn = serializers.BooleanField()
    page = serializers.CharField(source="get_absolute_url")

    class Meta:
        model = Dataset
        fields = [
            *(
                "id",
                "survey",
                "name",
                "size",
                "sha256",
                "sidecars",
                "user",
                "created_at",
                "replaces",
                "gridded_by",
            ),
            *(
                "kind",
                "state",
                "message",
                "question",
                "settings",
                "assumptions",
                "footprint",
                "info",
            ),
            *("survey_date", "site", "withdrawn", "withdrawn_reason", "page"),
        ]


def _reading_fields() -> dict[str, Any]:
    fields = {
        f.name: serializers.CharField(required=False, help_text=f.help)
        for f in ReaderSettings.fields_shown()
    }
    return {
        "kind": serializers.ChoiceField(Dataset.Kind.choices, required=False),
        "survey_date": serializers.DateField(required=False),
        "site": serializers.CharField(required=False),
        **fields,
    }


_UPLOAD = inline_serializer(
    "DatasetUpload",
    {
        "survey": serializers.IntegerField(),
        "file": serializers.ListField(
            child=serializers.FileField(), help_text="Repeat for sidecars."
        ),
        "replaces": serializers.IntegerField(required=False),
        **_reading_fields(),
    },
)


def _store(file: "UploadedFile[bytes]", path: Path) -> None:
    if isinstance(file, TemporaryUploadedFile):
        file.flush()
        return storage.link_or_copy(Path(file.temporary_file_path()), path)
    with path.open("wb") as stored:
        shutil.copyfileobj(file, stored)


class Datasets(Readable):
    model = Dataset
    serializer_class = DatasetSerializer
    filters = {
        "survey": ("survey", ID),
        "state": ("state", one_of(Dataset.State.values)),
        "kind": ("kind", one_of(Dataset.Kind.values)),
        "sha256": ("sha256", "[0-9a-f]{64}"),
    }

    def get_queryset(self) -> QuerySet[Dataset]:
        return super().get_queryset().select_related("survey")

    def _options(self, *known: str) -> dict[str, Any]:
        data = self.body
        return {name: data[name] for name in data if name not in (*known, "csrfmiddlewaretoken")}

    @extend_schema(request={"multipart/form-data": _UPLOAD})
    def create(self, request: Request) -> Response:
        """The same bytes again return the same dataset, with 200."""
        survey = self.writable(self.named(Survey, "survey"), Role.UPLOADER)
        files = [
            datasets.Arrival(
                datasets.clean_name(file.name or ""), file.size or 0, partial(_store, file)
            )
            for file in request.FILES.getlist("file")
        ]
        if not files:
            raise ParameterError({"file": "is required, in a multipart request"})
        dataset, is_new = datasets.add_dataset(
            user=self.user, survey=survey, files=files, options=self._options("survey", "file")
        )
        return Response(DatasetSerializer(dataset).data, 201 if is_new else 200)

    @extend_schema(request=inline_serializer("DatasetAnswer", _reading_fields()))
    def partial_update(self, request: Request, pk: str) -> Response:
        """Answer the reader's question, or overrule what it assumed. The file is read again."""
        dataset = datasets.change_dataset(
            user=self.user, dataset=self.get_object(), values=self._options()
        )
        return Response(DatasetSerializer(dataset).data)

    @extend_schema(request=ReasonSerializer)
    @action(["POST"], detail=True)
    def withdraw(self, request: Request, pk: str) -> Response:
        dataset = self.get_object()
        self.writable(dataset.survey, Role.REVIEWER)
        dataset = datasets.withdraw_dataset(
            user=self.user, dataset=dataset, **self.valid(ReasonSerializer)
        )
        return Response(DatasetSerializer(dataset).data)

    @extend_schema(responses=OpenApiTypes.BINARY)
    @action(["GET"], detail=True)
    def file(self, request: Request, pk: str) -> FileResponse:
        """The bytes as they were uploaded."""
        dataset = self.get_object()
        for _, fault in stored_files.audit([dataset], quickly=True):
            raise ConflictError(stored_files.fault_words(dataset, fault))
        return download(dataset.upload.path / Dataset.stored_name(0), dataset.name)

    def _surface(self) -> Surface:
        return visible_surface(self.user, self.kwargs["pk"])

    @tile_schema(OpenApiParameter("style", enum=_STYLES))
    @action(["GET"], detail=True, url_path=f"tiles/{TILE_PATH}", throttle_classes=[])
    def tile(self, request: Request, pk: str, z: str, x: str, y: str) -> HttpResponse:
        surface, style = self._surface(), request.query_params.get("style", _STYLES[0])
        if style not in _STYLES:
            raise ParameterError({"style": f"must be one of {', '.join(_STYLES)}"})
        return depth_response(surface, tile_frame(z, x, y), style)

    @tile_schema()
    @action(["GET"], detail=True, url_path=f"lost-ground/{TILE_PATH}", throttle_classes=[])
    def lost_ground_tile(self, request: Request, pk: str, z: str, x: str, y: str) -> HttpResponse:
        """Of a revision: the ground that an earlier grid had depths for, and it has not."""
        return tile_response(lost_ground.draw(self.get_object(), tile_frame(z, x, y)))

    @extend_schema(
        parameters=[OpenApiParameter("at", required=True, description="lon,lat")],
        responses=OpenApiTypes.OBJECT,
    )
    @action(["GET"], detail=True)
    def node(self, request: Request, pk: str) -> Response:
        """The values of the node at a position; `node` is null off the grid."""
        return Response({"node": nodes.node_at(self._surface(), *self.numbers("at", 2))})

    @extend_schema(
        parameters=[OpenApiParameter("bbox", required=True, description="west,south,east,north")],
        responses=OpenApiTypes.OBJECT,
    )
    @action(["GET"], detail=True)
    def nodes(self, request: Request, pk: str) -> Response:
        """[lon, lat, depth] of each node in a small box; `nodes` is null if there are too many."""
        return Response({"nodes": nodes.nodes_in(self._surface(), self.numbers("bbox", 4))})
