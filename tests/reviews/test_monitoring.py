"""Metrics and logs, as a monitoring system reads them."""

import json
from datetime import timedelta

import pytest
import requests
from django.test import Client
from django.utils import timezone
from prometheus_client.parser import text_string_to_metric_families

from reviews.models import Run
from tests.support.grids import seabed, write_tiff
from tests.support.team import named, work


def test_metrics_need_their_token_and_tell_of_queue_durations_failures_and_disk(team, settings):
    settings.METRICS_TOKEN = "for the scraper"
    survey, now = team.survey(), timezone.now()
    for name in ("refused", "queued"):
        work()
        file = named(b"II*\0" + name.encode(), f"{name}.tif")
        team.uploader.post("/api/v1/datasets/", {"survey": survey, "file": file})
    for seconds in (3, 40):
        times = {"started_at": now, "finished_at": now + timedelta(seconds=seconds)}
        Run.objects.create(
            survey_id=survey, check_name="grid", parameters={}, state="done", **times
        )
    assert team.admin.get("/metrics").status_code == 401
    text = Client().get("/metrics", headers={"Authorization": "Bearer for the scraper"}).text
    values = {
        (sample.name.removeprefix("hydroqc_"), *sample.labels.values()): sample.value
        for family in text_string_to_metric_families(text)
        for sample in family.samples
    }
    assert (
        values.items()
        >= {
            ("tasks", "ingest", "queued"): 1,
            ("failures_total", "dataset"): 1,
            ("run_duration_seconds_bucket", "grid", "5"): 1,
            ("run_duration_seconds_bucket", "grid", "60"): 2,
            ("run_duration_seconds_sum", "grid"): 43,
            ("workers",): 0,
        }.items()
    )
    assert 0 < values["disk_free_bytes",] < values["disk_size_bytes",]
    assert values["request_duration_seconds_count", "4xx"] >= 1


@pytest.mark.slow
def test_the_server_and_its_worker_log_json_on_request(installation):
    installation.environment["HYDROQC_LOG_FORMAT"] = "json"
    installation.serve()
    (chief,) = installation.accounts("chief")
    chief.upload(survey := chief.survey(), write_tiff(installation.folder / "a.tif", seabed()))
    requests.get(f"{installation.url}/nothing/", headers={"X-Request-ID": "traced"}, timeout=60)
    logged = installation.log.partition("Ctrl+C stops it.\n")[2]
    entries = [json.loads(line) for line in logged.splitlines()]
    assert {"level": "WARNING", "request": "traced"}.items() <= entries[-1].items()
    assert chief.last_run(survey)["id"] in [entry.get("run") for entry in entries]
