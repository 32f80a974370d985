"""Surveys, their sign-offs and their events."""

import json
from pathlib import Path
from typing import Any

from django.db.models import QuerySet
from django.http import FileResponse
from django.urls import reverse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema, inline_serializer
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from checks.io.writers.export import safe_stem
from reviews.api.base import ID, Readable, download, download_made, one_of
from reviews.models import Event, Project, Role, SignOff, Survey
from reviews.reports import PACKAGE, REPORT
from reviews.services import events, surveys
from reviews.services.access import require_role
from reviews.services.automatic import run_required_checks
from reviews.services.qajson import qajson_of
from reviews.signoff.matrix import current_matrix
from reviews.signoff.notices import notices
from reviews.signoff.signing import audited_status, reopen, sign_off
from reviews.signoff.status import status_of
from reviews.signoff.waivers import with_waiver_keys

WITH_MAP = OpenApiParameter(
    "map", bool, description="false leaves out failed areas and candidates."
)


def wants_map(request: Request) -> bool:
    return request.query_params.get("map", "").lower() not in ("0", "false", "no")


class _OptionalDate(serializers.DateField):
    """A form's empty field unsets it."""

    def __init__(self, **options: Any) -> None:
        super().__init__(required=False, allow_null=True, **options)

    def run_validation(self, data: Any = serializers.empty) -> Any:
        return super().run_validation(None if data == "" else data)


class _OptionalNumber(serializers.FloatField):
    """A form's empty field unsets it."""

    def run_validation(self, data: Any = serializers.empty) -> Any:
        return super().run_validation(None if data == "" else data)


class _RequiredChecks(serializers.ListField):
    def get_attribute(self, instance: Survey) -> list[str]:
        return instance.checks_required


class _OptionalId(serializers.IntegerField):
    """A form's empty field unsets it."""

    def __init__(self, **options: Any) -> None:
        super().__init__(required=False, allow_null=True, min_value=1, max_value=2**62, **options)

    def get_attribute(self, instance: Survey) -> int | None:
        return getattr(instance, f"{self.field_name}_id")

    def run_validation(self, data: Any = serializers.empty) -> Any:
        return super().run_validation(None if data == "" else data)


class SurveySerializer(serializers.ModelSerializer[Survey]):
    project = serializers.IntegerField(source="project_id")
    profile = serializers.CharField(max_length=60, required=False)
    auto_checks = serializers.ListField(child=serializers.CharField(), required=False)
    required_checks = _RequiredChecks(
        child=serializers.CharField(),
        required=False,
        allow_null=True,
        help_text="What sign-off needs of each file. Until it is set, or if null: `auto_checks`.",
    )
    page = serializers.CharField(source="get_absolute_url", read_only=True)
    resolution = _OptionalNumber(
        required=False, allow_null=True, help_text="In metres. Soundings are gridded at it."
    )
    start_date = _OptionalDate(help_text="The first day of acquisition.")
    end_date, due_date = _OptionalDate(), _OptionalDate()
    assignee = serializers.CharField(
        required=False, allow_null=True, allow_blank=True, help_text="A member's account name."
    )

    class Meta:
        model = Survey
        read_only_fields = ["state", "simulated", "created_at", "event_count", "event_head"]
        read_only_fields += ["area", "exclusions", "exclusion_reason"]
        fields = ["id", "project", "name", "profile", "auto_checks", "page", *read_only_fields]
        fields += ["registry_number", "vessel", "start_date", "end_date", "vertical_datum"]
        fields += ["assignee", "due_date", "resolution", "required_checks"]


class SurveyChangeSerializer(SurveySerializer):
    project = serializers.IntegerField(source="project_id", read_only=True)
    area = _OptionalId(help_text="A vector dataset: the polygons that every grid must cover.")
    exclusions = _OptionalId(help_text="A vector dataset: polygons that explain empty ground.")
    exclusion_reason = serializers.CharField(
        required=False, allow_blank=True, max_length=500, help_text="For those with no `reason`."
    )


class SignOffSerializer(serializers.ModelSerializer[SignOff]):
    user = serializers.CharField(source="user_name")
    report = serializers.SerializerMethodField(help_text="The PDF's URL.")
    package = serializers.SerializerMethodField(help_text="The ZIP's URL.")

    class Meta:
        model = SignOff
        fields = [
            "id",
            "survey",
            "user",
            "full_name",
            "at",
            "statement",
            "waivers",
            "event_count",
            "event_head",
            "report",
            "package",
        ]

    def get_report(self, signing: SignOff) -> str:
        return str(
            self.context["request"].build_absolute_uri(
                reverse("api:sign-off-report", args=[signing.pk])
            )
        )

    def get_package(self, signing: SignOff) -> str:
        return str(
            self.context["request"].build_absolute_uri(
                reverse("api:sign-off-package", args=[signing.pk])
            )
        )


class SigningSerializer(serializers.Serializer[Any]):
    statement = serializers.CharField(max_length=5000)
    waivers = serializers.DictField(
        child=serializers.CharField(max_length=2000, allow_blank=True), default=dict
    )


class ReasonSerializer(serializers.Serializer[Any]):
    reason = serializers.CharField(max_length=2000)


class Surveys(Readable):
    model = Survey
    serializer_class = SurveySerializer
    filters = {
        "project": ("project", ID),
        "state": ("state", one_of(Survey.State.values)),
        "assignee": ("assignee__username", r"[\w.@+-]+"),
    }

    def get_queryset(self) -> QuerySet[Survey]:
        return super().get_queryset().select_related("assignee")

    def create(self, request: Request) -> Response:
        project = self.named(Project, "project")
        require_role(project.pk, self.user, Role.UPLOADER)
        given = self.valid(SurveySerializer)
        del given["project_id"]
        return Response(
            SurveySerializer(surveys.create_survey(user=self.user, project=project, **given)).data,
            201,
        )

    @extend_schema(request=SurveyChangeSerializer)
    def partial_update(self, request: Request, pk: str) -> Response:
        survey = self.writable(self.get_object(), Role.REVIEWER)
        changes = self.valid(SurveyChangeSerializer, partial=True)
        return Response(
            SurveySerializer(surveys.change_survey(user=self.user, survey=survey, **changes)).data
        )

    def destroy(self, request: Request, pk: str) -> Response:
        surveys.delete_survey(user=self.user, survey=self.get_object())
        return Response(status=204)

    @extend_schema(responses=OpenApiTypes.OBJECT)
    @action(["GET"], detail=True)
    def status(self, request: Request, pk: str) -> Response:
        """The runs that count, and what stands before sign-off."""
        status = audited_status(self.get_object())
        reasons = with_waiver_keys(status.survey, status.reasons)
        return Response(
            {
                "state": status.survey.state,
                "waiting": status.waiting[1],
                "busy": status.is_busy,
                "current_datasets": [dataset.pk for dataset in status.current],
                "latest_runs": [latest.run.pk for latest in status.latest],
                "verdicts": status.verdicts,
                "failed_checks": status.failed_checks,
                "reasons": [reason.as_document() for reason in reasons],
                "required_checks": status.survey.checks_required,
                "matrix": current_matrix(status).as_document(),
                "notices": notices(status),
            }
        )

    @extend_schema(
        request=None,
        responses={
            201: inline_serializer(
                "StartedRuns", {"runs": serializers.ListField(child=serializers.IntegerField())}
            )
        },
    )
    @action(["POST"], detail=True, url_path="required-runs")
    def required_runs(self, request: Request, pk: str) -> Response:
        """Start each required check that has not been run in full on a current file."""
        started = run_required_checks(user=self.user, survey=self.get_object())
        return Response({"runs": [run.pk for run in started]}, 201)

    @extend_schema(request=SigningSerializer, responses={201: SignOffSerializer})
    @action(["POST"], detail=True, url_path="sign-off")
    def sign_off(self, request: Request, pk: str) -> Response:
        """409 lists `reasons`; `waivers` maps the keys of the waivable ones to written reasons."""
        survey = self.writable(self.get_object(), Role.SUPERVISOR)
        signing = sign_off(user=self.user, survey=survey, **self.valid(SigningSerializer))
        return Response(SignOffSerializer(signing, context={"request": request}).data, 201)

    @extend_schema(request=ReasonSerializer)
    @action(["POST"], detail=True)
    def reopen(self, request: Request, pk: str) -> Response:
        survey = self.get_object()
        require_role(survey.project_id, self.user, Role.SUPERVISOR)
        return Response(
            SurveySerializer(
                reopen(user=self.user, survey=survey, **self.valid(ReasonSerializer))
            ).data
        )

    @extend_schema(parameters=[WITH_MAP], responses=OpenApiTypes.OBJECT)
    @action(["GET"], detail=True)
    def qajson(self, request: Request, pk: str) -> Response:
        """The latest run of each check on each current dataset."""
        runs = [latest.run for latest in status_of(self.get_object()).latest]
        return Response(qajson_of(runs, with_map=wants_map(request)))

    @extend_schema(responses=OpenApiTypes.BINARY)
    @action(["GET"], detail=True)
    def log(self, request: Request, pk: str) -> FileResponse:
        """The whole event log as JSON Lines, with its hashes."""
        survey = self.get_object()

        def write(path: Path) -> None:
            with path.open("w", encoding="utf-8") as file:
                file.writelines(events.export_lines(survey))

        return download_made(f"{safe_stem(survey.name + '.')}.events.jsonl", write)


class SignOffs(Readable):
    model = SignOff
    serializer_class = SignOffSerializer
    filters = {"survey": ("survey", ID)}

    def _file(self, name: str) -> FileResponse:
        signing = self.get_object()
        return download(
            signing.folder.path / name, f"{safe_stem(signing.survey.name + '.')}.{name}"
        )

    @extend_schema(responses=OpenApiTypes.BINARY)
    @action(["GET"], detail=True)
    def report(self, request: Request, pk: str) -> FileResponse:
        return self._file(REPORT)

    @extend_schema(responses=OpenApiTypes.BINARY)
    @action(["GET"], detail=True)
    def package(self, request: Request, pk: str) -> FileResponse:
        return self._file(PACKAGE)


class EventSerializer(serializers.ModelSerializer[Event]):
    user = serializers.CharField(source="user_name")
    data = serializers.SerializerMethodField("parsed")  # type: ignore[assignment]

    class Meta:
        model = Event
        fields = [
            "id",
            "project",
            "survey",
            "number",
            "at",
            "user",
            "action",
            "summary",
            "data",
            "previous",
            "hash",
        ]

    def parsed(self, event: Event) -> dict[str, Any]:
        return dict(json.loads(event.data))


class Events(Readable):
    model = Event
    serializer_class = EventSerializer
    filters = {
        "project": ("project", ID),
        "survey": ("survey", ID),
        "action": ("action", r"[a-z_.]+"),
    }
