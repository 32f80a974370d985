"""Errors outside the API's views: a page for people, JSON under /api/."""

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string

from reviews.api.errors import NOT_FOUND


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
    identifier = request.META.get("hydroqc.request_id", "")
    return _answer(
        request,
        500,
        "Something went wrong",
        f"HydroQC met an internal error. The server's log has it under request {identifier}.",
    )
