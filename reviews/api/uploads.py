"""tus 1.0, with the creation, checksum, termination and expiration extensions."""

import base64
import re
from typing import Any

from django.db.models import QuerySet
from django.http.response import HttpResponseBase
from django.urls import reverse
from django.utils import timezone
from django.utils.http import http_date
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from checks.errors import InputError, ParameterError
from checks.limits import Limit
from reviews.api.base import ID, Readable
from reviews.errors import RefusalError
from reviews.models import Survey, Upload
from reviews.services import uploads

_VERSION = "1.0.0"
TUS_HEADERS = {"Tus-Resumable": _VERSION, "Tus-Version": _VERSION}
CHUNK_TYPE = "application/offset+octet-stream"


def _headers(*names: str) -> list[OpenApiParameter]:
    return [
        OpenApiParameter("Tus-Resumable", location="header", required=True, enum=[_VERSION]),
        *(
            OpenApiParameter(name, location="header", required=name != "Upload-Checksum")
            for name in names
        ),
    ]


class UploadSerializer(serializers.ModelSerializer[Upload]):
    class Meta:
        model = Upload
        fields = ["id", "survey", "filename", "length", "offset", "sha256", "expires_at", "dataset"]


class Uploads(Readable):
    """Only the account that began an upload sees it. The list holds the unfinished ones."""

    model = Upload
    serializer_class = UploadSerializer
    lookup_value_regex = "[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}"
    id_schema = {"type": "string", "format": "uuid"}
    further_errors = {
        410: "The upload has expired.",
        412: "Another version of tus is wanted.",
        423: "Another request is writing to the upload.",
        460: "A checksum does not match.",
    }
    filters = {"survey": ("survey", ID), "sha256": ("sha256", "[0-9a-f]{64}")}

    def get_queryset(self) -> QuerySet[Upload]:
        own = super().get_queryset().filter(user=self.request.user.pk)
        return (
            own.filter(dataset=None, expires_at__gt=timezone.now())
            if self.action == "list"
            else own
        )

    def dispatch(self, request: Any, *args: Any, **kwargs: Any) -> HttpResponseBase:
        if override := request.headers.get("X-HTTP-Method-Override", "").strip():
            request.method = override.upper()  # for clients and proxies that lack PATCH
        response = super().dispatch(request, *args, **kwargs)
        for name, value in TUS_HEADERS.items():
            response[name] = value
        response["Cache-Control"] = "no-store"
        return response

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        """Only POST and PATCH must name the version; none but OPTIONS may name another."""
        super().initial(request, *args, **kwargs)
        unsaid = None if request.method in ("POST", "PATCH") else _VERSION
        if request.method != "OPTIONS" and request.headers.get("Tus-Resumable", unsaid) != _VERSION:
            raise RefusalError(f"Send the header Tus-Resumable: {_VERSION}.", 412)

    def options(self, request: Any, *args: Any, **kwargs: Any) -> Response:
        headers = {
            "Tus-Extension": "creation,checksum,termination,expiration",
            "Tus-Checksum-Algorithm": ",".join(uploads.CHECKSUMS),
            "Tus-Max-Size": str(Limit.FILE_BYTES.most),
        }
        return Response(status=204, headers=headers)

    def get_permissions(self) -> Any:
        return [] if self.request.method == "OPTIONS" else super().get_permissions()

    def _count(self, header: str) -> int:
        if not re.fullmatch(ID, value := self.request.headers.get(header, "")):
            raise ParameterError({header: "must be a header with a whole number of bytes"})
        return int(value)

    def _state(self, upload: Upload) -> dict[str, str]:
        headers = {"Upload-Offset": str(upload.offset), "Upload-Length": str(upload.length)}
        if upload.dataset_id:
            return headers | {"HydroQC-Dataset": str(upload.dataset_id)}
        return headers | {"Upload-Expires": http_date(upload.expires_at.timestamp())}

    @extend_schema(request=None, parameters=_headers("Upload-Length", "Upload-Metadata"))
    def create(self, request: Request) -> Response:
        """Metadata: `survey`, `filename`; optional `sha256`, and all that `datasets/` takes."""
        length, metadata = (
            self._count("Upload-Length"),
            _parse_metadata(request.headers.get("Upload-Metadata", "")),
        )
        survey = self.named(Survey, "survey", metadata)
        upload = uploads.begin_upload(
            user=self.user, survey=survey, length=length, metadata=metadata
        )
        location = request.build_absolute_uri(reverse("api:upload-detail", args=[upload.pk]))
        return Response(
            UploadSerializer(upload).data,
            201,
            headers={"Location": location, **self._state(upload)},
        )

    def retrieve(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        upload = self.get_object()
        uploads.require_alive(upload)
        metadata = ",".join(
            f"{key} {base64.b64encode(value.encode()).decode()}"
            for key, value in upload.metadata.items()
        )
        return Response(
            UploadSerializer(upload).data,
            headers={"Upload-Metadata": metadata, **self._state(upload)},
        )

    @extend_schema(
        request={CHUNK_TYPE: OpenApiTypes.BINARY},
        responses={204: None},
        parameters=_headers("Upload-Offset", "Upload-Checksum"),
    )
    def partial_update(self, request: Request, pk: str) -> Response:
        """The last chunk creates the dataset, whose id is in the header `HydroQC-Dataset`."""
        upload, offset = self.get_object(), self._count("Upload-Offset")
        if request.content_type != CHUNK_TYPE:
            raise RefusalError(f"Send a chunk with Content-Type: {CHUNK_TYPE}.", 415)
        upload = uploads.append(
            user=self.user,
            upload=upload,
            offset=offset,
            size=int(request.headers.get("Content-Length") or 0),
            read=request._request.read,
            checksum=_parse_checksum(request.headers.get("Upload-Checksum")),
        )
        return Response(status=204, headers=self._state(upload))

    def destroy(self, request: Request, pk: str) -> Response:
        uploads.terminate(upload=self.get_object())
        return Response(status=204)


def _parse_metadata(header: str) -> dict[str, str]:
    pairs = [pair.strip().partition(" ")[::2] for pair in header.split(",") if pair.strip()]
    try:
        metadata = {
            key: base64.b64decode(value, validate=True).decode().replace("\0", " ")
            for key, value in pairs
        }
    except ValueError:
        raise InputError(
            "Upload-Metadata must be pairs of a key and UTF-8 text in Base64."
        ) from None
    if len(metadata) < len(pairs):
        raise InputError("Upload-Metadata gives a key twice.")
    return metadata


def _parse_checksum(header: str | None) -> tuple[str, bytes] | None:
    if header is None:
        return None
    algorithm, _, digest = header.strip().partition(" ")
    try:
        if algorithm in uploads.CHECKSUMS:
            return algorithm, base64.b64decode(digest, validate=True)
    except ValueError:
        pass
    raise InputError(
        f"Upload-Checksum must be one of {', '.join(uploads.CHECKSUMS)}, then a digest in Base64."
    )
