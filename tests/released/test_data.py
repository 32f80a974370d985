"""A data folder and a backup of format 1 open whole. `make_data.py` made them with 0.1.0."""

import base64
import hashlib
import json
import sqlite3
import tarfile
from contextlib import closing
from pathlib import Path

import pytest
import requests

from tests.support import wait_until
from tests.support.installation import Account, Installation

TUS = {"Tus-Resumable": "1.0.0"}


@pytest.fixture(scope="module")
def upgraded(tmp_path_factory):
    """The folder's administrator, on today's server, and what version 0.1.0 said of the folder."""
    with Installation(tmp_path_factory.mktemp("released")) as installation:
        with tarfile.open(Path(__file__).with_name("data-1.tar.xz")) as archive:
            archive.extractall(installation.folder, filter="data")
        (database,) = installation.data.glob("*.sqlite3")
        with closing(sqlite3.connect(database)) as connection, connection:
            connection.execute("UPDATE reviews_upload SET expires_at = '2999-01-01 00:00:00'")
        text = (installation.folder / "facts.json").read_text()
        facts = json.loads(text.replace("http://server", installation.url))
        installation.serve("--no-worker")
        yield Account(installation, facts["user"], facts["token"], None), facts


def differences(then, now, path, keys_only):
    """Where `now` lacks something of `then`. It may have more keys, and longer lists."""
    if isinstance(then, dict) and isinstance(now, dict):
        for key, value in then.items():
            if key not in now:
                yield f"{path}.{key} is gone"
            else:
                yield from differences(value, now[key], f"{path}.{key}", keys_only)
    elif isinstance(then, list) and isinstance(now, list):
        if len(now) < len(then) and not keys_only:
            yield f"{path} is shorter"
        for number, (old, new) in enumerate(zip(then, now, strict=False)):
            yield from differences(old, new, f"{path}[{number}]", keys_only)
    elif not keys_only and now != (pytest.approx(then) if isinstance(then, float) else then):
        yield f"{path} was {then!r}, and is {now!r}"


def test_every_record_key_and_file_is_as_it_was_and_unfinished_work_goes_on(upgraded):
    chief, facts = upgraded
    installation, found = chief.installation, []
    for path, then in facts["answers"].items():
        # What is worked out on request may be worked out better, under the same keys.
        is_derived = path.endswith(("/status/", "checks/", "/lidar/"))
        then.pop("count", None)
        now = chief.api("GET", path)
        if path == "checks/":  # a new check takes its place in the menu
            then, now = ({one["name"]: one for one in each["results"]} for each in (then, now))
        found += differences(then, now, path, is_derived)
    assert found == []
    for path, digest in facts["downloads"].items():
        assert hashlib.sha256(chief.request("GET", path).content).hexdigest() == digest
    with requests.Session() as browser:
        link = installation.shell(
            "from reviews.services import accounts\n"
            f"print(accounts.login_link(user=accounts.find_user({chief.name!r})))"
        )
        browser.get(installation.url + link.strip())
        for answer in facts["answers"].values():
            if "page" in answer:
                assert browser.get(installation.url + answer["page"]).ok, answer["page"]
            for name, url in answer.get("exports", {}).items():
                assert chief.request("GET", url).ok, name

    installation.start("worker")
    run = f"runs/{facts['unfinished']}/"
    wait_until(lambda: chief.api("GET", run)["state"] not in ("queued", "running"))
    assert len(chief.candidates(chief.api("GET", run))) == 3

    headers = {**TUS, "Upload-Offset": "4000", "Content-Type": "application/offset+octet-stream"}
    rest = base64.b64decode(facts["upload"]["rest"])
    sent = chief.request("PATCH", facts["upload"]["path"], headers, data=rest)
    chief.api("PATCH", f"datasets/{facts['asking']}/", {"crs": "EPSG:32619"})
    for dataset in (sent.headers["HydroQC-Dataset"], facts["asking"]):
        chief.wait(chief.api("GET", f"datasets/{dataset}/")["survey"])
        assert chief.api("GET", f"datasets/{dataset}/")["state"] == "ready"

    lidar = facts["lidar"]
    again = chief.run(lidar["survey"], "lidar", {"tiles": lidar["tiles"]}, model="Ours")
    assert again["result"]["figures"]["model_kind"] == "saved"
    assert installation.command("verify").returncode == 0


def test_its_backup_restores(upgraded):
    installation = upgraded[0].installation
    for arguments in (["restore", "backup"], ["verify"]):
        done = installation.command(*arguments, HYDROQC_DATA="restored")
        assert done.returncode == 0, done.stdout + done.stderr
