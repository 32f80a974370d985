"""Settings that take some parsing. A mistake in one stops the start, with its name."""

import json
import os
from typing import Any
from urllib.parse import unquote, urlsplit

from checks.errors import InputError

_SMTP_PORTS = {"smtp": 25, "smtp+starttls": 587, "smtps": 465}
_ROLES = ("viewer", "uploader", "reviewer", "supervisor")


def mail_settings() -> dict[str, Any]:
    """Django's EMAIL_… settings, from HYDROQC_SMTP_URL."""
    if not (text := os.environ.get("HYDROQC_SMTP_URL")):
        return {}
    try:
        url = urlsplit(text)
        usual_port = _SMTP_PORTS[url.scheme]
        port = url.port or usual_port
    except (KeyError, ValueError):
        schemes = ", ".join(f"{scheme}://" for scheme in _SMTP_PORTS)
        raise InputError(f"HYDROQC_SMTP_URL must be a URL that begins with {schemes}.") from None
    return {
        "EMAIL_HOST": url.hostname or "localhost",
        "EMAIL_PORT": port,
        "EMAIL_HOST_USER": unquote(url.username or ""),
        "EMAIL_HOST_PASSWORD": unquote(url.password or ""),
        "EMAIL_USE_TLS": url.scheme == "smtp+starttls",
        "EMAIL_USE_SSL": url.scheme == "smtps",
        "EMAIL_TIMEOUT": 20,
    }


def group_grants() -> dict[str, list[str]]:
    """What each of the provider's groups gives, from HYDROQC_OIDC_GROUPS."""
    try:
        given = json.loads(os.environ.get("HYDROQC_OIDC_GROUPS") or "{}").items()
    except (ValueError, AttributeError):
        raise InputError('HYDROQC_OIDC_GROUPS must be JSON: {"group": "role", …}.') from None
    grants = {group: value if isinstance(value, list) else [value] for group, value in given}
    for group, granted in grants.items():
        for grant in granted:
            if grant != "admin" and str(grant).partition(":")[0] not in _ROLES:
                raise InputError(
                    f"HYDROQC_OIDC_GROUPS gives {group} {grant!r}. Give admin, or one of "
                    f"{', '.join(_ROLES)}, with :PROJECT for one project only."
                )
    return grants
