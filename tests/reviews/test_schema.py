"""The OpenAPI schema is valid and true, by the tools that clients are made and tested with."""

import importlib
import io
import json
import os
import subprocess
import sys
from pathlib import Path

import hypothesis
import pytest
from django.core import signals
from django.core.handlers.wsgi import WSGIHandler
from django.db import close_old_connections, transaction
from django.test import Client
from django.urls import resolve
from hypothesis import strategies as st

from reviews.api.uploads import CHUNK_TYPE
from tests.reviews.test_access import all_routes
from tests.support.grids import seabed, write_tiff

EXAMPLES = int(os.environ.get("HYDROQC_TEST_EXAMPLES", "8"))  # for each operation


def test_the_schema_is_valid_and_nothing_in_it_was_guessed(db):
    from drf_spectacular.drainage import GENERATOR_STATS
    from openapi_spec_validator import validate

    GENERATOR_STATS.reset()
    validate(Client().get("/api/v1/schema/").json())
    assert not GENERATOR_STATS  # its warnings are on stderr


@pytest.fixture
def one_transaction(db):
    for signal in (signals.request_started, signals.request_finished):
        signal.disconnect(close_old_connections)
    yield
    for signal in (signals.request_started, signals.request_finished):
        signal.connect(close_old_connections)


@pytest.mark.slow
def test_schemathesis_finds_no_500_and_no_answer_outside_the_schema(
    team, tmp_path, one_transaction, monkeypatch
):
    """The access table lends real ids and sound bodies, or nearly every answer would be 404."""
    import schemathesis
    from schemathesis.checks import not_a_server_error
    from schemathesis.specs.openapi import checks

    monkeypatch.chdir(tmp_path)
    schemathesis.serializer.alias(CHUNK_TYPE, "application/octet-stream")
    schema = schemathesis.openapi.from_wsgi("/api/v1/schema/", WSGIHandler())
    wanted = [
        not_a_server_error,
        checks.status_code_conformance,
        checks.content_type_conformance,
        checks.response_schema_conformance,
    ]
    faults, successes = {}, set()

    def send(case, member):
        with transaction.atomic():
            response = case.call(headers={"Authorization": member.defaults["HTTP_AUTHORIZATION"]})
            transaction.set_rollback(True)
        if response.status_code < 300:
            successes.add(case.operation.label)
        try:
            case.validate_response(response, checks=wanted)
        except BaseExceptionGroup as found:
            faults.setdefault(case.operation.label, f"{found.exceptions}\n{case}"[:1500])

    for route in all_routes(team, tmp_path):
        path, _, query = route.path.partition("?")
        if not (operation := schema.find_operation_by_path(route.method, path)):
            assert not path.startswith("/api/") or path.endswith(("/docs/", "/schema/")), path
            continue
        member = team.uploader if route.least.startswith("owner") else team.admin
        for method in ("OPTIONS", "HEAD", "PUT", "TRACE"):
            assert member.generic(method, route.path).status_code < 500
        place = {"id" if k == "pk" else k: v for k, v in resolve(path).kwargs.items()}
        asked = dict(pair.split("=") for pair in query.split("&") if pair)
        sound = {"body": route.body, "media_type": "application/json"} if route.body else {}
        if not route.options:
            send(operation.Case(path_parameters=place, query=asked, **sound), member)
        cases = st.one_of(operation.as_strategy(mode) for mode in schemathesis.GenerationMode)

        def fuzz(case, data, route=route, place=place, asked=asked, member=member):
            if data.draw(st.integers(0, 9)) < 9:
                case.path_parameters = place
            if data.draw(st.booleans()):
                case.query = {**asked, **(case.query or {})}
            if isinstance(case.body, dict) and route.body:
                kept = data.draw(st.sets(st.sampled_from(sorted(route.body))))
                case.body = case.body | {name: route.body[name] for name in kept}
            send(case, member)

        run_seeded(cases, fuzz, EXAMPLES * (2 if route.body else 1))
    assert faults == {}, "\n\n".join(f"{label}: {fault}" for label, fault in faults.items())
    assert len(successes) > 0.9 * schema.statistic.operations.total


def run_seeded(cases, fuzz, examples):
    @hypothesis.settings(max_examples=examples)
    @hypothesis.given(cases, st.data())
    def run(case, data):
        fuzz(case, data)

    run()


@pytest.mark.slow
def test_a_generated_client_takes_a_survey_from_upload_to_signature(server, tmp_path, monkeypatch):
    (chief,) = server.accounts("chief")
    (tmp_path / "schema.json").write_text(json.dumps(chief.api("GET", "schema/")))
    as_bytes = dict.fromkeys(("image/png", CHUNK_TYPE), "application/octet-stream")
    options = {"post_hooks": [], "content_type_overrides": as_bytes}
    (tmp_path / "plain.json").write_text(json.dumps(options))
    generator = [Path(sys.executable).with_name("openapi-python-client"), "generate"]
    flags = (
        "--path schema.json --config plain.json --meta none --output-path made --fail-on-warning"
    )
    done = subprocess.run(
        [*generator, *flags.split()], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    monkeypatch.syspath_prepend(tmp_path)
    made, models, types = map(importlib.import_module, ("made", "made.models", "made.types"))
    client = made.AuthenticatedClient(server.url, chief.token, prefix="Token")

    def call(operation, *ids, **options):
        module = importlib.import_module(f"made.api.{operation}")
        return module.sync_detailed(*ids, client=client, **options).parsed

    project = call("projects.projects_create", body=models.ProjectRequest("Coast"))
    new = models.SurveyRequest(project.id, "Harbour", auto_checks=["fliers"])
    survey = call("surveys.surveys_create", body=new)
    file = types.File(io.BytesIO(write_tiff(tmp_path / "a.tif", seabed()).read_bytes()), "a.tif")
    call("datasets.datasets_create", body=models.DatasetUploadRequest(survey.id, [file]))
    chief.wait(survey.id)
    (run,) = call("runs.runs_list", survey=str(survey.id)).results
    signing = models.SigningRequest("Fit for charting.")
    assert "pending" in call("surveys.surveys_sign_off_create", survey.id, body=signing).detail
    for candidate in call("candidates.candidates_list", run=str(run.id)).results:
        decision = models.DecisionRequest(models.VerdictEnum.REJECTED, candidate.version)
        assert call("candidates.candidates_decisions_create", candidate.id, body=decision).version
    signed = call("surveys.surveys_sign_off_create", survey.id, body=signing)
    assert call("sign_offs.sign_offs_report_retrieve", signed.id).payload.read(4) == b"%PDF"
