"""Signing as a job, for a survey whose report takes longer than a request should."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from reviews.api.base import ID, Readable
from reviews.api.surveys import SigningSerializer
from reviews.models import Role, Signing, Survey
from reviews.signoff.background import cancel_signing, start_signing


class SigningJobSerializer(serializers.ModelSerializer[Signing]):
    user = serializers.CharField(source="user.username")

    class Meta:
        model = Signing
        fields = ["id", "survey", "user", "created_at", "state", "progress", "message", "sign_off"]


class StartSigningSerializer(SigningSerializer):
    survey = serializers.IntegerField()
    event_count = serializers.IntegerField(
        required=False, help_text="The survey's, as you saw it. Any change since gets 409."
    )


class Signings(Readable):
    model = Signing
    serializer_class = SigningJobSerializer
    filters = {"survey": ("survey", ID)}

    @extend_schema(request=StartSigningSerializer, responses={202: SigningJobSerializer})
    def create(self, request: Request) -> Response:
        """Refused like `sign-off`; each waiver must be a sentence. Once done, it has `sign_off`."""
        survey = self.writable(self.named(Survey, "survey"), Role.SUPERVISOR)
        given: dict[str, Any] = self.valid(StartSigningSerializer) | {"survey": survey}
        return Response(SigningJobSerializer(start_signing(user=self.user, **given)).data, 202)

    @extend_schema(request=None)
    @action(["POST"], detail=True)
    def cancel(self, request: Request, pk: str) -> Response:
        signing = cancel_signing(user=self.user, signing=self.get_object())
        return Response(SigningJobSerializer(signing).data)
