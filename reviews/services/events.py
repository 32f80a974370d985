"""The hash-chained log."""

import hashlib
import json
from collections.abc import Iterator
from datetime import UTC
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from reviews.models import AccountEvent, AccountLog, Event, Project, Survey

SYSTEM = "(automatic)"  # no account can have this name
Owner = Survey | Project | AccountLog


def record(
    owner: Survey | Project, user_name: str, action: str, summary: str, /, **data: Any
) -> Event:
    """Append to the chain of a survey or a project that the caller has locked."""
    event = Event(
        project_id=owner.project_id if isinstance(owner, Survey) else owner.pk,
        survey=owner if isinstance(owner, Survey) else None,
        user_name=user_name,
        action=action,
        summary=summary,
        data=json.dumps(data),
    )
    _append(owner, event)
    return event


@transaction.atomic
def record_account(user_name: str, action: str, summary: str, /, **data: Any) -> None:
    """Append to the installation's one chain of logins and changes to accounts."""
    log, _ = AccountLog.objects.select_for_update().get_or_create(pk=1)
    _append(
        log,
        AccountEvent(user_name=user_name, action=action, summary=summary, data=json.dumps(data)),
    )


def _append(owner: Owner, event: Event | AccountEvent) -> None:
    event.number, event.at, event.previous = owner.event_count + 1, timezone.now(), owner.event_head
    event.hash = hashlib.sha256(_canonical(event)).hexdigest()
    event.save()
    owner.event_count, owner.event_head = event.number, event.hash
    owner.save(update_fields=["event_count", "event_head"])


def _content(event: Event | AccountEvent) -> dict[str, Any]:
    return {
        "project": getattr(event, "project_id", None),
        "survey": getattr(event, "survey_id", None),
        "number": event.number,
        "at": event.at.astimezone(UTC).isoformat(timespec="microseconds"),
        "user": event.user_name,
        "action": event.action,
        "summary": event.summary,
        "data": event.data,
        "previous": event.previous,
    }


def _canonical(event: Event | AccountEvent) -> bytes:
    return json.dumps(_content(event), sort_keys=True, separators=(",", ":")).encode()


def chain_of(owner: Owner) -> QuerySet[Any]:
    if isinstance(owner, AccountLog):
        return AccountEvent.objects.order_by("number")
    if isinstance(owner, Survey):
        return Event.objects.filter(survey=owner.pk).order_by("number")
    return Event.objects.filter(project=owner, survey=None).order_by("number")


def export_lines(survey: Survey) -> Iterator[str]:
    """One JSON object an event; docs/sign-off.md says how to check the hashes."""
    for event in chain_of(survey).filter(number__lte=survey.event_count).iterator(200):
        yield json.dumps({**_content(event), "hash": event.hash}) + "\n"


def find_break(owner: Owner) -> str | None:
    """Where the chain was tampered with, if it was."""
    held = {owner.event_count: owner.event_head}
    signed = (
        list(owner.sign_offs.values_list("event_count", "event_head"))
        if isinstance(owner, Survey)
        else []
    )
    count, head = 0, ""
    for event in chain_of(owner).iterator(200):
        count += 1
        if event.number != count:
            return f"Event {count} is missing."
        if event.previous != head or event.hash != hashlib.sha256(_canonical(event)).hexdigest():
            return f"Event {count} has been changed."
        head = event.hash
        if any(number == count and kept != head for number, kept in [*held.items(), *signed]):
            return f"The log up to event {count} has been rewritten."
    if count < max([*held, *(number for number, _ in signed)]):
        return f"Event {count + 1} is missing."
    if (
        count > owner.event_count
        and not type(owner).objects.filter(pk=owner.pk, event_count__gte=count).exists()
    ):
        return f"Event {count} was not written by HydroQC."
    return None
