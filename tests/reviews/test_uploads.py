"""The tus protocol, and what can go wrong with it."""

import base64
import errno
import hashlib
import os
import shutil
from datetime import timedelta

import pytest
from django.utils import timezone

from reviews import storage
from reviews.models import Dataset, Upload
from reviews.services import uploads

DATA = bytes(range(250)) * 4
TUS = {"Tus-Resumable": "1.0.0"}


def encoded(data):
    return base64.b64encode(data).decode()


def begin(team, length=1000, **metadata):
    fields = {"survey": team.survey(), "filename": "a.tif", **metadata}
    listed = ",".join(f"{key} {encoded(str(value).encode())}" for key, value in fields.items())
    return team.uploader.post(
        "/api/v1/uploads/", headers={**TUS, "Upload-Length": str(length), "Upload-Metadata": listed}
    )


def send(team, url, offset, chunk, checksum_of=None):
    checksum = f"sha1 {encoded(hashlib.sha1(checksum_of or chunk).digest())}"
    headers = {**TUS, "Upload-Offset": str(offset), "Upload-Checksum": checksum}
    return team.uploader.patch(
        url, chunk, content_type="application/offset+octet-stream", headers=headers
    )


@pytest.fixture
def half_sent(team):
    url = begin(team, sha256=hashlib.sha256(DATA).hexdigest())["Location"]
    assert send(team, url, 0, DATA[:500])["Upload-Offset"] == "500"
    return url


def finishes_whole(team, url):
    assert team.uploader.head(url)["Upload-Offset"] == "500"
    dataset = send(team, url, 500, DATA[500:])["HydroQC-Dataset"]
    return team.viewer.download(f"/api/v1/datasets/{dataset}/file/") == DATA


def test_the_server_says_what_it_supports(team):
    assert (
        team.uploader.options("/api/v1/uploads/")["Tus-Extension"]
        == "creation,checksum,termination,expiration"
    )
    assert team.uploader.post("/api/v1/uploads/", headers={"Upload-Length": "1"}).status_code == 412


@pytest.mark.parametrize(
    ("offset", "chunk", "checksum_of", "status", "words"),
    [
        (0, DATA[:500], None, 409, "the server holds 500 bytes"),
        (600, DATA[600:], None, 409, "the server holds 500 bytes"),
        (500, bytes(400), DATA, 460, "does not match its Upload-Checksum"),
        (500, DATA, None, 413, "past the declared length"),
    ],
    ids=["repeated", "skipped", "garbled", "overlong"],
)
def test_a_bad_chunk_is_refused_and_costs_nothing(
    team, half_sent, offset, chunk, checksum_of, status, words
):
    response = send(team, half_sent, offset, chunk, checksum_of)
    assert (response.status_code, words in response.json()["detail"]) == (status, True)
    assert finishes_whole(team, half_sent)


def test_a_file_that_is_not_the_one_announced_makes_no_dataset(team, half_sent, settings):
    response = send(team, half_sent, 500, bytes(500))
    assert (response.status_code, "SHA-256" in response.json()["detail"]) == (460, True)
    assert (Dataset.objects.count(), list((settings.DATA_DIR / "store").iterdir())) == (0, [])


def test_an_oversize_upload_is_refused_before_it_begins(team):
    response = begin(team, length=10**15)
    assert (response.status_code, "HYDROQC_MAX_FILE_BYTES" in response.json()["detail"]) == (
        413,
        True,
    )


def test_a_full_disk_is_named_and_the_upload_goes_on_later(team, half_sent, monkeypatch):
    def no_space(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    for owner, name, fault in (
        (shutil, "disk_usage", lambda _: shutil._ntuple_diskusage(9, 9, 0)),
        (storage, "sync", no_space),
    ):
        with monkeypatch.context() as patch:
            patch.setattr(owner, name, fault)
            response = send(team, half_sent, 500, DATA[500:])
        assert (response.status_code, "full" in response.json()["detail"]) == (507, True)
    assert finishes_whole(team, half_sent)


def test_an_abandoned_upload_expires_and_frees_only_its_own_bytes(team, half_sent):
    Upload.objects.update(expires_at=timezone.now() - timedelta(hours=1))
    abandoned, other = Upload.objects.get().path, begin(team)["Location"]
    send(team, other, 0, DATA[:500])
    for path in abandoned.parent.iterdir():
        os.utime(path, (0, 0))
    uploads.clear_expired()
    response = send(team, half_sent, 500, DATA[500:])
    assert (response.status_code, "expired" in response.json()["detail"], abandoned.exists()) == (
        410,
        True,
        False,
    )
    assert finishes_whole(team, other)


def test_termination_removes_the_bytes(team, half_sent):
    path = Upload.objects.get().path
    assert team.uploader.delete(half_sent, headers=TUS).status_code == 204
    assert (team.uploader.head(half_sent).status_code, path.exists()) == (404, False)


def test_a_file_name_is_only_a_label(team):
    assert begin(team, length=0, filename="/vsizip/../../x\r\ny.tif").status_code == 201
    assert Dataset.objects.get().name == "x  y.tif"


@pytest.mark.parametrize("method", ["HEAD", "PATCH", "DELETE"])
def test_another_version_of_tus_is_refused_and_nothing_is_done(team, half_sent, method):
    response = team.uploader.generic(method, half_sent, headers={"Tus-Resumable": "0.2.2"})
    assert (response.status_code, response["Tus-Version"]) == (412, "1.0.0")
    assert finishes_whole(team, half_sent)


def test_the_override_is_the_method_whatever_was_sent(team, half_sent):
    asked = team.uploader.post(half_sent, headers={**TUS, "X-HTTP-Method-Override": "HEAD"})
    assert asked["Upload-Offset"] == "500"
    team.uploader.get(half_sent, headers={**TUS, "X-HTTP-Method-Override": "DELETE"})
    assert not Upload.objects.exists()
