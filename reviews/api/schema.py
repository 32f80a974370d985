"""What the OpenAPI schema says of every route, beyond what its serializers show."""

import re
from typing import Any

from drf_spectacular.openapi import AutoSchema
from drf_spectacular.utils import OpenApiParameter

_BYTES = {"type": "string", "format": "binary"}
_ERROR = {
    "type": "object",
    "description": "Some errors have further keys, such as `reasons` or `decision`.",
    "properties": {
        "detail": {"type": "string"},
        "fields": {
            "type": "object",
            "additionalProperties": {"type": "string"},
            "description": "The cause, for each field at fault.",
        },
    },
    "required": ["detail"],
}
_ERRORS = {
    400: "Bad input.",
    401: "No valid token.",
    403: "Too low a role, or a token that is limited to uploads.",
    404: "No such record in your projects.",
    409: "The record is not in a state to take this.",
    413: "Too large.",
    415: "A body of another type is wanted.",
    429: "Too many requests.",
    503: "The database is not answering.",
    507: "The server's disk is full.",
}
_ONLY_WITH_A_BODY = (413, 415)


class SchemaWithFilters(AutoSchema):
    def get_override_parameters(self) -> list[Any]:
        names = (
            getattr(self.view, "filters", ()) if getattr(self.view, "action", "") == "list" else ()
        )
        return [
            OpenApiParameter(name, description="One value, or several with commas.")
            for name in names
        ]

    def get_operation_id(self) -> str:
        return re.sub(r"_?\.png", "_png", super().get_operation_id())

    def get_operation(self, *args: Any, **kwargs: Any) -> Any:
        if operation := super().get_operation(*args, **kwargs):
            self._type_the_id(operation)
            self._add_errors(operation["responses"])
            for response in operation["responses"].values():
                _allow_any_file(response)
            bodies = operation.get("requestBody", {}).get("content", {})
            if "application/json" in bodies:  # a form works too, but cannot nest
                operation["requestBody"]["content"] = {
                    "application/json": bodies["application/json"]
                }
        return operation

    def _type_the_id(self, operation: dict[str, Any]) -> None:
        for parameter in operation.get("parameters", ()):
            if (parameter["in"], parameter["name"]) == ("path", "id"):
                parameter["schema"] = getattr(self.view, "id_schema", {"type": "integer"})

    def _add_errors(self, responses: dict[str, Any]) -> None:
        content = {"application/json": {"schema": {"$ref": "#/components/schemas/Error"}}}
        for status, meaning in (_ERRORS | getattr(self.view, "further_errors", {})).items():
            if self.method != "GET" or status not in _ONLY_WITH_A_BODY:
                responses.setdefault(str(status), {"description": meaning, "content": content})


def _allow_any_file(response: dict[str, Any]) -> None:
    """A download's type follows its name. Generators of clients know only the first of these."""
    if response.get("content", {}).get("application/json", {}).get("schema") == _BYTES:
        response["content"] = {"application/octet-stream": {"schema": _BYTES}, "*/*": {}}


def add_components(result: dict[str, Any], **_: Any) -> dict[str, Any]:
    schemas = result["components"]["schemas"]
    for schema in schemas.values():
        for field in schema.get("properties", {}).values():
            if field.get("default") == "" and field.get("minLength"):
                del field["default"]  # it stands for a value left out, and may not be sent
    schemas["Error"] = _ERROR
    return result
