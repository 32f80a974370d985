"""What people are told of."""

from typing import Any, Self

from django.conf import settings
from django.db import models

from reviews.models.projects import Scoped
from reviews.models.surveys import Survey


class Notification(Scoped):
    path_to_project = "survey__project"

    class Kind(models.TextChoices):
        ASSIGNED = "assigned"
        UNSURE = "unsure"
        UPLOAD_FAILED = "upload_failed"
        READY = "ready"

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="notifications")
    survey = models.ForeignKey(Survey, models.CASCADE, related_name="notifications")
    kind = models.CharField(max_length=16, choices=Kind)
    text = models.TextField()
    page = models.CharField(max_length=200)
    created_at = models.DateTimeField(auto_now_add=True)
    read_at = models.DateTimeField(null=True)
    mail_due_at = models.DateTimeField(null=True, db_index=True)  # null: no mail is owed

    @classmethod
    def visible_to(cls, user: Any) -> models.QuerySet[Self]:
        return super().visible_to(user).filter(user=user.pk)
