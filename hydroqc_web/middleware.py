"""What every request passes through."""

import re
import uuid
from collections.abc import Callable
from urllib.parse import urlsplit

from django.conf import settings
from django.http import HttpRequest, HttpResponse, StreamingHttpResponse
from django.http.response import HttpResponseBase

from reviews.log_context import log_context

Handler = Callable[[HttpRequest], HttpResponseBase]


def request_id(get_response: Handler) -> Handler:
    def handle(request: HttpRequest) -> HttpResponseBase:
        given = request.headers.get("X-Request-ID", "")
        identifier = (
            given if re.fullmatch(r"[\w-]{1,64}", given, re.ASCII) else uuid.uuid4().hex[:16]
        )
        request.META["hydroqc.request_id"] = identifier
        with log_context(request=identifier):
            response = get_response(request)
        response["X-Request-ID"] = identifier
        return response

    return handle


def no_body_after_head(get_response: Handler) -> Handler:
    """waitress would send one, and a strict client takes it for the start of the next answer."""

    def handle(request: HttpRequest) -> HttpResponseBase:
        is_head = request.method == "HEAD"
        response = get_response(request)
        if is_head and isinstance(response, StreamingHttpResponse):
            response.streaming_content = []
        elif is_head and isinstance(response, HttpResponse):
            response.setdefault("Content-Length", str(len(response.content)))
            response.content = b""
        return response

    return handle


def content_security_policy(get_response: Handler) -> Handler:
    basemap = urlsplit(settings.BASEMAP_URL.replace("{s}", "*"))
    images = f" {basemap.scheme}://{basemap.netloc}" if basemap.netloc else ""
    policy = (
        f"default-src 'self'; img-src 'self' data:{images}; object-src 'none'; "
        "base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
    )

    def handle(request: HttpRequest) -> HttpResponseBase:
        response = get_response(request)
        response.setdefault("Content-Security-Policy", policy)
        return response

    return handle
