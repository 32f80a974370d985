"""The soundings under a candidate."""

from django.db.models import QuerySet
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from reviews.api.base import Endpoint
from reviews.models import Candidate, Run


class CandidateSoundings(Endpoint):
    model = Candidate

    def get_queryset(self) -> QuerySet[Candidate]:
        done = super().get_queryset().filter(run__state=Run.State.DONE)
        return done.select_related("run__survey").defer("run__result")

    @extend_schema(
        parameters=[OpenApiParameter("radius", float, description="In metres.")],
        responses=OpenApiTypes.OBJECT,
    )
    @action(["GET"], detail=True)
    def soundings(self, request: Request, pk: str) -> Response:
        """Arrays with an item for each sounding within `radius` of the candidate.

        `dx` and `dy` are metres east and north along the grid, and `line` and `file` are indexes
        into `lines` and `files`. Of more than 20,000 (`total`), `thinned` says that some are
        left out.
        """
        from reviews.soundings.under import soundings_under

        candidate = self.get_object()
        radius = self.numbers("radius", 1)[0] if request.query_params.get("radius") else None
        return Response(soundings_under(candidate, radius))
