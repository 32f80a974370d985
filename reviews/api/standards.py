"""A project's own standards."""

from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from reviews.api.base import ID, Readable
from reviews.models import Project, Role, SavedStandard
from reviews.services.access import require_role
from reviews.services.standards import save_standard


class StandardSerializer(serializers.ModelSerializer[SavedStandard]):
    project = serializers.IntegerField(source="project_id")
    name = serializers.CharField(read_only=True, help_text="Give this as a `profile`.")
    parameters = serializers.DictField(help_text="Those of the check `grid`.")

    class Meta:
        model = SavedStandard
        fields = ["id", "project", "name", "title", "source", "parameters"]


class Standards(Readable):
    """They never change once saved, since surveys and reports refer to them."""

    model = SavedStandard
    serializer_class = StandardSerializer
    filters = {"project": ("project", ID)}

    def create(self, request: Request) -> Response:
        project = self.named(Project, "project")
        require_role(project.pk, self.user, Role.REVIEWER)
        given = self.valid(StandardSerializer)
        del given["project_id"]
        return Response(
            StandardSerializer(save_standard(user=self.user, project=project, **given)).data, 201
        )
