"""A screening run's own API, under runs/ID/lidar/."""

from typing import Any

from django.db.models import QuerySet
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from checks.errors import InputError
from reviews.api.base import Endpoint, finished
from reviews.lidar import services
from reviews.lidar.documents import screening_document, tile_document
from reviews.lidar.models import Overrule
from reviews.lidar.named_models import find_model
from reviews.lidar.state import CHOICES, ScreeningState
from reviews.models import Role, Run

_CHOICES = [OpenApiParameter(name) for name in CHOICES]
_MADE = {201: OpenApiTypes.OBJECT}
_SUBSETS_SHOWN = 20


class TileLabelsSerializer(serializers.Serializer[Any]):
    labels = serializers.DictField(
        default=dict, help_text="Tile: bottom returns, yes or no. Null takes a label away."
    )
    text = serializers.CharField(
        default="",
        allow_blank=True,
        trim_whitespace=False,
        help_text="Lines of file,bathy_returns.",
    )


class OverruleSerializer(serializers.Serializer[Any]):
    tile = serializers.CharField(max_length=255)
    decision = serializers.ChoiceField(Overrule.Decision.values)
    comment = serializers.CharField(max_length=2000)
    version = serializers.IntegerField(min_value=0, help_text="The tile's, as you saw it.")


class ThresholdsSerializer(serializers.Serializer[Any]):
    choices = serializers.DictField(default=dict, help_text=f"Any of {', '.join(CHOICES)}.")
    comment = serializers.CharField(max_length=2000, allow_blank=True, default="")
    version = serializers.IntegerField(min_value=0, help_text="The screening's, as you saw it.")
    basis = serializers.CharField(default="", help_text="The screening's, as you saw it.")


class LidarModelSerializer(serializers.Serializer[Any]):
    name = serializers.RegexField(r"^[^\x00-\x1f]+$", max_length=80)
    choices = serializers.DictField(default=dict, help_text="prt and predictors.")


@extend_schema(tags=["lidar"])
class Screenings(Endpoint):
    model = Run

    def get_queryset(self) -> QuerySet[Run]:
        return super().get_queryset().filter(check_name="lidar").select_related("survey")

    def _to_amend(self) -> Run:
        run = finished(self.get_object())
        self.writable(run.survey, Role.REVIEWER)
        return run

    def _choices(self, *but: str) -> dict[str, Any]:
        return {name: value for name, value in self.request.query_params.items() if name not in but}

    @extend_schema(parameters=_CHOICES, responses=OpenApiTypes.OBJECT)
    @action(["GET"], detail=True, url_path="lidar")
    def screening(self, request: Request, pk: str) -> Response:
        """The screening as it stands, or as it would be with other choices. Nothing is saved."""
        state = ScreeningState(finished(self.get_object()))
        return Response(screening_document(state, state.screening(self._choices())))

    @extend_schema(
        parameters=[OpenApiParameter("name", required=True)], responses=OpenApiTypes.OBJECT
    )
    @action(["GET"], detail=True, url_path="lidar/tile")
    def tile(self, request: Request, pk: str) -> Response:
        """One tile's descriptors, histogram and history."""
        return Response(
            tile_document(
                ScreeningState(finished(self.get_object())), request.query_params.get("name", "")
            )
        )

    @extend_schema(parameters=_CHOICES, responses=OpenApiTypes.OBJECT)
    @action(["GET"], detail=True, url_path="lidar/subsets")
    def subsets(self, request: Request, pk: str) -> Response:
        """The best subsets of the nine descriptors, by AIC."""
        ranked = ScreeningState(finished(self.get_object())).screening(self._choices()).subsets
        return Response({"count": len(ranked), "results": ranked[:_SUBSETS_SHOWN]})

    @extend_schema(
        parameters=[OpenApiParameter("other", required=True), *_CHOICES],
        responses=OpenApiTypes.OBJECT,
    )
    @action(["GET"], detail=True, url_path="lidar/comparison")
    def comparison(self, request: Request, pk: str) -> Response:
        """The model's coefficients, tested against those of a published or saved one."""
        run = finished(self.get_object())
        other = find_model(run.survey.project_id, request.query_params.get("other", ""), "other")
        screening = ScreeningState(run).screening(self._choices("other"))
        if screening.model is None:
            raise InputError(screening.failure)
        return Response({"results": screening.model.compared(other, screening.parameters.prt)})

    @extend_schema(
        parameters=[
            OpenApiParameter("max_loss", required=True),
            OpenApiParameter("loss_of"),
            *_CHOICES,
        ],
        responses=OpenApiTypes.OBJECT,
    )
    @action(["GET"], detail=True, url_path="lidar/limit")
    def limit(self, request: Request, pk: str) -> Response:
        """For each PRT, the highest PDT that loses at most `max_loss` percent of the seabed."""
        state, query = ScreeningState(finished(self.get_object())), request.query_params
        limit = {"max_loss": query.get("max_loss", ""), "loss_of": query.get("loss_of", "tiles")}
        result = state.screening(self._choices(*limit), limit).limited().result()
        (outcome,) = (one for one in result.outcomes if one.key == "loss")
        told = {"status": outcome.status, "summary": outcome.summary}
        return Response({"results": list(result.tables["within_limit"]), **told})

    @extend_schema(request=TileLabelsSerializer, responses=_MADE)
    @action(["POST"], detail=True, url_path="lidar/labels")
    def labels(self, request: Request, pk: str) -> Response:
        """What processing found in some tiles. All are saved, or none."""
        run = self._to_amend()
        count = services.set_labels(user=self.user, run=run, **self.valid(TileLabelsSerializer))
        return Response({"count": count}, 201)

    @extend_schema(request=OverruleSerializer, responses=_MADE)
    @action(["POST"], detail=True, url_path="lidar/overrules")
    def overrules(self, request: Request, pk: str) -> Response:
        run = self._to_amend()
        made = services.overrule(user=self.user, run=run, **self.valid(OverruleSerializer))
        return Response({"version": made.version}, 201)

    @extend_schema(request=ThresholdsSerializer, responses=_MADE)
    @action(["POST"], detail=True, url_path="lidar/thresholds")
    def thresholds(self, request: Request, pk: str) -> Response:
        """Save the choices that the exports and the sign-off then follow."""
        run = self._to_amend()
        made = services.save_thresholds(user=self.user, run=run, **self.valid(ThresholdsSerializer))
        return Response({"version": made.version}, 201)

    @extend_schema(request=None, responses=_MADE)
    @action(["POST"], detail=True, url_path="lidar/audit")
    def audit(self, request: Request, pk: str) -> Response:
        """Draw the audit's tiles. Their results are then given as labels."""
        made = services.draw_audit(user=self.user, run=self._to_amend())
        return Response({"skipped": made.skipped, "processed": made.processed}, 201)

    @extend_schema(request=None, responses={204: None})
    @action(["POST"], detail=True, url_path="lidar/audit/release")
    def release(self, request: Request, pk: str) -> Response:
        """Let the fit use a finished audit's labels."""
        services.release_audit(user=self.user, run=self._to_amend())
        return Response(status=204)

    @extend_schema(request=LidarModelSerializer, responses=_MADE)
    @action(["POST"], detail=True, url_path="lidar/models")
    def models(self, request: Request, pk: str) -> Response:
        """Save the local fit under a name, which any run of the project can give as `model`."""
        run = self._to_amend()
        made = services.save_model(user=self.user, run=run, **self.valid(LidarModelSerializer))
        return Response({"name": made.name}, 201)
