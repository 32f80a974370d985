"""Puts each list's filters into the OpenAPI schema."""

from typing import Any

from drf_spectacular.openapi import AutoSchema
from drf_spectacular.utils import OpenApiParameter


class SchemaWithFilters(AutoSchema):
    def get_override_parameters(self) -> list[Any]:
        names = (
            getattr(self.view, "filters", ()) if getattr(self.view, "action", "") == "list" else ()
        )
        return [
            OpenApiParameter(name, description="One value, or several with commas.")
            for name in names
        ]
