"""Projects and their members."""

from django.contrib.auth.models import User
from django.db import transaction

from reviews.errors import ConflictError
from reviews.models import Membership, Project, Role
from reviews.services import accounts, events
from reviews.services.access import managing


@transaction.atomic
def create_project(*, user: User, name: str) -> Project:
    project = Project.objects.create(name=name)
    Membership.objects.create(project=project, user=user, role=Role.SUPERVISOR)
    events.record(project, user.username, "project.created", f"Created the project {name}.")
    return project


def set_member(
    *, user: User, project: Project, username: str, role: Role
) -> tuple[Membership, bool]:
    with managing(project, user) as project:
        member = accounts.find_user(username)
        if role != Role.SUPERVISOR:
            _keep_a_supervisor(project, member)
        done = Membership.objects.update_or_create(
            project=project, user=member, defaults={"role": role, "from_groups": False}
        )
        summary = f"Gave {member.username} the {role} role."
        events.record(
            project, user.username, "member.set", summary, username=member.username, role=role
        )
        return done


def remove_member(*, user: User, membership: Membership) -> None:
    with managing(membership.project, user) as project:
        _keep_a_supervisor(project, membership.user)
        membership.delete()
        name = membership.user.username
        events.record(project, user.username, "member.removed", f"Removed {name}.", username=name)


def _keep_a_supervisor(project: Project, leaving: User) -> None:
    if not project.members.filter(role=Role.SUPERVISOR).exclude(user=leaving).exists():
        raise ConflictError(f"{leaving.username} is the last supervisor. Name another one first.")


def set_separate_duties(*, user: User, project: Project, separate_duties: bool) -> Project:
    with managing(project, user) as project:
        if project.separate_duties != separate_duties:
            project.separate_duties = separate_duties
            project.save(update_fields=["separate_duties"])
            verb = "Forbade" if separate_duties else "Allowed"
            summary = f"{verb} one person to upload, review and sign."
            events.record(
                project, user.username, "project.changed", summary, separate_duties=separate_duties
            )
        return project
