"""Runs: starting, following, downloading, and what the Review page loads."""

from typing import Any

from django.db.models import F, QuerySet
from django.http import FileResponse, Http404, HttpResponse
from django.urls import reverse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from checks.parameters import split_list
from reviews.api.base import ID, Readable, download_made, finished, one_of
from reviews.api.candidates import CANDIDATE_FILTERS, BulkDecisionSerializer
from reviews.api.surveys import WITH_MAP, ReasonSerializer, wants_map
from reviews.api.tiles import TILE_PATH, tile_frame, tile_response, tile_schema
from reviews.maps.layers import draw_layer
from reviews.maps.nodes import node_across
from reviews.maps.outlines import outlines_of
from reviews.models import Role, Run, Survey
from reviews.services import decisions, runs
from reviews.services.bulk_decisions import settled_event
from reviews.services.exports import exports_of, name_with_filters, result_of
from reviews.services.qajson import qajson_of
from reviews.soundings.regrid import grid_of

_QUEUE_COLUMNS = (
    "id",
    "lon",
    "lat",
    "depth",
    "score",
    "offset",
    "check_number",
    "verdict",
    "version",
)
_HINT_COLUMNS = ("hint", "supporting_lines", "contradicting_lines")


class RunSerializer(serializers.ModelSerializer[Run]):
    check = serializers.CharField(source="check_name")
    user = serializers.CharField(source="user_name")
    inputs = serializers.SerializerMethodField()
    exports = serializers.SerializerMethodField(help_text="File name: URL.")
    grid = serializers.SerializerMethodField(help_text="The dataset that it made of soundings.")
    page = serializers.CharField(source="get_absolute_url")

    class Meta:
        model = Run
        fields = [
            *("id", "survey", "check", "inputs", "parameters", "version", "user", "created_at"),
            *("state", "progress", "message", "started_at", "finished_at"),
            *("result", "revision", "exports", "grid", "page", "set_aside_reason"),
        ]

    def to_representation(self, instance: Run) -> dict[str, Any]:
        shown = super().to_representation(instance)
        check = instance.declaration
        if instance.candidate_columns and check and check.rejection_needs_reason:
            shown["result"] = result_of(instance).to_document()  # with what has been explained
        return shown

    def get_inputs(self, run: Run) -> dict[str, list[int]]:
        inputs: dict[str, list[int]] = {}
        for used in run.inputs.all():
            inputs.setdefault(used.role, []).append(used.dataset_id)
        return inputs

    def get_grid(self, run: Run) -> int | None:
        return grid.pk if (grid := grid_of(run)) else None

    def get_exports(self, run: Run) -> dict[str, str]:
        absolute = self.context["request"].build_absolute_uri
        return {
            name: absolute(reverse("api:run-export", args=[run.pk, name]))
            for name in exports_of(run)
        }


class StartSerializer(serializers.Serializer[Any]):
    survey = serializers.IntegerField()
    check = serializers.CharField()
    inputs = serializers.DictField(
        default=dict, help_text="Role: a dataset's id, or a list of them."
    )
    parameters = serializers.DictField(default=dict)


class Runs(Readable):
    model = Run
    serializer_class = RunSerializer
    filters = {
        "survey": ("survey", ID),
        "dataset": ("inputs__dataset", ID),
        "check": ("check_name", r"[\w-]+"),
        "state": ("state", one_of(Run.State.values)),
    }

    def get_queryset(self) -> QuerySet[Run]:
        found = super().get_queryset()
        if self.action == "list":
            return found.prefetch_related("inputs")
        return found.select_related("survey").defer("result")

    def filter_queryset(self, queryset: Any) -> Any:
        return (
            queryset.filter(pk__in=super().filter_queryset(queryset).values("pk"))
            if self.action == "list"
            else queryset
        )

    @extend_schema(request=StartSerializer)
    def create(self, request: Request) -> Response:
        """Parameters that are left out take the values of the survey's standard."""
        survey = self.writable(self.named(Survey, "survey"), Role.UPLOADER)
        given: dict[str, Any] = self.valid(StartSerializer) | {"survey": survey}
        run = runs.start_run(user=self.user, **given)
        return Response(self.get_serializer(run).data, 201)

    @extend_schema(request=None)
    @action(["POST"], detail=True)
    def cancel(self, request: Request, pk: str) -> Response:
        return Response(
            self.get_serializer(runs.cancel_run(user=self.user, run=self.get_object())).data
        )

    @extend_schema(request=ReasonSerializer)
    @action(["POST"], detail=True, url_path="set-aside")
    def set_aside(self, request: Request, pk: str) -> Response:
        """For a mistaken run. It stops counting, and sign-off needs one waiver for it."""
        run = self.get_object()
        self.writable(run.survey, Role.REVIEWER)
        run = runs.set_run_aside(user=self.user, run=run, **self.valid(ReasonSerializer))
        return Response(self.get_serializer(run).data)

    @extend_schema(
        parameters=[
            OpenApiParameter("name", str, "path"),
            *map(OpenApiParameter, CANDIDATE_FILTERS),
        ],
        responses=OpenApiTypes.BINARY,
    )
    @action(["GET"], detail=True, url_path="exports/(?P<name>.*[^/])")
    def export(self, request: Request, pk: str, name: str) -> FileResponse:
        """Candidates are listed with their verdicts as they are now."""
        run = finished(self.get_object())
        if name not in exports_of(run):
            raise Http404
        export = exports_of(run, self.filtered(run.candidates.all(), CANDIDATE_FILTERS))[name]
        filters = {key: split_list(request.query_params.getlist(key)) for key in CANDIDATE_FILTERS}
        return download_made(name_with_filters(run, name, filters), export.write)

    @extend_schema(parameters=[WITH_MAP], responses=OpenApiTypes.OBJECT)
    @action(["GET"], detail=True)
    def qajson(self, request: Request, pk: str) -> Response:
        return Response(qajson_of([self.get_object()], with_map=wants_map(request)))

    @tile_schema(OpenApiParameter("layer", str, "path"))
    @action(
        ["GET"], detail=True, url_path=rf"layers/(?P<layer>\w+)/{TILE_PATH}", throttle_classes=[]
    )
    def tile(self, request: Request, pk: str, layer: str, z: str, x: str, y: str) -> HttpResponse:
        return tile_response(draw_layer(finished(self.get_object()), layer, tile_frame(z, x, y)))

    @extend_schema(
        parameters=[OpenApiParameter("at", required=True, description="lon,lat")],
        responses=OpenApiTypes.OBJECT,
    )
    @action(["GET"], detail=True)
    def cell(self, request: Request, pk: str) -> Response:
        """The values of the node at a position, each beside this run's limit."""
        run = finished(self.get_object())
        node = node_across(run.subjects, *self.numbers("at", 2))
        readings = (
            run.declaration.describe_node(result_of(run), node) if node and run.declaration else []
        )
        return Response({"node": node, "rows": [vars(reading) for reading in readings]})

    @extend_schema(responses=OpenApiTypes.OBJECT)
    @action(["GET"], detail=True)
    def queue(self, request: Request, pk: str) -> Response:
        """All candidates as compact rows, best score first; `event` is where `changes` go on."""
        run = finished(self.get_object())
        event = settled_event(run.survey, [run])  # read first, so that no change can fall between
        of_hints = _HINT_COLUMNS if "hint" in run.candidate_columns else ()
        fields = [*_QUEUE_COLUMNS, *(f"details__{name}" for name in of_hints)]
        fields += ["group", "details__shape"] if run.has_groups else []
        rows = list(run.candidates.order_by("pk").values_list(*fields))
        return Response(
            {
                "event": event,
                "columns": [c.removesuffix("_number").removeprefix("details__") for c in fields],
                "rows": rows,
            }
        )

    @extend_schema(
        parameters=[OpenApiParameter("group", description="Numbers of findings, up to 500.")],
        responses=OpenApiTypes.OBJECT,
    )
    @action(["GET"], detail=True)
    def outlines(self, request: Request, pk: str) -> Response:
        """The outlines of findings, as GeoJSON: those asked for, or else the 500 strongest."""
        run = finished(self.get_object())
        nodes = self.filtered(run.candidates.all(), {"group": CANDIDATE_FILTERS["group"]})
        return Response(outlines_of(nodes))

    @extend_schema(
        parameters=[OpenApiParameter("after", int, required=True)], responses=OpenApiTypes.OBJECT
    )
    @action(["GET"], detail=True)
    def changes(self, request: Request, pk: str) -> Response:
        """[id, verdict, version, user] of each candidate decided after an event."""
        run, after = (
            finished(self.get_object()),
            min(max(int(self.numbers("after", 1)[0]), 0), 2**31 - 1),
        )
        survey = run.survey
        event = settled_event(survey, [run])
        changed = run.candidates.filter(changed_in__gt=after, decisions__version=F("version"))
        rows = list(changed.values_list("id", "verdict", "version", "decisions__user_name"))
        return Response({"event": event, "survey_state": survey.state, "rows": rows})

    @extend_schema(request=BulkDecisionSerializer, responses={201: OpenApiTypes.OBJECT})
    @action(["POST"], detail=True)
    def decisions(self, request: Request, pk: str) -> Response:
        """Decide many candidates as one step: all are saved, or none."""
        run = self.get_object()
        self.writable(run.survey, Role.REVIEWER)
        given = self.valid(BulkDecisionSerializer)
        judgements = [decisions.Judgement(**one) for one in given["candidates"]]
        decisions.decide_many(
            user=self.user, run=run, judgements=judgements, comment=given["comment"]
        )
        return Response({"count": len(judgements)}, 201)
