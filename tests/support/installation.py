"""Real `hydroqc` processes on one data folder, reached over loopback."""

import os
import re
import signal
import socket
import subprocess
import sys
import uuid
from contextlib import suppress

import requests

from tests.support import ROOT, wait_until

PASSWORD = "a long password"
_NOT_INHERITED = ("HYDROQC_", "DJANGO_", "PYTHONDONTWRITEBYTECODE")
_ADD_USERS = """
from reviews.services import accounts
for name in {names!r}:
    user = accounts.create_user(username=name, password=None, is_admin=True)
    print(accounts.create_token(user=user, name="test")[1], accounts.login_link(user=user))
"""


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Account:
    """`link` logs a browser in, once."""

    def __init__(self, installation, name, token, link):
        self.installation, self.name, self.token, self.link = installation, name, token, link

    def request(self, method, path, headers=None, timeout=120, **options):
        url = path if path.startswith("http") else f"{self.installation.url}/api/v1/{path}"
        headers = {"Authorization": f"Token {self.token}", **(headers or {})}
        return requests.request(method, url, headers=headers, timeout=timeout, **options)

    def api(self, method, path, body=None, **options):
        response = self.request(method, path, json=body, **options)
        assert response.ok, response.text
        return response.json() if response.content else None

    def survey(self, auto_checks=("fliers",), name="Harbour", members=None, **fields):
        """In a new project, with `members` as {account: role}."""
        project = self.api("POST", "projects/", {"name": "Coast"})["id"]
        for account, role in (members or {}).items():
            self.api(
                "POST", f"projects/{project}/members/", {"username": account.name, "role": role}
            )
        return self.api(
            "POST",
            "surveys/",
            {"project": project, "name": name, "auto_checks": list(auto_checks), **fields},
        )["id"]

    def upload(self, survey, path, wait=True, **fields):
        with path.open("rb") as file:
            dataset = self.api(
                "POST", "datasets/", data={"survey": survey, **fields}, files={"file": file}
            )
        if wait:
            self.wait(survey)
        return self.api("GET", f"datasets/{dataset['id']}/")

    def wait(self, survey):
        wait_until(lambda: not self.api("GET", f"surveys/{survey}/status/")["busy"])

    def run(self, survey, check, inputs, wait=True, **parameters):
        run = self.api(
            "POST",
            "runs/",
            {"survey": survey, "check": check, "inputs": inputs, "parameters": parameters},
        )
        if wait:
            self.wait(survey)
        return self.api("GET", f"runs/{run['id']}/")

    def last_run(self, survey, check="fliers"):
        return self.api("GET", f"runs/?survey={survey}&check={check}")["results"][-1]

    def candidates(self, run):
        return self.api("GET", f"candidates/?run={run['id']}&page_size=5000")["results"]


class Installation:
    def __init__(self, folder, program=(sys.executable, "-m", "hydroqc_web"), **variables):
        folder.mkdir(parents=True, exist_ok=True)
        self.folder, self.data, self.program, self.port = (
            folder,
            folder / "data",
            program,
            free_port(),
        )
        self.url, self.processes = f"http://127.0.0.1:{self.port}", []
        inherited = {k: v for k, v in os.environ.items() if not k.startswith(_NOT_INHERITED)}
        self.environment = inherited | {
            "HYDROQC_DATA": str(self.data),
            "PYTHONPATH": str(ROOT),
            **variables,
        }

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()
        print(self.log[-6000:])  # pytest shows it if the test failed

    def stop(self):
        for process in self.processes:
            self.kill(process)

    @property
    def log(self):
        return "".join(path.read_text() for path in sorted(self.folder.glob("*.log")))

    def command(self, *arguments, **variables):
        return subprocess.run(
            [*self.program, *map(str, arguments)],
            env=self.environment | variables,
            cwd=self.folder,
            capture_output=True,
            text=True,
            timeout=300,
            stdin=subprocess.DEVNULL,
        )

    def start(self, *arguments, **variables):
        path = self.folder / f"{len(self.processes):02}-{arguments[0]}.log"
        with path.open("w") as log:
            process = subprocess.Popen(
                [*self.program, *map(str, arguments)],
                env=self.environment | variables,
                cwd=self.folder,
                stdout=log,
                stderr=log,
                stdin=subprocess.DEVNULL,
                start_new_session=True,
            )
        process.log = path
        self.processes.append(process)
        return process

    def serve(self, *flags):
        server = self.start("serve", "--port", self.port, *flags)
        wait_until(lambda: "HydroQC is at" in server.log.read_text() or server.poll() is not None)
        assert server.poll() is None, server.log.read_text()
        return server

    def kill(self, process):
        """`kill -9` of a process that `start` began, and of its pool."""
        if process.poll() is None:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
        process.wait()

    def link(self, words):
        return re.findall(rf"{words}[^\n]*?(http\S+)", self.log)[-1]

    def shell(self, code):
        done = self.command("manage", "shell", "--verbosity=0", "-c", code)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def accounts(self, *names):
        """Administrators, so that each test can make a project of its own."""
        names = [f"{name}-{uuid.uuid4().hex[:4]}" for name in names]
        lines = self.shell(_ADD_USERS.format(names=names)).splitlines()
        return [Account(self, name, *line.split()) for name, line in zip(names, lines, strict=True)]
