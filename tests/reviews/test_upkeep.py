"""`verify`, the sweep after a crash, and migrating."""

import sqlite3
import uuid
from contextlib import closing

import pytest

from reviews import storage
from reviews.jobs import queue, scratch
from reviews.jobs.perform import perform
from reviews.models import Candidate, Dataset, Event, Run, Task
from reviews.upkeep.verify import problems
from tests.support.grids import seabed, write_tiff
from tests.support.team import work


@pytest.fixture
def stored(team, tmp_path):
    team.upload(team.survey(), write_tiff(tmp_path / "a.tif", seabed()))
    assert list(problems()) == []
    return Dataset.objects.get().upload.path


@pytest.mark.parametrize(
    ("spoil", "finding"),
    [
        (
            lambda folder: (folder / "file-0").write_bytes(b"x"),
            "file-0, of the survey Harbour, has changed",
        ),
        (lambda folder: (folder / "file-0").unlink(), "is missing"),
        (lambda folder: (folder / "stray").touch(), "stray belongs to no record"),
        (lambda folder: (folder.parent / "orphan").mkdir(), "orphan belongs to no record"),
        (
            lambda folder: Event.objects.filter(survey=None, number=2).delete(),
            "Coast: Event 2 is missing",
        ),
        (
            lambda folder: Candidate.objects.filter(number=0).update(verdict="rejected"),
            "its latest decision does not give",
        ),
    ],
)
def test_verify_finds(stored, spoil, finding):
    spoil(stored)
    (problem,) = problems()
    assert finding in problem


def test_the_sweep_removes_only_what_a_dead_process_left_half_way(stored):
    half_way, unknown = (stored.parent / str(uuid.uuid4()) for _ in range(2))
    for folder in (half_way, unknown):
        folder.mkdir()
    (storage.area("pending") / "dead.keys").write_text(f"{half_way.name}\n{stored.name}")
    with storage.new_folder() as draft:
        storage.sweep()
        assert [path.exists() for path in (half_way, unknown, stored, draft.path)] == [
            False,
            True,
            True,
            True,
        ]


def test_a_run_whose_working_files_are_lost_begins_again(team, stored):
    dataset = Dataset.objects.get()
    run = team.uploader.api(
        "POST",
        "runs/",
        {"survey": dataset.survey_id, "check": "fliers", "inputs": {"grid": dataset.pk}},
    )
    perform(Task.objects.get(state="queued").pk)
    scratch.clear(run["id"])
    work()
    assert (Run.objects.get(pk=run["id"]).state, len(team.candidates(run))) == ("done", 3)


def test_only_the_latest_attempt_may_finish(team, stored):
    task = Task.objects.create(kind="plan", run=Run.objects.get())
    first = queue.claim(task.pk)
    assert queue.claim(task.pk) is None
    queue.forget_worker(queue.worker_name(), at_fault=True)
    assert queue.claim(task.pk).crashes == 1
    with pytest.raises(queue.LostClaimError), queue.holding(first, finish=True):
        pass


def test_sqlite_is_copied_before_it_is_migrated_and_a_newer_database_is_left_alone(installation):
    assert (
        installation.command("user", "add", "chief", HYDROQC_PASSWORD="a long password").returncode
        == 0
    )
    assert installation.command("manage", "migrate", "sessions", "zero").returncode == 0
    installation.kill(installation.serve("--no-worker"))
    (copy,) = (installation.data / "backups").iterdir()
    with closing(sqlite3.connect(copy)) as earlier:
        assert earlier.execute("SELECT username FROM auth_user").fetchall() == [("chief",)]
        assert not earlier.execute(
            "SELECT 1 FROM django_migrations WHERE app = 'sessions'"
        ).fetchall()
    with closing(sqlite3.connect(installation.data / "hydroqc.sqlite3")) as database, database:
        database.execute(
            "INSERT INTO django_migrations (app, name, applied) VALUES ('reviews', "
            "'9999_later', '2030-01-01')"
        )
    assert "newer HydroQC" in installation.command("serve").stderr


def test_verify_does_not_pass_a_folder_with_no_installation(installation):
    done = installation.command("verify")
    assert (done.returncode, "no installation to verify" in done.stderr) == (2, True)
