"""A survey's details, the list over all projects, and notifications."""

import email
import email.policy
import re
from datetime import timedelta

import pytest
from aiosmtpd.controller import Controller
from django.utils import timezone

from hydroqc_web.environment import mail_settings
from reviews.jobs.notifier import send_due_mail
from reviews.models import Notification
from reviews.services.notifications import catch_up
from tests.support import wait_until
from tests.support.grids import seabed, write_tiff
from tests.support.installation import free_port


def listed(member, query=""):
    return re.findall(r'<th scope="row"><a href="[^"]+">([^<]+)', member.get(f"/?{query}").text)


def told(member):
    return [one["kind"] for one in member.api("GET", "notifications/")["results"]]


def test_details_are_checked_and_can_be_unset(team):
    details = {"registry_number": "H13001", "start_date": "2026-05-02", "assignee": "reviewer"}
    path = f"surveys/{team.survey(**details)}/"
    assert team.viewer.api("GET", path).items() >= details.items()
    for name, value in {"end_date": "2026-05-01", "assignee": "outsider", "due_date": "x"}.items():
        assert list(team.reviewer.api("PATCH", path, {name: value}, 400)["fields"]) == [name]
    unset = team.reviewer.api("PATCH", path, dict.fromkeys(details, ""))
    assert [unset[name] for name in details] == ["", None, None]


def test_the_list_is_searched_filtered_and_sorted(team):
    team.survey(name="Bay", vessel="Ægir", due_date="2001-01-01", assignee="reviewer")
    team.survey(name="cove", registry_number="H13001", due_date="2999-01-01")
    team.survey(name="Anchorage")
    team.reviewer.api("PATCH", "users/me/", {"full_name": "Ana Ruiz"})
    for query, names in {
        "": ["Anchorage", "cove", "Bay"],
        "sort=name": ["Anchorage", "Bay", "cove"],
        "sort=-due": ["cove", "Bay", "Anchorage"],
        "sort=assignee": ["Bay", "Anchorage", "cove"],
        "q=h13001+coast": ["cove"],
        "q=ruiz": ["Bay"],
        "show=overdue": ["Bay"],
        "show=mine&sort=failed": ["Bay"],
        "assignee=reviewer": ["Bay"],
        "project=999": [],
        "sort=nonsense&show=nonsense&project=x&q=%00": ["Anchorage", "cove", "Bay"],
    }.items():
        assert listed(team.reviewer, query) == names, query


@pytest.mark.slow
def test_each_step_waits_for_the_right_people_and_tells_them(team, tmp_path):
    def waits_for():
        roles = ("viewer", "uploader", "reviewer", "supervisor")
        return [role for role in roles if listed(getattr(team, role), "show=mine")]

    survey = team.survey()
    team.upload(survey, write_tiff(tmp_path / "a.tif", seabed()))
    assert waits_for() == ["reviewer", "supervisor"]
    assert '"footprints": [[[' in team.viewer.get("/").text
    team.supervisor.api("PATCH", f"surveys/{survey}/", {"assignee": "reviewer"})
    assert (waits_for(), told(team.reviewer)) == (["reviewer"], ["assigned"])
    for candidate in team.candidates(team.last_run(survey)):
        team.decide(candidate, "unsure")
        catch_up()
    (notice,) = team.supervisor.api("GET", "notifications/")["results"]
    assert notice["text"] == "Harbour has 3 unsure candidates for a supervisor."
    assert waits_for() == ["reviewer", "supervisor"]
    for candidate in team.candidates(team.last_run(survey)):
        team.decide(candidate, "rejected", by=team.supervisor)
    assert told(team.supervisor) == ["unsure", "ready"]
    assert listed(team.viewer, "show=ready") == ["Harbour"]
    (tmp_path / "cut.tif").write_bytes((tmp_path / "a.tif").read_bytes()[:600])
    team.upload(survey, tmp_path / "cut.tif")
    assert (told(team.uploader), told(team.viewer)) == (["upload_failed"], [])
    assert told(team.reviewer) == ["assigned", "upload_failed"]
    team.supervisor.api("POST", "notifications/read/", {"up_to": notice["id"]})
    assert '<span class="count">1</span>' in team.supervisor.get("/notices/").text


class Relay(Controller):
    """A real SMTP server on loopback."""

    def __init__(self):
        super().__init__(self, hostname="127.0.0.1", port=free_port())
        self.url, self.messages = f"smtp://127.0.0.1:{self.port}", []

    async def handle_DATA(self, server, session, envelope):
        self.messages.append(email.message_from_bytes(envelope.content, policy=email.policy.SMTP))
        return "250 OK"

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()


def test_mail_waits_for_a_relay_that_is_away_and_is_sent_once(team, settings, monkeypatch):
    relay = Relay()
    monkeypatch.setenv("HYDROQC_SMTP_URL", relay.url)
    backend = {"EMAIL_BACKEND": "django.core.mail.backends.smtp.EmailBackend", "SENDS_MAIL": True}
    for name, value in (mail_settings() | backend).items():
        setattr(settings, name, value)
    team.reviewer.api("PATCH", "users/me/", {"email": "ana@office.example"})
    team.survey(name="釜山\nBcc: x@other.example", assignee="reviewer")
    team.survey(assignee="viewer")  # who has no address
    catch_up()
    send_due_mail()
    owed = Notification.objects.exclude(mail_due_at=None)
    assert owed.update(mail_due_at=timezone.now() - timedelta(seconds=1)) == 1
    with relay:
        send_due_mail()
        send_due_mail()
    (message,) = relay.messages
    assert (message["To"], message["Bcc"]) == ("ana@office.example", None)
    assert message["Subject"].strip() == "[HydroQC] 釜山 Bcc: x@other.example: assigned to you"


@pytest.mark.slow
def test_a_worker_mails_a_failed_upload(installation):
    with Relay() as relay:
        address = {"HYDROQC_SMTP_URL": relay.url, "HYDROQC_PUBLIC_URL": installation.url}
        installation.environment |= address
        installation.serve()
        (vessel,) = installation.accounts("vessel")
        vessel.api("PATCH", "users/me/", {"email": "bridge@vessel.example"})
        (path := installation.folder / "cut.tif").write_bytes(b"II*\0" + bytes(20))
        dataset = vessel.upload(vessel.survey(), path)
        (message,) = wait_until(lambda: relay.messages)
    assert message["To"] == "bridge@vessel.example"
    assert f"{installation.url}/datasets/{dataset['id']}/" in message.get_content()
