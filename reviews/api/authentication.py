"""`Authorization: Token KEY`, against tokens that are stored hashed."""

from typing import Any

from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework import authentication
from rest_framework.exceptions import AuthenticationFailed, PermissionDenied
from rest_framework.request import Request

from reviews.models import ApiToken
from reviews.services import accounts

# All that a token for uploads may do, by route: send files, and hear how their checks went.
_FOR_UPLOADS = {
    "upload-list": ("GET", "POST"),
    "upload-detail": ("GET", "PATCH", "DELETE"),
    "dataset-list": ("GET", "POST"),
    "dataset-detail": ("GET", "PATCH"),
    **dict.fromkeys(("survey-list", "survey-detail", "survey-status"), ("GET",)),
    **dict.fromkeys(("run-list", "run-detail", "schema"), ("GET",)),
}
_WHERE_TO_RUN_AGAIN = "failed_areas.geojson"


class TokenAuthentication(authentication.TokenAuthentication):
    def authenticate(self, request: Request) -> tuple[Any, Any] | None:
        found = super().authenticate(request)
        if found and (project := found[1].upload_project_id):
            if not _is_for_uploads(request):
                raise PermissionDenied("This token is limited to uploads.")
            found[0].only_project = project
        return found

    def authenticate_credentials(self, key: str) -> tuple[Any, ApiToken]:
        if not (token := accounts.find_token(key)):
            raise AuthenticationFailed("The token is not known, or has been revoked.")
        if accounts.has_expired(token):
            raise AuthenticationFailed(f"The token expired on {token.expires_at:%Y-%m-%d}.")
        return token.user, token


def _is_for_uploads(request: Request) -> bool:
    route = request.resolver_match
    assert route is not None
    method = "GET" if request.method in ("HEAD", "OPTIONS") else request.method
    if route.view_name == "api:run-export":
        return route.kwargs["name"] == _WHERE_TO_RUN_AGAIN
    return route.namespace == "api" and method in _FOR_UPLOADS.get(route.url_name or "", ())


class TokenScheme(OpenApiAuthenticationExtension):  # type: ignore[no-untyped-call]
    target_class = TokenAuthentication
    name = "token"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {
            "type": "apiKey",
            "in": "header",
            "name": "Authorization",
            "description": "Token KEY",
        }
