"""Uploads over real sockets: tuspy, and `hydroqc upload`."""

import hashlib
import json
from functools import partial

import numpy as np
import pytest
import shapely
from tusclient.client import TusClient

from tests.support import wait_until
from tests.support.grids import lonlat, seabed, write_full_grid
from tests.support.installation import Account


def sha256(path):
    return hashlib.sha256(path.read_bytes()).hexdigest()


def test_tuspy_uploads_is_cut_off_and_resumes(server, tmp_path):
    (vessel,) = server.accounts("vessel")
    survey, path = vessel.survey(), write_full_grid(tmp_path / "a.tif")
    client = TusClient(
        f"{server.url}/api/v1/uploads/", headers={"Authorization": f"Token {vessel.token}"}
    )
    metadata = {"survey": str(survey), "filename": path.name, "sha256": sha256(path)}
    with path.open("rb") as file:
        first = client.uploader(
            file_stream=file, chunk_size=5000, metadata=metadata, upload_checksum=True
        )
        first.upload(stop_at=10_000)
        second = client.uploader(
            file_stream=file, chunk_size=5000, url=first.url, upload_checksum=True
        )
        assert second.offset == 10_000
        second.upload()
    vessel.wait(survey)
    assert vessel.last_run(survey)["result"]["inputs"]["grid"][0]["sha256"] == sha256(path)


def test_a_folder_is_sent_once_and_its_failed_areas_come_back(server, tmp_path):
    (vessel,) = server.accounts("vessel")
    survey, uncertainty = vessel.survey(["fliers", "grid"]), np.full((40, 50), 0.2)
    uncertainty[20:25, 30:35] = 3
    (tmp_path / "day/line").mkdir(parents=True)
    write_full_grid(tmp_path / "day/good.tif", seabed({}))
    write_full_grid(tmp_path / "day/line/poor.tif", seabed({}), uncertainty=uncertainty)
    (tmp_path / "day/Thumbs.db").write_text("not a survey")
    arguments = ["upload", "--server", server.url, "--survey", survey, tmp_path / "day"]
    sent = server.command(
        *arguments,
        "--wait",
        "--failed-areas",
        tmp_path / "areas.geojson",
        HYDROQC_TOKEN=vessel.token,
    )
    assert sent.returncode == 0, sent.stderr
    assert all(
        line in sent.stdout
        for line in ("good.tif: grid: pass", "poor.tif: grid: fail", "25 of 2,000 nodes")
    )
    (area,) = json.loads((tmp_path / "areas.geojson").read_text())["features"]
    assert shapely.geometry.shape(area["geometry"]).contains(shapely.Point(lonlat(22, 32)))
    again = server.command(*arguments, "--strict", HYDROQC_TOKEN=vessel.token)
    assert (again.returncode, again.stdout.count("skipped")) == (1, 2)
    refused = server.command(*arguments, HYDROQC_TOKEN="wrong")
    assert (refused.returncode, "The token is not known" in refused.stderr) == (2, True)


def test_no_pass_and_no_empty_map_is_given_for_what_does_not_count(
    server, command, monkeypatch, tmp_path
):
    (vessel,) = server.accounts("vessel")
    monkeypatch.setenv("HYDROQC_TOKEN", vessel.token)
    survey, good = vessel.survey(), write_full_grid(tmp_path / "good.tif", seabed({}))
    upload = partial(command, "upload", "--server", server.url, "--survey", survey, good)
    first = vessel.upload(survey, good)["id"]
    unmapped = upload("--failed-areas", tmp_path / "areas.geojson")
    assert (unmapped.status, "the grid checks ran on none" in unmapped.err) == (2, True)
    assert not (tmp_path / "areas.geojson").exists()

    second = vessel.upload(survey, write_full_grid(tmp_path / "bad.tif"), replaces=first)["id"]
    stale = upload("--strict")
    assert (stale.status, "a revision has replaced it" in stale.out) == (1, True)
    assert "withdraw that one" in upload("--replaces", second).err


@pytest.mark.slow
def test_an_upload_survives_kill_9_of_either_side(installation, tmp_path):
    server = installation.serve("--no-worker")
    added = installation.command(
        "user", "add", "vessel", "--admin", HYDROQC_PASSWORD="a long password"
    )
    token = added.stdout.splitlines()[-1]

    vessel = Account(installation, "vessel", token, None)
    survey, path = vessel.survey(), tmp_path / "large.bin"
    path.write_bytes(np.random.default_rng(1).bytes(6 * 2**20))
    arguments = [
        "upload",
        "--server",
        installation.url,
        "--survey",
        survey,
        "--chunk-mb",
        0.02,
        path,
    ]

    def arrived():
        return sum(upload["offset"] for upload in vessel.api("GET", "uploads/")["results"])

    client = installation.start(*arguments, HYDROQC_TOKEN=token)
    acknowledged = wait_until(arrived)
    installation.kill(client)
    client = installation.start(*arguments, HYDROQC_TOKEN=token)
    wait_until(lambda: arrived() > acknowledged + 2**19)
    assert vessel.api("GET", "uploads/")["count"] == 1
    installation.kill(server)
    installation.serve("--no-worker")
    assert client.wait(180) == 0
    assert "trying again" in client.log.read_text()
    assert [dataset["sha256"] for dataset in vessel.api("GET", "datasets/")["results"]] == [
        sha256(path)
    ]
