"""Accounts and roles from what an OpenID Connect provider says of a person."""

import re
from collections.abc import Mapping
from contextlib import suppress
from itertools import count
from typing import Any

from django.conf import settings
from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied, ValidationError
from django.core.validators import validate_email
from django.db import transaction

from reviews.models import Identity, Membership, Project, Role
from reviews.services import accounts, events

ADMINISTRATOR = "admin"
_BY = "(single sign-on)"


def account_for(claims: Mapping[str, Any], linking: User | None = None) -> User:
    """The person's account, made or brought up to date. `claims` have been verified.

    A name or an address never joins a login to an account that exists, since a provider may let
    people choose theirs. Only its owner does, by `linking`.
    """
    key = {"issuer": claims["iss"], "subject": str(claims["sub"])}
    grants = _grants(claims)
    is_admitted = bool(grants) or not settings.OIDC_GROUPS
    with transaction.atomic():
        identity = Identity.objects.select_related("user").filter(**key).first()
        if identity and linking and identity.user != linking:
            raise PermissionDenied(f"That login belongs to the account {identity.user.username}.")
        if identity is None and is_admitted:
            identity = Identity.objects.create(user=linking or _new_account(claims), **key)
            name = identity.user.username
            summary = f"Joined {name} to a single sign-on."
            events.record_account(_BY, "account.linked", summary, username=name, **key)
        if identity:
            _update(identity.user, claims, grants)
            if not is_admitted:
                accounts.end_access(identity.user, _BY)
    if not (identity and is_admitted):
        raise PermissionDenied("You are in no group that may use HydroQC. Ask your IT department.")
    if not identity.user.is_active:
        raise PermissionDenied("Your account has been disabled. Ask an administrator.")
    return identity.user


def _grants(claims: Mapping[str, Any]) -> set[str]:
    """Each is `admin`, a role in every project, or ROLE:PROJECT."""
    groups: Any = claims.get(settings.OIDC_GROUPS_CLAIM)
    if groups is None:  # a path, such as realm_access.roles
        groups = claims
        for step in settings.OIDC_GROUPS_CLAIM.split("."):
            groups = groups.get(step) if isinstance(groups, Mapping) else None
    names = groups if isinstance(groups, list) else [groups]
    return {grant for name in names for grant in settings.OIDC_GROUPS.get(str(name), ())}


def _new_account(claims: Mapping[str, Any]) -> User:
    given = str(claims.get("preferred_username") or claims.get("email") or claims["sub"])
    stem = re.sub(r"[^\w.@+-]", "_", User.normalize_username(given))[:140]
    names = (f"{stem}-{number}" if number > 1 else stem for number in count(1))
    free = next(name for name in names if not User.objects.filter(username__iexact=name).exists())
    return accounts.create_user(username=free, password=None, by=_BY)


def _update(user: User, claims: Mapping[str, Any], grants: set[str]) -> None:
    details: dict[str, Any] = {}
    if name := claims.get("name"):
        details["full_name"] = str(name).replace("\0", "")[:150]
    # An address that its owner has cleared, to get no mail, stays so.
    if (user.email or not user.last_login) and claims.get("email_verified") is not False:
        with suppress(ValidationError):
            validate_email(address := str(claims.get("email"))[:254])
            details["email"] = address
    if any(ADMINISTRATOR in granted for granted in settings.OIDC_GROUPS.values()):
        details["is_admin"] = ADMINISTRATOR in grants
    held = {member.project_id: member for member in user.memberships.all()}
    for project in Project.objects.order_by("pk"):
        _set_role(user, project, _role_in(project, grants), held.get(project.pk))
    accounts.set_details(user, _BY, **details)


def _role_in(project: Project, grants: set[str]) -> Role | None:
    places = ("", f":{project.pk}", f":{project.name}")
    held = [role for role in Role if any(f"{role}{place}" in grants for place in places)]
    return held[-1] if held else None


def _set_role(user: User, project: Project, role: Role | None, member: Membership | None) -> None:
    """A role that a supervisor gave stays, unless the groups give a higher one."""
    if role == (member and member.role):
        return
    if member and not member.from_groups and (role is None or Role(member.role).includes(role)):
        return
    project, name = Project.objects.select_for_update(no_key=True).get(pk=project.pk), user.username
    if role:
        project.members.update_or_create(user=user, defaults={"role": role, "from_groups": True})
        summary = f"Gave {name} the {role} role."
        events.record(project, _BY, "member.set", summary, username=name, role=role)
    else:
        project.members.filter(user=user).delete()
        events.record(project, _BY, "member.removed", f"Removed {name}.", username=name)
