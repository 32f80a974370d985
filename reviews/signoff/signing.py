"""Signing a survey off, and reopening it."""

from collections.abc import Mapping
from dataclasses import asdict

from django.contrib.auth.models import User
from django.utils import timezone

from reviews import storage
from reviews.errors import ConflictError
from reviews.models import Role, SignOff, Survey
from reviews.services import events
from reviews.services.access import changing, locked, require_role, require_writable
from reviews.signoff.status import Reason, SurveyStatus, status_of

_TRIES = 3


def reasons_against(status: SurveyStatus) -> list[Reason]:
    broken = events.find_break(status.survey)
    log = (
        [Reason("event-log", f"The event log has been tampered with. {broken}", True)]
        if broken
        else []
    )
    return [*status.reasons, *log]


def sign_off(*, user: User, survey: Survey, statement: str, waivers: Mapping[str, str]) -> SignOff:
    """The report is made first and the survey locked after. Since every change is an event, an
    unchanged event count proves that the report still tells the truth."""
    from reviews.signoff.package import write_package

    for _ in range(_TRIES):
        survey = Survey.objects.select_related("project").get(pk=survey.pk)
        require_writable(survey, user, Role.SUPERVISOR)
        status = status_of(survey)
        signing = SignOff(
            survey=survey,
            user_name=user.username,
            at=timezone.now(),
            statement=statement,
            waivers=_granted(reasons_against(status), waivers),
            event_count=survey.event_count,
            event_head=survey.event_head,
        )
        with storage.new_folder() as draft:
            write_package(status, signing, draft.path)
            draft.seal()
            with changing(survey.pk, user, Role.SUPERVISOR) as current:
                if current.event_count != signing.event_count:
                    continue
                signing.folder = draft.record(current)
                signing.save()
                current.state = Survey.State.SIGNED
                current.save(update_fields=["state"])
                facts = {
                    "sign_off": signing.pk,
                    "statement": statement,
                    "waivers": signing.waivers,
                    "files": draft.files,
                }
                events.record(
                    current, user.username, "survey.signed", f"Signed off: {statement}", **facts
                )
                return signing
    raise ConflictError(
        "The survey kept changing while it was being signed. Try again.", reasons=[]
    )


def _granted(reasons: list[Reason], waivers: Mapping[str, str]) -> list[dict[str, str]]:
    if unwaived := [r for r in reasons if not (r.waivable and waivers.get(r.key, "").strip())]:
        listed = " ".join(
            r.message + (f" (Waiver key: {r.key}.)" if r.waivable else "") for r in unwaived[:20]
        )
        raise ConflictError(
            f"The survey cannot be signed off yet. {listed}", reasons=[asdict(r) for r in unwaived]
        )
    return [{"key": r.key, "message": r.message, "reason": waivers[r.key].strip()} for r in reasons]


def reopen(*, user: User, survey: Survey, reason: str) -> Survey:
    with locked(survey.pk) as survey:
        require_role(survey.project_id, user, Role.SUPERVISOR)
        if survey.state != Survey.State.SIGNED:
            raise ConflictError(f"{survey.name} is not signed off.")
        survey.state = Survey.State.OPEN
        survey.save(update_fields=["state"])
        events.record(
            survey,
            user.username,
            "survey.reopened",
            f"Reopened the survey: {reason}",
            reason=reason,
        )
        return survey
