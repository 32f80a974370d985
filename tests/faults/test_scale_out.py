"""The compose file's own commands and environment, run as plain processes."""

import json
import subprocess
import sys

import pytest
import requests
import yaml

from checks.registry import all_checks
from checks.simulated import Seabed
from tests.support import ROOT, wait_until
from tests.support.grids import seabed, write_bag

pytestmark = pytest.mark.faults


def test_two_workers_share_one_grid_and_every_check_gives_the_commands_result(
    make_office, tmp_path
):
    office = make_office("scaled")
    office.environment["HYDROQC_LEASE_SECONDS"] = "20"
    chief = office.open().chief
    Seabed(4500, 4500).write(tmp_path / "large.tif")
    chief.upload(chief.survey(["fliers", "grid"]), tmp_path / "large.tif")
    chief.upload(chief.survey(["bag"]), write_bag(tmp_path / "a.bag", seabed()))
    office.shell(_DEMO.format(name=chief.name))
    wait_until(
        lambda: (
            not any(
                chief.api("GET", f"surveys/{one['id']}/status/")["busy"]
                for one in chief.api("GET", "surveys/")["results"]
            )
        ),
        600,
    )
    workers = (
        "from reviews.models import Task; "
        "print(len({t.worker for t in Task.objects.filter(kind='part', run=2)}))"
    )
    assert office.shell(workers).strip() == "2"

    runs = {
        run["check"]: run
        for run in chief.api("GET", "runs/")["results"][::-1]
        if run["survey"] != office.survey
    }
    assert runs.keys() == all_checks().keys()
    for check, run in runs.items():
        folder = tmp_path / check
        folder.mkdir()
        (folder / "parameters.json").write_text(json.dumps(run["parameters"]))
        arguments = []
        for number, (role, ids) in enumerate(run["inputs"].items()):
            arguments += [f"--{role.replace('_', '-')}"] * bool(number)
            for dataset in (chief.api("GET", f"datasets/{one}/") for one in ids):
                (folder / dataset["name"]).write_bytes(
                    chief.request("GET", f"datasets/{dataset['id']}/file/").content
                )
                arguments.append(folder / dataset["name"])
        stated = chief.api("GET", f"datasets/{next(iter(run['inputs'].values()))[0]}/")["settings"]
        done = office.command(
            check,
            *arguments,
            "--params",
            folder / "parameters.json",
            "--json",
            *(f"--{k.replace('_', '-')}={v}" for k, v in stated.items()),
        )
        expected = json.loads(done.stdout or pytest.fail(done.stderr))
        assert [run["result"][key] for key in ("state", "figures", "tables")] == [
            expected[key] for key in ("state", "figures", "tables")
        ], check
        assert len(chief.candidates(run)) == len(expected["candidates"])


_DEMO = """
from reviews.demo import install_demo
from reviews.models import Project
from django.contrib.auth.models import User
install_demo()
user = User.objects.get(username={name!r})
Project.objects.get(name="Demo").members.create(user=user, role="viewer")
"""


def test_the_compose_file_gives_a_secure_working_installation(make_office):
    office = make_office("scaled")
    services = yaml.safe_load((ROOT / "docker/compose.yaml").read_text())["services"]
    database = office.environment["HYDROQC_DATABASE_URL"].partition("@")[2]
    here = {
        ":${POSTGRES_PASSWORD:?}@database:5432/hydroqc": f"@{database}",
        "broker:6379": f"127.0.0.1:{office.broker.port}",
        "${HYDROQC_HOST:?}": "qc.example",
        "0.0.0.0": "127.0.0.1",
        "8000": str(office.port),
    }

    def local(text):
        for theirs, ours in here.items():
            text = text.replace(theirs, ours)
        return text

    def is_healthy(name):
        _, program, *arguments = map(local, services[name]["healthcheck"]["test"])
        command = [*(office.program if program == "hydroqc" else [sys.executable]), *arguments]
        return subprocess.run(command, env=office.environment, capture_output=True).returncode == 0

    office.environment |= {
        name: local(value) for name, value in services["web"]["environment"].items()
    }
    checked = office.command("manage", "check", "--deploy", "--fail-level", "WARNING")
    assert checked.returncode == 0, checked.stderr
    for name in ("web", "worker"):
        assert not is_healthy(name)
        office.start(*map(local, services[name]["command"][1:]))
        wait_until(lambda name=name: is_healthy(name))

    def get(path, **headers):
        return requests.get(
            office.url + path,
            headers={"Host": "qc.example", **headers},
            allow_redirects=False,
            timeout=60,
        )

    assert get("/login/").headers["Location"] == "https://qc.example/login/"
    page = get("/login/", **{"X-Forwarded-Proto": "https", "X-Request-ID": "abc"})
    assert (
        page.status_code,
        "Secure" in page.headers["Set-Cookie"],
        page.headers["X-Request-ID"],
    ) == (200, True, "abc")
    assert "max-age" in page.headers["Strict-Transport-Security"]
    assert (
        get("/login/", **{"X-Forwarded-Proto": "https", "Host": "other.example"}).status_code == 400
    )
    get("/nothing/", **{"X-Forwarded-Proto": "https", "X-Request-ID": "traced"})
    assert "request=traced" in office.log
    assert office.link("first administrator").startswith("https://qc.example/link/")
