"""Accounts, API tokens, one-time links and the throttling of logins."""

import hashlib
import secrets
from datetime import timedelta

from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from checks.errors import ParameterError
from reviews.errors import ConflictError
from reviews.models import AccessLink, ApiToken, LoginFailure
from reviews.services.access import require_admin

LINK_DAYS = 7
THROTTLE_MINUTES = 10
# Per account from one address; per account from anywhere; per address on any account.
_MOST_FAILURES = (5, 30, 50)


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def find_user(username: str) -> User:
    if user := User.objects.filter(username__iexact=username, is_active=True).first():
        return user
    raise ParameterError(
        {"username": f"no active account is named {username!r}; an administrator can invite them"}
    )


def create_user(*, username: str, password: str | None, is_admin: bool = False) -> User:
    """With no password, the account cannot log in until a link has set one."""
    if password == "":
        raise ParameterError({"password": "must not be empty"})
    if User.objects.filter(username__iexact=username).exists():
        raise ParameterError({"username": f"an account named {username!r} already exists"})
    user = User(username=username, is_superuser=is_admin)
    user.set_password(password)
    try:
        user.full_clean()
    except ValidationError as invalid:
        raise ParameterError({"username": " ".join(invalid.messages)}) from None
    user.save()
    return user


def change_user(*, admin: User, user: User, is_admin: bool | None, is_active: bool | None) -> None:
    require_admin(admin)
    if user == admin and False in (is_admin, is_active):
        raise ConflictError("You cannot shut yourself out. Ask another administrator.")
    user.is_superuser = user.is_superuser if is_admin is None else is_admin
    user.is_active = user.is_active if is_active is None else is_active
    user.save(update_fields=["is_superuser", "is_active"])


def create_token(*, user: User, name: str) -> tuple[ApiToken, str]:
    key = secrets.token_hex(24)
    return ApiToken.objects.create(user=user, name=name, digest=_digest(key)), key


def user_of_token(key: str) -> User | None:
    token = (
        ApiToken.objects.select_related("user")
        .filter(digest=_digest(key), user__is_active=True)
        .first()
    )
    if token is None:
        return None
    now = timezone.now()
    if token.last_used_at is None or now - token.last_used_at > timedelta(minutes=10):
        ApiToken.objects.filter(pk=token.pk).update(last_used_at=now)
    return token.user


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


def password_link(*, user: User) -> str:
    """An invitation or a reset. It is handed over in person, so no mail server is needed."""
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
