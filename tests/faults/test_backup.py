"""Backups taken during writes, and the store's own audit."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.grids import seabed, write_tiff
from tests.support.installation import Account

pytestmark = pytest.mark.faults


@pytest.mark.parametrize(("source", "target"), [("embedded", "scaled"), ("scaled", "embedded")])
def test_a_backup_taken_during_writes_restores_whole_into_the_other_database(
    make_office, tmp_path, source, target
):
    office = make_office(source).open()
    chief, stop = office.chief, threading.Event()
    signing = chief.api("POST", f"surveys/{office.survey}/sign-off/", {"statement": "Fit."})
    chief.api("POST", f"surveys/{office.survey}/reopen/", {"reason": "More lines."})
    chief.api("DELETE", f"surveys/{chief.survey()}/")
    gate, unfinished = office.gate("hold-part"), office.start_run()
    candidate = chief.candidates(office.expected)[0]["id"]

    def keep_writing():
        version = 1
        while not stop.is_set():
            version = chief.api(
                "POST",
                f"candidates/{candidate}/decisions/",
                {"verdict": "rejected", "version": version},
            )["version"]
            if version % 20 == 0:
                chief.upload(
                    office.survey,
                    write_tiff(tmp_path / "more.tif", seabed({}, depth=version)),
                    wait=False,
                )
        return version

    with ThreadPoolExecutor() as pool:
        writing = pool.submit(keep_writing)
        made = office.command("backup", tmp_path / "backup.zip")
        stop.set()
    gate.unlink()
    assert made.returncode == 0, made.stderr
    assert "is not empty" in office.command("restore", tmp_path / "backup.zip").stderr

    copy = make_office(target, "copy")
    (tmp_path / "cut.zip").write_bytes((tmp_path / "backup.zip").read_bytes()[:-300])
    assert "is not a whole HydroQC backup" in copy.command("restore", tmp_path / "cut.zip").stderr
    restored = copy.command("restore", tmp_path / "backup.zip")
    assert restored.returncode == 0, restored.stderr
    copy.serve()
    copy.chief, copy.survey, copy.expected = (
        Account(copy, chief.name, chief.token, None),
        office.survey,
        office.expected,
    )
    copy.assert_whole(unfinished)
    assert 1 < copy.chief.api("GET", f"candidates/{candidate}/")["version"] < writing.result()
    for path in (
        f"sign-offs/{signing['id']}/package/",
        f"datasets/{office.dataset}/",
        f"runs/{office.expected['id']}/qajson/",
    ):
        assert copy.chief.request("GET", path).content == chief.request("GET", path).content
    assert copy.chief.survey() == 3  # the deleted survey's id is not given out again
