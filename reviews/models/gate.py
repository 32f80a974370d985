"""What the sign-off gate keeps beside runs and decisions."""

from django.db import models

from reviews.models.runs import Candidate, Run
from reviews.models.surveys import Survey


class Fate(models.Model):
    """What became of an earlier run's candidate that `run` does not flag."""

    class Kind(models.TextChoices):
        UNFLAGGED = "unflagged"  # nothing shows that it is no longer there
        DEEPENED = "deepened"  # a shoal that is now empty, or deeper by over the TVU
        OUTSIDE = "outside"  # of the grid
        GONE = "gone"

    run = models.ForeignKey(Run, models.CASCADE, related_name="fates")
    candidate = models.ForeignKey(Candidate, models.CASCADE, related_name="fates")
    kind = models.CharField(max_length=10, choices=Kind)
    depth = models.FloatField(null=True)  # of the run's grid, at that place


class ShownFinding(models.Model):
    """What a waiver key stood for when it was first handed out."""

    survey = models.ForeignKey(Survey, models.CASCADE, related_name="+")
    key = models.CharField(max_length=200)
    digest = models.CharField(max_length=12)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["survey", "key"], name="one_first_showing")]
