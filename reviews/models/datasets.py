"""Uploaded files, whole or still arriving."""

import uuid
from pathlib import Path

from django.conf import settings
from django.db import models

from checks.io import ReaderSettings, Source
from reviews.models.fields import OrderedJsonField
from reviews.models.projects import Scoped
from reviews.models.surveys import Folder, Survey


class Dataset(Scoped):
    path_to_project = "survey__project"

    class Kind(models.TextChoices):
        GRID = "grid"
        LIDAR = "lidar"
        IMAGERY = "imagery"
        VECTOR = "vector"
        TABLE = "table"
        SOUNDINGS = "soundings"
        ATTACHMENT = "attachment"  # a document, which is kept and never checked

    class State(models.TextChoices):
        INGESTING = "ingesting"
        READY = "ready"
        NEEDS_INPUT = "needs_input"
        REFUSED = "refused"
        DAMAGED = "damaged"  # its stored file is lost or altered

    survey = models.ForeignKey(Survey, models.CASCADE, related_name="datasets")
    name = models.CharField(max_length=255)  # only a label
    size = models.BigIntegerField()
    sha256 = models.CharField(max_length=64)
    sidecars = models.JSONField(default=list)  # the name and sha256 of each
    fingerprint = models.CharField(max_length=64)  # of the file and its sidecars together
    upload = models.ForeignKey(Folder, models.RESTRICT, related_name="+")
    file_stamps = models.JSONField(null=True)  # each file's size and time, when last hashed
    user_name = models.CharField(max_length=150)
    created_at = models.DateTimeField(auto_now_add=True)
    replaces = models.ForeignKey("self", models.RESTRICT, null=True, related_name="revisions")
    # For a grid made here: the run that gridded it, whose inputs are its soundings.
    gridded_by = models.ForeignKey("Run", models.SET_NULL, null=True, related_name="grids")
    survey_date = models.DateField(null=True)
    site = models.CharField(max_length=60, blank=True)
    withdrawn_reason = models.TextField(blank=True)

    stated_kind = models.CharField(max_length=16, choices=Kind, blank=True)
    reader_settings = models.JSONField(default=dict)
    reading = models.PositiveIntegerField(default=1)  # rises whenever the two above change

    state = models.CharField(max_length=12, choices=State, default=State.INGESTING)
    kind = models.CharField(max_length=16, choices=Kind, blank=True)
    message = models.TextField(blank=True)
    question = models.JSONField(null=True)
    info = OrderedJsonField(default=dict)
    derived = models.ForeignKey(Folder, models.RESTRICT, null=True, related_name="+")
    lost_ground = models.JSONField(null=True)  # of a revision, by the id of each earlier one

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["survey", "fingerprint"],
                condition=models.Q(withdrawn_reason=""),
                name="same_bytes_once",
            )
        ]

    def get_absolute_url(self) -> str:
        return f"/datasets/{self.pk}/"

    @property
    def withdrawn(self) -> bool:
        return bool(self.withdrawn_reason)

    @property
    def was_read(self) -> bool:
        """Whether it is ready, or was until its stored file was damaged."""
        is_damaged = self.state == self.State.DAMAGED
        return self.state == self.State.READY or (is_damaged and self.derived_id is not None)

    @property
    def date_and_site(self) -> str:
        return f"{self.survey_date} {self.site}"

    @property
    def has_depths(self) -> bool:
        return "depth" in self.info.get("layers", ())

    @staticmethod
    def stored_name(position: int) -> str:
        """The file itself is 0; its sidecars follow."""
        return f"file-{position}"

    def source(self) -> Source:
        folder = Folder.path_of(self.upload_id)
        sidecars = {s["name"]: folder / self.stored_name(n) for n, s in enumerate(self.sidecars, 1)}
        settings = ReaderSettings.parse(self.reader_settings)
        return Source(
            folder / self.stored_name(0),
            self.name,
            settings,
            sidecars,
            None,
            self.survey_date,
            self.site,
        )


class Upload(Scoped):
    """A resumable upload. The bytes before `offset` are on disk."""

    path_to_project = "survey__project"

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    survey = models.ForeignKey(Survey, models.CASCADE, related_name="uploads")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE)
    filename = models.CharField(max_length=255)
    length = models.BigIntegerField()
    offset = models.BigIntegerField(default=0)
    sha256 = models.CharField(max_length=64, blank=True)
    metadata = models.JSONField(default=dict)
    expires_at = models.DateTimeField()
    dataset = models.ForeignKey(Dataset, models.CASCADE, null=True, related_name="+")

    @property
    def path(self) -> Path:
        return Path(settings.DATA_DIR, "uploads", f"{self.pk}.part")
