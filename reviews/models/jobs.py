"""The list of pending work, and the workers that take from it."""

from django.db import models
from django.db.models.functions import Now

from reviews.models.datasets import Dataset
from reviews.models.runs import Run
from reviews.models.surveys import Event, Signing


class Task(models.Model):
    class Kind(models.TextChoices):
        INGEST = "ingest"
        PLAN = "plan"
        PART = "part"
        MERGE = "merge"
        EVIDENCE = "evidence"  # a finished run's candidates are held against the soundings again
        SIGN = "sign"

    class State(models.TextChoices):
        QUEUED = "queued"
        RUNNING = "running"
        DONE = "done"

    kind = models.CharField(max_length=8, choices=Kind)
    dataset = models.ForeignKey(Dataset, models.CASCADE, null=True, related_name="tasks")
    run = models.ForeignKey(Run, models.CASCADE, null=True, related_name="tasks")
    signing = models.ForeignKey(Signing, models.CASCADE, null=True, related_name="tasks")
    stage = models.CharField(max_length=32, blank=True)  # names the stage's files
    part = models.PositiveIntegerField(default=0)
    # If set, it is not sent before then, nor while files are arriving in its run's survey.
    not_before = models.DateTimeField(null=True)

    state = models.CharField(max_length=8, choices=State, default=State.QUEUED)
    queued_at = models.DateTimeField(db_default=Now())
    attempt = models.PositiveIntegerField(default=0)
    crashes = models.PositiveSmallIntegerField(default=0)
    worker = models.CharField(max_length=300, blank=True)  # that sent it, then that runs it
    touched_at = models.DateTimeField(null=True)  # when it was sent, then its last heartbeat

    class Meta:
        indexes = [
            models.Index(fields=["state", "part", "id"]),
            models.Index(fields=["run", "stage", "state"]),
            models.Index(fields=["state", "touched_at"]),
        ]

    @property
    def survey_id(self) -> int:
        owner = self.run or self.dataset or self.signing
        assert owner is not None
        return owner.survey_id


class Worker(models.Model):
    name = models.CharField(max_length=300, primary_key=True)
    slots = models.PositiveSmallIntegerField()
    version = models.CharField(max_length=40)
    seen_at = models.DateTimeField()


class BulkDecision(models.Model):
    """A decision on many candidates that is in the log, and is still being written to them."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="bulk_decisions")
    event = models.OneToOneField(Event, models.CASCADE, related_name="+")
