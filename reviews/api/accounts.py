"""Accounts, for administrators; and each user's own tokens."""

from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from reviews.api.base import Endpoint, Readable
from reviews.models import ApiToken
from reviews.services import accounts
from reviews.services.access import require_admin


class UserSerializer(serializers.ModelSerializer[User]):
    is_admin = serializers.BooleanField(source="is_superuser")
    link = serializers.CharField(
        required=False, help_text="Sets the password, once. Shown only once."
    )

    class Meta:
        model = User
        fields = ["id", "username", "is_admin", "is_active", "link"]


class InvitationSerializer(serializers.Serializer[Any]):
    username = serializers.CharField(max_length=150)
    is_admin = serializers.BooleanField(default=False)


class UserChangeSerializer(serializers.Serializer[Any]):
    is_admin = serializers.BooleanField(default=None, allow_null=True)
    is_active = serializers.BooleanField(default=None, allow_null=True)


class Users(Readable):
    serializer_class = UserSerializer
    queryset = User.objects.none()

    def get_queryset(self) -> QuerySet[User]:
        require_admin(self.user)
        return User.objects.all()

    def _with_link(self, user: User) -> Response:
        link = self.request.build_absolute_uri(accounts.password_link(user=user))
        return Response({**UserSerializer(user).data, "link": link}, 201)

    @extend_schema(request=InvitationSerializer)
    def create(self, request: Request) -> Response:
        """Invite someone: makes the account, and a link to hand to them."""
        require_admin(self.user)
        with transaction.atomic():
            return self._with_link(
                accounts.create_user(password=None, **self.valid(InvitationSerializer))
            )

    @extend_schema(request=UserChangeSerializer)
    def partial_update(self, request: Request, pk: str) -> Response:
        user = self.get_object()
        accounts.change_user(admin=self.user, user=user, **self.valid(UserChangeSerializer))
        return Response(UserSerializer(user).data)

    @extend_schema(request=None)
    @action(["POST"], detail=True)
    def link(self, request: Request, pk: str) -> Response:
        """Make a link that resets the password."""
        return self._with_link(self.get_object())


class TokenSerializer(serializers.ModelSerializer[ApiToken]):
    key = serializers.CharField(read_only=True, help_text="Shown only once.")

    class Meta:
        model = ApiToken
        fields = ["id", "name", "created_at", "last_used_at", "key"]
        read_only_fields = ["last_used_at"]


class Tokens(mixins.ListModelMixin, mixins.DestroyModelMixin, Endpoint):
    serializer_class = TokenSerializer
    queryset = ApiToken.objects.none()

    def get_queryset(self) -> QuerySet[ApiToken]:
        return self.user.tokens.all()

    def create(self, request: Request) -> Response:
        token, key = accounts.create_token(user=self.user, **self.valid(TokenSerializer))
        return Response({**TokenSerializer(token).data, "key": key}, 201)
