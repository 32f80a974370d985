"""Each user's display choices, and where each is in a review."""

from django.conf import settings
from django.db import models

from reviews.models import Run


class Preferences(models.Model):
    user = models.OneToOneField(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    choices = models.JSONField(default=dict)  # only those that were made


class Presence(models.Model):
    """It lapses within seconds, is no record, and never stops a decision."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="+")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    candidate = models.BigIntegerField(null=True)
    reserved = models.JSONField(default=list)  # the candidates that this user will be led to next
    at = models.DateTimeField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["run", "user"], name="one_presence")]
