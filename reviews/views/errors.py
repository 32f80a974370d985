"""Errors outside the API's views: a page for people, JSON under /api/."""

import sys

from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string

from reviews.api.errors import DISK_FULL, NO_DATABASE, NOT_FOUND
from reviews.storage import is_disk_full


def _answer(request: HttpRequest, status: int, title: str, detail: str) -> HttpResponse:
    if request.path.startswith("/api/"):
        return JsonResponse({"detail": detail}, status=status)
    # Rendered without the request, since the database may be what failed.
    return HttpResponse(
        render_to_string("error.html", {"title": title, "detail": detail}), status=status
    )


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    detail = "The request is malformed, or names a host that is not in HYDROQC_ALLOWED_HOSTS."
    return _answer(request, 400, "Bad request", detail)


def forbidden(request: HttpRequest, exception: Exception) -> HttpResponse:
    return _answer(request, 403, "Not allowed", str(exception) or "Your role does not allow this.")


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    return _answer(
        request, 404, "Not found", f"{NOT_FOUND} Check the address, or ask a supervisor to add you."
    )


def server_error(request: HttpRequest) -> HttpResponse:
    error = sys.exception()  # also one of a middleware, which no other hook is shown
    if isinstance(error, OSError | OperationalError) and is_disk_full(error):
        return _answer(request, 507, "The disk is full", DISK_FULL)
    if isinstance(error, OperationalError | InterfaceError):
        response = _answer(request, 503, "Back shortly", NO_DATABASE)
        response["Retry-After"] = "2"
        return response
    identifier = request.META.get("hydroqc.request_id", "")
    return _answer(
        request,
        500,
        "Something went wrong",
        f"HydroQC met an internal error. The server's log has it under request {identifier}.",
    )
