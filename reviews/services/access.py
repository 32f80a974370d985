"""Roles, and the lock under which a survey changes."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.http import Http404

from reviews.errors import ConflictError
from reviews.models import Membership, Project, Role, Survey


def role_in(project_id: int, user: User) -> Role:
    role = Membership.objects.filter(project=project_id, user=user).values_list("role", flat=True)
    if not role:
        raise Http404
    return Role(role[0])


def require_role(project_id: int, user: User, needed: Role) -> None:
    if not (role := role_in(project_id, user)).includes(needed):
        raise PermissionDenied(f"This needs the {needed} role; yours in this project is {role}.")


def require_admin(user: User) -> None:
    if not user.is_superuser:
        raise PermissionDenied("Only an administrator can do this.")


def require_open(survey: Survey) -> None:
    if survey.state == Survey.State.SIGNED:
        raise ConflictError(f"{survey.name} is signed off. A supervisor must reopen it first.")


def require_writable(survey: Survey, user: User, needed: Role) -> None:
    require_role(survey.project_id, user, needed)
    require_open(survey)


@contextmanager
def locked(survey_id: int) -> Iterator[Survey]:
    """All changes to one survey take turns, which orders its events and settles every race."""
    with transaction.atomic():
        survey = Survey.objects.select_for_update(no_key=True).filter(pk=survey_id).first()
        if survey is None or survey.is_being_deleted:
            raise Http404
        yield survey


@contextmanager
def changing(survey_id: int, user: User, needed: Role) -> Iterator[Survey]:
    with locked(survey_id) as survey:
        require_writable(survey, user, needed)
        yield survey


@contextmanager
def managing(project: Project, user: User, needed: Role = Role.SUPERVISOR) -> Iterator[Project]:
    with transaction.atomic():
        project = Project.objects.select_for_update(no_key=True).get(pk=project.pk)
        require_role(project.pk, user, needed)
        yield project
