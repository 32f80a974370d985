"""Logging in through an OpenID Connect provider: the code flow with PKCE, by Authlib."""

import logging
import secrets
from functools import lru_cache
from typing import Any

from django.conf import settings
from django.contrib.auth import login
from django.contrib.auth.decorators import login_not_required
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_GET

from reviews.services import accounts, events
from reviews.services.single_sign_on import account_for
from reviews.views.base import user_of

_LOGIN_SECONDS = 12 * 3600  # groups are read at each login, so one must not last for weeks
_log = logging.getLogger(__name__)


@lru_cache(1)  # it keeps the provider's settings and keys, once it has fetched them
def _client(issuer: str) -> Any:
    from authlib.integrations.django_client import OAuth

    if not issuer:
        raise Http404
    return OAuth().register(
        "provider",
        client_id=settings.OIDC_CLIENT_ID,
        client_secret=settings.OIDC_CLIENT_SECRET or None,
        server_metadata_url=f"{issuer.rstrip('/')}/.well-known/openid-configuration",
        client_kwargs={
            "scope": settings.OIDC_SCOPES,
            "code_challenge_method": "S256",
            "default_timeout": 10,
        },
    )


def linking_path(request: HttpRequest) -> str:
    """By which a local account is joined to a single sign-on. No other site can guess it."""
    if not settings.OIDC_ISSUER or hasattr(request.user, "identity"):
        return ""
    secret = request.session.setdefault("sso_link_secret", secrets.token_hex(16))
    return f"{reverse('sso-login')}?link={secret}"


def _failure(request: HttpRequest, status: int, detail: str) -> HttpResponse:
    context = {"title": "Single sign-on failed", "detail": detail}
    return render(request, "error.html", context, status=status)


def _unreachable(request: HttpRequest, error: Exception) -> HttpResponse:
    _log.error("The OpenID provider cannot be used: %r", error)
    return _failure(request, 503, "The provider cannot be reached. Local accounts still work.")


@login_not_required
@never_cache
@require_GET
def begin(request: HttpRequest) -> HttpResponse:
    client, onward = _client(settings.OIDC_ISSUER), request.GET.get("next", "")
    is_ours = url_has_allowed_host_and_scheme(onward, None)
    request.session["sso_next"] = onward if is_ours and onward.startswith("/") else "/"
    request.session["sso_is_linking"] = request.GET.get("link", "") == request.session.get(
        "sso_link_secret"
    )
    path = reverse("sso-callback")
    back = settings.PUBLIC_URL + path if settings.PUBLIC_URL else request.build_absolute_uri(path)
    try:
        return client.authorize_redirect(request, back)
    except (OSError, ValueError, RuntimeError) as error:
        return _unreachable(request, error)


def _verified_claims(request: HttpRequest) -> dict[str, Any]:
    client = _client(settings.OIDC_ISSUER)
    metadata = client.load_server_metadata()
    expected = {
        "iss": {
            "essential": True,
            "values": [settings.OIDC_ISSUER.rstrip("/") + end for end in ("", "/")],
        },
        "aud": {"essential": True, "values": [settings.OIDC_CLIENT_ID]},
    }
    token = client.authorize_access_token(request, claims_options=expected)
    if "id_token" not in token:
        raise PermissionDenied("The provider sent no ID token.")
    claims = dict(token["userinfo"])
    # Many providers keep the name and the groups out of the ID token.
    if "userinfo_endpoint" in metadata and not {"name", settings.OIDC_GROUPS_CLAIM} <= set(claims):
        further = client.userinfo(token=token)
        if further.get("sub") != claims["sub"]:
            raise PermissionDenied("The provider's two answers are about different people.")
        claims = {**further, **claims}
    return claims


@login_not_required
@never_cache
@require_GET
def finish(request: HttpRequest) -> HttpResponse:
    from authlib.common.errors import AuthlibBaseError
    from joserfc.errors import JoseError

    _client(settings.OIDC_ISSUER)
    address = request.META.get("REMOTE_ADDR", "")
    is_linking = request.session.pop("sso_is_linking", False) and request.user.is_authenticated
    try:
        claims = _verified_claims(request)
    except (AuthlibBaseError, JoseError) as error:
        _log.warning("A single sign-on was refused: %r", error)
        return _failure(request, 400, "The provider did not confirm this login. Try again.")
    except (OSError, ValueError, RuntimeError) as error:
        return _unreachable(request, error)
    try:
        user = account_for(claims, user_of(request) if is_linking else None)
    except PermissionDenied as refusal:
        summary = f"A single sign-on was refused: {refusal}"
        facts = {"subject": claims["sub"], "address": address}
        events.record_account(events.SYSTEM, "login.failed", summary, **facts)
        return _failure(request, 403, str(refusal))
    onward = request.session.pop("sso_next", "/")
    login(request, user)
    request.session.set_expiry(_LOGIN_SECONDS)
    accounts.record_login(user, "single sign-on", address)
    return redirect(onward)
