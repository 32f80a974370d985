"""The caller's own notifications."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from reviews.api.base import ID, Endpoint, one_of
from reviews.models import Notification, Survey
from reviews.services import notifications


class NotificationSerializer(serializers.ModelSerializer[Notification]):
    class Meta:
        model = Notification
        fields = ["id", "survey", "kind", "text", "page", "created_at", "read_at"]


class ReadSerializer(serializers.Serializer[Any]):
    up_to = serializers.IntegerField(
        min_value=0, max_value=2**53, help_text="The id of the latest that you have seen."
    )


class Notifications(mixins.ListModelMixin, Endpoint):
    model = Notification
    serializer_class = NotificationSerializer
    filters = {"survey": ("survey", ID), "kind": ("kind", one_of(Notification.Kind.values))}

    def list(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        notifications.catch_up(Survey.visible_to(self.user))
        return super().list(request, *args, **kwargs)

    @extend_schema(request=ReadSerializer, responses={204: None})
    @action(["POST"], detail=False)
    def read(self, request: Request) -> Response:
        """Mark notifications as read."""
        seen = self.get_queryset().filter(pk__lte=self.valid(ReadSerializer)["up_to"])
        notifications.mark_read(seen)
        return Response(status=204)
