"""Projects, and who may do what in them."""

from typing import Any, ClassVar, Self

from django.conf import settings
from django.db import models


class Role(models.TextChoices):
    """Each role may do all that those before it may."""

    VIEWER = "viewer"
    UPLOADER = "uploader"
    REVIEWER = "reviewer"
    SUPERVISOR = "supervisor"

    def includes(self, other: "Role") -> bool:
        return list(Role).index(self) >= list(Role).index(other)


class Scoped(models.Model):
    """A record of one project. Anything that a request can name is fetched by `visible_to`."""

    path_to_project: ClassVar[str]

    class Meta:
        abstract = True

    @classmethod
    def visible_to(cls, user: Any) -> models.QuerySet[Self]:
        if not user.is_authenticated:
            return cls._default_manager.none()
        projects = Membership.objects.filter(user=user).values("project")
        if only := getattr(user, "only_project", None):  # set by a token that is limited to one
            projects = projects.filter(project=only)
        conditions: dict[str, Any] = {f"{cls.path_to_project}__in": projects}
        if cls.path_to_project.endswith("survey__project"):
            conditions[cls.path_to_project.removesuffix("project") + "is_being_deleted"] = False
        return cls._default_manager.filter(**conditions)


class Logged(models.Model):
    """Holds the end of a chain of events, so that a lost last event shows."""

    event_count = models.PositiveIntegerField(default=0)
    event_head = models.CharField(max_length=64, default="")

    class Meta:
        abstract = True


class Project(Scoped, Logged):
    path_to_project = "pk"

    name = models.CharField(max_length=200)
    # Then nobody may sign a survey that only they have uploaded to and reviewed.
    separate_duties = models.BooleanField(default=False)
    created_at = models.DateTimeField(auto_now_add=True)


class Membership(Scoped):
    path_to_project = "project"

    project = models.ForeignKey(Project, models.CASCADE, related_name="members")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="memberships")
    role = models.CharField(max_length=16, choices=Role)
    from_groups = models.BooleanField(default=False)  # then each single sign-on sets it anew

    class Meta:
        constraints = [models.UniqueConstraint(fields=["project", "user"], name="one_role_each")]


class SavedStandard(Scoped):
    """A project's own standard: a built-in profile with some parameters changed."""

    path_to_project = "project"

    project = models.ForeignKey(Project, models.CASCADE, related_name="standards")
    name = models.SlugField(max_length=60)
    title = models.CharField(max_length=200)
    source = models.CharField(max_length=500, blank=True)
    parameters = models.JSONField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["project", "name"], name="standard_name")]
