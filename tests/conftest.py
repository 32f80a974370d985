import json
import os
from dataclasses import dataclass

import pytest
from hypothesis import HealthCheck, settings

from hydroqc_web.cli import main
from tests.support import ROOT, missing
from tests.support.installation import Installation
from tests.support.team import Team

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of real files and of the peer programs' results."""
    folder = ROOT / os.environ.get("HYDROQC_TEST_SHARED", "../shared")
    if not (folder / "expected").is_dir():
        missing("the folder ../shared, with the real files and expected results,")
    return folder.resolve()


@dataclass
class Printed:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return [json.loads(line) for line in self.out.splitlines()]


@pytest.fixture
def command(capsys):
    """Runs `hydroqc ARGS` in this process."""

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return Printed(status, *capsys.readouterr())

    return run


@pytest.fixture
def team(db, settings, tmp_path):
    """A project with one member in each role, reached through the API in this process."""
    settings.DATA_DIR = tmp_path / "data"
    settings.DATA_DIR.mkdir()
    return Team()


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """A real `hydroqc serve` with its Celery worker."""
    with Installation(tmp_path_factory.mktemp("server")) as installation:
        installation.serve()
        yield installation


@pytest.fixture
def installation(tmp_path):
    """A data folder of its own, with nothing started."""
    with Installation(tmp_path / "installation") as own:
        yield own
