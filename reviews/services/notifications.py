"""Who is told of what. It is worked out from a survey's log, after the change has been made."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import timedelta

from django.conf import settings
from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import F, QuerySet
from django.utils import timezone

from checks.words import counted
from reviews.models import Dataset, Event, Notification, Role, Survey, Verdict
from reviews.signoff.status import SurveyStatus, status_of

Kind = Notification.Kind
_ACTIONS = (
    "survey.assigned",
    "decision",
    "dataset.refused",
    "dataset.needs_input",
    "upload.failed",
)
# For this long, an unread notice of these kinds is brought up to date, and no other is sent.
_MERGED_KINDS, _MERGED_FOR = (Kind.UNSURE, Kind.READY), timedelta(hours=1)
_KEPT_FOR = timedelta(days=90)


@dataclass(frozen=True)
class _News:
    kind: Kind
    usernames: Iterable[str]
    text: str
    page: str


def is_ready_to_sign(status: SurveyStatus) -> bool:
    """Nothing stands in the way but what a supervisor can waive."""
    return (
        status.survey.state == Survey.State.OPEN
        and not status.is_busy
        and all(reason.waivable for reason in status.reasons)
    )


def catch_up(surveys: QuerySet[Survey] | None = None) -> None:
    """Tell of all that has happened. Any number of processes may do so at once."""
    surveys = Survey.objects.all() if surveys is None else surveys
    behind = surveys.filter(event_count__gt=F("notified_count"), is_being_deleted=False)
    for survey in behind.exclude(runs__bulk_decisions__isnull=False).select_related("assignee"):
        status = status_of(survey)
        is_ready = is_ready_to_sign(status)
        news = list(_news_of(status, has_become_ready=is_ready and not survey.was_ready))
        with transaction.atomic():
            unchanged = Survey.objects.filter(pk=survey.pk, notified_count=survey.notified_count)
            if unchanged.update(notified_count=survey.event_count, was_ready=is_ready):
                for one in news:
                    _tell(survey, one)


def _news_of(status: SurveyStatus, has_become_ready: bool) -> Iterator[_News]:
    survey, doubters = status.survey, set()
    page = survey.get_absolute_url()
    members = survey.project.members.filter(role=Role.SUPERVISOR)
    supervisors = set(members.values_list("user__username", flat=True))
    unseen = survey.events.filter(number__range=(survey.notified_count + 1, survey.event_count))
    for event in unseen.filter(action__in=_ACTIONS).order_by("number").iterator(100):
        data = json.loads(event.data)
        if event.action == "decision":
            if Verdict.UNSURE in data:
                doubters.add(event.user_name)
        elif event.action != "survey.assigned":
            yield _failed_upload(survey, event, data.get("dataset"))
        elif data["assignee"] not in (None, event.user_name):
            due = f" It is due on {survey.due_date}." if survey.due_date else ""
            text = f"{event.user_name} assigned {survey.name} to you.{due}"
            yield _News(Kind.ASSIGNED, [data["assignee"]], text, page)
    if doubters and (count := status.verdicts[Verdict.UNSURE]):
        text = f"{survey.name} has {counted(count, 'unsure candidate')} for a supervisor."
        others = [name for name in supervisors if doubters != {name}]
        yield _News(Kind.UNSURE, others, text, "/unsure/")
    if has_become_ready:
        rest = f", with {counted(len(status.reasons), 'finding')} to waive" * bool(status.reasons)
        text = f"{survey.name} is ready to be signed{rest}."
        yield _News(Kind.READY, supervisors, text, f"{page}sign-off/")


def _failed_upload(survey: Survey, event: Event, dataset_id: int | None) -> _News:
    dataset = Dataset.objects.filter(pk=dataset_id or 0).defer("info").first()
    sender = dataset.user_name if dataset else event.user_name
    what = "waits for an answer" if event.action == "dataset.needs_input" else "failed"
    return _News(
        Kind.UPLOAD_FAILED,
        [sender, *([survey.assignee.username] if survey.assignee else [])],
        f"An upload to {survey.name} {what}. {event.summary}",
        (dataset or survey).get_absolute_url(),
    )


def _tell(survey: Survey, news: _News) -> None:
    now = timezone.now()
    members = User.objects.filter(memberships__project=survey.project_id, is_active=True)
    for user in members.filter(username__in=news.usernames):
        alike = survey.notifications.filter(user=user, kind=news.kind, read_at=None)
        recent = alike.filter(created_at__gt=now - _MERGED_FOR)
        if not (news.kind in _MERGED_KINDS and recent.update(text=news.text)):
            survey.notifications.create(
                user=user,
                kind=news.kind,
                text=news.text,
                page=news.page,
                mail_due_at=now if settings.SENDS_MAIL and user.email else None,
            )


def mark_read(notifications: QuerySet[Notification]) -> None:
    notifications.filter(read_at=None).update(read_at=timezone.now())


def clear_old() -> None:
    Notification.objects.filter(read_at__lt=timezone.now() - _KEPT_FOR).delete()
