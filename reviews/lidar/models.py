"""What people add to a screening run. The latest row of each kind stands; none is removed."""

from django.db import models

from checks.lidar import Label
from reviews.models import Project, Run
from reviews.models.projects import Scoped


class _OfRun(Scoped):
    path_to_project = "run__survey__project"

    run = models.ForeignKey(Run, models.CASCADE, related_name="+")
    user_name = models.CharField(max_length=150)
    at = models.DateTimeField(auto_now_add=True)

    class Meta:
        abstract = True


class TileLabel(_OfRun):
    tile = models.CharField(max_length=255)
    returns = models.BigIntegerField(null=True)  # null takes the tile's label away
    is_count = models.BooleanField(default=True)

    @property
    def label(self) -> Label | None:
        return None if self.returns is None else Label(self.returns, self.is_count)


class Overrule(_OfRun):
    class Decision(models.TextChoices):
        PROCESS = "process"
        SKIP = "skip"
        MODEL = "model"  # the model decides again

    tile = models.CharField(max_length=255)
    version = models.PositiveIntegerField()  # the tile's, once this was made
    decision = models.CharField(max_length=8, choices=Decision)
    comment = models.TextField()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["run", "tile", "version"], name="one_overrule_a_version"
            )
        ]


class Thresholds(_OfRun):
    """The decision to screen with this model, PRT and PDT."""

    version = models.PositiveIntegerField()
    choices = models.JSONField()  # parameters that replace the run's
    basis = models.CharField(max_length=64)  # a digest of the labels at the time
    comment = models.TextField(blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["run", "version"], name="one_thresholds_a_version")
        ]


class AuditDraw(_OfRun):
    """The probabilities are kept as they were, so that no refit can change the test."""

    thresholds_version = models.PositiveIntegerField()
    prt = models.PositiveIntegerField()
    skipped = models.JSONField()
    processed = models.JSONField()
    released = models.BooleanField(default=False)  # its labels have joined the fit


class SavedModel(Scoped):
    path_to_project = "project"

    project = models.ForeignKey(Project, models.CASCADE, related_name="+")
    name = models.CharField(max_length=80)
    text = models.TextField()  # checks.lidar.Model.to_json
    user_name = models.CharField(max_length=150)
    at = models.DateTimeField(auto_now_add=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["project", "name"], name="one_lidar_model_a_name")
        ]
