"""Logging in through a real OpenID provider, node-oidc-provider."""

import json
import re
import subprocess
from pathlib import Path
from urllib.parse import urljoin

import pytest
import requests
from django.contrib.auth.models import User
from django.test import Client

from checks.errors import InputError
from hydroqc_web.environment import group_grants
from tests.support.installation import free_port
from tests.support.node import node_command

pytestmark = pytest.mark.slow

GROUPS = {"it": "admin", "staff": "viewer", "coast": ["reviewer:Coast", "supervisor:Elsewhere"]}


@pytest.fixture(scope="module")
def provider(tmp_path_factory):
    people, port = tmp_path_factory.mktemp("provider") / "people.json", free_port()
    command = node_command(Path(__file__).with_name("oidc_provider.js"), "oidc-provider")
    with subprocess.Popen([*command, str(port), people], stdout=subprocess.PIPE) as process:
        assert b"listening\n" in iter(process.stdout.readline, b"")
        yield f"http://127.0.0.1:{port}", people
        process.kill()


@pytest.fixture
def visit(provider, team, settings, monkeypatch):
    """Goes through the provider's own pages, and returns the URL that it sends the browser to."""
    monkeypatch.setenv("HYDROQC_OIDC_GROUPS", json.dumps(GROUPS))
    settings.OIDC_ISSUER, people = provider
    settings.OIDC_CLIENT_SECRET, settings.OIDC_GROUPS = "shared secret", group_grants()

    def go(browser, login, start="/sso/login/", **claims):
        people.write_text(json.dumps({login: claims}))
        url, session = browser.get(start)["Location"], requests.Session()
        while url.startswith(settings.OIDC_ISSUER):
            page = session.get(url, allow_redirects=False)
            if not page.is_redirect:
                prompt = re.search(r'name="prompt" value="(\w+)"', page.text)[1]
                form = {"prompt": prompt, "login": login, "password": "any"}
                page = session.post(url, form, allow_redirects=False)
            url = urljoin(url, page.headers["Location"])
        return url

    return go


def me(browser):
    return browser.get("/api/v1/users/me/").json()


def role(username):
    return User.objects.get(username=username).memberships.values_list("role", flat=True).first()


def test_groups_give_roles_and_take_them_away(visit, team):
    browser, ana = (
        Client(),
        {"preferred_username": "ana", "name": "Ana Ruiz", "email": "a@b.example"},
    )
    back = visit(browser, "17", "/sso/login/?next=/unsure/", groups=["it", "staff", "coast"], **ana)
    assert browser.get(back)["Location"] == "/unsure/"
    shown = [me(browser)[key] for key in ("username", "full_name", "email", "is_admin")]
    assert (shown, role("ana")) == (["ana", "Ana Ruiz", "a@b.example", True], "reviewer")
    browser.post("/api/v1/tokens/", {"name": "script"})

    browser.get(visit(browser, "17", groups=["staff"], preferred_username="renamed"))
    assert (me(browser)["username"], me(browser)["is_admin"], role("ana")) == (
        "ana",
        False,
        "viewer",
    )

    again = Client()
    assert again.get(visit(again, "17", groups=["sales"])).status_code == 403
    assert (role("ana"), browser.get("/").status_code) == (None, 302)
    assert not User.objects.get(username="ana").tokens.exists()
    logins = team.admin.api("GET", "account-events/?action=login,login.failed")["results"]
    assert [event["action"] for event in logins] == ["login", "login", "login.failed"]


def test_only_its_owner_joins_a_login_to_a_local_account(visit, team):
    stranger = Client()
    stranger.get(visit(stranger, "1", groups=["staff"], preferred_username="Supervisor"))
    assert me(stranger)["username"] == "Supervisor-2"
    owner = Client()
    owner.force_login(team.supervisor.user)
    start = re.search(r'href="(/sso/[^"]+)"', owner.get("/account/").text)[1]
    owner.get(visit(owner, "2", start, groups=["staff"]))
    later = Client()
    later.get(visit(later, "2", groups=["staff"]))
    assert (me(later)["username"], role("supervisor")) == ("supervisor", "supervisor")
    team.admin.api("PATCH", f"users/{team.supervisor.user.pk}/", {"is_active": False})
    assert later.get(visit(later, "2", groups=["staff"])).status_code == 403


def test_an_answer_counts_once_and_only_in_the_browser_that_asked(visit):
    browser = Client()
    back = visit(browser, "3", "/sso/login/?next=https://elsewhere.example/", groups=["staff"])
    assert Client().get(back).status_code == 400
    assert browser.get(back)["Location"] == "/"
    assert browser.get(back).status_code == 400
    assert Client().get("/sso/callback/?error=access_denied").status_code == 400


def test_local_accounts_work_while_the_provider_is_away(team, settings):
    settings.OIDC_ISSUER = f"http://127.0.0.1:{free_port()}"
    assert "Use single sign-on" in Client().get("/login/").text
    assert Client().get("/sso/login/").status_code == 503
    form = {"username": "viewer", "password": "a long password"}
    assert Client().post("/login/", form).status_code == 302


@pytest.mark.parametrize("text", ["it=admin", '["admin"]', '{"it": "boss"}'])
def test_a_mistake_in_the_groups_is_named(monkeypatch, text):
    monkeypatch.setenv("HYDROQC_OIDC_GROUPS", text)
    with pytest.raises(InputError, match="HYDROQC_OIDC_GROUPS"):
        group_grants()
