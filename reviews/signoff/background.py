"""Signing as a job: a worker makes the report, and the page follows its progress."""

import time
import unicodedata
from collections.abc import Mapping

from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.http import Http404

from checks.errors import ParameterError
from reviews import storage
from reviews.errors import ConflictError
from reviews.jobs import queue
from reviews.models import Role, Signing, SignOff, Survey, Task
from reviews.services.access import changing, require_writable
from reviews.signoff.signing import audited_status, reasons_against, require_unchanged, sign_off
from reviews.signoff.waivers import granted

_LEAST_WORDS, _LEAST_LETTERS, _LEAST_UNSPACED = 3, 12, 6
_UNSPACED_SCRIPTS = ("CJK", "HIRAGANA", "KATAKANA", "HANGUL", "THAI", "LAO", "KHMER", "MYANMAR")
_TELL_EVERY = 0.5  # seconds


def is_a_sentence(words: str) -> bool:
    """More than "ok" or "n/a", in any script. Nothing can tell whether it is a good one."""
    letters = [one for one in words if unicodedata.category(one)[0] in "LM"]
    unspaced = {one for one in letters if unicodedata.name(one, "").startswith(_UNSPACED_SCRIPTS)}
    is_long = len(set(words.lower().split())) >= _LEAST_WORDS and len(letters) >= _LEAST_LETTERS
    return is_long or len(unspaced) >= _LEAST_UNSPACED


def start_signing(
    *,
    user: User,
    survey: Survey,
    statement: str,
    waivers: Mapping[str, str],
    event_count: int | None = None,
) -> Signing:
    """Refuses at once what the gate would. `event_count` is the survey's as the signer saw it."""
    require_writable(survey, user, Role.SUPERVISOR)
    given = granted(reasons_against(audited_status(survey), user.username), waivers)
    cause = "Say in a sentence why this is acceptable."
    if curt := {one["key"]: cause for one in given if not is_a_sentence(one["reason"])}:
        raise ParameterError(curt)
    seen = survey.event_count if event_count is None else event_count
    with changing(survey.pk, user, Role.SUPERVISOR) as survey:
        require_unchanged(survey, seen)
        if other := survey.signings.filter(state__in=Signing.UNFINISHED).first():
            raise ConflictError(f"{other.user.username} is already signing this survey.")
        signing = survey.signings.create(
            user=user,
            statement=statement,
            waivers={one["key"]: one["reason"] for one in given},
            event_count=seen,
        )
        Task.objects.create(kind=Task.Kind.SIGN, signing=signing)
        return signing


def cancel_signing(*, user: User, signing: Signing) -> Signing:
    with changing(signing.survey_id, user, Role.SUPERVISOR):
        signing.refresh_from_db()
        if signing.state not in Signing.UNFINISHED:
            raise ConflictError(f"The signing has already ended: it is {signing.state}.")
        signing.tasks.all().delete()
        signing.state, signing.message = Signing.State.FAILED, f"Cancelled by {user.username}."
        signing.save(update_fields=["state", "message"])
        return signing


def sign(task: Task) -> None:
    signing, told = task.signing, 0.0
    assert signing is not None
    row = Signing.objects.filter(pk=signing.pk)

    def progress(share: float, words: str) -> None:
        nonlocal told
        if time.monotonic() - told >= _TELL_EVERY:
            told = time.monotonic()
            with queue.holding(task):
                row.update(state=Signing.State.RUNNING, progress=share, message=words)

    def on_signed(signed: SignOff) -> None:
        if not row.filter(user__is_active=True).exists():
            raise PermissionDenied("The signer's account has been disabled.")
        with queue.holding(task, finish=True):
            row.update(state=Signing.State.DONE, progress=1, message="", sign_off=signed)

    try:
        sign_off(
            user=signing.user,
            survey=signing.survey,
            statement=signing.statement,
            waivers=signing.waivers,
            as_of=signing.event_count,
            progress=progress,
            on_signed=on_signed,
        )
    except (ConflictError, PermissionDenied) as refusal:
        fail(task, str(refusal))
    except Http404:
        fail(task, "The signer is no longer a member of the project.")


def fail(task: Task, cause: str) -> None:
    with queue.holding(task, finish=True):
        failed = Signing.objects.filter(pk=task.signing_id or 0)
        failed.update(state=Signing.State.FAILED, message=storage.without_paths(cause))
