import os
import subprocess
from contextlib import ExitStack
from pathlib import Path

import pytest

from tests.support import ROOT, missing, wait_until
from tests.support.grids import seabed, write_tiff
from tests.support.installation import Installation
from tests.support.services import Postgres, Redis


@pytest.fixture(scope="session")
def postgres():
    with Postgres() as server:
        yield server


class Office(Installation):
    """An installation with one checked survey, whose `gated` check a test can hold up."""

    def __init__(self, folder, database=None, broker=None):
        self.gates, self.database, self.broker = folder / "gates", database, broker
        self.gates.mkdir(parents=True)
        variables = (
            {"HYDROQC_DATABASE_URL": database.new_database(), "HYDROQC_BROKER_URL": broker.url}
            if database
            else {}
        )
        paths = os.pathsep.join(map(str, (ROOT, Path(__file__).parent / "plugin")))
        super().__init__(
            folder, GATES=str(self.gates), PYTHONPATH=paths, HYDROQC_LEASE_SECONDS="6", **variables
        )

    def open(self, workers=2):
        self.start_server()
        self.workers = [
            self.start("worker", "--concurrency", 1) for _ in range(workers if self.database else 0)
        ]
        (self.chief,) = self.accounts("chief")
        wait_until(
            lambda: (
                self.chief.request("GET", f"{self.url}/healthz").json()["workers"]
                == max(len(self.workers), 1)
            )
        )
        self.survey = self.chief.survey()
        self.dataset = self.chief.upload(self.survey, write_tiff(self.folder / "a.tif", seabed()))[
            "id"
        ]
        self.expected = self.chief.last_run(self.survey)
        for candidate in self.chief.candidates(self.expected):
            self.chief.api(
                "POST",
                f"candidates/{candidate['id']}/decisions/",
                {"verdict": "rejected", "version": 0},
            )
        return self

    def start_server(self):
        self.server = self.serve(*["--no-worker"] * bool(self.database))

    def gate(self, name):
        (self.gates / name).touch()
        return self.gates / name

    def arrivals(self, name="part"):
        """The process of each time that the gate was reached."""
        return [int(path.name.split("-")[2]) for path in self.gates.glob(f"reached-{name}-*")]

    def start_run(self, dataset=None):
        return self.chief.run(self.survey, "gated", {"grid": dataset or self.dataset}, wait=False)

    def ended(self, run):
        self.chief.wait(self.survey)
        return self.chief.api("GET", f"runs/{run['id']}/")

    def assert_whole(self, *runs):
        """One result for each run, every acknowledged decision there, and `verify` clean."""
        for run in map(self.ended, runs):
            assert (run["state"], run["message"]) == ("done", "")
            assert run["result"]["figures"] == self.expected["result"]["figures"]
            assert len(self.chief.candidates(run)) == 3
        done = [
            event["data"]["run"]
            for event in self.chief.api("GET", "events/?action=run.done")["results"]
        ]
        assert len(done) == len(set(done))
        assert [c["verdict"] for c in self.chief.candidates(self.expected)] == ["rejected"] * 3
        verified = self.command("verify")
        assert verified.returncode == 0, verified.stdout + verified.stderr


@pytest.fixture
def make_office(request, tmp_path):
    with ExitStack() as stack:

        def make(mode, name="office", disk_mb=None):
            services = (
                (request.getfixturevalue("postgres"), stack.enter_context(Redis()))
                if mode == "scaled"
                else ()
            )
            office = Office(tmp_path / name, *services)
            if disk_mb:
                office.data.mkdir()
                if subprocess.run(
                    ["mount", "-t", "tmpfs", "-o", f"size={disk_mb}m", "tmpfs", office.data]
                ).returncode:
                    missing("the right to mount a small disk")
                stack.callback(subprocess.run, ["umount", "--lazy", office.data], check=True)
            return stack.enter_context(office)

        yield make


@pytest.fixture(params=["embedded", "scaled"])
def mode(request):
    return request.param


@pytest.fixture
def office(make_office, mode):
    return make_office(mode).open()
