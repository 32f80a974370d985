"""How the API parses, pages and paces requests."""

from collections.abc import Iterable, Mapping
from typing import IO, Any

from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.pagination import CursorPagination
from rest_framework.parsers import JSONParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.throttling import UserRateThrottle

from checks.errors import InputError
from checks.io.text import decode_text, parse_json_object
from checks.limits import Limit


class BoundedJsonParser(JSONParser):
    def parse(
        self,
        stream: IO[Any],
        media_type: str | None = None,
        parser_context: Mapping[str, Any] | None = None,
    ) -> dict[str, Any]:
        data = stream.read(Limit.TEXT_BYTES.most + 1)
        Limit.TEXT_BYTES.enforce(len(data), "The request")
        return parse_json_object(decode_text(data), "The request")


class AlwaysAcceptable(DefaultContentNegotiation):
    """A URL has one form, whatever a browser or a GIS says that it accepts."""

    def select_renderer(
        self, request: Request, renderers: Iterable[Any], format_suffix: str | None = None
    ) -> tuple[Any, str]:
        first = next(iter(renderers))
        return first, first.media_type


class Pages(CursorPagination):
    """By cursor, so that deciding candidates while paging through them skips none."""

    ordering = "pk"
    page_size = 100
    page_size_query_param = "page_size"
    max_page_size = 5000

    def paginate_queryset(
        self, queryset: Any, request: Request, view: Any = None
    ) -> list[Any] | None:
        self._count = queryset.count()
        try:
            return super().paginate_queryset(queryset, request, view)
        except ValueError:
            raise InputError("The cursor is not one that this API gave.") from None

    def get_paginated_response(self, data: Any) -> Response:
        return Response({"count": self._count, **super().get_paginated_response(data).data})

    def get_paginated_response_schema(self, schema: dict[str, Any]) -> dict[str, Any]:
        paged = super().get_paginated_response_schema(schema)
        paged["properties"]["count"] = {"type": "integer"}
        return paged


class RequestRate(UserRateThrottle):
    def get_rate(self) -> str:
        return f"{Limit.REQUESTS_PER_SECOND.most}/s"
