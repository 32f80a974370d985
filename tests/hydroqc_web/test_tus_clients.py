"""Clients that others wrote, and links that break, against the real server."""

import base64
import hashlib
import json
import socket
import subprocess
import time
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import pytest
from tusclient.client import TusClient

from tests.support import wait_until
from tests.support.node import node_command

pytestmark = pytest.mark.slow

DATA = np.random.default_rng(1).bytes(3_000_000)
TUS = {"Tus-Resumable": "1.0.0"}
CHUNK = {**TUS, "Content-Type": "application/offset+octet-stream"}


@pytest.fixture(scope="module")
def vessel(server):
    return server.accounts("vessel")[0]


@pytest.fixture
def file(tmp_path):
    (tmp_path / "line.bin").write_bytes(DATA)
    return tmp_path / "line.bin"


def metadata(vessel):
    return {"survey": str(vessel.survey(())), "filename": "line.bin"}


def offset(vessel, url):
    return int(vessel.request("HEAD", url, TUS).headers["Upload-Offset"])


def arrived_whole(vessel, url):
    dataset = vessel.api("GET", f"datasets/{vessel.api('GET', url)['dataset']}/")
    return dataset["sha256"] == hashlib.sha256(DATA).hexdigest()


@pytest.mark.parametrize("override", [False, True])
def test_tus_js_client_resumes(server, vessel, file, override):
    def send(**options):
        options |= {
            "headers": {"Authorization": f"Token {vessel.token}"},
            "overridePatchMethod": override,
        }
        command = node_command(Path(__file__).with_name("tus_client.js"), "tus-js-client")
        done = subprocess.run([*command, file, json.dumps(options)], capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()

    endpoint = f"{server.url}/api/v1/uploads/"
    url = send(endpoint=endpoint, metadata=metadata(vessel), chunkSize=10**6, stopAfter=1)
    assert offset(vessel, url) == 10**6
    assert send(uploadUrl=url) == url
    assert arrived_whole(vessel, url)


def test_tuspy_resumes(server, vessel, file):
    client = TusClient(f"{server.url}/api/v1/uploads/", {"Authorization": f"Token {vessel.token}"})
    options = {"chunk_size": 10**6, "upload_checksum": True}
    first = client.uploader(str(file), metadata=metadata(vessel), **options)
    first.upload(stop_at=10**6)
    second = client.uploader(str(file), url=first.url, **options)
    assert second.offset == 10**6
    second.upload()
    assert arrived_whole(vessel, first.url)


def connect(vessel, method, url, headers):
    link = socket.create_connection(("127.0.0.1", vessel.installation.port), 60)
    headers = {"Host": "127.0.0.1", "Authorization": f"Token {vessel.token}", **headers}
    lines = [f"{method} {urlsplit(url).path} HTTP/1.1", *map(": ".join, headers.items())]
    link.sendall("\r\n".join([*lines, "", ""]).encode())
    return link


def begin(vessel):
    pairs = (f"{k} {base64.b64encode(v.encode()).decode()}" for k, v in metadata(vessel).items())
    headers = {**TUS, "Upload-Length": str(len(DATA)), "Upload-Metadata": ",".join(pairs)}
    return vessel.request("POST", "uploads/", headers).headers["Location"]


def half_a_chunk(vessel, url, **further):
    headers = {**CHUNK, "Upload-Offset": "0", "Content-Length": str(len(DATA)), **further}
    link = connect(vessel, "PATCH", url, headers)
    link.sendall(DATA[:1_234_567])
    return link


@pytest.mark.parametrize("is_closed", [True, False], ids=["closed", "gone silent"])
def test_the_bytes_of_a_broken_chunk_are_kept(vessel, is_closed):
    with half_a_chunk(vessel, url := begin(vessel)) as link:
        if is_closed:
            link.close()
        assert wait_until(lambda: offset(vessel, url), 30) == 1_234_567
        vessel.request("PATCH", url, {**CHUNK, "Upload-Offset": "1234567"}, data=DATA[1_234_567:])
    assert arrived_whole(vessel, url)


def test_a_broken_chunk_that_cannot_be_verified_is_dropped(vessel):
    checksum = f"sha1 {base64.b64encode(hashlib.sha1(DATA).digest()).decode()}"
    half_a_chunk(vessel, url := begin(vessel), **{"Upload-Checksum": checksum}).close()
    time.sleep(1)
    assert offset(vessel, url) == 0


def test_no_answer_to_head_has_a_body(vessel):
    upload = begin(vessel)
    for path in (upload, upload.replace("-4", "-5"), "/login/", "/static/icon.svg", "/nothing/"):
        with connect(vessel, "HEAD", path, {"Connection": "close"}) as link:
            head, _, body = link.makefile("rb").read().partition(b"\r\n\r\n")
        assert (head[:8], body) == (b"HTTP/1.1", b""), path
