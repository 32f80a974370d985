"""Surveys, their files, their log and their sign-offs."""

from pathlib import Path
from typing import Any, Self

from django.conf import settings
from django.db import models

from reviews.models.projects import Logged, Project, Scoped


class Survey(Scoped, Logged):
    path_to_project = "project"

    class State(models.TextChoices):
        OPEN = "open"
        SIGNED = "signed"

    project = models.ForeignKey(Project, models.PROTECT, related_name="surveys")
    name = models.CharField(max_length=200)
    profile = models.CharField(max_length=60)
    auto_checks = models.JSONField(default=list)
    required_checks = models.JSONField(null=True)  # null: the automatic ones
    # The polygons that every grid is held to, and those that explain empty ground in them.
    area = models.ForeignKey("Dataset", models.SET_NULL, null=True, related_name="+")
    exclusions = models.ForeignKey("Dataset", models.SET_NULL, null=True, related_name="+")
    exclusion_reason = models.CharField(max_length=500, blank=True)
    exclusions_by = models.CharField(max_length=150, blank=True)
    resolution = models.FloatField(null=True)  # metres; once set, soundings are gridded on arrival
    state = models.CharField(max_length=8, choices=State, default=State.OPEN)
    simulated = models.BooleanField(default=False)
    created_at = models.DateTimeField(auto_now_add=True)

    registry_number = models.CharField(max_length=60, blank=True)
    vessel = models.CharField(max_length=200, blank=True)
    start_date = models.DateField(null=True)  # of acquisition
    end_date = models.DateField(null=True)
    vertical_datum = models.CharField(max_length=100, blank=True)
    assignee = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="assigned_surveys"
    )
    due_date = models.DateField(null=True)

    notified_count = models.PositiveIntegerField(default=0)  # the events that have been told of
    was_ready = models.BooleanField(default=False)  # to be signed, as of the last of those
    is_being_deleted = models.BooleanField(default=False)

    @classmethod
    def visible_to(cls, user: Any) -> models.QuerySet[Self]:
        return super().visible_to(user).filter(is_being_deleted=False)

    def get_absolute_url(self) -> str:
        return f"/surveys/{self.pk}/"

    @property
    def checks_required(self) -> list[str]:
        return list(self.auto_checks if self.required_checks is None else self.required_checks)


class Folder(models.Model):
    """Files in the data folder that never change. `files` maps each name to its SHA-256."""

    id = models.UUIDField(primary_key=True)
    survey = models.ForeignKey(Survey, models.CASCADE, related_name="folders")
    files = models.JSONField()

    @staticmethod
    def path_of(key: object) -> Path:
        return Path(settings.DATA_DIR, "store", str(key))

    @property
    def path(self) -> Path:
        return self.path_of(self.pk)


class Event(Scoped):
    """One change. A survey has a chain of its own; a project's chain has no `survey`.

    Events outlive their survey and their author's account.
    """

    path_to_project = "project"

    project = models.ForeignKey(Project, models.PROTECT, related_name="events")
    survey = models.ForeignKey(
        Survey, models.DO_NOTHING, null=True, db_constraint=False, related_name="events"
    )
    number = models.PositiveIntegerField()
    at = models.DateTimeField()
    user_name = models.CharField(max_length=150)
    action = models.CharField(max_length=40)
    summary = models.TextField()
    data = (
        models.TextField()
    )  # JSON as text, since a database may rewrite numbers and break the hash
    previous = models.CharField(max_length=64)
    hash = models.CharField(max_length=64)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["survey", "number"], name="survey_event_number"),
            models.UniqueConstraint(
                fields=["project", "number"],
                condition=models.Q(survey=None),
                name="project_event_number",
            ),
        ]


class SignOff(Scoped, Logged):
    """`event_count` and `event_head` are those of the log as it was signed."""

    path_to_project = "survey__project"

    survey = models.ForeignKey(Survey, models.PROTECT, related_name="sign_offs")
    user_name = models.CharField(max_length=150)
    full_name = models.CharField(max_length=150, blank=True)
    at = models.DateTimeField()
    statement = models.TextField()
    waivers = models.JSONField(default=list)
    folder = models.ForeignKey(Folder, models.PROTECT, related_name="+")


class Signing(Scoped):
    """A sign-off that a worker makes. It binds to the survey as it was at `event_count`."""

    path_to_project = "survey__project"

    class State(models.TextChoices):
        QUEUED = "queued"
        RUNNING = "running"
        DONE = "done"
        FAILED = "failed"

    UNFINISHED = (State.QUEUED, State.RUNNING)

    survey = models.ForeignKey(Survey, models.CASCADE, related_name="signings")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)
    statement = models.TextField()
    waivers = models.JSONField(default=dict)
    event_count = models.PositiveIntegerField()

    state = models.CharField(max_length=8, choices=State, default=State.QUEUED)
    progress = models.FloatField(default=0)
    message = models.TextField(blank=True)  # what it is doing, or why it failed
    sign_off = models.ForeignKey(SignOff, models.CASCADE, null=True, related_name="+")
