"""Links, tokens, throttling and members."""

from datetime import timedelta

import pytest
from django.contrib.auth.models import User
from django.test import Client
from django.utils import timezone

from reviews.models import AccessLink, AccountEvent, ApiToken
from reviews.services import accounts
from reviews.upkeep.verify import problems
from tests.support.team import Member, named

NEW = {"password1": "tide tables 42", "password2": "tide tables 42"}


def log_in(username, password, address="127.0.0.1"):
    return (
        Client()
        .post("/login/", {"username": username, "password": password}, REMOTE_ADDR=address)
        .status_code
    )


def test_the_first_start_link_makes_one_administrator(db):
    link, client = accounts.first_start_link(), Client()
    assert (
        "too short"
        in client.post(link, {"username": "chief", "password1": "a", "password2": "a"}).text
    )
    assert client.post(link, {"username": "chief", **NEW}).status_code == 302
    assert client.get("/administration/").status_code == 200
    assert (Client().get(link).status_code, accounts.first_start_link()) == (404, None)


def test_an_invitation_and_a_reset_each_work_once_and_expire(team):
    invited = team.admin.api("POST", "users/", {"username": "Zoë"})
    assert log_in("Zoë", "") == 200
    assert [Client().post(invited["link"], NEW).status_code for _ in range(2)] == [302, 404]
    assert log_in("Zoë", NEW["password1"]) == 302
    reset = team.admin.api("POST", f"users/{team.viewer.user.pk}/link/")["link"]
    Client().post(reset, NEW)
    assert team.viewer.get("/").status_code == 302  # the earlier login has ended
    late = team.admin.api("POST", f"users/{invited['id']}/link/")["link"]
    AccessLink.objects.update(expires_at=timezone.now() - timedelta(seconds=1))
    assert Client().post(late, NEW).status_code == 404


def test_a_token_is_stored_hashed_and_dies_when_revoked_or_its_account_is_disabled(team):
    first, second = (
        team.uploader.api("POST", "tokens/", {"name": name}) for name in ("launch", "ship")
    )

    def status(token):
        return (
            Client()
            .get("/api/v1/surveys/", headers={"Authorization": f"Token {token['key']}"})
            .status_code
        )

    assert first["key"] not in str(list(ApiToken.objects.values())) + str(
        team.uploader.api("GET", "tokens/")
    )
    team.uploader.api("DELETE", f"tokens/{first['id']}/")
    assert (status(first), status(second)) == (401, 200)
    team.admin.api("PATCH", f"users/{team.uploader.user.pk}/", {"is_active": False})
    assert status(second) == 401


def test_guessing_is_throttled_without_locking_the_owner_out_elsewhere(team):
    assert [log_in("viewer", f"guess {number}") for number in range(6)] == [200] * 5 + [429]
    assert log_in("Viewer", "a long password") == 429
    assert log_in("viewer", "a long password", "127.0.0.2") == 302


def test_a_project_keeps_a_supervisor(team):
    path = f"projects/{team.project}/members/"
    team.supervisor.api("POST", path, {"username": "admin", "role": "viewer"}, expect=200)
    team.supervisor.api("POST", path, {"username": "supervisor", "role": "viewer"}, expect=409)
    assert (
        "username"
        in team.supervisor.api("POST", path, {"username": "nobody", "role": "viewer"}, expect=400)[
            "fields"
        ]
    )


def test_a_browsers_login_needs_the_csrf_token_and_pages_allow_only_their_own_scripts(team):
    browser = Client(enforce_csrf_checks=True)
    browser.force_login(team.admin.user)
    assert browser.post("/api/v1/projects/", {"name": "x"}).status_code == 403
    assert browser.get("/")["Content-Security-Policy"].startswith(
        "default-src 'self'; img-src 'self' data:;"
    )
    assert browser.get("/", headers={"Host": "elsewhere.invalid"}).status_code == 400


def test_too_many_requests_are_told_to_wait(team, monkeypatch):
    from django.core.cache import cache

    from reviews.api.protocol import RequestRate

    cache.clear()
    monkeypatch.setenv("HYDROQC_MAX_REQUESTS_PER_SECOND", "3")
    monkeypatch.setattr(RequestRate, "timer", lambda _: 1000.0)
    assert [team.viewer.get("/api/v1/surveys/").status_code for _ in range(4)] == [
        200,
        200,
        200,
        429,
    ]
    cache.clear()


def holder(token):
    client = Member(User.objects.get(username=token["user"]), token["key"])
    client.cookies.clear()
    return client


def test_a_token_expires_and_cannot_make_one_that_outlives_it(team):
    ends = (timezone.now() + timedelta(days=1)).isoformat()
    token = team.uploader.api("POST", "tokens/", {"name": "a", "expires_at": ends})
    assert holder(token).api("POST", "tokens/", {"name": "b"})["expires_at"] == token["expires_at"]
    ApiToken.objects.filter(pk=token["id"]).update(expires_at=timezone.now())
    assert "expired" in holder(token).api("GET", "surveys/", expect=401)["detail"]
    team.uploader.api("POST", "tokens/", {"name": "c", "expires_at": "2001-01-01"}, 400)


def test_a_token_for_uploads_does_only_that_and_only_in_its_project(team):
    own, project = team.survey(), team.admin.api("POST", "projects/", {"name": "Other"})["id"]
    other = team.admin.api("POST", "surveys/", {"project": project, "name": "Theirs"})["id"]
    limited = {"name": "boat", "upload_project": team.project}
    boat = holder(team.admin.api("POST", "tokens/", limited))
    for survey, status in ((own, 201), (other, 404)):
        sent = boat.post("/api/v1/datasets/", {"survey": survey, "file": named(b"x", "a.tif")})
        assert sent.status_code == status
    assert [survey["id"] for survey in boat.api("GET", "surveys/")["results"]] == [own]
    dataset = boat.api("GET", "datasets/")["results"][0]["id"]
    for method, path in (
        *(("POST", path) for path in ("tokens/", "users/", "runs/", f"surveys/{own}/sign-off/")),
        *(("GET", path) for path in ("users/", "candidates/", f"datasets/{dataset}/file/")),
        ("DELETE", f"surveys/{own}/"),
    ):
        boat.api(method, path, expect=403)
    team.viewer.api("POST", "tokens/", limited, 403)


@pytest.mark.parametrize("how", ["reset", "deactivation", "revocation"])
def test_a_token_ends_for_good_and_the_log_says_why(team, how):
    token, user = team.uploader.api("POST", "tokens/", {"name": "ship"}), team.uploader.user.pk
    assert token["id"] in [
        one["id"] for one in team.admin.api("GET", f"tokens/?user={user}")["results"]
    ]
    assert team.viewer.api("GET", f"tokens/?user={user}")["results"] == []
    if how == "reset":
        Client().post(team.admin.api("POST", f"users/{user}/link/")["link"], NEW)
    elif how == "deactivation":
        for is_active in (False, True):
            team.admin.api("PATCH", f"users/{user}/", {"is_active": is_active})
        assert team.uploader.get("/").status_code == 302
    else:
        team.admin.api("DELETE", f"tokens/{token['id']}/")
    holder(token).api("GET", "surveys/", expect=401)
    last = team.admin.api("GET", "account-events/?action=token.revoked")["results"][-1]
    assert last["summary"] == "Revoked uploader's token ship."


def test_logins_and_account_changes_are_a_chain_of_events(team):
    known = AccountEvent.objects.count()
    log_in("my secret password", "viewer")
    log_in("viewer", "a long password")
    team.admin.api("PATCH", f"users/{team.viewer.user.pk}/", {"is_admin": True})
    team.viewer.post("/logout/")
    events = team.admin.api("GET", "account-events/")["results"][known:]
    assert [(event["user"], event["action"]) for event in events] == [
        ("(automatic)", "login.failed"),
        ("viewer", "login"),
        ("admin", "account.changed"),
        ("viewer", "logout"),
    ]
    assert ("secret" in str(events), list(problems())) == (False, [])
    AccountEvent.objects.filter(action="logout").delete()
    assert list(problems()) == [f"The log of accounts: Event {known + 4} is missing."]
