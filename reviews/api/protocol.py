"""How the API parses, pages and paces requests."""

import re
from collections.abc import Iterable, Mapping
from typing import IO, Any

from rest_framework.metadata import SimpleMetadata
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.pagination import CursorPagination
from rest_framework.parsers import JSONParser
from rest_framework.renderers import JSONRenderer
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.throttling import UserRateThrottle

from checks.errors import InputError, ParameterError
from checks.io.text import decode_text, parse_json_object
from checks.limits import Limit

_SUSPECT_ESCAPE = re.compile(r"\\u(?:0000|d[89a-f])", re.IGNORECASE)
_NOT_TEXT = re.compile(r"[\0\ud800-\udfff]")
_PIECE = 1000  # items of a list


class BoundedJsonParser(JSONParser):
    def parse(
        self,
        stream: IO[Any],
        media_type: str | None = None,
        parser_context: Mapping[str, Any] | None = None,
    ) -> dict[str, Any]:
        data = stream.read(Limit.TEXT_BYTES.most + 1)
        Limit.TEXT_BYTES.enforce(len(data), "The request")
        text = decode_text(data)
        document = parse_json_object(text, "The request")
        if _SUSPECT_ESCAPE.search(text):
            _require_storable(document)
        return document


def _require_storable(value: Any, name: str = "body") -> None:
    """JSON can spell what is no text, and what no database takes."""
    if isinstance(value, dict):
        for key, inner in value.items():
            _require_storable(key, name)
            _require_storable(inner, key if name == "body" else name)
    elif isinstance(value, list):
        for inner in value:
            _require_storable(inner, name)
    elif isinstance(value, str) and (found := _NOT_TEXT.search(value)):
        raise ParameterError({name: f"holds U+{ord(found[0]):04X}, which is not a character"})


class _AsciiRenderer(JSONRenderer):
    ensure_ascii = True


class JsonRenderer(JSONRenderer):
    """Long lists are encoded in pieces: no other request moves while one piece is."""

    def render(self, data: Any, *args: Any, **kwargs: Any) -> bytes:
        if not (isinstance(data, dict) and any(map(_is_long, data.values()))):
            return self._whole(data, *args, **kwargs)
        return b"{%b}" % b",".join(self._member(key, value) for key, value in data.items())

    def _member(self, key: str, value: Any) -> bytes:
        if not _is_long(value):
            return self._whole({key: value})[1:-1]
        pieces = (value[start : start + _PIECE] for start in range(0, len(value), _PIECE))
        return b"%b:[%b]" % (self._whole(key), b",".join(self._whole(one)[1:-1] for one in pieces))

    def _whole(self, data: Any, *args: Any, **kwargs: Any) -> bytes:
        try:
            return super().render(data, *args, **kwargs)
        except UnicodeEncodeError:  # an error may echo half of a surrogate pair
            return _AsciiRenderer().render(data, *args, **kwargs)


def _is_long(value: Any) -> bool:
    return isinstance(value, list) and len(value) > _PIECE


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


class Options(SimpleMetadata):
    """The answer to OPTIONS. Not every view has a serializer to describe."""

    def determine_actions(self, request: Request, view: Any) -> dict[str, Any]:
        return super().determine_actions(request, view) if view.serializer_class else {}
