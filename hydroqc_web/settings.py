"""Settings come from HYDROQC_* environment variables; docs/deployment.md lists them."""

import logging
import os
import secrets
from importlib.resources import files
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import dj_database_url

from checks import __version__
from checks.limits import Limit
from hydroqc_web.environment import group_grants, mail_settings

_PACKAGE = Path(__file__).resolve().parent
# A wheel carries the templates and static files inside the package; a checkout, beside it.
_ASSETS = _PACKAGE if (_PACKAGE / "templates").is_dir() else _PACKAGE.parent

DATA_DIR = Path(os.environ.get("HYDROQC_DATA") or "~/.hydroqc").expanduser().absolute()
DATA_DIR.mkdir(mode=0o700, parents=True, exist_ok=True)
FILE_UPLOAD_TEMP_DIR = DATA_DIR / "tmp"
FILE_UPLOAD_TEMP_DIR.mkdir(exist_ok=True)

BROKER_URL = os.environ.get("HYDROQC_BROKER_URL") or "memory://localhost"
BASEMAP_URL = os.environ.get("HYDROQC_BASEMAP_URL", "")
BASEMAP_CREDIT = os.environ.get("HYDROQC_BASEMAP_CREDIT", "")
LEASE_SECONDS = float(os.environ.get("HYDROQC_LEASE_SECONDS") or 20)
PART_SECONDS = float(os.environ.get("HYDROQC_PART_SECONDS") or 900)


def _stored_secret() -> str:
    from filelock import FileLock

    path = DATA_DIR / "secret-key"
    with FileLock(DATA_DIR / "secret-key.lock"):
        if not path.exists() or not path.read_text():
            path.touch(mode=0o600)
            path.write_text(secrets.token_urlsafe(50))
        return path.read_text()


SECRET_KEY = os.environ.get("HYDROQC_SECRET_KEY") or _stored_secret()
DEBUG = os.environ.get("HYDROQC_DEBUG") == "1"

PUBLIC_URL = os.environ.get("HYDROQC_PUBLIC_URL", "").rstrip("/")
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]"]
ALLOWED_HOSTS += os.environ.get("HYDROQC_ALLOWED_HOSTS", "").replace(",", " ").split()
if PUBLIC_URL:
    ALLOWED_HOSTS.append(urlsplit(PUBLIC_URL).hostname or "")
    CSRF_TRUSTED_ORIGINS = [PUBLIC_URL]
BEHIND_TLS_PROXY = PUBLIC_URL.startswith("https://")
if BEHIND_TLS_PROXY:
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_REDIRECT_EXEMPT = [r"^(healthz|metrics)/?$"]
    SECURE_HSTS_SECONDS = 365 * 86400
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True

_mail = mail_settings()
globals().update(_mail)
SENDS_MAIL = bool(_mail)
DEFAULT_FROM_EMAIL = os.environ.get("HYDROQC_MAIL_FROM") or (
    f"HydroQC <hydroqc@{urlsplit(PUBLIC_URL).hostname or 'localhost'}>"
)
METRICS_TOKEN = os.environ.get("HYDROQC_METRICS_TOKEN", "")

OIDC_ISSUER = os.environ.get("HYDROQC_OIDC_ISSUER", "")
OIDC_CLIENT_ID = os.environ.get("HYDROQC_OIDC_CLIENT_ID") or "hydroqc"
OIDC_CLIENT_SECRET = os.environ.get("HYDROQC_OIDC_CLIENT_SECRET", "")
OIDC_SCOPES = f"openid profile email {os.environ.get('HYDROQC_OIDC_SCOPES', '')}".strip()
OIDC_GROUPS_CLAIM = os.environ.get("HYDROQC_OIDC_GROUPS_CLAIM") or "groups"
OIDC_GROUPS = group_grants()

DATABASES: dict[str, Any] = {
    "default": {
        "ENGINE": "django.db.backends.sqlite3",
        "NAME": DATA_DIR / "hydroqc.sqlite3",
        "CONN_MAX_AGE": None,
        # IMMEDIATE makes writers queue instead of fail; FULL keeps a commit through a power cut.
        "OPTIONS": {
            "transaction_mode": "IMMEDIATE",
            "timeout": 30,
            "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL",
        },
    }
}
if _database_url := os.environ.get("HYDROQC_DATABASE_URL"):
    _parsed = dj_database_url.parse(_database_url, conn_max_age=600, conn_health_checks=True)
    if _parsed["ENGINE"] == DATABASES["default"]["ENGINE"]:
        DATABASES["default"]["NAME"] = _parsed["NAME"]
    else:
        DATABASES["default"] = _parsed
        _parsed.setdefault("OPTIONS", {}).setdefault("connect_timeout", 5)
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

INSTALLED_APPS = [
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.humanize",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django_htmx",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "rest_framework",
    "reviews",
    # Checks with pages of their own; see reviews.extensions.
    *(f"reviews.{path.parent.name}" for path in sorted(_PACKAGE.parent.glob("reviews/*/apps.py"))),
]
MIDDLEWARE = [
    "hydroqc_web.middleware.request_id",
    "reviews.metrics.time_requests",
    "hydroqc_web.middleware.no_body_after_head",
    "django.middleware.security.SecurityMiddleware",
    "hydroqc_web.middleware.content_security_policy",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
]
ROOT_URLCONF = "hydroqc_web.urls"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_ASSETS / "templates"],
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
            ]
        },
    }
]

STATIC_URL = "/static/"
# Only Leaflet's files are taken from django-leaflet: its app would load a system GDAL.
STATICFILES_DIRS = [_ASSETS / "static", ("leaflet", str(files("leaflet") / "static" / "leaflet"))]
WHITENOISE_USE_FINDERS = True
WHITENOISE_MAX_AGE = 0  # file names carry no version, so browsers must ask again

LOGIN_URL = "login"
LOGIN_REDIRECT_URL = "/"
LOGOUT_REDIRECT_URL = "login"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("MinimumLength", "CommonPassword", "NumericPassword")
]
USE_I18N = False
TIME_ZONE = "UTC"
FORMAT_MODULE_PATH = "hydroqc_web.formats"
DATA_UPLOAD_MAX_MEMORY_SIZE = Limit.TEXT_BYTES.most

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "reviews.api.authentication.TokenAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_RENDERER_CLASSES": ["reviews.api.protocol.JsonRenderer"],
    "DEFAULT_PARSER_CLASSES": [
        "reviews.api.protocol.BoundedJsonParser",
        "rest_framework.parsers.FormParser",
        "rest_framework.parsers.MultiPartParser",
    ],
    "DEFAULT_CONTENT_NEGOTIATION_CLASS": "reviews.api.protocol.AlwaysAcceptable",
    "DEFAULT_PAGINATION_CLASS": "reviews.api.protocol.Pages",
    "DEFAULT_THROTTLE_CLASSES": ["reviews.api.protocol.RequestRate"],
    "DEFAULT_SCHEMA_CLASS": "reviews.api.schema.SchemaWithFilters",
    "EXCEPTION_HANDLER": "reviews.api.errors.handle_error",
    "URL_FORMAT_OVERRIDE": None,
}
SPECTACULAR_SETTINGS = {
    "TITLE": "HydroQC",
    "DESCRIPTION": "Send `Authorization: Token KEY`. Every error has a `detail`.",
    "VERSION": __version__,
    "COMPONENT_SPLIT_REQUEST": True,
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    "POSTPROCESSING_HOOKS": [
        "drf_spectacular.hooks.postprocess_schema_enums",
        "reviews.api.schema.add_components",
    ],
    "ENUM_NAME_OVERRIDES": {
        "KindEnum": "reviews.models.Dataset.Kind",
        "NotificationKind": "reviews.models.Notification.Kind",
        "SurveyState": "reviews.models.Survey.State",
        "DatasetState": "reviews.models.Dataset.State",
        "RunState": "reviews.models.Run.State",
    },
}

_LOGS_JSON = os.environ.get("HYDROQC_LOG_FORMAT", "").lower() == "json"
logging.captureWarnings(_LOGS_JSON)
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "filters": {"context": {"()": "reviews.log_context.ContextFilter"}},
    "formatters": {
        "line": {"format": "%(asctime)s %(levelname)s %(name)s%(context)s %(message)s"},
        "json": {"()": "reviews.log_context.JsonFormatter"},
    },
    "handlers": {
        "stderr": {
            "class": "logging.StreamHandler",
            "formatter": "json" if _LOGS_JSON else "line",
            "filters": ["context"],
        }
    },
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "django": {"handlers": [], "level": "WARNING"},
        "reviews": {"level": os.environ.get("HYDROQC_LOG_LEVEL", "INFO").upper()},
        "kombu.connection": {"level": "ERROR"},
        "rasterio": {"level": "ERROR"},  # the readers report what matters
        "waitress.queue": {"level": "ERROR"},  # a burst of map tiles always queues
    },
}
