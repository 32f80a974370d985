"""Processes that are killed while thousands of rows are being written, a batch at a time."""

import os
import signal
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support import wait_until
from tests.support.crowds import all_rejected, start_crowded, write_crowded

pytestmark = pytest.mark.faults


def count(office, run, query=""):
    return office.chief.api("GET", f"candidates/?run={run['id']}&page_size=1&{query}")["count"]


def test_a_large_decision_and_its_carry_over_survive_a_kill_and_hold_nobody_up(office):
    chief, survey = office.chief, office.chief.survey([])
    first = chief.upload(survey, write_crowded(office.folder / "first.tif", 20_000))
    run = start_crowded(chief, survey, first)
    chief.wait(survey)
    total = len((decision := all_rejected(chief, run))["candidates"])
    with ThreadPoolExecutor() as pool:
        pool.submit(chief.request, "POST", f"runs/{run['id']}/decisions/", json=decision)
        assert wait_until(lambda: count(office, run, "verdict=rejected")) < total
        office.kill(office.server)
    office.start_server()
    wait_until(lambda: count(office, run, "verdict=rejected") == total)

    revised = write_crowded(office.folder / "revised.tif", 20_000, seed=1)
    again = start_crowded(chief, survey, chief.upload(survey, revised, replaces=first["id"]))
    one = decision["candidates"][0]["id"]
    chief.api("POST", f"candidates/{one}/decisions/", {"verdict": "accepted", "version": 1})
    chief.wait(survey)
    counts = [count(office, again, f"verdict={verdict}") for verdict in ("accepted", "rejected")]
    assert (counts, "starting another" in office.log) == ([1, total - 1], False)
    office.assert_whole()


def test_a_signing_whose_worker_is_killed_is_made_once(office):
    chief, run = office.chief, office.ended(office.start_run())
    chief.api("POST", f"runs/{run['id']}/decisions/", all_rejected(chief, run))
    gate = office.gate("hold-export")
    job = chief.api("POST", "signings/", {"survey": office.survey, "statement": "Fit."})
    os.kill(wait_until(lambda: office.arrivals("export"))[0], signal.SIGKILL)
    gate.unlink()
    wait_until(lambda: chief.api("GET", f"signings/{job['id']}/")["state"] == "done")
    assert chief.api("GET", "sign-offs/")["count"] == 1
    office.assert_whole(run)
