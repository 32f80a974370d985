"""Makes notifications, and mails them."""

import logging
import smtplib
from datetime import timedelta

from django.conf import settings
from django.core.mail import EmailMessage
from django.utils import timezone

from reviews.models import Notification
from reviews.services import notifications

_SHORTEST_PAUSE, _LONGEST_PAUSE = timedelta(seconds=10), timedelta(minutes=15)
_CLAIMED_FOR, _TRIED_FOR = timedelta(minutes=5), timedelta(days=3)
_SUBJECTS = {
    Notification.Kind.ASSIGNED: "assigned to you",
    Notification.Kind.UNSURE: "unsure candidates",
    Notification.Kind.UPLOAD_FAILED: "an upload needs attention",
    Notification.Kind.READY: "ready to sign",
}
_FOOTER = "To get no such mail, clear the address on your account's page."
_log = logging.getLogger(__name__)


def notify() -> None:
    notifications.catch_up()
    send_due_mail()


def send_due_mail() -> None:
    if not settings.SENDS_MAIL:
        return
    due = Notification.objects.filter(mail_due_at__lte=timezone.now()).order_by("pk")
    for one in due.select_related("user", "survey")[:100]:
        own, now = Notification.objects.filter(pk=one.pk), timezone.now()
        if not own.filter(mail_due_at=one.mail_due_at).update(mail_due_at=now + _CLAIMED_FOR):
            continue  # another worker has it
        again, age = None, now - one.created_at
        try:
            if one.user.is_active and Notification.visible_to(one.user).filter(pk=one.pk).exists():
                _message(one).send()
        except (OSError, ValueError) as error:
            _log.warning("The mail to %s was not sent: %r", one.user.username, error)
            if age < _TRIED_FOR and not _is_final(error):
                again = now + min(max(age, _SHORTEST_PAUSE), _LONGEST_PAUSE)
        own.update(mail_due_at=again)


def _is_final(error: Exception) -> bool:
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        return all(code >= 500 for code, _ in error.recipients.values())
    return not isinstance(error, OSError)


def _message(notification: Notification) -> EmailMessage:
    name = " ".join(notification.survey.name.split())
    link = f"\n\n{settings.PUBLIC_URL}{notification.page}" if settings.PUBLIC_URL else ""
    return EmailMessage(
        f"[HydroQC] {name}: {_SUBJECTS[Notification.Kind(notification.kind)]}",
        f"{notification.text}{link}\n\n{_FOOTER}\n",
        to=[notification.user.email],
        headers={"Auto-Submitted": "auto-generated"},
    )
