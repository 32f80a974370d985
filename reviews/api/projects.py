"""Projects and their members."""

from typing import Any

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from reviews.api.base import ID, Readable
from reviews.models import Project, Role
from reviews.services import projects
from reviews.services.access import require_admin, require_role


class ProjectSerializer(serializers.ModelSerializer[Project]):
    class Meta:
        model = Project
        fields = ["id", "name", "created_at", "separate_duties"]
        read_only_fields = ["separate_duties"]


class DutiesSerializer(serializers.Serializer[Any]):
    separate_duties = serializers.BooleanField(
        help_text="Whether to forbid one person to upload, review and sign a survey alone."
    )


class MemberSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField(read_only=True)
    username = serializers.CharField(source="user.username", max_length=150)
    role = serializers.ChoiceField(Role.choices)


class Projects(Readable):
    model = Project
    serializer_class = ProjectSerializer

    def create(self, request: Request) -> Response:
        """For administrators. The creator becomes the project's supervisor."""
        require_admin(self.user)
        project = projects.create_project(user=self.user, **self.valid(ProjectSerializer))
        return Response(ProjectSerializer(project).data, 201)

    @extend_schema(request=DutiesSerializer)
    def partial_update(self, request: Request, pk: str) -> Response:
        project = self.get_object()
        require_role(project.pk, self.user, Role.SUPERVISOR)
        given = self.valid(DutiesSerializer)
        return Response(
            ProjectSerializer(
                projects.set_separate_duties(user=self.user, project=project, **given)
            ).data
        )

    @extend_schema(responses=MemberSerializer(many=True))
    @action(["GET"], detail=True, serializer_class=MemberSerializer)
    def members(self, request: Request, pk: str) -> Response:
        page = self.paginate_queryset(self.get_object().members.select_related("user"))
        return self.get_paginated_response(MemberSerializer(page, many=True).data)

    @extend_schema(responses={200: MemberSerializer, 201: MemberSerializer})
    @members.mapping.post
    def set_member(self, request: Request, pk: str) -> Response:
        """Add a member, or change a member's role."""
        project = self.get_object()
        require_role(project.pk, self.user, Role.SUPERVISOR)
        given = self.valid(MemberSerializer)
        member, is_new = projects.set_member(
            user=self.user, project=project, username=given["user"]["username"], role=given["role"]
        )
        return Response(MemberSerializer(member).data, 201 if is_new else 200)

    @extend_schema(parameters=[OpenApiParameter("member", int, "path")])
    @action(["DELETE"], detail=True, url_path=f"members/(?P<member>{ID})")
    def member(self, request: Request, pk: str, member: str) -> Response:
        projects.remove_member(
            user=self.user, membership=get_object_or_404(self.get_object().members, pk=member)
        )
        return Response(status=204)
