"""Resumable uploads. A chunk is on disk, synced, before its offset is acknowledged."""

import base64
import hashlib
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import Any

from django.contrib.auth.models import User
from django.http import Http404
from django.utils import timezone
from filelock import FileLock, Timeout

from checks.errors import InputError, ParameterError
from checks.io import is_sidecar
from checks.io.text import parse_json_object
from checks.limits import Limit
from reviews import storage
from reviews.errors import ConflictError, RefusalError
from reviews.models import Dataset, Role, Survey, Upload
from reviews.services import datasets, events
from reviews.services.access import locked, require_writable

KEPT_FOR = timedelta(days=7)  # after the last chunk
CHECKSUMS = ("sha256", "sha1", "md5")


def begin_upload(*, user: User, survey: Survey, length: int, metadata: Mapping[str, str]) -> Upload:
    require_writable(survey, user, Role.UPLOADER)
    if not metadata.get("filename"):
        raise ParameterError({"filename": "is required in Upload-Metadata"})
    name, sha256 = datasets.clean_name(metadata["filename"]), metadata.get("sha256", "").lower()
    if not re.fullmatch(r"([0-9a-f]{64})?", sha256):
        raise ParameterError({"sha256": "must be 64 hexadecimal digits"})
    datasets.parse_options(survey, _options(metadata))
    _sidecars(name, metadata)
    try:
        Limit.FILE_BYTES.enforce(length, name)
    except InputError as error:
        raise RefusalError(str(error), 413) from None
    _require_room(length, name)
    upload = Upload(survey=survey, user=user, filename=name, length=length, sha256=sha256)
    upload.metadata, upload.expires_at = dict(metadata), timezone.now() + KEPT_FOR
    storage.area("uploads")
    upload.path.touch()
    storage.sync(upload.path.parent)
    upload.save()
    if length == 0:
        _complete(user, upload)
    return upload


def _options(metadata: Mapping[str, str]) -> dict[str, Any]:
    # tus clients add keys of their own.
    return {name: metadata[name] for name in datasets.OPTION_NAMES if name in metadata}


def _sidecars(main: str, metadata: Mapping[str, str]) -> list[datasets.Arrival]:
    """Small ones come as `sidecars`: a JSON object of their names and their bytes in Base64."""
    files = []
    for name, encoded in parse_json_object(metadata.get("sidecars") or "{}", "sidecars").items():
        try:
            data = base64.b64decode(encoded, validate=True)
        except (ValueError, TypeError):
            raise ParameterError({"sidecars": f"{name} is not in Base64"}) from None
        if not is_sidecar(name := datasets.clean_name(name), main):
            raise ParameterError({"sidecars": f"{name} does not belong to {main}"})
        files.append(datasets.Arrival(name, len(data), partial(Path.write_bytes, data=data)))
    return files


def _require_room(needed: int, name: str) -> None:
    if needed > (free := storage.room()):
        raise RefusalError(
            f"The server's disk is too full for {name}: {needed:,} more bytes are needed and "
            f"{free:,} are free. What has arrived is kept.",
            507,
        )


def require_alive(upload: Upload) -> None:
    if upload.dataset_id is None and (
        upload.expires_at < timezone.now() or not upload.path.exists()
    ):
        raise RefusalError(
            f"The upload of {upload.filename} was abandoned and has expired. Begin again.", 410
        )


@contextmanager
def _exclusively(upload: Upload) -> Iterator[None]:
    """A file lock, since it ends with its process and holds up no other write."""
    lock = FileLock(upload.path.with_suffix(".lock"), timeout=10)
    try:
        lock.acquire()
    except Timeout:
        raise RefusalError(f"Another request is still writing to {upload.filename}.", 423) from None
    try:
        yield
    finally:
        lock.release()


def append(
    *,
    user: User,
    upload: Upload,
    offset: int,
    size: int,
    read: Callable[[int], bytes],
    checksum: tuple[str, bytes] | None,
) -> Upload:
    require_writable(upload.survey, user, Role.UPLOADER)
    require_alive(upload)
    with _exclusively(upload):
        if (current := Upload.objects.filter(pk=upload.pk).first()) is None:
            raise Http404
        upload = current
        if offset != upload.offset:
            cause = (
                f"Upload-Offset is {offset}, but the server holds {upload.offset} bytes of "
                f"{upload.filename}."
            )
            raise ConflictError(cause, offset=upload.offset)
        if offset + size > upload.length:
            raise RefusalError(
                f"This chunk runs past the declared length of {upload.length} bytes.", 413
            )
        if upload.dataset_id is None:
            _require_room(size, upload.filename)
            upload.offset += _write(upload, size, read, checksum)
            upload.expires_at = timezone.now() + KEPT_FOR
            if upload.offset < upload.length:
                upload.save(update_fields=["offset", "expires_at"])
            else:
                _complete(user, upload)
        return upload


def _write(
    upload: Upload, size: int, read: Callable[[int], bytes], checksum: tuple[str, bytes] | None
) -> int:
    digest, written = hashlib.new(checksum[0] if checksum else "sha256"), 0
    with upload.path.open("r+b") as file:
        file.truncate(upload.offset)  # whatever lies beyond was never acknowledged
        file.seek(upload.offset)
        while written < size and (piece := read(min(size - written, 2**20))):
            digest.update(piece)
            written += file.write(piece)
    if checksum and digest.digest() != checksum[1]:
        raise RefusalError("The chunk does not match its Upload-Checksum. Send it again.", 460)
    storage.sync(upload.path)
    return written


def _complete(user: User, upload: Upload) -> None:
    """The last offset is committed with the dataset, so a full upload always has one."""

    def acknowledge(dataset: Dataset) -> None:
        upload.dataset = dataset
        upload.save(update_fields=["offset", "expires_at", "dataset"])

    file = datasets.Arrival(
        upload.filename, upload.length, partial(storage.link_or_copy, upload.path), upload.sha256
    )
    try:
        datasets.add_dataset(
            user=user,
            survey=upload.survey,
            files=[file, *_sidecars(upload.filename, upload.metadata)],
            options=_options(upload.metadata),
            on_stored=acknowledge,
        )
    except RefusalError as refusal:
        if refusal.status == 460:  # there is no telling which chunk was wrong
            _log_failure(upload, str(refusal))
            _discard(upload)
        raise
    upload.path.unlink()


def _log_failure(upload: Upload, summary: str) -> None:
    with suppress(Http404), locked(upload.survey_id) as survey:
        if survey.state == Survey.State.OPEN:
            facts = {"filename": upload.filename, "offset": upload.offset, "length": upload.length}
            events.record(survey, upload.user.username, "upload.failed", summary, **facts)


def terminate(*, upload: Upload) -> None:
    with _exclusively(upload):
        _discard(upload)


def _discard(upload: Upload) -> None:
    Upload.objects.filter(pk=upload.pk).delete()
    upload.path.unlink(missing_ok=True)


def clear_expired() -> None:
    """The bytes go first; the row stays as long again, to tell a late client what happened."""
    now = timezone.now()
    Upload.objects.filter(expires_at__lt=now - KEPT_FOR).delete()
    settled = (now - timedelta(minutes=10)).timestamp()
    old = [path for path in storage.area("uploads").iterdir() if path.stat().st_mtime < settled]
    alive = {
        str(key)
        for key in Upload.objects.filter(expires_at__gte=now, dataset=None).values_list(
            "pk", flat=True
        )
    }
    abandoned = {one.path: one for one in Upload.objects.filter(expires_at__lt=now, dataset=None)}
    for path in old:
        if path.stem not in alive:
            with suppress(FileNotFoundError):  # another worker was first
                path.unlink()
                if upload := abandoned.get(path):
                    sent = f"{upload.offset:,} of {upload.length:,} bytes"
                    _log_failure(upload, f"{upload.filename} was left at {sent}, and has expired.")
