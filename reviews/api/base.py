"""What the API's views share."""

import math
import re
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, ClassVar, cast

from django.contrib.auth.models import User
from django.db.models import QuerySet
from django.http import FileResponse, Http404
from django.shortcuts import get_object_or_404
from rest_framework import mixins, serializers
from rest_framework.viewsets import GenericViewSet

from checks.errors import ParameterError
from checks.parameters import split_list
from reviews.api.protocol import Options
from reviews.errors import ConflictError
from reviews.models import Dataset, Project, Role, Run, Survey
from reviews.models.projects import Scoped
from reviews.services.access import require_writable

ID = "[0-9]{1,18}"
_PARENTS: dict[str, type[Scoped]] = {
    "project": Project,
    "survey": Survey,
    "dataset": Dataset,
    "run": Run,
}


class Endpoint(GenericViewSet[Any]):
    """Serves only the records of the caller's projects.

    `filters` maps query parameters to a field, and to a pattern that each value must match.
    """

    model: ClassVar[type[Scoped]]
    filters: ClassVar[Mapping[str, tuple[str, str]]] = {}
    lookup_value_regex = ID
    metadata_class = Options

    @property
    def user(self) -> User:
        return cast(User, self.request.user)

    @property
    def body(self) -> Mapping[str, Any]:
        return cast(Mapping[str, Any], self.request.data)  # the parsers allow nothing else

    def get_queryset(self) -> QuerySet[Any]:
        return self.model.visible_to(self.request.user)

    def filter_queryset(self, queryset: Any) -> Any:
        return self.filtered(queryset, self.filters) if self.action == "list" else queryset

    def filtered(
        self, queryset: QuerySet[Any], filters: Mapping[str, tuple[str, str]]
    ) -> QuerySet[Any]:
        for name, (field, pattern) in filters.items():
            values = split_list(self.request.query_params.getlist(name))[:500]
            for value in values:
                if not re.fullmatch(pattern, value):
                    allowed = (
                        f"; choose from {pattern.replace('|', ', ')}" if "|" in pattern else ""
                    )
                    raise ParameterError({name: f"{value!r:.60} is not valid{allowed}"})
                if (
                    name in _PARENTS
                    and not _PARENTS[name].visible_to(self.user).filter(pk=value).exists()
                ):
                    raise Http404
            queryset = queryset.filter(**{f"{field}__in": values}) if values else queryset
        return queryset

    def valid(
        self, serializer: type[serializers.Serializer[Any]], **options: Any
    ) -> dict[str, Any]:
        parsed = serializer(data=self.request.data, **options)
        parsed.is_valid(raise_exception=True)
        if unknown := sorted(
            set(self.request.data) - parsed.fields.keys() - {"csrfmiddlewaretoken"}
        ):
            raise ParameterError(
                {unknown[0]: f"unknown name; the names are {', '.join(parsed.fields)}"}
            )
        return dict(parsed.validated_data)

    def named(self, model: type[Scoped], name: str, values: Mapping[str, Any] | None = None) -> Any:
        """The record whose id the body gives."""
        given = str((self.body if values is None else values).get(name, ""))
        if not re.fullmatch(ID, given):
            raise ParameterError({name: f"is required, as the id of a {name}"})
        return get_object_or_404(model.visible_to(self.user), pk=given)

    def writable(self, survey: Survey, role: Role) -> Survey:
        """Refuse before looking at the body, so that 403 and 409 come before 400."""
        require_writable(survey, self.user, role)
        return survey

    def numbers(self, name: str, count: int) -> Sequence[float]:
        try:
            numbers = [float(part) for part in self.request.query_params.get(name, "").split(",")]
        except ValueError:
            numbers = []
        if len(numbers) != count or not all(map(math.isfinite, numbers)):
            raise ParameterError(
                {name: "must be a number" if count == 1 else f"must be {count} numbers with commas"}
            )
        return numbers


class Readable(mixins.ListModelMixin, mixins.RetrieveModelMixin, Endpoint):
    pass


def finished(run: Run) -> Run:
    if run.state != Run.State.DONE:
        raise ConflictError(f"The run has no result: it is {run.state}. {run.message}".strip())
    return run


def one_of(values: Sequence[str]) -> str:
    return "|".join(values)


class _TemporaryDownload(FileResponse):
    folder: tempfile.TemporaryDirectory[str]

    def close(self) -> None:
        super().close()
        self.folder.cleanup()


def download(path: Path, name: str) -> FileResponse:
    return FileResponse(path.open("rb"), as_attachment=True, filename=name)


def download_made(name: str, write: Callable[[Path], None]) -> FileResponse:
    folder = tempfile.TemporaryDirectory()
    path = Path(folder.name, name.rpartition("/")[2])
    write(path)
    response = _TemporaryDownload(path.open("rb"), as_attachment=True, filename=path.name)
    response.folder = folder
    return response
