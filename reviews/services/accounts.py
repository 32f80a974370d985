"""Accounts, API tokens, one-time links and the throttling of logins."""

import hashlib
import secrets
from datetime import datetime, timedelta
from functools import lru_cache
from typing import Any

from django.contrib.auth import SESSION_KEY
from django.contrib.auth.models import User
from django.contrib.sessions.models import Session
from django.core.exceptions import ValidationError
from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from checks.errors import ParameterError
from reviews.errors import ConflictError
from reviews.models import AccessLink, ApiToken, LoginFailure, Project, Role
from reviews.models.prepared import PreparedQuery, columns_of, record_of
from reviews.services.access import require_admin, require_role
from reviews.services.events import SYSTEM, record_account
from reviews.wording.names import key_words

LINK_DAYS = 7
THROTTLE_MINUTES = 10
# Per account from one address; per account from anywhere; per address on any account.
_MOST_FAILURES = (5, 30, 50)
# Not every name splits into a first and a last, so Django's first holds it whole.
_FIELDS = {
    "full_name": "first_name",
    "email": "email",
    "is_admin": "is_superuser",
    "is_active": "is_active",
}


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def find_user(username: str) -> User:
    if user := User.objects.filter(username__iexact=username, is_active=True).first():
        return user
    raise ParameterError(
        {"username": f"no active account is named {username!r}; an administrator can invite them"}
    )


@transaction.atomic
def create_user(
    *,
    username: str,
    password: str | None,
    is_admin: bool = False,
    full_name: str = "",
    email: str = "",
    by: str = SYSTEM,
) -> User:
    """With no password, the account cannot log in until a link has set one."""
    if password == "":
        raise ParameterError({"password": "must not be empty"})
    if User.objects.filter(username__iexact=username).exists():
        raise ParameterError({"username": f"an account named {username!r} already exists"})
    user = User(username=username, is_superuser=is_admin, first_name=full_name, email=email)
    user.set_password(password)
    try:
        user.full_clean()
    except ValidationError as invalid:
        causes = invalid.message_dict.items()
        names = {field: name for name, field in _FIELDS.items()}
        raise ParameterError({names.get(f, f): " ".join(said) for f, said in causes}) from None
    user.save()
    summary = f"Created the {'administrator' if is_admin else 'account'} {user.username}."
    record_account(by, "account.created", summary, username=user.username, is_admin=is_admin)
    return user


def change_user(
    *,
    admin: User,
    user: User,
    is_admin: bool | None,
    is_active: bool | None,
    full_name: str | None = None,
    email: str | None = None,
) -> None:
    require_admin(admin)
    if user == admin and False in (is_admin, is_active):
        raise ConflictError("You cannot shut yourself out. Ask another administrator.")
    set_details(
        user,
        admin.username,
        is_admin=is_admin,
        is_active=is_active,
        full_name=full_name,
        email=email,
    )


@transaction.atomic
def set_details(user: User, by: str, **values: Any) -> None:
    """None leaves a value as it is. The caller has checked the right to change them."""
    before = {name: getattr(user, _FIELDS[name]) for name in values}
    after = {name: value for name, value in values.items() if value not in (None, before[name])}
    if not after:
        return
    for name, value in after.items():
        setattr(user, _FIELDS[name], value)
    user.save(update_fields=[_FIELDS[name] for name in after])
    told = ", ".join(
        f"{key_words(name)} to {value if value != '' else 'none'}" for name, value in after.items()
    )
    facts = {"username": user.username, "before": {name: before[name] for name in after}}
    record_account(by, "account.changed", f"Set {user.username}'s {told}.", **facts, after=after)
    if after.get("is_active") is False:
        end_access(user, by)


def end_access(user: User, by: str) -> None:
    """Every token, link and browser login ends for good: enabling the account brings none back."""
    for token in user.tokens.all():
        revoke_token(token=token, by=by)
    AccessLink.objects.filter(user=user).delete()
    for session in Session.objects.filter(expire_date__gt=timezone.now()):
        if session.get_decoded().get(SESSION_KEY) == str(user.pk):
            session.delete()


@transaction.atomic
def create_token(
    *,
    user: User,
    name: str,
    expires_at: datetime | None = None,
    upload_project: Project | None = None,
) -> tuple[ApiToken, str]:
    if expires_at and expires_at <= timezone.now():
        raise ParameterError({"expires_at": "must be in the future"})
    if upload_project:
        require_role(upload_project.pk, user, Role.UPLOADER)
    key = secrets.token_hex(24)
    token = user.tokens.create(
        name=name, digest=_digest(key), expires_at=expires_at, upload_project=upload_project
    )
    facts = {
        "token": token.pk,
        "expires_at": expires_at and expires_at.isoformat(),
        "upload_project": token.upload_project_id,
    }
    record_account(user.username, "token.created", f"Made the token {name}.", **facts)
    return token, key


@transaction.atomic
def revoke_token(*, token: ApiToken, by: str) -> None:
    owner = token.user.username
    summary = f"Revoked {owner}'s token {token.name}."
    record_account(by, "token.revoked", summary, token=token.pk, username=owner)
    token.delete()


def find_token(key: str) -> ApiToken | None:
    """Also one that has expired, so that its holder can be told so."""
    if (values := _token_and_user(_digest(key)).first()) is None:
        return None
    own = len(columns_of(ApiToken))
    token, now = record_of(ApiToken, values[:own]), timezone.now()
    token.user = record_of(User, values[own:])
    is_recorded = token.last_used_at and now - token.last_used_at <= timedelta(minutes=10)
    if not (is_recorded or has_expired(token)):
        ApiToken.objects.filter(pk=token.pk).update(last_used_at=now)
    return token


@lru_cache(256)
def _token_and_user(digest: str) -> PreparedQuery:
    tokens = ApiToken.objects.filter(digest=digest, user__is_active=True)
    of_user = (f"user__{column}" for column in columns_of(User))
    return PreparedQuery(tokens.values_list(*columns_of(ApiToken), *of_user))


def has_expired(token: ApiToken) -> bool:
    return token.expires_at is not None and token.expires_at <= timezone.now()


def user_of_token(key: str) -> User | None:
    """Only of a token that may do all that its user may."""
    token = find_token(key)
    return token.user if token and not (has_expired(token) or token.upload_project_id) else None


def record_login(user: User, way: str, address: str) -> None:
    record_account(user.username, "login", f"Logged in by {way}.", way=way, address=address)


def record_failed_login(username: str, address: str) -> None:
    """A name that is no account's is left out: it may be a password, typed in the wrong box."""
    known = User.objects.filter(username__iexact=username.replace("\0", "")).first()
    name = known.username if known else None
    summary = f"A login as {name or 'an unknown name'} failed."
    record_account(SYSTEM, "login.failed", summary, username=name, address=address)


@transaction.atomic
def _new_link(purpose: AccessLink.Purpose, user: User | None) -> str:
    secret = secrets.token_urlsafe(24)
    AccessLink.objects.filter(purpose=purpose, user=user).delete()
    expires_at = timezone.now() + timedelta(days=LINK_DAYS)
    AccessLink.objects.create(
        purpose=purpose, user=user, digest=_digest(secret), expires_at=expires_at
    )
    return reverse("link", args=[secret])


def has_administrator() -> bool:
    return User.objects.filter(is_superuser=True, is_active=True).exists()


def first_start_link() -> str | None:
    return None if has_administrator() else _new_link(AccessLink.Purpose.FIRST_START, None)


def password_link(*, user: User, by: str = SYSTEM) -> str:
    """An invitation or a reset. It is handed over in person, so no mail server is needed."""
    summary = f"Made a password link for {user.username}."
    record_account(by, "password.link", summary, username=user.username)
    return _new_link(AccessLink.Purpose.PASSWORD, user)


def login_link(*, user: User) -> str:
    return _new_link(AccessLink.Purpose.LOGIN, user)


def find_link(secret: str) -> AccessLink | None:
    link = AccessLink.objects.filter(digest=_digest(secret), expires_at__gt=timezone.now()).first()
    if link is None or (not link.user.is_active if link.user else has_administrator()):
        return None
    return link


@transaction.atomic
def use_link(link: AccessLink, *, username: str = "", password: str = "") -> User:
    if not AccessLink.objects.filter(pk=link.pk).delete()[0]:
        raise ConflictError("This link has just been used.")
    if link.user is None:
        return create_user(username=username, password=password, is_admin=True)
    if link.purpose == AccessLink.Purpose.PASSWORD:
        link.user.set_password(password)
        link.user.save(update_fields=["password"])
        forget_login_failures(link.user.username)
        record_account(link.user.username, "password.reset", "Set a password, by a link.")
        end_access(link.user, link.user.username)
    return link.user


@transaction.atomic
def may_try_login(username: str, address: str) -> bool:
    """A try counts as failed from the start, so that many at once gain nothing."""
    username = username.lower().replace("\0", "")[:150]
    LoginFailure.objects.filter(
        at__lt=timezone.now() - timedelta(minutes=THROTTLE_MINUTES)
    ).delete()
    by_name, by_address = (
        LoginFailure.objects.filter(username=username),
        LoginFailure.objects.filter(address=address),
    )
    counts = ((by_name & by_address).count(), by_name.count(), by_address.count())
    if any(count >= most for count, most in zip(counts, _MOST_FAILURES, strict=True)):
        return False
    LoginFailure.objects.create(username=username, address=address)
    return True


def forget_login_failures(username: str) -> None:
    LoginFailure.objects.filter(username=username.lower()).delete()
