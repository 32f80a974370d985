"""Candidates, and decisions on them."""

from dataclasses import asdict
from typing import Any

from django.db.models import Q, QuerySet
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_view
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from checks.errors import ParameterError
from checks.fliers import HINTS
from checks.standards import STANDARDS
from reviews.api.base import ID, Readable, one_of
from reviews.extensions import extension_of
from reviews.maps.nodes import surroundings
from reviews.maps.surface import Surface
from reviews.models import Candidate, Role, Run, Verdict
from reviews.services import decisions
from reviews.soundings.files import serving

CANDIDATE_FILTERS = {
    "verdict": ("verdict", one_of(Verdict.values)),
    "check": ("check_number", "[0-9]{1,4}"),
    "group": ("group", "[0-9]{1,9}"),
    "hint": ("details__hint", one_of(HINTS)),
}


class CandidateSerializer(serializers.ModelSerializer[Candidate]):
    """With the check's further keys, such as `row`, `col`, `x` and `y`."""

    check = serializers.IntegerField(source="check_number")
    page = serializers.CharField(source="get_absolute_url")

    class Meta:
        model = Candidate
        fields = [
            "id",
            "run",
            "check",
            "lon",
            "lat",
            "depth",
            "score",
            "offset",
            "verdict",
            "version",
            "page",
        ]

    def to_representation(self, instance: Candidate) -> dict[str, Any]:
        return {**instance.details, **super().to_representation(instance)}


class DecisionSerializer(serializers.Serializer[Any]):
    verdict = serializers.ChoiceField(Verdict.choices)
    version = serializers.IntegerField(help_text="The candidate's, as you saw it.")
    comment = serializers.CharField(max_length=2000, allow_blank=True, default="")


class MadeDecisionSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    candidate = serializers.IntegerField()
    verdict = serializers.ChoiceField(Verdict.choices)
    version = serializers.IntegerField(help_text="The candidate's, once this was made.")
    comment = serializers.CharField()
    user = serializers.CharField()
    at = serializers.DateTimeField()
    inherited = serializers.BooleanField()
    inherited_from = serializers.IntegerField(allow_null=True, help_text="A run's id.")


class JudgementSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField(min_value=0, max_value=2**62)
    verdict = serializers.ChoiceField(Verdict.choices)
    version = serializers.IntegerField()


class BulkDecisionSerializer(serializers.Serializer[Any]):
    candidates = JudgementSerializer(many=True, allow_empty=False)
    comment = serializers.CharField(max_length=2000, allow_blank=True, default="")


@extend_schema_view(
    list=extend_schema(parameters=[OpenApiParameter("bbox", description="west,south,east,north")])
)
class Candidates(Readable):
    """Within a run, the best score comes first."""

    model = Candidate
    serializer_class = CandidateSerializer
    filters = {"run": ("run", ID), "survey": ("run__survey", ID), **CANDIDATE_FILTERS}

    def get_queryset(self) -> QuerySet[Candidate]:
        done = super().get_queryset().filter(run__state=Run.State.DONE)
        return (
            done
            if self.action == "list"
            else done.select_related("run__survey").defer("run__result")
        )

    def filter_queryset(self, queryset: Any) -> Any:
        queryset = super().filter_queryset(queryset)
        if "bbox" not in self.request.query_params:
            return queryset
        west, south, east, north = self.numbers("bbox", 4)
        if south > north:
            raise ParameterError({"bbox": "must be west,south,east,north"})
        # A box across the antimeridian has its west side east of its east side.
        across = (
            Q(lon__gte=west) & Q(lon__lte=east)
            if west <= east
            else Q(lon__gte=west) | Q(lon__lte=east)
        )
        return queryset.filter(across, lat__range=(south, north))

    @extend_schema(responses=OpenApiTypes.OBJECT)
    @action(["GET"], detail=True)
    def decisions(self, request: Request, pk: str) -> Response:
        """The candidate's history, oldest first."""
        return Response({"results": _history(self.get_object()), "next": None})

    @extend_schema(request=DecisionSerializer, responses={201: MadeDecisionSerializer})
    @decisions.mapping.post
    def decide(self, request: Request, pk: str) -> Response:
        """A stale `version` gets 409, with the colleague's `decision`."""
        candidate = self.get_object()
        self.writable(candidate.run.survey, Role.REVIEWER)
        given = self.valid(DecisionSerializer)
        judgement = decisions.Judgement(candidate.pk, given["version"], given["verdict"])
        (made,) = decisions.decide(
            user=self.user, run=candidate.run, judgements=[judgement], comment=given["comment"]
        )
        return Response(decisions.decision_document(made), 201)

    @extend_schema(responses=OpenApiTypes.OBJECT)
    @action(["GET"], detail=True)
    def inspection(self, request: Request, pk: str) -> Response:
        """Why it was flagged, the nodes around it, the TVU there, and its history."""
        candidate = self.get_object()
        run, row = candidate.run, candidate.as_row()
        surface = (
            Surface.of(extension_of(run.check_name).subjects(run)[0])
            if {"tile", "row", "col"} <= row.keys()
            else None
        )
        return Response(
            {
                **CandidateSerializer(candidate).data,
                "reason": run.declaration.explain(row) if run.declaration else "",
                "around": surroundings(surface, row["tile"], row["row"], row["col"])
                if surface
                else None,
                "tvu": _tvu(candidate),
                "readings": [
                    asdict(reading)
                    for reading in extension_of(run.check_name).describe_candidate(run, row)
                ],
                "history": _history(candidate),
                "has_soundings": bool(serving(run)),
            }
        )


def _history(candidate: Candidate) -> list[dict[str, object]]:
    return [
        decisions.decision_document(decision)
        for decision in candidate.decisions.order_by("version")
    ]


def _tvu(candidate: Candidate) -> float | None:
    parameters = candidate.run.parameters
    if candidate.depth is None or parameters.get("profile") not in STANDARDS:
        return None
    curve = STANDARDS[parameters["profile"]].tvu.overridden(
        parameters.get("tvu_a"), parameters.get("tvu_b")
    )
    return round(curve.at(candidate.depth + (candidate.offset or 0)), 3)
