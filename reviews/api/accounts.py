"""Accounts and their log, for administrators; and each user's own details and tokens."""

import json
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from reviews.api.base import ID, Endpoint, Readable
from reviews.models import AccountEvent, ApiToken, Project
from reviews.services import accounts
from reviews.services.access import require_admin


class DetailsSerializer(serializers.Serializer[Any]):
    full_name = serializers.CharField(max_length=150, required=False, allow_blank=True)
    email = serializers.EmailField(
        max_length=254, required=False, allow_blank=True, help_text="Notices are mailed to it."
    )


class UserSerializer(serializers.ModelSerializer[User]):
    full_name = serializers.CharField(source="get_full_name")
    email = serializers.CharField()
    is_admin = serializers.BooleanField(source="is_superuser")
    link = serializers.CharField(
        required=False, help_text="Sets the password, once. Shown only once."
    )

    class Meta:
        model = User
        fields = ["id", "username", "full_name", "email", "is_admin", "is_active", "link"]


class InvitationSerializer(DetailsSerializer):
    username = serializers.CharField(max_length=150)
    is_admin = serializers.BooleanField(default=False)


class UserChangeSerializer(DetailsSerializer):
    is_admin = serializers.BooleanField(default=None, allow_null=True)
    is_active = serializers.BooleanField(default=None, allow_null=True)


class Users(Readable):
    serializer_class = UserSerializer
    queryset = User.objects.none()

    def get_queryset(self) -> QuerySet[User]:
        require_admin(self.user)
        return User.objects.all()

    def _with_link(self, user: User) -> Response:
        link = self.request.build_absolute_uri(
            accounts.password_link(user=user, by=self.user.username)
        )
        return Response({**UserSerializer(user).data, "link": link}, 201)

    @extend_schema(request=InvitationSerializer, responses={201: UserSerializer})
    def create(self, request: Request) -> Response:
        """Invite someone: makes the account, and a link to hand to them."""
        require_admin(self.user)
        with transaction.atomic():
            return self._with_link(
                accounts.create_user(
                    password=None, by=self.user.username, **self.valid(InvitationSerializer)
                )
            )

    @extend_schema(request=UserChangeSerializer)
    def partial_update(self, request: Request, pk: str) -> Response:
        user = self.get_object()
        accounts.change_user(admin=self.user, user=user, **self.valid(UserChangeSerializer))
        return Response(UserSerializer(user).data)

    @extend_schema(request=None, responses={201: UserSerializer})
    @action(["POST"], detail=True)
    def link(self, request: Request, pk: str) -> Response:
        """Make a link that resets the password."""
        return self._with_link(self.get_object())

    @extend_schema(responses=UserSerializer)
    @action(["GET"], detail=False)
    def me(self, request: Request) -> Response:
        """Your own account."""
        return Response(UserSerializer(self.user).data)

    @extend_schema(request=DetailsSerializer, responses=UserSerializer)
    @me.mapping.patch
    def change_me(self, request: Request) -> Response:
        accounts.set_details(self.user, self.user.username, **self.valid(DetailsSerializer))
        return Response(UserSerializer(self.user).data)


class TokenSerializer(serializers.ModelSerializer[ApiToken]):
    user = serializers.CharField(source="user.username", read_only=True)
    upload_project = serializers.IntegerField(
        source="upload_project_id",
        required=False,
        allow_null=True,
        help_text="Limits the token to uploads in this project.",
    )

    class Meta:
        model = ApiToken
        fields = [
            "id",
            "name",
            "user",
            "created_at",
            "last_used_at",
            "expires_at",
            "upload_project",
        ]
        read_only_fields = ["last_used_at"]


class NewTokenSerializer(TokenSerializer):
    key = serializers.CharField(read_only=True, help_text="Shown only once.")

    class Meta(TokenSerializer.Meta):
        fields = [*TokenSerializer.Meta.fields, "key"]


class Tokens(mixins.ListModelMixin, mixins.DestroyModelMixin, Endpoint):
    """Your own. An administrator may revoke any, and lists another's by `user`."""

    serializer_class = TokenSerializer
    queryset = ApiToken.objects.none()
    filters = {"user": ("user", ID)}

    def get_queryset(self) -> QuerySet[ApiToken]:
        of_others = self.action == "destroy" or bool(self.request.query_params.get("user"))
        tokens = ApiToken.objects.select_related("user")
        return tokens if of_others and self.user.is_superuser else tokens.filter(user=self.user)

    @extend_schema(responses={201: NewTokenSerializer})
    def create(self, request: Request) -> Response:
        """A token that is made with an expiring one does not outlive it."""
        given = self.valid(TokenSerializer)
        if given.pop("upload_project_id", None) is not None:
            given["upload_project"] = self.named(Project, "upload_project")
        if isinstance(request.auth, ApiToken) and (latest := request.auth.expires_at):
            given["expires_at"] = min(given.get("expires_at") or latest, latest)
        token, key = accounts.create_token(user=self.user, **given)
        return Response({**TokenSerializer(token).data, "key": key}, 201)

    def perform_destroy(self, instance: ApiToken) -> None:
        accounts.revoke_token(token=instance, by=self.user.username)


class AccountEventSerializer(serializers.ModelSerializer[AccountEvent]):
    user = serializers.CharField(source="user_name")
    data = serializers.SerializerMethodField("parsed")  # type: ignore[assignment]

    class Meta:
        model = AccountEvent
        fields = ["id", "number", "at", "user", "action", "summary", "data", "previous", "hash"]

    def parsed(self, event: AccountEvent) -> dict[str, Any]:
        return dict(json.loads(event.data))


class AccountEvents(mixins.ListModelMixin, Endpoint):
    """Logins, and changes to accounts and tokens. For administrators."""

    serializer_class = AccountEventSerializer
    queryset = AccountEvent.objects.none()
    filters = {"action": ("action", r"[a-z_.]+"), "user": ("user_name", r"[\w.@+()-]+")}

    def get_queryset(self) -> QuerySet[AccountEvent]:
        require_admin(self.user)
        return AccountEvent.objects.all()
