"""Runs of checks, the candidates they raise, and decisions on those."""

from typing import Any

from django.db import models

from checks.contract import Check
from checks.registry import all_checks
from reviews.models.datasets import Dataset
from reviews.models.fields import OrderedJsonField
from reviews.models.projects import Scoped
from reviews.models.surveys import Folder, Survey


class Verdict(models.TextChoices):
    PENDING = "pending"
    ACCEPTED = "accepted"
    REJECTED = "rejected"
    UNSURE = "unsure"


class Run(Scoped):
    path_to_project = "survey__project"

    class State(models.TextChoices):
        QUEUED = "queued"
        RUNNING = "running"
        DONE = "done"
        FAILED = "failed"
        CANCELLED = "cancelled"

    UNFINISHED = (State.QUEUED, State.RUNNING)

    survey = models.ForeignKey(Survey, models.CASCADE, related_name="runs")
    check_name = models.CharField(max_length=60)  # `check` is a method of Django's models
    parameters = OrderedJsonField()
    user_name = models.CharField(max_length=150)
    created_at = models.DateTimeField(auto_now_add=True)

    state = models.CharField(max_length=10, choices=State, default=State.QUEUED)
    progress = models.FloatField(default=0)
    message = models.TextField(blank=True)  # what it is doing, or why it failed
    version = models.CharField(max_length=40, blank=True)
    started_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)

    result = OrderedJsonField(null=True)  # checks.result.Result.to_document
    outcomes = models.JSONField(default=list)  # a copy, so that lists need not load the result
    candidate_columns = models.JSONField(default=list)
    revision = models.JSONField(null=True)  # how it compares with earlier runs
    # The earlier runs whose candidates it has taken over; null if version 0.1.0 made it.
    accounts_for = models.JSONField(null=True)
    set_aside_reason = models.TextField(blank=True)
    set_aside_by = models.CharField(max_length=150, blank=True)
    folder = models.ForeignKey(Folder, models.RESTRICT, null=True, related_name="+")

    def get_absolute_url(self) -> str:
        return f"/runs/{self.pk}/"

    @property
    def is_unfinished(self) -> bool:
        return self.state in self.UNFINISHED

    @property
    def has_groups(self) -> bool:
        """Whether its candidates are nodes, gathered into findings."""
        return {"group", "shape", "outline"}.issubset(self.candidate_columns)

    @property
    def declaration(self) -> Check[Any] | None:
        """None if the check's package is no longer installed."""
        return all_checks().get(self.check_name)

    @property
    def title(self) -> str:
        return self.declaration.title if self.declaration else self.check_name

    @property
    def subjects(self) -> list[Dataset]:
        """The datasets that were checked, as opposed to those that only helped."""
        is_loaded = "inputs" in getattr(self, "_prefetched_objects_cache", ())
        inputs = list(self.inputs.all() if is_loaded else self.inputs.select_related("dataset"))
        return [one.dataset for one in inputs if one.role == inputs[0].role]


class RunInput(models.Model):
    run = models.ForeignKey(Run, models.CASCADE, related_name="inputs")
    role = models.CharField(max_length=40)
    dataset = models.ForeignKey(Dataset, models.RESTRICT, related_name="uses")
    reading = models.PositiveIntegerField()  # the dataset's, when the run was started
    date_and_site = models.CharField(
        max_length=80, blank=True
    )  # likewise, if the check goes by them

    class Meta:
        ordering = ["pk"]

    @property
    def still_holds(self) -> bool:
        dataset = self.dataset
        return (
            self.reading == dataset.reading
            and not dataset.withdrawn
            and self.date_and_site in ("", dataset.date_and_site)
        )


class Candidate(Scoped):
    """Within a run, ids rise as scores fall; `number` keeps the check's own order."""

    path_to_project = "run__survey__project"

    run = models.ForeignKey(Run, models.CASCADE, related_name="candidates")
    number = models.PositiveIntegerField()
    check_number = models.PositiveSmallIntegerField()
    lon = models.FloatField()
    lat = models.FloatField()
    depth = models.FloatField(null=True)
    score = models.FloatField()
    offset = models.FloatField(null=True)  # above the seabed around it
    details = models.JSONField()  # the check's other columns
    # The finding that it is a node of; a copy from `details`. The lowest id heads a finding.
    group = models.PositiveIntegerField(null=True)

    verdict = models.CharField(max_length=8, choices=Verdict, default=Verdict.PENDING)
    version = models.PositiveIntegerField(default=0)
    changed_in = models.PositiveIntegerField(default=0)  # the number of the survey's event

    class Meta:
        indexes = [
            models.Index(fields=["run", "verdict"]),
            models.Index(fields=["run", "changed_in"]),
            models.Index(
                fields=["run", "group", "verdict"],
                condition=models.Q(group__isnull=False),
                name="candidates_by_finding",
            ),
        ]

    def get_absolute_url(self) -> str:
        return f"/candidates/{self.pk}/"

    def as_row(self) -> dict[str, Any]:
        """As the check gave it."""
        own = {name: getattr(self, name) for name in ("lon", "lat", "depth", "score", "offset")}
        return {**self.details, "check": self.check_number, **own}


class Decision(Scoped):
    """Never changed or removed. An inherited one copies the author and time of the original."""

    path_to_project = "candidate__run__survey__project"

    candidate = models.ForeignKey(Candidate, models.CASCADE, related_name="decisions")
    version = models.PositiveIntegerField()  # the candidate's, once this was made
    verdict = models.CharField(max_length=8, choices=Verdict)
    comment = models.TextField(blank=True)
    user_name = models.CharField(max_length=150)
    at = models.DateTimeField()
    inherited_from = models.ForeignKey(Run, models.RESTRICT, null=True, related_name="+")

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["candidate", "version"], name="one_per_version")
        ]
