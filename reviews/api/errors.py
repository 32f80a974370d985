"""Every error leaves the API as {"detail": …}, with "fields" where named fields are at fault."""

import logging
from collections.abc import Iterator
from typing import Any

from django.core.exceptions import PermissionDenied, SuspiciousOperation
from django.db import InterfaceError, OperationalError
from django.http import Http404
from rest_framework.exceptions import ValidationError
from rest_framework.response import Response
from rest_framework.views import exception_handler

from checks.errors import InputError, ParameterError
from reviews.errors import RefusalError
from reviews.storage import is_disk_full

NOT_FOUND = "There is no such record in your projects."
DISK_FULL = "The server's disk is full, so this was not saved. Nothing else was lost."
NO_DATABASE = "The database is not answering. Try again shortly."
_log = logging.getLogger(__name__)


def handle_error(error: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(error, ValidationError):
        error = ParameterError(dict(_flatten(error.detail)))
    match error:
        case ParameterError():
            return Response({"detail": str(error), "fields": error.fields}, 400)
        case InputError() | SuspiciousOperation():
            return Response({"detail": str(error)}, 400)
        case RefusalError():
            response = Response({"detail": str(error), **error.extra}, error.status)
            if error.status == 460:
                response.reason_phrase = "Checksum Mismatch"
            return response
        case Http404():
            return Response({"detail": NOT_FOUND}, 404)
        case PermissionDenied():
            return Response({"detail": str(error)}, 403)
        case OSError() | OperationalError() if is_disk_full(error):
            _log.error("The disk is full: %s", error)
            return Response({"detail": DISK_FULL}, 507)
        case OperationalError() | InterfaceError():
            _log.error("The database did not answer: %s", error)
            return Response({"detail": NO_DATABASE}, 503, headers={"Retry-After": "2"})
    return exception_handler(error, context)


def _flatten(detail: Any, name: str = "") -> Iterator[tuple[str, str]]:
    if isinstance(detail, dict):
        for key, inner in detail.items():
            yield from _flatten(inner, name or str(key).replace("non_field_errors", "body"))
    elif isinstance(detail, list):
        for inner in detail:
            yield from _flatten(inner, name)
    else:
        yield name or "body", str(detail)
