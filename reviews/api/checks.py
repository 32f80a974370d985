"""The checks that this server has."""

from typing import Any, cast

from django.http import Http404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from checks.registry import all_checks


class Checks(APIView):
    @extend_schema(responses=OpenApiTypes.OBJECT)
    def get(self, request: Request) -> Response:
        """Each check's input roles, and the JSON Schema of its parameters."""
        described = [
            {
                "name": check.name,
                "title": check.title,
                "summary": check.summary,
                "roles": [
                    {k: v for k, v in vars(role).items() if k != "open"} for role in check.roles
                ],
                "parameters": check.parameters.model_json_schema(),
            }
            for check in all_checks().values()
        ]
        return Response({"results": described, "next": None})


class CheckParameters(APIView):
    @extend_schema(request=OpenApiTypes.OBJECT, responses=OpenApiTypes.OBJECT)
    def post(self, request: Request, check: str) -> Response:
        """Validate and complete parameters without running anything. `grid` also takes a QAJSON."""
        if check not in all_checks():
            raise Http404
        model = all_checks()[check].parameters
        values = model.parse(cast(dict[str, Any], request.data)).model_dump(mode="json")
        return Response(
            {
                "parameters": values,
                "form": {field.name: field.text for field in model.fields_shown(values)},
            }
        )
