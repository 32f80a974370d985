"""Ways in, and their log. Secrets are stored only as their SHA-256."""

from django.conf import settings
from django.db import models

from reviews.models.projects import Logged, Project


class ApiToken(models.Model):
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="tokens")
    name = models.CharField(max_length=100)
    digest = models.CharField(max_length=64, unique=True)
    created_at = models.DateTimeField(auto_now_add=True)
    last_used_at = models.DateTimeField(null=True)
    expires_at = models.DateTimeField(null=True)
    # If set, the token can only upload to this project, and follow what it has sent.
    upload_project = models.ForeignKey(Project, models.CASCADE, null=True, related_name="+")


class Identity(models.Model):
    """Who an account is to the OpenID provider. Names can change hands; this pair cannot."""

    user = models.OneToOneField(settings.AUTH_USER_MODEL, models.CASCADE, related_name="identity")
    issuer = models.CharField(max_length=500)
    subject = models.CharField(max_length=255)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["issuer", "subject"], name="one_identity")]


class AccessLink(models.Model):
    """A link that works once. It is deleted when used."""

    class Purpose(models.TextChoices):
        FIRST_START = "first_start"
        PASSWORD = "password"
        LOGIN = "login"

    purpose = models.CharField(max_length=16, choices=Purpose)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, null=True)
    digest = models.CharField(max_length=64, unique=True)
    expires_at = models.DateTimeField()


class LoginFailure(models.Model):
    username = models.CharField(max_length=150)
    address = models.CharField(max_length=64)
    at = models.DateTimeField(auto_now_add=True, db_index=True)


class AccountLog(Logged):
    """The one row that holds the end of the chain of `AccountEvent`."""


class AccountEvent(models.Model):
    """A login, or a change to an account or a token. It belongs to no project."""

    number = models.PositiveIntegerField(unique=True)
    at = models.DateTimeField()
    user_name = models.CharField(max_length=150)
    action = models.CharField(max_length=40)
    summary = models.TextField()
    data = models.TextField()  # JSON, as in `Event`
    previous = models.CharField(max_length=64)
    hash = models.CharField(max_length=64)
