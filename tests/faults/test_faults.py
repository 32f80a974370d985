"""Real processes, on SQLite and on PostgreSQL with Redis, and things going wrong."""

import hashlib
import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numpy as np
import pytest
import requests

from tests.support import wait_until
from tests.support.grids import seabed, write_tiff

pytestmark = pytest.mark.faults


def held_run(office):
    gate, before = office.gate("hold-part"), len(office.arrivals())
    run = office.start_run()
    wait_until(lambda: len(office.arrivals()) > before)
    return run, gate


def test_a_killed_workers_part_is_run_again(office):
    run, gate = held_run(office)
    if office.workers:
        office.kill(office.workers[0])
    else:
        os.kill(office.arrivals()[0], signal.SIGKILL)
    gate.unlink()
    office.assert_whole(run)


def test_a_frozen_workers_part_is_run_again_and_its_late_answer_is_ignored(office):
    run, gate = held_run(office)
    frozen = office.arrivals()[0]
    os.kill(frozen, signal.SIGSTOP)
    gate.unlink()
    office.ended(run)
    with suppress(ProcessLookupError):  # the server has replaced its own worker
        os.kill(frozen, signal.SIGCONT)
    office.assert_whole(run, office.start_run())


def test_a_part_that_never_returns_is_run_again(make_office, mode):
    office = make_office(mode)
    office.environment["HYDROQC_PART_SECONDS"] = "8"
    run, gate = held_run(office.open())
    wait_until(lambda: "has hung" in office.log)
    gate.unlink()
    office.assert_whole(run)


def test_a_part_that_keeps_crashing_fails_its_run_and_nothing_else(office):
    gate = office.gate("crash-part")
    run = office.ended(office.start_run())
    assert (run["state"], run["result"]) == ("failed", None)
    assert "crashed or hung 3 times" in run["message"]
    gate.unlink()
    office.assert_whole(office.start_run())


def test_the_server_is_killed_during_a_run_an_upload_and_a_sign_off(office):
    run, gate = held_run(office)
    (path := office.folder / "large.bin").write_bytes(np.random.default_rng(1).bytes(3 * 2**20))
    arguments = [
        "upload",
        "--server",
        office.url,
        "--survey",
        office.survey,
        "--chunk-mb",
        0.02,
        path,
    ]
    client = office.start(*arguments, HYDROQC_TOKEN=office.chief.token)
    wait_until(lambda: any(one["offset"] for one in office.chief.api("GET", "uploads/")["results"]))
    office.kill(office.server)
    gate.unlink()
    office.start_server()
    assert client.wait(180) == 0
    arrived = office.chief.api("GET", "datasets/")["results"][-1]
    assert arrived["sha256"] == hashlib.sha256(path.read_bytes()).hexdigest()
    office.assert_whole(run)

    office.chief.api("POST", f"datasets/{arrived['id']}/withdraw/", {"reason": "Not a grid."})
    everything = [
        {"id": c["id"], "version": 0, "verdict": "rejected"} for c in office.chief.candidates(run)
    ]
    office.chief.api("POST", f"runs/{run['id']}/decisions/", {"candidates": everything})
    gate, signing = (
        office.gate("hold-export"),
        ("POST", f"surveys/{office.survey}/sign-off/", {"statement": "Fit."}),
    )
    with ThreadPoolExecutor() as pool:
        attempt = pool.submit(office.chief.api, *signing)
        wait_until(lambda: office.arrivals("export"))
        office.kill(office.server)
        assert isinstance(attempt.exception(), requests.ConnectionError)
    gate.unlink()
    office.start_server()
    assert office.chief.api("GET", f"surveys/{office.survey}/")["state"] == "open"
    office.chief.api(*signing)
    assert office.chief.api("GET", "sign-offs/")["count"] == 1
    office.assert_whole(run)
    wait_until(lambda: not list((office.data / "pending").glob("*/report.pdf")))


def test_a_worker_is_killed_during_an_upload_and_a_sign_off(office):
    office.ended(run := office.start_run())
    everything = [
        {"id": c["id"], "version": 0, "verdict": "rejected"} for c in office.chief.candidates(run)
    ]
    office.chief.api("POST", f"runs/{run['id']}/decisions/", {"candidates": everything})
    os.kill(office.arrivals()[0], signal.SIGSTOP)
    dataset = office.chief.upload(
        office.survey, write_tiff(office.folder / "b.tif", seabed({})), wait=False
    )
    os.kill(office.arrivals()[0], signal.SIGKILL)
    office.chief.wait(office.survey)
    assert (
        office.chief.api("GET", f"runs/?dataset={dataset['id']}")["results"][0]["state"] == "done"
    )
    before, gate = set(office.gates.iterdir()), office.gate("hold-export")
    office.ended(run := office.start_run())
    worker = int(
        next(path for path in office.gates.glob("reached-part-*") if path not in before).name.split(
            "-"
        )[2]
    )
    with ThreadPoolExecutor() as pool:
        attempt = pool.submit(
            office.chief.api, "POST", f"surveys/{office.survey}/sign-off/", {"statement": "Fit."}
        )
        wait_until(lambda: office.arrivals("export"))
        os.kill(worker, signal.SIGKILL)
        gate.unlink()
        assert attempt.result()["statement"] == "Fit."
    office.assert_whole(run)


def test_decisions_and_sign_offs_that_race_have_one_winner(office):
    candidate = office.chief.candidates(office.expected)[0]

    def post(path, body):
        return office.chief.request("POST", path, json=body).status_code

    decision = f"candidates/{candidate['id']}/decisions/"
    with ThreadPoolExecutor(8) as pool:
        assert (
            sorted(pool.map(post, [decision] * 8, [{"verdict": "rejected", "version": 1}] * 8))
            == [201] + [409] * 7
        )
        signing = pool.submit(post, f"surveys/{office.survey}/sign-off/", {"statement": "Fit."})
        assert sorted([post(decision, {"verdict": "unsure", "version": 2}), signing.result()]) == [
            201,
            409,
        ]


def test_a_small_job_overtakes_a_huge_one_and_cancel_stops_the_rest(office):
    huge = office.chief.upload(
        office.survey, write_tiff(office.folder / "huge.tif", seabed({}, (600, 600)))
    )
    office.gate("slow-part")
    run = office.start_run(huge["id"])
    wait_until(office.arrivals)
    small = office.chief.run(office.survey, "fliers", {"grid": office.dataset}, wait=False)
    wait_until(lambda: office.chief.api("GET", f"runs/{small['id']}/")["state"] == "done")
    assert 0 < office.chief.api("GET", f"runs/{run['id']}/")["progress"] < 0.5
    office.chief.api("POST", f"runs/{run['id']}/cancel/")
    begun = len(office.arrivals())
    office.assert_whole(small)
    assert len(office.arrivals()) <= begun + 8  # those already claimed; 900 were queued
    assert office.ended(run)["state"] == "cancelled"


def test_a_message_delivered_twice_is_worked_once(office):
    run, gate = held_run(office)
    if office.broker:
        office.shell(
            "from hydroqc_web.celery import app; from reviews.models import Task\n"
            "for task in [*Task.objects.all()] * 2: app.send_task('reviews.perform', [task.pk])"
        )
    else:  # with all slots held, the dispatcher sends the same rows again whenever they look unsent
        office.shell(
            "import time; from reviews.models import Task\n"
            "for _ in range(5): "
            "Task.objects.filter(state='queued').update(touched_at=None); time.sleep(0.3)"
        )
    gate.unlink()
    office.assert_whole(run)
    assert len(office.arrivals()) == 6


def test_redis_is_stopped_and_emptied_and_postgresql_is_restarted(make_office):
    office = make_office("scaled").open()
    first, gate = held_run(office)
    office.broker.stop()
    second = office.start_run()  # the web side needs no broker
    gate.unlink()
    office.broker.start()
    office.assert_whole(first, second)

    browser = requests.Session()
    browser.get(office.url + office.chief.link)
    third, gate = held_run(office)
    office.database.stop()
    gate.unlink()
    for path in ("api/v1/runs/", "healthz", "", "login/", f"surveys/{office.survey}/"):
        assert browser.get(f"{office.url}/{path}").status_code == 503, path
    wait_until(lambda: "lost the database" in office.log)
    office.database.start()
    office.assert_whole(third)


def test_a_full_disk_is_named_and_work_goes_on_once_there_is_room(make_office, mode):
    office = make_office(mode, disk_mb=100).open()
    run, gate = held_run(office)
    with suppress(OSError), (office.data / "filler").open("wb", buffering=0) as filler:
        while filler.write(bytes(2**16)):
            pass
    gate.unlink()
    path = write_tiff(office.folder / "b.tif", seabed({}))
    refused = office.chief.request(
        "POST",
        "datasets/",
        data={"survey": office.survey},
        files={"file": ("b.tif", path.read_bytes())},
    )
    assert (refused.status_code, "disk is full" in refused.json()["detail"]) == (507, True)
    assert requests.get(f"{office.url}/healthz", timeout=60).json()["status"] == "disk_full"
    wait_until(lambda: "The disk is full; waiting" in office.log)
    (office.data / "filler").unlink()
    assert office.chief.upload(office.survey, path)["state"] == "ready"
    office.assert_whole(run)


def test_a_body_larger_than_the_free_disk_gets_507(make_office):
    office = make_office("embedded", disk_mb=100).open()
    large = bytes(150 * 2**20)
    announced = {"data": {"survey": office.survey}, "files": {"file": ("b.tif", large)}}
    unannounced = {"data": (large[: 2**20] for _ in range(150))}
    for options in (announced, unannounced):
        refused = office.chief.request("POST", "datasets/", **options)
        assert (refused.status_code, "disk is full" in refused.json()["detail"]) == (507, True)
    office.assert_whole(office.start_run())


def long_run(office):
    path = write_tiff(office.folder / "long.tif", seabed({}, (100, 100)))
    dataset = office.chief.upload(office.survey, path)["id"]
    office.gate("slow-part")
    run = office.start_run(dataset)
    wait_until(lambda: len(office.arrivals()) > 3)
    return run


def test_a_part_ends_while_redis_is_away_and_its_worker_goes_on(make_office):
    office = make_office("scaled").open(workers=1)
    run = long_run(office)
    office.broker.stop()
    time.sleep(3)
    office.broker.start()
    assert office.ended(run)["state"] == "done"
    assert "starting afresh" not in office.log


def test_work_that_does_not_move_is_unhealthy_until_it_does(make_office):
    office = make_office("scaled").open(workers=1)
    office.broker.stop()
    run = office.start_run()
    wait_until(lambda: requests.get(f"{office.url}/healthz", timeout=60).status_code == 503)
    checked = office.command("worker", "--check")
    assert (checked.returncode, "none is moving" in checked.stderr) == (1, True)
    office.broker.start()
    office.assert_whole(run)
    assert office.command("worker", "--check").returncode == 0


def test_a_worker_that_takes_no_more_work_replaces_itself(make_office):
    office = make_office("scaled").open(workers=1)
    office.ended(office.start_run())
    os.kill(office.arrivals()[0], signal.SIGSTOP)  # its one slot, while idle
    office.assert_whole(office.start_run())
    assert "starting afresh" in office.log
