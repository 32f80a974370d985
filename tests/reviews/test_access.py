"""Every URL, as everyone. A new URL fails here until it has a row.

A check lists its own URLs in a `routes.py` beside its tests, with a function
`routes(team, tmp_path)` that yields rows like those below.
"""

import base64
import runpy
from pathlib import Path

from django.db import transaction
from django.test import Client
from django.urls import URLResolver, get_resolver, resolve

from reviews.services import accounts
from tests.support.grids import write_full_grid
from tests.support.routes import Route
from tests.support.team import named

ROLES = ["viewer", "uploader", "reviewer", "supervisor"]
TUS = {"Tus-Resumable": "1.0.0"}


def core_routes(team, tmp_path):
    grid = write_full_grid(tmp_path / "a.tif", density=1)
    survey, signed, empty = team.survey(("fliers", "grid")), team.survey(("grid",)), team.survey()
    dataset = team.upload(survey, grid)["id"]
    team.upload(signed, grid)
    signing = team.sign_off(signed)["id"]
    ready = team.survey(("grid",))
    team.upload(ready, write_full_grid(tmp_path / "b.tif"))
    statement = {"survey": team.survey(("grid",)), "statement": "Fit."}
    team.upload(statement["survey"], write_full_grid(tmp_path / "b.tif"))
    job = team.supervisor.api("POST", "signings/", statement)["id"]
    fliers, checked = team.last_run(survey), team.last_run(survey, "grid")["id"]
    run, candidate = fliers["id"], team.candidates(fliers)[0]["id"]
    start = {"survey": survey, "check": "fliers", "inputs": {"grid": dataset}}
    queued = team.uploader.api("POST", "runs/", start)["id"]
    metadata = f"survey {base64.b64encode(str(survey).encode()).decode()},filename YS50aWY="
    begin = {"headers": {**TUS, "Upload-Length": "10", "Upload-Metadata": metadata}}
    upload = team.uploader.post("/api/v1/uploads/", **begin)["Location"].removeprefix(
        "http://testserver"
    )
    chunk = {
        "data": b"12",
        "content_type": "application/offset+octet-stream",
        "headers": {**TUS, "Upload-Offset": "0"},
    }
    project, api = team.project, "/api/v1"
    member = team.admin.api("GET", f"projects/{project}/members/")["results"][0]["id"]
    event = team.viewer.api("GET", f"events/?survey={survey}")["results"][0]["id"]
    token, user = team.uploader.user.tokens.get().pk, team.outsider.user.pk
    decision = {"verdict": "accepted", "version": 0}
    own = {"project": project, "title": "Ours", "parameters": {"tvu_a": 0.4}}
    standard = team.supervisor.api("POST", "standards/", own)["id"]

    for path in (
        "/login/",
        "/healthz",
        f"{api}/schema/",
        f"{api}/docs/",
        accounts.password_link(user=team.outsider.user),
    ):
        yield Route("GET", path, "anyone")
    for path in (
        "/",
        "/unsure/",
        "/account/",
        "/notices/",
        f"{api}/notifications/",
        f"{api}/users/me/",
        f"{api}/checks/",
        f"{api}/tokens/",
        f"{api}/projects/",
    ):
        yield Route("GET", path, "account")
    for path in (
        *(f"/projects/{project}/", f"/datasets/{dataset}/", f"/candidates/{candidate}/"),
        *(
            f"/surveys/{survey}/{page}"
            for page in ("", "live/", "log/", "sign-off/", "qajson/", "area/")
        ),
        *(
            f"/datasets/{dataset}/revision/",
            f"/runs/{run}/earlier/",
            f"{api}/datasets/{dataset}/lost-ground/0/0/0.png",
        ),
        *(f"/runs/{run}/{page}" for page in ("", "review/", "qajson/")),
        *(f"/runs/{checked}/", f"/runs/{queued}/", f"/surveys/{signed}/sign-off/"),
        *(
            f"{api}/{kind}/?survey={survey}"
            for kind in ("datasets", "runs", "candidates", "events", "sign-offs", "uploads")
        ),
        *(f"{api}/{kind}/?project={project}" for kind in ("surveys", "standards")),
        *(f"{api}/projects/{project}/{part}" for part in ("", "members/")),
        *(f"{api}/surveys/{survey}/{part}" for part in ("", "status/", "qajson/", "log/")),
        *(f"{api}/sign-offs/{signing}/{part}" for part in ("", "report/", "package/")),
        *(
            f"{api}/datasets/{dataset}/{part}"
            for part in ("", "file/", "tiles/0/0/0.png", "node/?at=0,0", "nodes/?bbox=0,0,1,1")
        ),
        *(
            f"{api}/runs/{run}/{part}"
            for part in (
                "",
                "qajson/",
                "queue/",
                "outlines/",
                "changes/?after=0",
                "cell/?at=0,0",
                "exports/a.FFv9.chk2348.csv",
            )
        ),
        *(f"{api}/candidates/{candidate}/{part}" for part in ("", "decisions/", "inspection/")),
        *(
            f"{api}/runs/{checked}/layers/density/0/0/0.png",
            f"{api}/events/{event}/",
            f"{api}/standards/{standard}/",
        ),
    ):
        yield Route("GET", path, "viewer")
    yield Route("GET", f"/surveys/{survey}/start/fliers/", "uploader")
    yield Route("GET", f"/surveys/{ready}/sign-off/preview/", "viewer")
    yield Route("GET", f"{api}/signings/?survey={survey}", "viewer")
    yield Route("GET", f"{api}/signings/{job}/", "viewer")
    yield Route(
        "POST", f"{api}/signings/{job}/cancel/", "supervisor", writes_to=statement["survey"]
    )
    yield Route(
        "POST", f"{api}/signings/", "supervisor", statement | {"survey": ready}, writes_to=ready
    )
    yield Route("POST", f"{api}/tokens/", "account", {"name": "boat"})
    yield Route("POST", f"{api}/checks/grid/parameters/", "account", {"tvu_a": 1})
    yield Route("DELETE", f"{api}/tokens/{token}/", "owner or admin")
    yield Route("PATCH", f"{api}/users/me/", "account", {"full_name": "A. Name"})
    yield Route("POST", f"{api}/notifications/read/", "account", {"up_to": 1})
    yield Route("GET", "/administration/log/", "admin")
    yield Route("GET", f"{api}/account-events/", "admin")
    for path in ("/metrics", "/sso/login/", "/sso/callback/"):
        yield Route("GET", path, "switched off")
    yield Route("GET", "/administration/", "admin")
    yield Route("GET", f"{api}/users/", "admin")
    yield Route("POST", f"{api}/users/", "admin", {"username": "new"})
    yield Route("GET", f"{api}/users/{user}/", "admin")
    yield Route("PATCH", f"{api}/users/{user}/", "admin", {"is_active": False})
    yield Route("POST", f"{api}/users/{user}/link/", "admin")
    yield Route("POST", f"{api}/projects/", "admin", {"name": "Another"})
    yield Route(
        "POST",
        f"{api}/projects/{project}/members/",
        "supervisor",
        {"username": "outsider", "role": "viewer"},
    )
    yield Route("DELETE", f"{api}/projects/{project}/members/{member}/", "supervisor")
    yield Route("PATCH", f"{api}/projects/{project}/", "supervisor", {"separate_duties": True})
    yield Route("POST", f"{api}/surveys/{survey}/required-runs/", "uploader", writes_to=survey)
    yield Route(
        "POST", f"{api}/runs/{run}/set-aside/", "reviewer", {"reason": "Wrong."}, writes_to=survey
    )
    yield Route("POST", f"{api}/standards/", "reviewer", own | {"title": "Another"})
    yield Route("POST", f"{api}/surveys/", "uploader", {"project": project, "name": "New"})
    yield Route(
        "PATCH", f"{api}/surveys/{survey}/", "reviewer", {"name": "Renamed"}, writes_to=survey
    )
    yield Route("DELETE", f"{api}/surveys/{empty}/", "supervisor", writes_to=empty)
    yield Route(
        "POST",
        f"{api}/surveys/{ready}/sign-off/",
        "supervisor",
        {"statement": "Fit."},
        writes_to=ready,
    )
    yield Route("POST", f"{api}/surveys/{signed}/reopen/", "supervisor", {"reason": "New data."})
    file = lambda: {"data": {"survey": survey, "file": named(b"bytes", "b.tif")}}  # noqa: E731
    yield Route("POST", f"{api}/datasets/", "uploader", options=file, writes_to=survey)
    yield Route("PATCH", f"{api}/datasets/{dataset}/", "uploader", {"kind": ""}, writes_to=survey)
    yield Route(
        "POST",
        f"{api}/datasets/{dataset}/withdraw/",
        "reviewer",
        {"reason": "Wrong file."},
        writes_to=survey,
    )
    yield Route("POST", f"{api}/uploads/", "uploader", options=lambda: begin, writes_to=survey)
    yield Route("GET", upload, "owner")
    yield Route("PATCH", upload, "owner", options=lambda: chunk, writes_to=survey)
    yield Route("POST", f"{api}/runs/", "uploader", start, writes_to=survey)
    yield Route("POST", f"{api}/runs/{queued}/cancel/", "uploader", writes_to=survey)
    yield Route(
        "POST",
        f"{api}/runs/{run}/decisions/",
        "reviewer",
        {"candidates": [{"id": candidate, **decision}]},
        writes_to=survey,
    )
    yield Route(
        "POST", f"{api}/candidates/{candidate}/decisions/", "reviewer", decision, writes_to=survey
    )
    yield Route("DELETE", upload, "owner")
    yield Route("POST", "/logout/", "account")


def all_routes(team, tmp_path):
    routes = []
    for path in sorted(Path(__file__).parent.glob("*/routes.py")):
        routes += runpy.run_path(str(path))["routes"](team, tmp_path)
    return [*routes, *core_routes(team, tmp_path)]


def served(resolver, prefix=""):
    """Each pattern, with each method that it takes."""
    for entry in resolver.url_patterns:
        pattern = prefix + str(entry.pattern).removeprefix("^")
        if isinstance(entry, URLResolver):
            yield from served(entry, pattern)
        else:
            yield (
                pattern,
                {method.upper() for method in getattr(entry.callback, "actions", ())} - {"HEAD"},
            )


def expected_statuses(route, who):
    if route.least == "anyone":
        return {200}
    if route.least == "switched off":
        return {404}
    if who == "anonymous":
        return {401} if route.path.startswith("/api/") else {302}
    allowed = {302} if route.path == "/logout/" else {200, 201, 202, 204}
    match route.least:
        case "account":
            return allowed
        case "admin":
            return allowed if who == "admin" else {403}
        case "owner or admin":
            return allowed if who in ("uploader", "admin") else {404}
        case "owner":
            return allowed if who == "uploader" else {404}
    if who == "outsider":
        return {404}
    return allowed if who == "admin" or ROLES.index(who) >= ROLES.index(route.least) else {403}


def status_of(client, route, prepare=lambda: None):
    with transaction.atomic():
        prepare()
        response = route.send(client)
        transaction.set_rollback(True)
    if response.streaming:
        response.getvalue()
    elif response.status_code >= 400 and route.path.startswith("/api/"):
        assert response.json()["detail"], route
    return response.status_code


def test_every_url_answers_by_role_and_a_signed_survey_refuses_every_write(team, tmp_path):
    from reviews.models import Survey

    routes = all_routes(team, tmp_path)
    covered = {}
    for route in routes:
        covered.setdefault(
            resolve(route.path.partition("?")[0]).route.removeprefix("^"), set()
        ).add(route.method)
    for pattern, methods in served(get_resolver()):
        assert pattern in covered, f"{pattern} has no row"
        assert methods <= covered[pattern], (
            f"{pattern} lacks a row for {methods - covered[pattern]}"
        )

    clients = {
        "anonymous": Client(),
        **{who: getattr(team, who) for who in ("outsider", *ROLES, "admin")},
    }
    wrong = []
    for route in routes:
        if route.writes_to:
            signer = team.uploader if route.least == "owner" else team.supervisor
            sign = Survey.objects.filter(pk=route.writes_to)
            if (
                status := status_of(signer, route, lambda sign=sign: sign.update(state="signed"))
            ) != 409:
                wrong.append((route.method, route.path, "when signed", status))
        for who, client in clients.items():
            if (status := status_of(client, route)) not in expected_statuses(route, who):
                wrong.append((route.method, route.path, who, status))
    assert wrong == []


def test_lists_and_pages_show_an_outsider_nothing(team, tmp_path):
    survey = team.survey(name="Secret harbour")
    team.upload(survey, write_full_grid(tmp_path / "a.tif"))
    team.decide(team.candidates(team.last_run(survey))[0], "unsure")
    for kind in ("projects", "surveys", "datasets", "runs", "candidates", "events"):
        assert team.viewer.api("GET", f"{kind}/")["results"]
        assert team.outsider.api("GET", f"{kind}/")["results"] == []
    for page in ("/", "/unsure/"):
        assert b"Secret harbour" in team.viewer.get(page).content
        assert b"Secret harbour" not in team.outsider.get(page).content


def test_a_run_cannot_use_a_dataset_of_a_project_that_its_starter_is_not_in(team, tmp_path):
    hidden = team.upload(team.survey(()), write_full_grid(tmp_path / "a.tif"))["id"]
    project = team.admin.api("POST", "projects/", {"name": "Other"})["id"]
    team.admin.api(
        "POST", f"projects/{project}/members/", {"username": "outsider", "role": "supervisor"}
    )
    survey = team.outsider.api("POST", "surveys/", {"project": project, "name": "Mine"})["id"]
    body = {"survey": survey, "check": "fliers", "inputs": {"grid": hidden}}
    team.outsider.api("POST", "runs/", body, expect=404)
    assert "another project" in team.admin.api("POST", "runs/", body, expect=400)["detail"]
