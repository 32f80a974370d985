"""The list of pending work, and the workers that take from it."""

from django.db import models

from reviews.models.datasets import Dataset
from reviews.models.runs import Run


class Task(models.Model):
    class Kind(models.TextChoices):
        INGEST = "ingest"
        PLAN = "plan"
        PART = "part"
        MERGE = "merge"
        EVIDENCE = "evidence"  # a finished run's candidates are held against the soundings again

    class State(models.TextChoices):
        QUEUED = "queued"
        RUNNING = "running"
        DONE = "done"

    kind = models.CharField(max_length=8, choices=Kind)
    dataset = models.ForeignKey(Dataset, models.CASCADE, null=True, related_name="tasks")
    run = models.ForeignKey(Run, models.CASCADE, null=True, related_name="tasks")
    stage = models.CharField(max_length=32, blank=True)  # names the stage's files
    part = models.PositiveIntegerField(default=0)
    # If set, it is not sent before then, nor while files are arriving in its run's survey.
    not_before = models.DateTimeField(null=True)

    state = models.CharField(max_length=8, choices=State, default=State.QUEUED)
    attempt = models.PositiveIntegerField(default=0)
    crashes = models.PositiveSmallIntegerField(default=0)
    worker = models.CharField(max_length=300, blank=True)  # that sent it, then that runs it
    touched_at = models.DateTimeField(null=True)  # when it was sent, then its last heartbeat

    class Meta:
        indexes = [
            models.Index(fields=["state", "part", "id"]),
            models.Index(fields=["run", "stage", "state"]),
        ]


class Worker(models.Model):
    name = models.CharField(max_length=300, primary_key=True)
    slots = models.PositiveSmallIntegerField()
    version = models.CharField(max_length=40)
    seen_at = models.DateTimeField()
